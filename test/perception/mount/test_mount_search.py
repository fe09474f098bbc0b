"""The mount from one rendered frame of a dashcam that the stack knows nothing of."""

import math

import pytest

from ldws_ros.camera.model import Camera, Lens, Mount
from ldws_ros.perception.lane_perception import LanePerception
from ldws_ros.reasons import Reason
from ldws_ros.report.detections import describe_lanes
from ldws_ros.settings import load_settings
from ldws_ros.sim.catalogue import staged
from ldws_ros.sim.markings import Marking, dashed, solid
from ldws_ros.sim.rendering.renderer import Renderer
from ldws_ros.sim.rendering.view import View
from ldws_ros.sim.road import Road
from ldws_ros.sim.scenario import Scenario

WIDTH, HEIGHT, MOUNTED_AT = 640, 360, 1.45
LANES = (solid(), dashed(), dashed(), solid())


def frame(horizon=0.45, yaw_deg=0.0, hfov_deg=60.0, condition="clear", dashboard=False, markings=LANES):
    lens = Lens.from_field_of_view(WIDTH, HEIGHT, hfov_deg)
    pitch = math.atan((0.5 - horizon) * HEIGHT / lens.fy)
    camera = Camera(lens, Mount(0.0, 0.0, MOUNTED_AT, pitch, math.radians(yaw_deg)))
    scenario = staged(Scenario(road=Road(markings=markings)), condition=condition)
    image = Renderer(camera, scenario.look, 0).render(View(0.0, camera, scenario.road, (3.0, 0.2, 0.0), 0.0))
    if dashboard:
        image[HEIGHT * 2 // 3 :] = 30
    return image


@pytest.mark.parametrize(
    "view",
    [
        {"horizon": 0.25, "yaw_deg": -15.0},
        {"horizon": 0.75},
        {"yaw_deg": 15.0, "condition": "night"},
        {"hfov_deg": 40.0},
        {"hfov_deg": 120.0, "horizon": 0.4},
        {"dashboard": True, "hfov_deg": 90.0},
        {"markings": (solid(), Marking(), dashed(), solid())},
    ],
    ids=lambda view: "-".join(view),
)
def test_the_horizon_and_the_scale_are_found(view):
    perception = LanePerception(load_settings())
    lanes = perception.on_image(0.0, frame(**view), 0.0)
    assert lanes.valid
    horizon = 0.5 - math.tan(lanes.camera_pitch) * perception.camera.lens.fy / HEIGHT
    assert horizon == pytest.approx(view.get("horizon", 0.45), abs=0.01)
    assert lanes.camera_height == pytest.approx(MOUNTED_AT, rel=0.06)
    if "hfov_deg" not in view:
        assert math.degrees(lanes.camera_yaw) == pytest.approx(view.get("yaw_deg", 0.0), abs=0.7)


def test_a_single_line_is_shown_but_gives_no_distances_until_a_lane_is_seen():
    perception = LanePerception(load_settings())
    lanes = perception.on_image(0.0, frame(markings=(Marking(), Marking(), solid(), Marking())), 0.0)
    assert (lanes.valid, lanes.reason, perception.learner) == (False, Reason.CALIBRATING, None)
    row = describe_lanes(lanes, perception.camera)
    assert (row["left"], row["right"]["kind"], row["reason"]) == (None, "solid", "calibrating")
    lanes = perception.on_image(0.2, frame(), 0.2)
    assert lanes.valid
    assert lanes.camera_height == pytest.approx(MOUNTED_AT, rel=0.03)


def test_a_road_without_lines_gives_no_mount():
    perception = LanePerception(load_settings())
    lanes = perception.on_image(0.0, frame(markings=(Marking(),) * 4, condition="shadows"), 0.0)
    assert (lanes.reason, lanes.lines, perception.camera) == (Reason.CALIBRATING, (), None)
