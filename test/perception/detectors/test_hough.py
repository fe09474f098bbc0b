import cv2
import numpy as np
import pytest

from ldws_ros.camera.model import Lens
from ldws_ros.interfaces import LineColour, LineKind
from ldws_ros.perception.detectors.hough.detector import HoughDetector
from ldws_ros.perception.detectors.interface import View
from ldws_ros.settings import load_settings
from ldws_ros.sim.markings import Marking, Stripe, dashed, double, solid
from ldws_ros.sim.road import Road
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import Simulator

PINHOLE = Lens.from_field_of_view(1280, 720, 60)


def scene(left=None, *, offset=0.0, lens=PINHOLE, category="m1", values=None):
    road = Road(markings=(left or solid(), solid()), lanes_to_the_left=0)
    simulator = Simulator(load_settings(category, values=values), Scenario(road=road, offset=offset, lens=lens))
    return simulator.render(), simulator.view().camera


def markings_in(image, camera, fixed_parts=None):
    """The sure ones, from left to right."""
    found = HoughDetector(load_settings()).detect(image, View(camera, fixed_parts))
    return sorted((marking for marking in found if marking.confidence > 0.5), key=lambda marking: -place(marking))


def place(marking):
    return np.median(marking.points[:, 1])


def places_in(*arguments):
    return [place(marking) for marking in markings_in(*arguments)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("painted", "colour"),
    [
        (solid(0.10), LineColour.WHITE),
        (solid(0.30), LineColour.WHITE),
        (solid(colour=LineColour.YELLOW), LineColour.YELLOW),
        (dashed(), LineColour.WHITE),
        (double(colour=LineColour.YELLOW), LineColour.YELLOW),
    ],
)
def test_place_width_kind_and_colour_are_read(painted, colour):
    left, right = markings_in(*scene(painted))
    assert (place(left), place(right)) == pytest.approx((1.8, -1.8), abs=0.03)
    assert left.paint_width == pytest.approx(painted.width, abs=0.03)
    assert (left.kind, left.colour) == (painted.kind, colour)


def test_close_studs_are_dots_and_less_sure_than_paint():
    left, right = markings_in(*scene(Marking((Stripe(0.12, 0.25, 0.75),))))
    assert left.kind is LineKind.DOTS
    assert left.confidence < right.confidence


@pytest.mark.parametrize(
    "setup",
    [
        {"category": "n3"},
        {"values": {"camera.roll_deg": 4, "camera.yaw_deg": -5, "camera.y": 0.4}},
        {"lens": Lens(960, 540, 420.0, 420.0, 480.0, 270.0, (0.02, -0.01, 0.0, 0.0), fisheye=True)},
    ],
)
def test_any_lens_and_mount_give_the_same_metres(setup):
    assert places_in(*scene(**setup)) == pytest.approx([1.8, -1.8], abs=0.04)


def test_a_line_under_the_camera_is_one_line():
    assert places_in(*scene(offset=1.8))[:2] == pytest.approx([0.0, -3.6], abs=0.04)


def test_a_grey_image_will_do():
    image, camera = scene()
    assert places_in(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), camera) == pytest.approx([1.8, -1.8], abs=0.03)


def test_lines_closer_than_a_metre_are_not_both_kept():
    crowded = Marking((Stripe(), Stripe(dash=4.0, gap=6.0, offset=-0.8)))
    assert places_in(*scene(crowded)) == pytest.approx([1.8, -1.8], abs=0.03)


def test_fixed_parts_are_not_road():
    image, camera = scene()
    assert places_in(image, camera, np.array([[True, False]])) == pytest.approx([-1.8], abs=0.03)
    assert places_in(image, camera, np.array([[True]])) == []


def test_neither_a_bare_road_nor_the_edge_of_a_shadow_is_a_line():
    image, camera = scene(Marking())
    image[:, :640] //= 2
    assert places_in(image, camera) == pytest.approx([-1.8], abs=0.03)
    assert places_in(np.full_like(image, 90), camera) == []
