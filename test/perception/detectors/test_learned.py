"""The built-in weights on stored, rendered frames with known lines, and the two ways to run them."""

import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import cv2
import numpy as np
import pytest

from ldws_ros.camera.model import Camera, Lens, Mount, line_pixels
from ldws_ros.perception.detectors.interface import View
from ldws_ros.perception.detectors.learned import network
from ldws_ros.perception.detectors.learned.detector import LearnedDetector
from ldws_ros.perception.detectors.learned.grid import RoadGrid, features
from ldws_ros.perception.lane_perception import LanePerception
from ldws_ros.perception.line_finder import LineFinder
from ldws_ros.settings import load_settings
from ldws_ros.util.errors import InputError
from ldws_ros.vehicle.lines import evaluate
from ldws_ros.vehicle.motion import Motion

FOLDER = Path(__file__).with_name("rendered_roads")
LABELS = [json.loads(line) for line in (FOLDER / "labels.jsonl").read_text().splitlines()]
VIEW = View(Camera(Lens.from_field_of_view(1280, 720, 70.0), Mount(0.0, 0.0, 1.3, 0.03)))
LANE = (-1.7, 1.7)


def stored(label):
    image = cv2.imread(str(FOLDER / label["file"]))
    return image, Camera(Lens.from_field_of_view(*image.shape[1::-1], label["hfov_deg"]), Mount(**label["mount"]))


def own_lines(image, camera):
    lines = {line.place: line for line in LineFinder(load_settings(), camera).find(image, Motion(0.0))}
    return lines[1], lines[-1]


@pytest.mark.parametrize("label", LABELS, ids=lambda label: label["file"])
def test_the_weights_find_and_name_the_known_lines(label):
    for line, true in zip(own_lines(*stored(label)), label["lines"], strict=True):
        assert [evaluate(line.coefficients, x) for x in label["ahead"]] == pytest.approx(true["left"], abs=0.06)
        assert line.confidence > 0.8
        assert line.paint_width == pytest.approx(true["width"], abs=0.05)
        assert line.colour.name == true["colour"]
        if label["file"].endswith("clear.jpg"):  # one frame cannot tell a gap from hidden paint
            assert line.kind.name == true["kind"]


def test_a_grey_image_gives_the_same_lines():
    image, camera = stored(LABELS[0])
    grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
    for line, true in zip(own_lines(grey, camera), LABELS[0]["lines"], strict=True):
        assert evaluate(line.coefficients, 10.0) == pytest.approx(true["left"][0], abs=0.03)


def test_both_runtimes_give_the_same_output():
    if not find_spec("onnxruntime"):  # importing it here would leave its telemetry on
        pytest.skip("ONNX Runtime is not installed")
    weights = network.BUILT_IN_WEIGHTS.read_bytes()
    assert len(weights) < 500_000
    first, second = network.in_onnx_runtime(weights), network.in_opencv(weights)
    for image, camera in map(stored, LABELS):
        grid = RoadGrid(camera)
        inputs = features(grid.sample(image), grid.covered)
        np.testing.assert_allclose(first(inputs), second(inputs), atol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("hidden", "printed"), [("onnxruntime", "False None"), ("torch", "True 1")])
def test_it_loads_without_onnx_runtime_and_turns_that_ones_telemetry_off(monkeypatch, hidden, printed):
    monkeypatch.delenv("ORT_DISABLE_TELEMETRY", raising=False)
    script = f"""import os, sys
sys.modules["{hidden}"] = None
from ldws_ros.perception.detectors.learned.network import BUILT_IN_WEIGHTS, open_network
open_network(BUILT_IN_WEIGHTS)
print(bool(sys.modules.get("onnxruntime")), os.environ.get("ORT_DISABLE_TELEMETRY"))"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == printed


@pytest.mark.parametrize(
    "content", [None, b"", b"no network", network.BUILT_IN_WEIGHTS.read_bytes()[:9000]], ids=range(4)
)
def test_weights_that_cannot_be_used_are_refused_by_name(tmp_path, content):
    path = tmp_path / "mine.onnx"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=r"mine\.onnx"):
        LanePerception(load_settings(values={"perception.weights": str(path)}))


def road(*outlines):
    """Each outline is a stripe's middle, as (ahead, left) at its corners."""
    image = np.full((720, 1280, 3), 90, np.uint8)
    for outline in outlines:
        x, y = np.array(outline, float).T
        corners = VIEW.camera.ground_to_pixels(np.r_[x, x[::-1]], np.r_[y - 0.075, y[::-1] + 0.075])
        cv2.fillPoly(image, [(corners * 16).round().astype(np.int32)], (220, 220, 220), cv2.LINE_AA, 4)
    return image


def straight(left):
    return (2.5, left), (60, left)


def lines_seen(detector, painted, after):
    detector.note_time(after)
    markings = detector.detect(road(*map(straight, painted)), VIEW)
    return sorted(np.median(line.points[:, 1]) for line in markings if line.confidence > 0.5)


@pytest.fixture
def detector():
    detector = LearnedDetector(load_settings())
    assert lines_seen(detector, LANE, 2.0) == pytest.approx(LANE, abs=0.02)
    return detector


@pytest.mark.parametrize("shift", [0.05, -0.15, 0.3, -0.7])
def test_lines_are_placed_in_the_very_frame_in_which_they_move(detector, shift):
    moved = [left + shift for left in LANE]
    assert lines_seen(detector, moved, 0.04) == pytest.approx(moved, abs=0.02)


@pytest.mark.parametrize("remaining", [(), LANE[:1]])
def test_a_line_that_ends_is_not_repeated(detector, remaining):
    assert lines_seen(detector, remaining, 0.04) == pytest.approx(remaining, abs=0.02)


@pytest.mark.parametrize(("step", "counts"), [(0.04, [2, 2, 3]), (0.2, [3]), (0.0, [3])])
def test_a_new_line_is_found_when_the_network_next_runs(detector, step, counts):
    assert [len(lines_seen(detector, (*LANE, 5.1), step)) for _ in counts] == counts


def test_a_line_that_swings_out_keeps_its_own_shape():
    swinging = [(x, 1.7 + 0.003 * x * x) for x in np.linspace(2.5, 40, 30)]
    finder = LineFinder(load_settings(), VIEW.camera)
    lines = {line.place: line for line in finder.find(road(swinging, straight(-1.7), straight(-5.2)), Motion(0.0))}
    ahead = np.array([4.0, 8.0, 15.0, 25.0])
    # In pixels, as the fitted pitch takes some of the swing.
    for place, left in ((1, 1.7 + 0.003 * ahead**2), (-1, np.full(4, -1.7))):
        true, told = VIEW.camera.ground_to_pixels(ahead, left), line_pixels(lines[place], finder.camera, 40.0)[::-1]
        assert np.interp(true[:, 1], told[:, 1], told[:, 0]) == pytest.approx(true[:, 0], abs=6)


ARROW = [((8, 0), (14, 0)), ((12.5, 0.35), (14, 0)), ((12.5, -0.35), (14, 0))]
CROSSING = [((8, left + step), (12, left + step)) for left in np.arange(-4.0, 4.1) for step in (0, 0.15, 0.3)]


@pytest.mark.parametrize(("paint", "lines"), [(ARROW, LANE), (CROSSING, ())], ids=["arrow", "crossing"])
def test_other_paint_is_no_line(paint, lines):
    markings = LearnedDetector(load_settings()).detect(road(*paint, *map(straight, lines)), VIEW)
    assert sorted(line.points[0, 1] for line in markings if line.confidence > 0.5) == pytest.approx(lines, abs=0.03)
