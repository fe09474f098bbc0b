"""K13: `prevention` hands back, keeps away after an override, and does not steer without end."""

from dataclasses import dataclass
from itertools import pairwise
from math import inf

import pytest

from benchmarks.keeping_runs import Run
from ldws_ros.interfaces import Lamp, LkasState, Side, Sound
from ldws_ros.reasons import Reason
from ldws_ros.settings import load_settings
from ldws_ros.sim.human import Human, Nap
from ldws_ros.sim.loop import CameraLessLoop
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.road import Road, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.signals import ALL_SIGNALS, Sensors
from ldws_ros.sim.steps import Drift, HandsOff, Hold, Override


def start(steps, category="m1", **scenario):
    return CameraLessLoop(with_measured_mount(load_settings(category)), Scenario(steps, speed=25.0, **scenario))


def until(loop, condition, within=30.0):
    return next(sample for sample in loop.run(within) if condition(sample))


def steers(sample):
    return sample.outputs.command.active


def gentle_bend(radius, **more):
    return start((Hold(1.5), HandsOff()), road=Road(bend(radius, 50.0, 50.0)), **more)


@dataclass(frozen=True)
class GoAlong:
    """Holds the wheel, and goes straight along the lane from wherever the vehicle is."""

    def run(self, driver):
        while True:
            driver.steer_at(0.0)
            yield


@pytest.mark.slow
@pytest.mark.parametrize(("category", "radius"), [("m1", 600.0), ("n3", 2500.0), ("m1", 4000.0)])
def test_k13_with_hands_on_the_wheel_it_hands_back_within_two_seconds_in_any_bend(category, radius):
    loop = gentle_bend(radius, category=category)
    until(loop, steers)
    assert list(loop.run(6.0))[-1].outputs.command.authority == 1.0
    loop.simulator.driver.follow((GoAlong(),))
    after = list(loop.run(2.0))
    assert loop.link.guard.authority == 0.0
    after += loop.run(4.0)
    assert not any(map(steers, after[200:]))
    assert not any(sample.outputs.lkas.overridden for sample in after)
    assert min(sample.truth.right_distance for sample in after) > 0.2


@pytest.mark.slow
def test_k13_it_does_not_hand_a_tightening_bend_back_to_a_hand_that_only_rests():
    road = Road(bend(25.0**2 / 1.5, 140.0, 75.0))
    nap = Nap(1.0, 8.0, 0.4, inf, holds_wheel=True)
    samples = list(start((Human(9.0, 25.0, weave=0.0, cutting=0.0, acts=(nap,)),), road=road).run())
    assert Run(samples).actions == 1
    assert Run(samples).least_distance() > 0.0


@pytest.mark.slow
@pytest.mark.parametrize("category", ["m1", "m2"])
def test_k13_a_correction_goes_on_if_a_hand_only_touches_the_wheel_in_a_bend(category):
    loop = start((Hold(1.5), HandsOff()), category, road=Road(bend(400.0, 50.0, 150.0)))
    list(loop.run(13.0))
    loop.simulator.driver.follow((GoAlong(),))
    until(loop, lambda sample: sample.outputs.command.authority < 1.0, within=2.0)
    loop.simulator.driver.follow((HandsOff(),))
    after = Run(list(loop.run(5.0)))
    assert after.least_distance() > 0.0
    resumed = next(now for before, now in pairwise(after.samples) if steers(now) > steers(before))
    assert resumed.outputs.warning.warning is Side.RIGHT


@pytest.mark.slow
def test_k13_the_hands_off_steps_apply_to_prevention():
    loop = gentle_bend(2500.0)
    began = until(loop, steers).time
    lit = until(loop, lambda sample: sample.outputs.hmi.hands_lamp is Lamp.YELLOW).time
    heard = until(loop, lambda sample: sample.outputs.hmi.sound is Sound.HANDS_ON).time
    ended = until(loop, lambda sample: not steers(sample))
    assert (lit - began, heard - began, ended.time - began) == pytest.approx((15.0, 30.0, 41.0), abs=0.2)
    assert ended.outputs.lkas.reason is Reason.HANDS_OFF
    assert not any(map(steers, loop.run(8.0)))


@pytest.mark.slow
def test_k13_a_light_hand_is_not_asked_for_while_nothing_steers():
    samples = list(start((HandsOff(42.0),)).run())
    assert {sample.outputs.hmi.hands_lamp for sample in samples[300:]} == {Lamp.DARK}
    assert samples[-1].outputs.lkas.state is LkasState.ACTIVE


