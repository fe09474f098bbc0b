"""The estimator on roads that are given as exact points, so that a fault is its own and not perception's."""

from dataclasses import replace

import numpy as np
import pytest

from ldws_ros.camera.model import Camera, Lens, Mount
from ldws_ros.estimation.estimator import LateralEstimator
from ldws_ros.estimation.frame_join import FrameJoin
from ldws_ros.interfaces import LaneLine, LaneLines, LanePoints, LinePoint, VehicleState
from ldws_ros.settings import load_settings
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.vehicle.lines import point_std

SETTINGS = with_measured_mount(load_settings(values={"camera.x": 0.0}))
AXLE, HEIGHT, SPEED, START = SETTINGS.vehicle.front_axle_x, SETTINGS.camera.height, 20.0, 60.0
AHEAD = np.geomspace(4.0, 44.0, 11)


def ramp(station):
    return np.maximum(station - START, 0.0)


def level(station):
    return 0 * station


def drive(left=level, right=level, rise=level, shown=lambda side, time: True, seconds=6):
    """Straight on, by time. `left` and `right` shift a line to the left; any change begins at 3 s."""
    estimator, states = LateralEstimator(SETTINGS), {}
    for frame in range(20 * seconds + 1):
        time, lines, points = frame / 20, [], []
        for side, shift in ((1, left), (-1, right)):
            if shown(side, time):
                scale = HEIGHT / (HEIGHT - rise(AHEAD))
                xs, ys = AHEAD * scale, (1.8 * side + shift(SPEED * time + AHEAD)) * scale
                points += [LinePoint(side, AXLE + x, y, point_std(x) / 2) for x, y in zip(xs, ys, strict=True)]
                lines.append(LaneLine(side, side, (ys[0], 0.0, 0.0, 0.0), AXLE + xs[0], AXLE + xs[-1]))
        estimator.on_vehicle_state(VehicleState(time, speed=SPEED, yaw_rate=0.0), time)
        frame_points = LanePoints(time, tuple(points), AXLE, 0.0, 0.05, 0.0, 0.0)
        states[time] = estimator.on_lanes(LaneLines(time, lines=tuple(lines), camera_height=HEIGHT), time, frame_points)
    return {time: state for time, state in states.items() if time >= 0.5}


@pytest.mark.parametrize("slope", [1 / 30, 1 / 50])
def test_a_line_that_runs_in_is_followed_and_the_other_stays(slope):
    states = drive(left=lambda station: -np.minimum(slope * ramp(station), 1.1))
    for time, state in states.items():
        assert state.left_distance == pytest.approx(0.9 - min(slope * ramp(SPEED * time), 1.1), abs=0.05)
        assert state.right_distance == pytest.approx(0.9, abs=0.03)
        assert state.right.is_corroborated
    near = states[round(20 * (3.0 + 0.8 / slope / SPEED)) / 20]
    assert near.left.is_doubted
    assert near.lateral_velocity == pytest.approx(slope * SPEED, rel=0.2)


def test_a_line_that_peels_off_leaves_the_lane_where_it_was_even_while_the_other_is_hidden():
    states = drive(
        right=lambda station: -0.052 * ramp(station), shown=lambda side, time: side < 0 or not 3 < time < 3.8
    )
    for state in states.values():
        assert (state.left_distance, state.right_distance) == pytest.approx((0.9, 0.9), abs=0.08)
        assert abs(state.lateral_velocity) < 0.1
    assert states[4.0].right.is_virtual


def test_the_end_of_a_narrow_stretch_is_not_taken_for_a_ramp_that_leaves_a_narrow_lane():
    def shift(station):
        return 0.5 - np.interp(ramp(station), [0, 45, 90, 117], [0, 0.9, 0.9, 0])

    for time, state in drive(left=shift, seconds=14).items():
        assert state.left_distance == pytest.approx(0.9 + shift(SPEED * time), abs=0.1)


def test_a_ramp_leaves_a_narrow_lane_at_its_own_width_and_not_at_that_of_the_lane_before():
    def line(side):
        def shift(station):
            moved = 3.3 * (1 - np.cos(np.pi * np.minimum(ramp(station) / 120, 1))) / 2
            lines = {-1: -1.8, 1: 1.8, 3: 4.8 + 0.052 * np.maximum(station - 340, 0)}
            has_crossed = station[0] - AHEAD[0] > START + 64
            return lines[side + 2 * has_crossed] - moved - 1.8 * side

        return shift

    state = drive(line(1), line(-1), seconds=19)[18.5]
    assert (state.lane_index, state.left.is_virtual) == (1, True)
    assert state.left_distance == pytest.approx(0.6, abs=0.08)


