"""Only the steering angle tells a driver from an actuator that does not follow."""

from types import SimpleNamespace

import pytest

from ldws_ros.interfaces import Actuator, Flag, LkasState, Side
from ldws_ros.reasons import Reason
from ldws_ros.settings import load_settings
from ldws_ros.sim.loop import CameraLessLoop, Disturbance
from ldws_ros.sim.road import Road, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.signals import Sensors
from ldws_ros.sim.steering import SteeringErrors
from ldws_ros.sim.steps import Drift, HandsOff, Hold, Override

pytestmark = pytest.mark.parametrize("category", ["m1", "n3"])
CENTRING = {"lkas.mode": "centring"}
ANGLE_ONLY = Sensors(frozenset({"speed", "yaw_rate", "steering_angle"}))


def drive(settings, scenario, spoil=lambda time, command: command):
    """`spoil` gives what a faulty actuator makes of its command."""
    faulty = Disturbance()
    faulty.command = lambda command: spoil(command.stamp, command)
    loop = CameraLessLoop(settings, scenario, faulty)
    return [
        SimpleNamespace(sample=each, time=each.time, state=each.outputs.vehicle, authority=loop.link.guard.authority)
        for each in loop.run()
    ]


def drift(settings, *then, **more):
    start = 0.25 - (3.6 - settings.vehicle.width) / 2
    steps = (Hold(1.5, start), Drift(Side.LEFT, 0.6, until_distance=0.65), *then)
    return Scenario(steps, offset=start, sensors=ANGLE_ONLY, **more)


@pytest.mark.slow
@pytest.mark.parametrize("errors", [SteeringErrors(0.8, extra_delay=0.1), SteeringErrors(1.2, 0.002)])
def test_a_normal_correction_raises_no_alarm(category, errors):
    settings = load_settings(category)
    moments = drive(settings, drift(settings, HandsOff(7.0), steering=errors))
    assert sum(moment.authority == 1.0 for moment in moments) > 300
    assert {(each.state.actuator, each.state.driver_override) for each in moments} == {(Actuator.OK, Flag.UNKNOWN)}
    assert min(moment.sample.truth.left_distance for moment in moments) > -0.4


@pytest.mark.slow
@pytest.mark.parametrize("side", [Side.LEFT, Side.RIGHT])
def test_k6_a_driver_overrides_and_lane_keeping_comes_back(category, side):
    scenario = Scenario((HandsOff(2.0), Override(side, 1.0), Hold(3.0), HandsOff(1.5)), sensors=ANGLE_ONLY)
    moments = drive(load_settings(category, values=CENTRING), scenario)
    seen = next(moment.time for moment in moments if moment.state.driver_override is Flag.ON)
    assert 2.0 < seen < 2.5
    after = next(moment for moment in moments if moment.time > seen + 0.2)
    assert (after.authority, after.sample.outputs.lkas.reason) == (0.0, Reason.DRIVER_OVERRIDE)
    assert {moment.state.actuator for moment in moments} == {Actuator.OK}
    assert moments[-1].authority == 1.0


@pytest.mark.slow
@pytest.mark.parametrize("in_bend", [False, True])
def test_k8_an_actuator_that_is_dead_or_goes_limp_is_a_failure_and_no_override(category, in_bend):
    settings = load_settings(category, values=CENTRING if in_bend else {})
    bending = Scenario((HandsOff(6.5),), road=Road(bend(400.0, 20.0, 30.0)), sensors=ANGLE_ONLY)
    scenario = bending if in_bend else drift(settings, HandsOff(3.5))
    moments = drive(settings, scenario, lambda time, command: command if in_bend and time < 4.5 else None)
    assert all(moment.state.driver_override is Flag.UNKNOWN for moment in moments)
    failed = 4.5 if in_bend else next(moment.time for moment in moments if moment.authority)
    assert failed < next(m.time for m in moments if m.state.actuator is Actuator.NOT_FOLLOWING) < failed + 1.3
    lkas = moments[-1].sample.outputs.lkas
    assert (lkas.state, lkas.reason, moments[-1].authority) == (LkasState.FAILURE, Reason.ACTUATOR_NOT_FOLLOWING, 0.0)
