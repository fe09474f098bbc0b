"""Between its searches, the ridge detector looks only near the lines that it knows."""

import cv2
import numpy as np
import pytest

from ldws_ros.camera.calibration import lens_for_image
from ldws_ros.camera.model import Camera, Mount
from ldws_ros.perception.detectors.interface import View
from ldws_ros.perception.detectors.ridge.detector import RidgeDetector
from ldws_ros.settings import load_settings

VIEW = View(Camera(lens_for_image(None, 1280, 720, 70.0), Mount(0.0, 0.0, 1.3, 0.03, 0.0, 0.0)))
LANE = (-1.7, 1.7)


def lines_seen(detector, painted, after):
    image = np.full((720, 1280, 3), 90, np.uint8)
    for left in painted:
        corners = VIEW.camera.ground_to_pixels(np.array([3.0, 60, 60, 3]), left + np.array([-1, -1, 1, 1]) * 0.075)
        cv2.fillConvexPoly(image, (corners * 16).round().astype(np.int32), (220, 220, 220), cv2.LINE_AA, 4)
    detector.note_time(after)
    return sorted(np.median(line.points[:, 1]) for line in detector.detect(image, VIEW) if line.confidence > 0.5)


@pytest.fixture
def detector():
    detector = RidgeDetector(load_settings())
    assert lines_seen(detector, LANE, 2.0) == pytest.approx(LANE, abs=0.02)
    return detector


@pytest.mark.parametrize("shift", [0.05, -0.15, 0.3, -0.7])
def test_lines_are_placed_in_the_very_frame_in_which_they_move(detector, shift):
    moved = [left + shift for left in LANE]
    assert lines_seen(detector, moved, 0.04) == pytest.approx(moved, abs=0.02)


@pytest.mark.parametrize("remaining", [(), LANE[:1]])
def test_a_line_that_ends_is_not_repeated(detector, remaining):
    assert lines_seen(detector, remaining, 0.04) == pytest.approx(remaining, abs=0.02)


@pytest.mark.parametrize(("step", "counts"), [(0.04, [2, 2, 2, 3]), (0.1, [3]), (0.0, [3])])
def test_a_new_line_is_found_by_the_next_search(detector, step, counts):
    assert [len(lines_seen(detector, (*LANE, 5.1), step)) for _ in counts] == counts
