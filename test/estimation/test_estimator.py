import math
from dataclasses import astuple, replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ldws_ros.estimation.estimator import LateralEstimator
from ldws_ros.interfaces import SIDES, LaneLine, LaneLines, LanePoints, LinePoint, RoadAhead, Side, VehicleState
from ldws_ros.reasons import Reason
from ldws_ros.settings import load_settings
from ldws_ros.warning.rollout import approach_to

SETTINGS = load_settings()
AXLE, SPEED = SETTINGS.vehicle.front_axle_x, 20.0


def line(place, position, heading=0.0):
    """A straight line that lies at `position` beside the front axle."""
    return LaneLine(place, place, (position + heading * AXLE, -heading, 0.0, 0.0), 5.0, 45.0, 0.01, 0.001, 1e-4, 0.15)


def run(seconds, lines, age=0.0, height=1.3, **signals):
    estimator, states = LateralEstimator(SETTINGS), []
    for frame in range(round(seconds * 20) + 1):
        time = frame / 20
        if signals:
            estimator.on_vehicle_state(VehicleState(time + age, **signals), time + age)
        states.append(estimator.on_lanes(LaneLines(time, lines=tuple(lines(time)), camera_height=height), time + age))
    return states


def drifting(time, rate=0.3, heading=0.3 / SPEED):
    return [line(1, 1.8 - rate * time, heading), line(-1, -1.8 - rate * time, heading)]


@pytest.mark.parametrize("signals", [{}, {"speed": SPEED}, {"speed": SPEED, "yaw_rate": 0.0}], ids=len)
def test_a_drift_is_measured_with_or_without_vehicle_signals(signals):
    state = run(2.0, drifting, **signals)[-1]
    assert (state.left_distance, state.right_distance) == pytest.approx((0.3, 1.5), abs=0.01)
    assert state.lateral_velocity == pytest.approx(0.3, abs=0.02)
    assert state.left.time_to_crossing == pytest.approx(1.0, abs=0.1)
    assert state.right.time_to_crossing == math.inf
    assert state.left_rear_distance == pytest.approx(0.3 + AXLE * 0.3 / SPEED, abs=0.01)


def test_the_published_time_to_crossing_is_the_one_that_decides():
    def swerving(time):
        return [line(1, 1.8 - 0.3 * time**2, 0.6 * time / SPEED), line(-1, -1.8 - 0.3 * time**2, 0.6 * time / SPEED)]

    state = run(1.0, swerving, speed=SPEED, yaw_rate=0.6 / SPEED)[-1]
    approach = approach_to(Side.LEFT, state, RoadAhead.extrapolated(state), SPEED)
    assert approach.acceleration < state.lateral_acceleration - 0.2  # so the state's own values would give another time
    assert state.left.time_to_crossing == pytest.approx(approach.time_to_crossing, abs=0.01)
    assert approach.time_to_crossing < 2.0


def test_the_age_of_a_frame_is_made_up_for():
    state = run(2.0, drifting, age=0.2, speed=SPEED, yaw_rate=0.0)[-1]
    assert (state.stamp, state.frame_stamp) == (2.2, 2.0)
    assert state.left_distance == pytest.approx(0.24, abs=0.01)


def test_a_biased_gyro_and_a_turned_camera_are_not_a_drift():
    state = run(20.0, lambda time: drifting(time, 0.0, 0.02), speed=SPEED, yaw_rate=0.008)[-1]
    assert state.yaw_rate_bias == pytest.approx(0.008, abs=0.001)
    assert state.lateral_velocity == pytest.approx(0.0, abs=0.01)


def test_w7_a_lone_line_gets_a_virtual_partner_at_the_default_width():
    state = run(1.0, lambda time: [line(-1, -1.5)], speed=SPEED)[-1]
    assert state.left.valid and state.left.is_virtual and not state.right.is_virtual
    assert state.right_distance == pytest.approx(0.6, abs=0.01)
    assert state.left_distance == pytest.approx(1.2, abs=0.02)