@pytest.mark.parametrize("shift", [lambda s: 0.04 * ramp(s), lambda s: ramp(s) ** 2 / 600], ids=["kink", "bend"])
def test_k12_a_sudden_change_of_a_lone_line_is_not_steered_by(shift):
    states = drive(right=shift, shown=lambda side, time: side < 0)
    assert states[1.0].right.is_corroborated
    assert not any(states[time].right.is_corroborated or states[time].left.valid for time in (3.0, 3.5))


def test_a_bend_without_a_clothoid_arrives_at_the_axle_on_time_and_is_corroborated():
    states = drive(*[lambda station: ramp(station) ** 2 / 1000] * 2)
    assert (states[2.7].curvature, states[3.3].curvature) == pytest.approx((0.0, 1 / 500), abs=3e-4)
    assert states[3.3].lateral_acceleration < -0.5
    assert states[3.3].left.is_corroborated and states[3.3].right.is_corroborated


@pytest.mark.parametrize("radius", [1500.0, -1500.0])
def test_a_dip_or_a_crest_is_no_change_of_width(radius):
    state = drive(rise=lambda ahead: ahead**2 / (2 * radius))[6.0]
    assert (state.left_distance, state.right_distance) == pytest.approx((0.9, 0.9), abs=0.02)
    assert state.left.is_corroborated and state.right.is_corroborated


def joined(has_source=True):
    frames = []
    return frames, FrameJoin(lambda lanes, now, points: frames.append((lanes.stamp, bool(points))), lambda: has_source)


def test_lanes_meet_their_points_in_either_order():
    frames, join = joined()
    join.on_points(LanePoints(1.0), 1.0)
    join.on_lanes(LaneLines(1.0), 1.0)
    join.on_lanes(LaneLines(2.0), 2.0)
    assert frames == [(1.0, True)]
    join.on_points(LanePoints(2.0), 2.0)
    assert frames == [(1.0, True), (2.0, True)]


def test_lanes_wait_once_for_points_that_never_come_and_not_at_all_without_a_source():
    frames, join = joined()
    for stamp in (1.0, 2.0, 3.0):
        join.on_lanes(LaneLines(stamp), stamp)
    assert frames == [(1.0, False), (2.0, False), (3.0, False)]
    for has_source, lanes in ((False, LaneLines(1.0)), (True, replace(LaneLines(1.0), valid=False))):
        frames, join = joined(has_source)
        join.on_lanes(lanes, 1.0)
        assert frames == [(1.0, False)]


@pytest.mark.parametrize("change", [{"roll": 0.02}, {"yaw": 0.02}, {"pitch": 0.06}, {"height": 1.4}], ids=str)
def test_a_change_of_the_learned_mount_is_no_motion(change):
    true = Camera(Lens.from_field_of_view(640, 360, 60.0), Mount(AXLE + 2.0, 0.0, HEIGHT, 0.05))
    estimator = LateralEstimator(SETTINGS)
    for frame in range(30):
        time, mount = frame / 20, replace(true.mount, **change if frame >= 20 else {})
        points, lines = [], []
        for side in (1, -1):
            seen = Camera(true.lens, mount).pixels_to_ground(true.ground_to_pixels(mount.x + AHEAD, 1.8 * side))
            points += [LinePoint(side, x, y, point_std(x - mount.x) / 2) for x, y in seen]
            lines.append(LaneLine(side, side, (1.8 * side, 0.0, 0.0, 0.0), seen[0, 0], seen[-1, 0]))
        lanes = LaneLines(time, lines=tuple(lines), camera_height=mount.height, camera_yaw=mount.yaw)
        estimator.on_vehicle_state(VehicleState(time, speed=SPEED, yaw_rate=0.0), time)
        state = estimator.on_lanes(lanes, time, LanePoints(time, tuple(points), mount.x, 0, mount.pitch, mount.roll, 0))
        assert frame < 10 or abs(state.lateral_velocity) < 0.04
