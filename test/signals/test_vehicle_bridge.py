import math
from types import SimpleNamespace as Fields

import pytest

from ldws_ros.actuation.fields import Output
from ldws_ros.actuation.guard import ActuatorGuard
from ldws_ros.interfaces import Actuator, Flag, TurnSignal
from ldws_ros.reasons import Reason
from ldws_ros.settings import load_settings
from ldws_ros.signals.standard_messages import SOURCES
from ldws_ros.signals.vehicle_bridge import VehicleBridge
from ldws_ros.util.errors import InputError

READ = {source.topic: source.read for source in SOURCES}


@pytest.fixture
def bridge():
    return VehicleBridge(load_settings())


def imu(gyro_variance=0.0, accelerometer_variance=0.0, up=9.8, frame="imu_link", left=2.0):
    return Fields(
        header=Fields(frame_id=frame),
        angular_velocity=Fields(z=0.1),
        angular_velocity_covariance=[gyro_variance],
        linear_acceleration=Fields(x=0.5, y=left, z=up),
        linear_acceleration_covariance=[accelerometer_variance],
    )


def test_named_signals_become_a_state_and_the_rest_is_unknown(bridge):
    state = bridge.on_signals(5.0, {"speed": 20.0, "turn_signal": TurnSignal.LEFT}, 100.0)
    assert (state.stamp, state.valid, state.speed, state.turn_signal) == (5.0, True, 20.0, TurnSignal.LEFT)
    assert math.isnan(state.yaw_rate)


def test_a_speed_that_never_came_is_no_failure(bridge):
    assert [bridge.tick(now).reason for now in (1.0, 60.0)] == [Reason.NO_SPEED] * 2


def test_a_gap_passes_and_a_long_one_is_a_failure(bridge):
    bridge.on_signals(5.0, {"speed": 20.0}, 100.0)
    assert bridge.tick(100.05) is None
    states = [bridge.tick(now) for now in (100.2, 100.4, 102.1)]
    assert [state.reason for state in states] == [Reason.NONE, Reason.NO_SPEED, Reason.VEHICLE_SIGNALS_LOST]
    assert not states[1].valid
    assert math.isnan(states[1].speed)
    assert states[2].stamp == pytest.approx(7.1)
    assert bridge.on_signals(7.2, {"speed": 20.0}, 102.2).valid


def test_the_better_source_counts_until_it_stops(bridge):
    bridge.on_signals(1.0, {"yaw_rate": 0.1}, 1.0, rank=0)
    rates = [bridge.on_signals(now, {"speed": 20.0, "yaw_rate": 0.2}, now, rank=1).yaw_rate for now in (1.1, 1.4)]
    assert rates == [0.1, 0.2]


def test_stamps_follow_the_speed_when_another_source_has_its_own_clock(bridge):
    states = []
    for step in range(200):
        now = 100 + step / 100
        if step % 10 == 0:
            states.append(bridge.on_signals(now - 50 - step % 20 / 500, {"speed": 20.0}, now, rank=1))
        states.append(bridge.on_signals(now + 1e6, {"yaw_rate": 0.1}, now))
    stamps = [state.stamp for state in states if state]
    assert stamps == sorted(stamps)
    assert stamps[-1] == pytest.approx(52.0, abs=0.1)
    assert all(state.valid for state in states if state)


@pytest.mark.parametrize(("rate", "least", "most"), [(10, 10, 10), (50, 50, 50), (100, 50, 50), (1000, 50, 67)])
def test_a_fast_source_is_thinned_out(bridge, rate, least, most):
    states = [bridge.on_signals(step / rate, {"speed": 20.0}, step / rate) for step in range(rate)]
    assert least <= sum(state is not None for state in states) <= most


@pytest.mark.parametrize("name", ["driver_override", "actuator_fault"])
@pytest.mark.parametrize("beside", [{}, {"speed": 20.0}])
def test_an_override_or_a_fault_is_not_thinned_out_as_it_comes_on(name, beside):
    settings = load_settings()
    bridge = VehicleBridge(settings, ActuatorGuard(settings, Output("", "", ())))
    bridge.on_signals(1.0, {"speed": 20.0, name: Flag.OFF}, 1.0)
    state = bridge.on_signals(1.005, {name: Flag.ON, **beside}, 1.005)
    assert state.actuator is Actuator.FAULT if name == "actuator_fault" else state.driver_override is Flag.ON
    assert bridge.on_signals(1.01, {name: Flag.ON, **beside}, 1.01) is None


