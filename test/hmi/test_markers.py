import math
from dataclasses import replace

import numpy as np
import pytest

from ldws_ros.hmi.markers import Shape, scene_markers
from ldws_ros.interfaces import (
    LaneLine,
    LaneLines,
    LateralState,
    LdwsStatus,
    LineColour,
    LineKind,
    LkasStatus,
    Side,
    SideState,
    VehicleState,
    WarningZone,
)
from ldws_ros.settings import load_settings

CAR = load_settings("m1").vehicle
ZONE = WarningZone(available=True, earliest=0.75, threshold=0.2, latest=-0.3)
STATUS = LdwsStatus(1.0, left=ZONE, right=ZONE)
SEEN = SideState(valid=True)
LATERAL = LateralState(1.0, left_distance=0.5, right_distance=1.3, left=SEEN, right=SEEN, heading=0.0, curvature=0.0)


def scene(group, vehicle=CAR, motion=None, lanes=None, lateral=LATERAL, status=STATUS, keeping=None):
    markers = scene_markers(vehicle, motion, lanes, lateral, status, keeping)
    return [marker for marker in markers if marker.group == group]


@pytest.mark.parametrize("line", ["earliest", "threshold", "latest"])
def test_zone_lines_lie_inside_the_paint_by_their_distance(line):
    left, right = scene(line)
    assert left.points[:, 1] == pytest.approx(CAR.width / 2 + 0.5 - getattr(ZONE, line))
    assert right.points[:, 1] == pytest.approx(-CAR.width / 2 - 1.3 + getattr(ZONE, line))


def test_the_shading_fills_the_zone():
    points = scene("zone")[0].points
    a, b, c = points.reshape(-1, 3, 3).transpose(1, 0, 2)
    assert np.abs(np.cross(b - a, c - a)[:, 2]).sum() / 2 == pytest.approx(1.05 * np.ptp(points[:, 0]))


def test_the_lane_runs_to_the_right_of_a_vehicle_that_heads_left():
    far_end = scene("threshold", lateral=replace(LATERAL, heading=0.02))[0].points[-1]
    assert far_end[1] == pytest.approx(CAR.width / 2 + 0.3 - 0.02 * (far_end[0] - CAR.front_axle_x), abs=1e-3)


def test_a_warning_shows_on_its_side_only():
    warned = replace(STATUS, warning=Side.RIGHT)
    assert scene("warning") == []
    assert scene("warning", status=warned)[0].points[0, 1] < 0
    same = [now.colour == calm.colour for now, calm in zip(scene("zone", status=warned), scene("zone"), strict=True)]
    assert same == [True, False]


def test_lines_show_colour_kind_and_coasting():
    white = LaneLine(1, 1, (1.8, 0.01, 0.0, 0.0), 0.0, 40.0)
    other = replace(white, colour=LineColour.YELLOW, kind=LineKind.DASHED, coasting=True)
    lanes = LaneLines(1.0, lines=(white, other))
    (seen,), (coasting,) = scene("lines", lanes=lanes), scene("coasting_lines", lanes=lanes)
    assert seen.points[-1, :2] == pytest.approx((40.0, 2.2))
    assert (seen.shape, coasting.shape) == (Shape.LINE_STRIP, Shape.LINE_LIST)
    assert coasting.alpha < seen.alpha
    assert coasting.colour != seen.colour


def test_a_virtual_line_is_drawn_from_the_lateral_state():
    (line,) = scene("virtual_lines", lateral=replace(LATERAL, right=replace(SEEN, is_virtual=True)))
    assert line.points[:, 1] == pytest.approx(-CAR.width / 2 - 1.3)


def test_the_path_is_an_arc_and_the_trailer_cuts_the_bend():
    truck, motion = load_settings("n3").vehicle, VehicleState(1.0, speed=10.0, yaw_rate=0.2)
    path = scene("path", truck, motion)[0].points
    assert np.hypot(path[:, 0], path[:, 1] - 50) == pytest.approx(math.hypot(50, truck.wheelbase))
    _, trailer = scene("vehicle", truck, motion)
    assert trailer.points[[0, 5], 1].mean() > 1  # its rear corners


@pytest.mark.parametrize("group", ["zone", "vehicle"])
@pytest.mark.parametrize("category", ["m1", "n3"])
def test_surfaces_face_up_so_that_rviz_lights_them(group, category):
    points = np.concatenate([marker.points for marker in scene(group, load_settings(category).vehicle)])
    a, b, c = points.reshape(-1, 3, 3).transpose(1, 0, 2)
    assert (np.cross(b - a, c - a)[:, 2] > 0).all()


def test_the_warned_tyre_stands_out_and_ends_where_the_distance_is_measured():
    left, right = scene("tyres", status=replace(STATUS, warning=Side.LEFT))
    (line, _), (calm, _) = scene("estimated_lines"), scene("tyres")
    assert line.points[0, 1] - (left.points[0, 1] + left.size / 2) == pytest.approx(LATERAL.left_distance)
    assert left.colour != calm.colour == right.colour


def test_an_intervention_is_named_and_widens_the_path():
    motion, steering = VehicleState(1.0, speed=20.0, yaw_rate=0.0), LkasStatus(1.0, intervening=True)
    assert scene("steering", keeping=LkasStatus(1.0)) == []
    assert scene("steering", keeping=steering)[0].text == "STEERING"
    assert scene_markers(CAR, None, None, None, None, steering, is_open_loop=True)[-1].text == "ADVICE"
    assert scene("path", motion=motion, keeping=steering)[0].size > scene("path", motion=motion)[0].size


def test_the_legend_names_what_is_drawn_in_its_colour():
    drawn = [scene(group)[0].colour for group in ("earliest", "threshold", "latest")]
    assert [entry.colour for entry in scene("legend")] == drawn


def test_what_is_unknown_is_not_drawn():
    assert [marker.group for marker in scene_markers(CAR, None, None, None, None, None)] == [
        "vehicle",
        "tyres",
        "tyres",
    ]
    unknown = scene_markers(CAR, VehicleState(1.0), LaneLines(1.0), LATERAL, LdwsStatus(1.0), LkasStatus(1.0))
    assert {marker.group for marker in unknown} == {"vehicle", "tyres", "estimated_lines"}