def test_a_short_gap_is_bridged_and_a_long_one_is_not():
    states = run(3.0, lambda time: drifting(time) if time <= 2 else [], speed=SPEED, yaw_rate=0.0)
    assert states[48].left_distance == pytest.approx(0.9 - 0.3 * 2.4, abs=0.02)
    assert states[-1].reason is Reason.NO_LINES
    assert math.isnan(states[-1].left_distance)


def test_a_line_that_steps_inwards_is_soon_believed_but_not_steered_by():
    states = run(5.0, lambda time: [line(1, 1.8), line(-1, -1.8 if time < 2 else -1.3)], speed=SPEED, yaw_rate=0.0)
    assert states[50].right_distance == pytest.approx(0.4, abs=0.02)
    assert states[50].right.is_doubted and states[50].left.is_corroborated
    assert states[-1].right.is_corroborated
    assert max(abs(state.lateral_velocity) for state in states[10:] if state.valid) < 0.1


def test_the_state_holds_plain_numbers():
    state = run(1.0, drifting, speed=SPEED, yaw_rate=0.0)[-1]
    assert {type(value) for value in astuple(state)} == {float, bool, int, str, tuple, Reason}
    assert type(state.left.distance_std) is type(state.left.time_to_crossing) is float


def test_a_lane_that_turns_without_the_gyro_is_not_taken_for_a_drift():
    states = run(3.0, lambda time: drifting(time, 0.0, 0.03 * (time > 1)), speed=SPEED, yaw_rate=0.0)
    assert max(abs(state.lateral_velocity) for state in states if state.valid) < 0.15
    assert states[-1].heading == pytest.approx(0.03, abs=0.002)


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
@pytest.mark.parametrize("field", ["coefficients", "lateral_std", "heading_std", "curvature_std"])
def test_a_line_with_a_number_that_is_not_finite_leaves_no_trace(field, bad):
    def lines(time):
        left, right = drifting(time)
        spoiled = replace(left, **{field: (1.5, bad, 0.0, 0.0) if field == "coefficients" else bad})
        return [spoiled if time == 1.0 else left, right]

    state = run(2.0, lines, speed=SPEED, yaw_rate=0.0)[-1]
    assert (state.left_distance, state.right_distance) == pytest.approx((0.3, 1.5), abs=0.01)


def test_a_high_camera_follows_a_lane_that_narrows_slowly():
    states = run(10.0, lambda time: [line(1, 1.8), line(-1, -1.8 + 0.05 * time)], height=2.5, speed=SPEED, yaw_rate=0.0)
    assert all(state.valid for state in states[10:])
    assert states[-1].lane_width == pytest.approx(3.1, abs=0.02)


WILD = st.floats() | st.floats(-9.0, 9.0) | st.floats(-0.01, 0.01)


@settings(derandomize=True, database=None, deadline=None, max_examples=40)
@given(st.lists(st.lists(WILD, min_size=12, max_size=12), min_size=1, max_size=6), st.booleans())
def test_k12_no_numbers_stop_the_estimator_or_leave_a_wrong_line_to_steer_by(spells, has_points):
    estimator = LateralEstimator(SETTINGS)
    for frame in range(50):
        time, points = frame / 20, None
        vehicle = VehicleState(time, speed=SPEED, yaw_rate=0.0)
        lanes = LaneLines(time, lines=(line(1, 1.8), line(-1, -1.8)), camera_height=1.3)
        if 0 <= frame - 3 < len(spells):
            speed, yaw_rate, height, angle, c0, c1, c2, c3, start, std, x, y = spells[frame - 3]
            vehicle = VehicleState(time, speed=speed, yaw_rate=yaw_rate)
            wild = LaneLine(1, 1, (c0, c1, c2, c3), start, x, std, std, std)
            lanes = LaneLines(time, lines=(wild,), camera_height=height, camera_pitch=angle, camera_yaw=angle)
            points = LanePoints(time, (LinePoint(1, x, y, std),), start, 0.0, angle, angle, std) if has_points else None
        estimator.on_vehicle_state(vehicle, time)
        state = estimator.on_lanes(lanes, time, points)
    assert state.valid
    assert all(abs(state.distance(side) - 0.9) < 0.15 for side in SIDES if state.side(side).is_corroborated)
