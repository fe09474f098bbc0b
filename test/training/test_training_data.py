"""The parts of training that need no PyTorch: reading labels, making samples, and validating."""

import json
import math
from dataclasses import replace
from itertools import islice

import cv2
import numpy as np
import pytest

from ldws_ros.camera.model import Camera, Lens, Mount
from ldws_ros.perception.detectors.learned import network
from ldws_ros.sim.rendering.look import Look
from ldws_ros.sim.rendering.renderer import Renderer
from ldws_ros.sim.rendering.view import View
from ldws_ros.sim.road import Road
from ldws_ros.util.errors import InputError
from training import samples
from training.datasets import read_tusimple
from training.validation import figures, validate, write_worst_frames

CAMERA = Camera(Lens.from_field_of_view(640, 360, 60.0), Mount(0.0, 0.0, 1.6, math.radians(5), math.radians(2)))
ROWS = list(range(150, 360, 10))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("frames")
    view = View(0.0, CAMERA, Road(), (3.0, 0.0, 0.0), 0.0)
    cv2.imwrite(str(folder / "straße 1.png"), Renderer(CAMERA, Look(), 0).render(view))
    return folder


def label():
    lanes = []
    for left in (5.4, 1.8, -1.8, -5.4):
        u, v = CAMERA.ground_to_pixels(np.geomspace(90, 2, 50), np.array(left)).T
        lanes.append([round(column) if 0 <= column < 640 else -2 for column in np.interp(ROWS, v, u)])
    return {"raw_file": "straße 1.png", "h_samples": ROWS, "lanes": lanes}


def read(folder, *rows, encoding="utf-8", newline="\n"):
    text = "".join(f"{row if isinstance(row, str) else json.dumps(row, ensure_ascii=False)}\n" for row in rows)
    (folder / "labels.json").write_text(text, encoding=encoding, newline=newline)
    return read_tusimple(folder / "labels.json")


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
def test_the_mount_comes_from_the_labels_and_serves_a_frame_without_lines(folder, encoding, newline):
    frames = read(folder, label(), "", {**label(), "lanes": []}, encoding=encoding, newline=newline)
    assert [len(frame.lines) for frame in frames] == [4, 0]
    for mount in (frame.camera.mount for frame in frames):
        assert (mount.height, *np.degrees([mount.pitch, mount.yaw])) == pytest.approx((1.6, 5, 2), rel=0.05)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("{", "line 2: each line must be one JSON object"),
        ([], "line 2: each line must be one JSON object"),
        ({"lanes": [], "raw_file": "a.png"}, "line 2: 'h_samples' is missing"),
        ({**label(), "lanes": [[1, 2]]}, "line 2: each of 'lanes' must be a list of numbers"),
        ({**label(), "h_samples": [None, *ROWS[1:]]}, "line 2: 'h_samples' and 'lanes' must hold finite numbers"),
        ({**label(), "lanes": [[math.inf] * len(ROWS)]}, "line 2: 'h_samples' and 'lanes' must hold finite numbers"),
        ({**label(), "raw_file": "gone.png"}, r"gone\.png"),
    ],
)
def test_a_bad_label_is_named(folder, row, cause):
    with pytest.raises(InputError, match=cause):
        read(folder, label(), row)


def test_labels_without_any_lane_are_refused(folder):
    with pytest.raises(InputError, match="no frame has a line on each side"):
        read(folder, {**label(), "lanes": label()["lanes"][:2]})


@pytest.mark.slow
def test_samples_are_seeded_and_their_targets_are_what_the_weights_find(folder):
    scenes = samples.Scenes([read(folder, label())])

    def made(seed, count):
        random = np.random.default_rng(seed)
        return [samples.sample(random, scene) for scene in islice(scenes.stream(random), count)]

    inputs, targets = map(np.array, zip(*made(1, 40), strict=True))
    assert np.isfinite(inputs).all()
    assert np.isfinite(targets).all()
    assert [np.array_equal(made(seed, 2)[1][0], inputs[1]) for seed in (1, 2)] == [True, False]
    found = np.array(list(map(network.open_network(network.BUILT_IN_WEIGHTS), inputs)))[:, network.LINE] > 0
    true, judged = targets[:, samples.LINE] > 0, targets[:, samples.LINE_WEIGHT] > 0
    assert (found & true).sum() / ((found | true) & judged).sum() > 0.6


def test_validation_tells_right_lines_from_wrong_ones_and_shows_the_worst_first(folder, tmp_path):
    [good] = read(folder, label())
    moved = replace(good, lines=[good.lines[1] - (40, 0), good.lines[2]])
    outcomes = validate(network.BUILT_IN_WEIGHTS, [good, moved])
    assert figures(outcomes) == ("2", "4", "0.750", "0.750", "0.750", "0.750")
    write_worst_frames(outcomes, tmp_path / "worst.png")
    tiles = np.hsplit(cv2.imread(str(tmp_path / "worst.png"))[:240], 3)
    assert [bool((tile[..., 2] > tile[..., 1] + 100.0).any()) for tile in tiles] == [True, False, False]
