"""The vehicle and the test driver against textbook physics."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from ldws_ros.interfaces import SIDES, Flag, Side, SteeringCommand, TurnSignal
from ldws_ros.settings import CATEGORIES, load_settings
from ldws_ros.sim.road import Road, bend
from ldws_ros.sim.scenario import Scenario, demo_scenario
from ldws_ros.sim.signals import ODOMETRY_SIGNALS, Sensors
from ldws_ros.sim.simulator import STEP, Simulator
from ldws_ros.sim.steering import ActuatorKind, SteeringErrors
from ldws_ros.sim.steps import ChangeLane, ChangeSpeed, Drift, HandsOff, Hold, Override, Signal, Weave
from ldws_ros.sim.vehicle import Environment
from ldws_ros.util.errors import InputError

SPEED = 21.0


def start(*steps, category="m1", **scenario):
    scenario.setdefault("steering", SteeringErrors(friction=0.0))
    return Simulator(load_settings(category), Scenario(steps or (HandsOff(),), **scenario))


def drive(simulator, seconds, angle=None, authority=1.0):
    states = []
    for _ in range(round(seconds / STEP)):
        command = SteeringCommand(simulator.time, True, steering_angle=angle, authority=authority, valid_for=0.1)
        simulator.step(None if angle is None else command)
        states.append(simulator.reference(0))
    return states


def understeer(vehicle):
    return (1 / vehicle.front_cornering_stiffness - 1 / vehicle.rear_cornering_stiffness) / 9.81


@pytest.mark.parametrize("category", CATEGORIES)
def test_steady_cornering_follows_the_understeer_formula_until_laden(category):
    vehicle = load_settings(category).vehicle
    angle = (vehicle.wheelbase + understeer(vehicle) * SPEED**2) / 500
    empty, laden = (start(category=category, load=load) for load in (0.0, 1.0))
    drive(empty, 5, angle)
    drive(laden, 5, angle)
    assert empty.vehicle.yaw_rate == approx(SPEED / 500, rel=0.01)
    assert 1.01 < laden.vehicle.yaw_rate / empty.vehicle.yaw_rate < 1.4
    assert laden.view().camera.mount.pitch < empty.view().camera.mount.pitch - 0.005
    assert empty.view().camera.mount.roll > 0.005


def test_tyres_saturate():
    simulator = start(environment=Environment(friction=0.3))
    drive(simulator, 3, 0.2)
    assert 2.5 < simulator.vehicle.lateral_acceleration < 0.3 * 9.81


@pytest.mark.parametrize("extra", [-0.1, 0.0, 0.45])
def test_dead_time_and_lag_add_up_to_the_delay(extra):
    simulator, missing = start(steering=SteeringErrors(extra_delay=extra, friction=0.0)), 0.0
    for _ in range(400):
        drive(simulator, STEP, 0.005)
        missing += (1 - simulator.steering.angle / 0.005) * STEP
    assert missing == approx(0.15 + extra, abs=0.002)


def test_steering_has_a_rate_limit_a_gain_and_an_offset():
    simulator = start(speed=2.0, steering=SteeringErrors(gain=1.25, offset=0.01, friction=0.0))
    drive(simulator, 0.5, 0.4)
    assert simulator.steering.angle == approx(math.radians(25) * (0.5 - 0.09), rel=0.03)
    drive(simulator, 2, 0.4)
    assert simulator.steering.angle == approx(0.51)
    assert simulator.vehicle_state().steering_angle == approx(0.4, abs=0.001)


def test_the_default_actuator_takes_no_authority_and_friction_holds_it_short():
    simulator, friction = start(steering=SteeringErrors()), math.radians(0.3) / 15.5
    drive(simulator, 2, 0.01, authority=0.4)
    assert simulator.steering.angle == approx(0.01 - friction)
    drive(simulator, 2, 0.005)
    assert simulator.steering.angle == approx(0.005 + friction)


def test_authority_scales_a_command_and_a_command_expires():
    simulator = start(actuator=ActuatorKind.AUTHORITY)
    drive(simulator, 2, 0.01, authority=0.4)
    assert simulator.steering.angle == approx(0.004)
    drive(simulator, 1)
    assert simulator.steering.angle == approx(0, abs=1e-6)


def test_a_free_wheel_goes_straight_on_in_a_bend():
    simulator = start(road=Road(bend(500)))
    state = drive(simulator, 3)[-1]
    assert simulator.vehicle.yaw_rate == approx(0, abs=1e-5)
    assert state.lateral_acceleration == approx(-(SPEED**2) / 500, rel=0.05)
    assert state.right_distance < 0


def test_road_and_world_positions_agree():
    simulator = start(Weave(20), road=Road(bend(250)))
    state = drive(simulator, 20)[-1]
    x, y, yaw = simulator.pose
    assert 250 - math.hypot(x + 2.7 * math.cos(yaw), y + 2.7 * math.sin(yaw) - 250) == approx(state.offset, abs=0.01)


def test_cross_slope_and_wind_push_a_free_vehicle():
    simulator, vehicle = start(road=Road(cross_slope=0.03)), load_settings().vehicle
    drive(simulator, 4)
    share = understeer(vehicle) * SPEED**2 / (vehicle.wheelbase + understeer(vehicle) * SPEED**2)
    assert simulator.vehicle.lateral_acceleration == approx(-0.03 * 9.81 * share, rel=0.02)
    assert drive(start(environment=Environment(side_wind=5.0)), 3)[-1].offset > 0.2
    assert max(abs(state.offset) for state in drive(start(environment=Environment(gusts=4.0)), 5)) > 0.05


def test_a_slow_trailer_cuts_the_corner():
    state = drive(start(Hold(), category="n3", speed=2.9, road=Road(bend(50, 10))), 30)[-1]
    inside = 50 - math.sqrt(50**2 - 3.7**2 + 0.6**2 - 7.7**2)
    assert (state.right_rear_distance - state.left_rear_distance) / 2 - state.offset == approx(inside, abs=0.01)


@pytest.mark.parametrize("category", ["m1", "m3", "n3"])
@pytest.mark.parametrize("load", [0.0, 1.0])
def test_the_driver_holds_an_offset_into_a_sloping_bend(category, load):
    road = Road(bend(-250, 100, 100), cross_slope=0.03)
    states = drive(start(Hold(offset=0.3), category=category, load=load, road=road, speed=25.0), 12)
    assert [state.offset for state in states[500:]] == approx([0.3] * 700, abs=0.02)
    assert states[-1].left_distance == approx(1.8 - 0.3 - load_settings(category).vehicle.width / 2, abs=0.01)


@pytest.mark.parametrize("category", CATEGORIES)
@pytest.mark.parametrize("rate", [0.1, 0.6])
@pytest.mark.parametrize("load", [0.0, 1.0])
def test_a_drift_keeps_its_rate_once_the_wheel_is_free(category, rate, load):
    simulator = start(Drift(Side.RIGHT, rate), HandsOff(), category=category, load=load)
    assert drive(simulator, 5)[-1].lateral_velocity == approx(-rate, abs=0.04)
    assert simulator.driver_torque == 0


@pytest.mark.parametrize("side", SIDES)
def test_a_steady_drift_in_a_bend(side):
    states = drive(start(Drift(side, 0.4, until_distance=-0.5), road=Road(bend(250)), speed=18.0), 3.5)
    crossing = next(state for state in states if state.distance(side) < 0)
    assert crossing.lateral_velocity == approx(side.sign * 0.4, abs=0.01)
    assert states[150].stamp + states[150].side(side).time_to_crossing == approx(crossing.stamp, abs=0.05)


def test_a_signalled_lane_change():
    simulator = start(Signal(TurnSignal.LEFT, 1.5), ChangeLane(Side.LEFT))
    drive(simulator, 1)
    assert simulator.vehicle_state().turn_signal is TurnSignal.LEFT
    assert drive(simulator, 6)[-1].offset == approx(3.6, abs=0.02)
    assert (simulator.reference().lane_index, simulator.reference().offset) == (1, approx(0, abs=0.02))
    assert simulator.vehicle_state().turn_signal is TurnSignal.OFF
    assert simulator.driver.finished


def test_braking_dips_the_nose_and_ends_at_a_standstill():
    simulator = start(ChangeSpeed(0.0, 4.0), Hold())
    drive(simulator, 2)
    assert simulator.vehicle_state().brake is Flag.ON
    assert simulator.vehicle.pitch.angle > math.radians(0.5)
    assert drive(simulator, 10)[-1].offset == approx(0, abs=0.01)
    assert simulator.vehicle_state().speed == 0


def test_the_driver_overrides_the_actuator():
    simulator = start(HandsOff(0.3), Override(Side.LEFT, 5.0))
    assert drive(simulator, 3, -0.01)[-1].lateral_velocity == approx(0.5, abs=0.05)
    state = simulator.vehicle_state()
    assert (state.driver_override, state.driver_torque) == (Flag.ON, approx(6, abs=0.8))


def test_signals_are_biased_noisy_and_optional():
    simulator = start(sensors=Sensors(ODOMETRY_SIGNALS))
    rates = [simulator.vehicle_state().yaw_rate for _ in range(500)]
    assert (np.mean(rates), np.std(rates)) == approx((0.002, 0.001), abs=0.0002)
    assert math.isnan(simulator.vehicle_state().driver_torque)
    with pytest.raises(InputError, match="sped"):
        Sensors(frozenset({"sped"}))


def test_the_seed_decides_everything():
    def outcome(seed):
        simulator = start(environment=Environment(gusts=3.0), seed=seed)
        drive(simulator, 1)
        return simulator.pose, simulator.vehicle_state(), simulator.render().tobytes()

    assert outcome(1) == outcome(1)
    assert all(a != b for a, b in zip(outcome(1), outcome(2), strict=True))


def test_the_truth_can_differ_from_what_the_stack_is_told():
    simulator = start(true_settings=load_settings(values={"vehicle.width": 2.0, "camera.height": 1.5}))
    assert (simulator.reference().left_distance, simulator.mount.height) == approx((0.8, 1.5))


def test_the_demo_leaves_the_lane_to_each_side_when_nothing_steers():
    settings = load_settings()
    states = drive(Simulator(settings, replace(demo_scenario(settings), repeat=False)), 25)
    assert states[1100].left_distance < 0
    assert states[2400].right_distance < 0
