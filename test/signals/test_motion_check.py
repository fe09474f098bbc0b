"""Each kind of wrong motion signal, on a drive that is worked out by hand: a weave at 25 m/s along a straight lane."""

import math
import random

import pytest

from ldws_ros.interfaces import LaneLine, LaneLines
from ldws_ros.reasons import Reason
from ldws_ros.settings import load_settings
from ldws_ros.signals.vehicle_bridge import VehicleBridge
from ldws_ros.vehicle.model import steering_angle_for

SETTINGS = load_settings()
SPEED, SWING, PACE = 25.0, 0.4, math.tau / 4.0
AXLE = SETTINGS.vehicle.front_axle_x


def acceleration(time):
    return -SWING * PACE**2 * math.sin(PACE * time)


def lanes(time, stamp):
    offset, heading = SWING * math.sin(PACE * time), SWING * PACE * math.cos(PACE * time) / SPEED
    shapes = {place: (1.8 * place - offset + heading * AXLE, -heading, 0.0, 0.0) for place in (1, -1)}
    return LaneLines(stamp, lines=tuple(LaneLine(2 + place, place, shapes[place], 3.0, 50.0) for place in shapes))


def signals(time, chance):
    turn = acceleration(time) + chance.gauss(0.0, 0.02)
    return {
        "/imu": {"yaw_rate": turn / SPEED, "lateral_acceleration": turn, "longitudinal_acceleration": turn / 100},
        "/column": {"steering_angle": steering_angle_for(turn / SPEED**2, SPEED, SETTINGS.vehicle)},
        "/odom": {"speed": SPEED + chance.gauss(0.0, 0.02), "yaw_rate": 1.01 * turn / SPEED},
    }


def drive(topic="", change=lambda time, values: values, seconds=12.0, camera=lambda time: lanes(time, time)):
    bridge, chance, states = VehicleBridge(SETTINGS), random.Random(0), []
    for step in range(round(seconds * 100)):
        now = 100.0 + step / 100
        for rank, (name, values) in enumerate(signals(now, chance).items()) if step % 2 == 0 else ():
            if values := change(now, values) if name == topic else values:
                states.append(bridge.on_signals(now, values, now, rank, name))
        states.append(bridge.tick(now))
        if step % 5 == 0:
            bridge.check.on_lanes(camera(now - 0.05), now)
    return [state for state in states if state][1:]  # the first comes before the speed


def wrong(name, how):
    return lambda time, values: {**values, name: how(time, values[name])}