@pytest.mark.parametrize(("name", "value"), [("speed", 130.0), ("speed", math.inf), ("yaw_rate", -12.0)])
def test_an_absurd_value_is_named_and_not_passed_on(bridge, name, value):
    bridge.on_signals(1.0, {"speed": 20.0}, 1.0)
    state = bridge.on_signals(1.1, {"speed": 20.0, name: value}, 1.1)
    assert (state.valid, state.reason) == (
        (False, Reason.IMPLAUSIBLE_SIGNAL) if name == "speed" else (True, Reason.NONE)
    )
    assert name.replace("_", " ") in state.detail
    assert math.isnan(getattr(state, name))


def test_a_speed_of_nan_is_no_speed(bridge):
    bridge.on_signals(1.0, {"speed": 20.0}, 1.0)
    assert bridge.on_signals(1.4, {"speed": math.nan}, 1.4).reason is Reason.NO_SPEED


def test_a_stamp_that_jumps_back_is_a_fault_unless_the_bridge_was_reset(bridge):
    bridge.on_signals(50.0, {"speed": 20.0}, 50.0)
    assert bridge.on_signals(10.0, {"speed": 20.0}, 50.02).reason is Reason.STAMP_JUMP
    bridge.reset()
    assert bridge.on_signals(1.0, {"speed": 20.0}, 1.0).valid


def test_twist_and_odometry_give_speed_and_yaw_rate():
    stamped = Fields(twist=Fields(linear=Fields(x=20.0, y=0.5, z=0.0), angular=Fields(z=0.1)))
    motion, odometry = {"speed": 20.0, "yaw_rate": 0.1}, Fields(twist=stamped)
    assert READ["twist"](stamped) == READ["twist_with_covariance"](odometry) == motion
    odometry.pose = Fields(pose=Fields(position=Fields(x=3.0, y=4.0)))
    assert READ["odometry"](odometry) == {**motion, "pose_x": 3.0, "pose_y": 4.0}


def test_an_imu_gives_only_what_it_measures():
    assert READ["imu"](imu(accelerometer_variance=-1.0)) == {"yaw_rate": 0.1}
    assert READ["imu"](imu(gyro_variance=-1.0)) == {"longitudinal_acceleration": 0.5, "lateral_acceleration": 2.0}


@pytest.mark.parametrize(
    ("message", "why"),
    [
        (imu(up=-9.8), "z axis points down"),
        (imu(up=0.0, left=-9.8), "z axis does not point up"),
        (imu(accelerometer_variance=-1.0, frame="camera_imu_optical_frame"), "an optical one"),
    ],
)
def test_an_imu_that_is_not_upright_is_refused(message, why):
    with pytest.raises(InputError, match=why):
        READ["imu"](message)


@pytest.mark.parametrize("velocity", [(18.0, -18.0, 0.0), (0.0, 25.0, 0.0), (0.1, 0.0, 25.0)])
def test_a_velocity_in_another_frame_is_no_speed(velocity):
    twist = Fields(linear=Fields(**dict(zip("xyz", velocity, strict=True))), angular=Fields(z=0.0))
    with pytest.raises(InputError, match="x forward"):
        READ["twist"](Fields(twist=twist))


def test_the_stamps_of_the_states_never_run_back_when_the_speed_comes_in_bursts():
    bridge, states = VehicleBridge(load_settings()), []
    for step in range(1, 200):
        now = 100 + step / 50
        for age in range(23, -1, -1) if step % 24 == 0 else ():
            states.append(bridge.on_signals(now - age / 50, {"speed": 20.0}, now))
        states.append(bridge.tick(now))
    stamps = [state.stamp for state in states if state and state.valid]
    assert (len(stamps) > 100, stamps) == (True, sorted(stamps))
