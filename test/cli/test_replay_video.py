import csv
import struct

import cv2
import numpy as np
import pytest

from ldws_ros.interfaces import Side
from ldws_ros.recordings.video import Video
from ldws_ros.settings import load_settings
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import FRAME_PERIOD, Simulator
from ldws_ros.sim.steps import Drift, Hold


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    """A drift to the left, filmed from a mount that the command is not told, and the true left distances."""
    path = tmp_path_factory.mktemp("drive") / "drift.avi"
    true = load_settings(values={"camera.height": 1.6, "camera.pitch_deg": 6, "camera.yaw_deg": -2})
    simulator = Simulator(true, Scenario((Hold(2.0), Drift(Side.LEFT, 0.4, until_distance=-0.2))))
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter_fourcc(*"MJPG"), 1 / FRAME_PERIOD, (640, 360))
    distances = []
    while not simulator.driver.finished:
        if simulator.is_due(FRAME_PERIOD):
            writer.write(simulator.render())
            distances.append(simulator.reference().left_distance)
        simulator.step()
    writer.release()
    return path, np.array(distances)


@pytest.mark.slow
def test_an_uncalibrated_video_is_measured_and_warned(ldws, drive, tmp_path):
    video, truth = drive
    status, _, messages = ldws("replay", video, "--speed", 21, "--out", tmp_path)
    rows = list(csv.DictReader((tmp_path / "frames.csv").open()))
    assert status == 0
    assert "lane width of 3.6 m" in messages
    assert len(rows) == len(truth)
    assert rows[0]["left_distance"] == ""
    assert [float(row["left_distance"]) for row in rows[20:]] == pytest.approx(truth[20:], abs=0.06)
    assert {row["warning"] for row in rows[:50]} == {"none"}
    assert {row["warning"] for row in rows[50:]} == {"none", "left"}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "--speed"),
        (("--speed", "fast"), "--speed"),
        (("--speed", 20, "--category", "x9"), "one of m1"),
        (("--speed", 20, "--set", "camera.hight=1"), "camera.height"),
        (("--speed", 20, "--camera", "absent.yaml"), "absent.yaml"),
    ],
)
def test_bad_input_is_one_line(ldws, drive, tmp_path, arguments, cause):
    status, output, messages = ldws("replay", drive[0], "--out", tmp_path, *arguments)
    assert (status, output) == (2, "")
    assert cause in messages
    assert messages.count("\n") == 1


def test_earlier_results_are_kept(ldws, drive, tmp_path):
    (tmp_path / "frames.csv").write_text("mine")
    assert ldws("replay", drive[0], "--speed", 21, "--out", tmp_path)[0] == 2
    assert (tmp_path / "frames.csv").read_text() == "mine"


def test_a_video_cut_short_is_read_as_far_as_it_goes(ldws, drive, tmp_path):
    video, truth = drive
    (tmp_path / "cut.avi").write_bytes(video.read_bytes()[: video.stat().st_size // 4])
    status, _, messages = ldws("replay", tmp_path / "cut.avi", "--speed", 21, "--out", tmp_path)
    assert (status, "cut short" in messages) == (0, True)
    assert len(list(csv.DictReader((tmp_path / "frames.csv").open()))) == pytest.approx(len(truth) / 4, abs=3)


@pytest.mark.parametrize("name", ["empty.mp4", "notes.txt"])
def test_what_is_no_video_is_one_line(ldws, tmp_path, name):
    (tmp_path / name).write_text("a note\n" * 2000 * name.endswith("txt"))
    status, _, messages = ldws("replay", tmp_path / name, "--speed", 21, "--out", tmp_path)
    assert (status, messages.count("\n"), "nor a video" in messages) == (2, 1, True)


def test_a_video_of_varying_rate_keeps_its_times(tmp_path):
    path = tmp_path / "phone.mp4"
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter_fourcc(*"mp4v"), 20, (64, 48))
    for level in range(20):
        writer.write(np.full((48, 64, 3), 10 * level, np.uint8))
    writer.release()
    # The table of the frames' durations gets two entries for its one, so the boxes round it grow.
    data = bytearray(path.read_bytes())
    at = data.rindex(b"stts") + 8
    _, _, duration = struct.unpack_from(">III", data, at)
    data[at : at + 12] = struct.pack(">5I", 2, 10, duration * 3 // 2, 10, duration // 2)
    for box in (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stts"):
        at = data.rindex(box) - 4
        struct.pack_into(">I", data, at, struct.unpack_from(">I", data, at)[0] + 8)
    path.write_bytes(data)
    video = Video(path)
    assert np.diff([time for time, _ in video]) == pytest.approx([0.075] * 10 + [0.025] * 9, abs=1e-3)
    assert not video.notices


def test_a_damaged_frame_does_not_end_a_video(drive, tmp_path):
    data = drive[0].read_bytes()
    start = data.index(b"\xff\xd8\xff", len(data) // 2)
    end = data.index(b"\xff\xd9", start)
    (tmp_path / "damaged.avi").write_bytes(data[:start] + bytes(end - start) + data[end:])
    frames = list(Video(tmp_path / "damaged.avi").frames())
    assert [time for time, _ in frames] == pytest.approx(np.arange(len(drive[1])) * FRAME_PERIOD)
    assert sum(image is None for _, image in frames) == 1