def test_right_signals_all_pass_without_a_word():
    states = drive()
    assert {(state.valid, state.detail) for state in states} == {(True, "")}
    assert all(math.isfinite(state.yaw_rate + state.steering_angle + state.lateral_acceleration) for state in states)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("how", "cause"),
    [
        (lambda time, value: 0.0, "zero"),
        (lambda time, value: 0.01, "frozen"),
        (lambda time, value: -value, "sign"),
        (lambda time, value: math.degrees(value), "degrees"),
        (lambda time, value: acceleration(time - 0.5) / SPEED, "clock"),
        (lambda time, value: 0.001 * math.sin(40.0 * time), "axes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_k12_a_wrong_gyro_is_named_and_the_next_source_takes_its_place(how, cause):
    states = drive("/imu", wrong("yaw_rate", how))
    assert states[-1].detail.startswith("/imu: its yaw rate is not used")
    assert states[-1].detail.endswith(f"({cause})")
    assert all(state.valid for state in states)
    assert max(abs(state.yaw_rate * SPEED - acceleration(state.stamp)) for state in states[100:]) < 0.1


@pytest.mark.parametrize(("factor", "cause"), [(0.0, "zero"), (-1.0, "sign"), (57.3, "degrees")])
def test_k12_a_wrong_steering_angle_is_dropped(factor, cause):
    last = drive("/column", wrong("steering_angle", lambda time, value: factor * value))[-1]
    assert (last.valid, math.isnan(last.steering_angle), math.isfinite(last.yaw_rate)) == (True, True, True)
    assert last.detail.startswith("/column: its steering angle") and last.detail.endswith(f"({cause})")


@pytest.mark.parametrize("gain", [0.6, 2.0])
def test_the_steering_angle_of_a_vehicle_that_differs_from_its_profile_is_kept(gain):
    states = drive("/column", wrong("steering_angle", lambda time, value: value / gain))
    assert all(math.isfinite(state.steering_angle) and not state.detail for state in states)


def test_a_false_line_does_not_cost_a_gyro_that_other_sensors_bear_out():
    def peeling_off(time):
        shape = (1.8, 0.03 * min(max(time - 102.0, 0.0), 1.0), 0.0, 0.0)
        return LaneLines(time, lines=(LaneLine(1, 1, shape, 3.0, 50.0),))

    bridge, chance = VehicleBridge(SETTINGS), random.Random(0)
    for step in range(100):
        now = 100.0 + step / 20
        straight = {"speed": SPEED, "yaw_rate": chance.gauss(0.0, 1e-3), "steering_angle": chance.gauss(0.0, 1e-4)}
        assert math.isfinite(bridge.on_signals(now, straight, now).yaw_rate)
        bridge.check.on_lanes(peeling_off(now), now)


def test_a_gyro_that_is_mended_comes_back():
    states = drive("/imu", wrong("yaw_rate", lambda time, value: -value if time < 104.0 else value))
    assert states[190].detail.endswith("(sign)")
    assert states[-1].detail == ""


@pytest.mark.parametrize(
    "felt", [lambda time: -2.04, lambda time: -4.0, lambda time: 3.0 * math.sin(0.6 * (time - 100.0))]
)
def test_w5_an_accelerometer_that_is_tilted_or_turned_never_reads_as_braking(felt):
    states = drive("/imu", wrong("longitudinal_acceleration", lambda time, value: felt(time)))
    assert not any(state.longitudinal_acceleration < -2.0 for state in states)
    assert all(math.isfinite(state.yaw_rate) for state in states)
    assert "/imu: its longitudinal acceleration is not used" in states[-1].detail
    assert states[-1].detail.endswith("(axes)")


def test_w5_real_braking_on_a_hill_is_believed():
    bridge = VehicleBridge(SETTINGS)
    for step in range(200):
        time, braking = step / 50, max(0.0, step / 50 - 2.0)
        felt = 0.8 - 5.0 * (braking > 0.0)
        state = bridge.on_signals(time, {"speed": 30.0 - 5.0 * braking, "longitudinal_acceleration": felt}, time)
        assert (state.longitudinal_acceleration, state.detail) == (felt, "")


def with_pose(speed, travelled=lambda time: SPEED * time):
    return lambda time, values: {
        **values,
        "speed": speed,
        "pose_x": 0.6 * travelled(time),
        "pose_y": 0.8 * travelled(time),
    }


@pytest.mark.parametrize(("speed", "cause"), [(0.0, "zero"), (-SPEED, "sign"), (3.6 * SPEED, "unit")])
def test_the_pose_stands_in_for_a_twist_that_is_empty_or_wrong(speed, cause):
    states = [state for state in drive("/odom", with_pose(speed)) if state.stamp > 101.0]
    assert all(state.valid and state.speed == pytest.approx(SPEED, abs=0.01) for state in states)
    assert states[-1].detail.startswith("/odom: its speed is not used: the twist disagrees with the pose")
    assert states[-1].detail.endswith(f"({cause})")


def test_a_pose_that_has_gone_stands_in_no_longer():
    states = drive("/odom", with_pose(0.0, lambda time: SPEED * time if time < 102.0 else math.nan), seconds=3.0)
    assert states[75].valid and not states[-1].valid


@pytest.mark.parametrize(
    "travelled", [lambda time: 0.0, lambda time: SPEED * time + 40.0 * (time > 104.1)], ids=["empty", "jumps"]
)
def test_a_pose_that_is_empty_or_jumps_leaves_the_twist_alone(travelled):
    assert {(state.speed, state.detail) for state in drive("/odom", with_pose(SPEED, travelled))} == {(SPEED, "")}


@pytest.mark.parametrize(("factor", "cause"), [(0.0, "zero"), (-1.0, "sign"), (3.6, "unit")])
def test_k12_a_speed_that_the_camera_does_not_see_is_dropped(factor, cause):
    states = drive("/odom", wrong("speed", lambda time, value: factor * value))
    dropped = next(state for state in states if not state.valid)
    assert dropped.reason is Reason.IMPLAUSIBLE_SIGNAL
    assert "/odom: its speed is not used: it disagrees with how fast the camera sees" in states[-1].detail
    assert states[-1].detail.endswith(f"({cause})") and not states[-1].valid


@pytest.mark.parametrize(("error", "start"), [(0.01, 1.0), (0.01, 2.0), (0.015, 1.0), (-0.015, 4.0)])
def test_a_true_speed_is_kept_while_a_merging_line_bends_the_heading(error, start):
    bridge = VehicleBridge(SETTINGS)
    for step in range(280):
        time = step / 20
        offset, heading = 0.12 * math.sin(0.7 * time), 0.12 * 0.7 * math.cos(0.7 * time) / SPEED
        bent = error * math.sin(math.pi * min(max((time - start) / 6.0, 0.0), 1.0))
        shape = (1.8 - offset - 3.0 * bent - (bent - heading) * AXLE, bent - heading, 0.0, 0.0)
        assert bridge.on_signals(time, {"speed": SPEED}, time).valid
        bridge.check.on_lanes(LaneLines(time, lines=(LaneLine(1, 1, shape, 3.0, 50.0),)), time)


def test_a_speed_at_1_hz_serves_without_its_yaw_rate_and_is_missed_when_it_stops():
    def each_second(time, values):
        return {**values, "yaw_rate": 0.0} if round(time * 100) % 100 == 0 and time < 108.5 else {}

    states = drive("/odom", each_second)
    assert {(state.valid, state.detail) for state in states if 101.05 < state.stamp < 109.4} == {(True, "")}
    assert {state.reason for state in states if 109.6 < state.stamp < 109.9} == {Reason.NO_SPEED}


@pytest.mark.parametrize(
    ("shift", "words"), [(-0.35, "0.4 s behind"), (-999.95, "1000.0 s behind"), (3.05, "3.0 s ahead of")]
)
def test_a_camera_on_another_clock_is_named(shift, words):
    last = drive(seconds=3.0, camera=lambda time: lanes(time, time + shift))[-1]
    assert last.valid and f"the camera: its stamps are {words} those of /odom" in last.detail


def test_k12_a_camera_that_is_later_than_its_stamps_is_the_odd_one():
    last = drive(camera=lambda time: lanes(time - 0.5, time))[-1]
    assert (last.valid, last.reason) == (False, Reason.STALE_STAMP)
    assert last.detail == "the camera is not used: it sees each turn 0.5 s later than its stamps say (clock)"