@pytest.mark.slow
def test_k13_without_a_torque_signal_a_long_correction_ends_in_a_take_over_request():
    loop = gentle_bend(2500.0, sensors=Sensors(ALL_SIGNALS - {"driver_torque"}))
    began = until(loop, steers).time
    asked = until(loop, lambda sample: sample.outputs.hmi.sound is Sound.HANDS_ON)
    ended = until(loop, lambda sample: not steers(sample))
    assert (asked.time - began, ended.time - began) == pytest.approx((15.0, 21.0), abs=0.2)
    assert ended.outputs.hmi.hands_lamp is Lamp.RED
    loop.simulator.driver.follow((Hold(),))
    last = list(loop.run(12.0))[-1].outputs
    assert (last.lkas.state, last.hmi.hands_lamp, last.hmi.sound) == (LkasState.ACTIVE, Lamp.DARK, Sound.SILENT)


@pytest.mark.slow
@pytest.mark.parametrize(("category", "rate"), [("m1", 0.15), ("m3", 0.4)])
def test_k13_an_override_holds_through_a_slow_lane_change(category, rate):
    loop = start((Hold(1.5), Drift(Side.LEFT, 0.3), HandsOff()), category)
    until(loop, steers)
    loop.simulator.driver.follow((Override(Side.LEFT, 0.4, rate=rate), Drift(Side.LEFT, rate, until_distance=-2.8)))
    samples = list(loop.run())
    assert not any(map(steers, samples[60:]))
    assert samples[-1].truth.left_distance < -2.7


@pytest.mark.slow
def test_k13_it_acts_again_once_the_driver_who_overrode_is_back_inside():
    loop = start((Hold(1.5), Drift(Side.LEFT, 0.3), HandsOff()))
    until(loop, steers)
    loop.simulator.driver.follow((Override(Side.LEFT, 0.4, rate=0.1), Hold(5.0), Drift(Side.LEFT, 0.3), HandsOff(6.0)))
    samples = list(loop.run())
    assert any(map(steers, samples[500:]))
    assert min(sample.truth.left_distance for sample in samples[500:]) > -0.1


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["prevention", "centring"])
def test_k13_an_override_that_steers_back_inside_does_not_leave_the_next_drift_alone(mode):
    settings = with_measured_mount(load_settings(values={"lkas.mode": mode}))
    road = Road(bend(700.0, 20.0, 20.0))
    loop = CameraLessLoop(settings, Scenario((Hold(2.0, -0.7), HandsOff()), speed=25.0, road=road, offset=-0.7))
    until(loop, steers)
    loop.simulator.driver.follow((Override(Side.LEFT, 1.5, rate=0.5), HandsOff(8.0)))
    samples = list(loop.run())
    assert samples[100].outputs.lkas.overridden
    assert min(sample.truth.right_distance for sample in samples[150:]) > -0.4


@pytest.mark.slow
def test_k13_only_the_driver_makes_a_lane_change_and_the_return_is_brisk():
    loop = start((Hold(1.5), HandsOff(12.0)), road=Road(bend(25.0**2 / 1.7, 50.0, 5.0)))
    samples = list(loop.run())
    deepest = min(samples, key=lambda sample: sample.truth.right_distance)
    assert deepest.truth.right_distance < -1.0, "the vehicle's centre has to cross"
    after = [sample for sample in samples if sample.time >= deepest.time]
    assert {(sample.outputs.command.authority, sample.outputs.lkas.side) for sample in after} == {(1.0, Side.RIGHT)}
    assert Side.LEFT not in {sample.outputs.warning.warning for sample in samples}
    back = next(sample for sample in after if sample.truth.right_distance > 0.0)
    assert -deepest.truth.right_distance / (back.time - deepest.time) > 0.35
    assert min(sample.truth.left_distance for sample in samples) > 0.5


@pytest.mark.slow
@pytest.mark.parametrize("wait", [0.3, 0.32])
def test_k13_an_override_holds_without_a_warning_too(wait):
    loop = start((Hold(1.0), Drift(Side.LEFT, 0.4), HandsOff()))
    loop.pipeline.warning.set_enabled(False)
    until(loop, steers)
    list(loop.run(wait))
    loop.simulator.driver.follow((Override(Side.LEFT, 0.3, rate=0.15), Drift(Side.LEFT, 0.15, until_distance=-0.3)))
    assert not any(map(steers, list(loop.run())[80:]))


@pytest.mark.slow
def test_k7_steps_that_share_a_tick_of_the_clock_do_not_keep_a_correction_going():
    loop = start((Hold(1.0), Drift(Side.LEFT, 0.4), HandsOff(10.0)))
    until(loop, steers)
    for sample in loop.run():
        loop.pipeline.keeping.step(sample.time)
        loop.pipeline.keeping.step(sample.time)
    assert not steers(sample)
