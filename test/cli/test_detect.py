import json

import cv2
import numpy as np
import pytest

from ldws_ros.recordings.images import image_files, read_image, write_image
from ldws_ros.settings import load_settings
from ldws_ros.sim.markings import Marking, dashed, solid
from ldws_ros.sim.road import Road
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import Simulator

TRUE_MOUNT = {"camera.height": 1.5, "camera.pitch_deg": 6}
MOUNT = [f"--set={name}={value}" for name, value in TRUE_MOUNT.items()]


def simulator_with(*markings):
    return Simulator(load_settings(values=TRUE_MOUNT), Scenario(road=Road(markings=markings, lanes_to_the_left=0)))


@pytest.fixture(scope="module")
def lane():
    return simulator_with(solid(), dashed())


@pytest.fixture
def road(lane, tmp_path):
    write_image(tmp_path / "road.png", lane.render())
    return tmp_path / "road.png"


def rows_of(output):
    return [json.loads(line, parse_constant=pytest.fail) for line in output.splitlines()]


@pytest.mark.parametrize("options", [[], MOUNT, [*MOUNT, "--set=perception.detector=hough"]])
def test_both_lines_run_from_the_lower_edge_to_beyond_45_metres(ldws, lane, road, options):
    status, output, messages = ldws("detect", road, *options)
    [row] = rows_of(output)
    assert (status, messages, row["file"], row["reason"]) == (0, "", str(road), None)
    camera = lane.view().camera
    for side, y, kind in (("left", 1.8, "solid"), ("right", -1.8, "dashed")):
        line = row[side]
        ground = camera.pixels_to_ground(np.array(line["pixels"]))
        assert line["pixels"][0][1] == camera.lens.height - 1
        assert ground[-1, 0] - camera.mount.x > 45
        assert ground[ground[:, 0] < 25, 1] == pytest.approx(y, abs=0.1)
        assert (line["kind"], line["colour"]) == (kind, "white")
        assert line["paint_width"] == pytest.approx(0.15, abs=0.04)


def test_only_a_sequence_remembers_and_a_carried_line_is_not_reported(ldws, lane, tmp_path):
    for number, simulator in enumerate((lane, simulator_with(Marking(), dashed()), lane)):
        write_image(tmp_path / f"{number}.png", simulator.render())
    rows = rows_of(ldws("detect", tmp_path, "--sequence", "--fps", 20, "--speed", 21, *MOUNT)[1])
    assert rows[1]["left"] is None
    assert rows[0]["left"]["id"] == rows[2]["left"]["id"]
    alone = rows_of(ldws("detect", tmp_path, *MOUNT)[1])
    assert alone[2] == rows_of(ldws("detect", tmp_path / "2.png", *MOUNT)[1])[0] != rows[2]


@pytest.mark.parametrize("options", [[], ["--sequence"], MOUNT, [*MOUNT, "--set=perception.detector=hough"]])
@pytest.mark.parametrize(("size", "level"), [((360, 640), 0), ((360, 640), 90), ((1, 1), 90), ((64, 36), 90)])
def test_an_image_without_lines_says_why(ldws, tmp_path, options, size, level):
    write_image(tmp_path / "bare.png", np.full(size, level, np.uint8))
    status, output, _ = ldws("detect", tmp_path, *options)
    [row] = rows_of(output)
    assert (status, row["left"], row["right"]) == (0, None, None)
    assert row["reason"] in (("no_lines", "calibrating") if level else ("dark",))


@pytest.mark.parametrize(
    ("name", "convert"),
    [
        ("дорога 道路.PNG", lambda image: cv2.cvtColor(image, cv2.COLOR_BGR2BGRA)),
        ("16.png", lambda image: image.astype(np.uint16) * 257),
        ("12.tif", lambda image: np.rint(image * (4095 / 255)).astype(np.uint16)),
        ("plain.bmp", lambda image: image),
    ],
)
def test_an_image_is_the_same_however_it_was_saved(road, name, convert):
    image = read_image(road)
    write_image(road.with_name(name), convert(image))
    assert np.array_equal(read_image(road.with_name(name)), image)


def test_a_grey_image_is_drawn_on_without_overwriting(ldws, road):
    write_image(road, cv2.cvtColor(read_image(road), cv2.COLOR_BGR2GRAY))
    assert ldws("detect", road, road, "--overlay", road.parent, *MOUNT)[0] == 0
    for name in ("road.lines.jpg", "road.lines-2.jpg"):
        blue, green, _ = cv2.split(read_image(road.with_name(name))[180:].astype(int))
        assert min((green - blue > 40).sum(), (blue - green > 40).sum()) > 100


@pytest.mark.parametrize(
    "names",
    [
        ["f2.png", "F9.jpg", "f10.png"],
        ["9.9.png", "17.05.png", "17.25.png", "17.5.png", "18.png"],
        ["frame.2.png", "frame.10.png"],
    ],
)
def test_a_folder_is_read_in_natural_order(tmp_path, names):
    for name in (*reversed(names), "notes.txt", "._f2.png"):
        (tmp_path / name).touch()
    assert [file.name for file in image_files(tmp_path)] == names


def test_unreadable_inputs_are_named_and_the_rest_is_kept(ldws, road, tmp_path):
    (tmp_path / "empty.jpg").touch()
    (tmp_path / "text.png").write_text("no image")
    (tmp_path / "nothing").mkdir()
    status, output, messages = ldws("detect", tmp_path / "absent.png", tmp_path / "nothing", tmp_path)
    assert (status, [row["file"] for row in rows_of(output)]) == (2, [str(road)])
    names = ("nothing", "absent.png", "empty.jpg", "text.png")
    assert all(name in line for name, line in zip(names, messages.splitlines(), strict=True))


@pytest.mark.parametrize(
    ("options", "cause"),
    [(["--fps=10"], "--sequence"), (["--sequence", "--fps=0"], "--fps"), (["--sequence", "--speed=nan"], "--speed")],
)
def test_bad_options_are_one_line(ldws, road, options, cause):
    status, output, messages = ldws("detect", road, *options)
    assert (status, output, messages.count("\n")) == (2, "", 1)
    assert cause in messages
