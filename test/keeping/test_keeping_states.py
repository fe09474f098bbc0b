"""When lane keeping may act, and how it ends, closed over the simulator."""

from dataclasses import dataclass, field, replace
from itertools import groupby, islice, pairwise, takewhile
from math import inf, nan
from types import SimpleNamespace

import numpy as np
import pytest
from sampling import in_turn

from ldws_ros.actuation.fields import FieldRule, Output
from ldws_ros.actuation.guard import ActuatorGuard
from ldws_ros.interfaces import Actuator, Flag, Lamp, LkasState, Side, TurnSignal, Verdict
from ldws_ros.reasons import Reason
from ldws_ros.settings import load_settings
from ldws_ros.sim.loop import CameraLessLoop, ClosedLoop, Disturbance
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.road import Road, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.signals import ALL_SIGNALS, Sensors
from ldws_ros.sim.steps import ChangeLane, ChangeSpeed, Drift, HandsOff, Hold, Ignition, Override, Signal
from ldws_ros.standards.watches import DecelerationWatch
from ldws_ros.util.errors import InputError

OFF, STANDBY, ACTIVE, FAILURE = LkasState.OFF, LkasState.STANDBY, LkasState.ACTIVE, LkasState.FAILURE
CENTRING = {"lkas.mode": "centring"}
BEND = Road(bend(500.0, 20.0, 30.0))
ONSET = 3.5  # s; by then centring holds the vehicle in the bend


@dataclass
class Trouble(Disturbance):
    """Spoils the inputs from `ONSET` for a while, and works the driver's switches at the given times."""

    lasts: float = inf
    signals: dict | None = field(default_factory=dict)  # None cuts them
    image: object = staticmethod(lambda image: image)
    switches: dict = field(default_factory=dict)
    is_on: bool = False

    def before_step(self, loop):
        time = round(loop.simulator.time, 2)
        self.is_on = ONSET <= time < ONSET + self.lasts
        if time in self.switches:
            loop.pipeline.keeping.set_enabled(self.switches[time])
            loop.pipeline.warning.set_enabled(self.switches[time])

    def vehicle_state(self, state):
        if not self.is_on:
            return state
        return None if self.signals is None else replace(state, **self.signals)

    def frame(self, stamp, image):
        image = self.image(image) if self.is_on else image
        return None if image is None else (stamp, image)


def start(steps, category="m1", values=None, trouble=None, loop=CameraLessLoop, **scenario):
    settings = with_measured_mount(load_settings(category, values=values))
    return islice(loop(settings, Scenario(steps, **scenario), trouble).run(), 2, None)


def run(*arguments, **more):
    return list(start(*arguments, **more))


def states(samples):
    return [state for state, _ in groupby(sample.outputs.lkas.state for sample in samples)]


def at(samples, time):
    return next(sample for sample in samples if sample.time >= time - 1e-6).outputs


def assert_fades(samples, within):
    """Steering at the onset, then less and less, smoothly and without a change of hand, to nothing."""
    commands = [sample.outputs.command for sample in samples if ONSET - 0.02 <= sample.time <= ONSET + within]
    assert (commands[0].authority, commands[-1].authority, commands[-1].active) == (1.0, 0.0, False)
    assert all(0.0 <= before.authority - after.authority < 0.15 for before, after in pairwise(commands))
    assert all(command.curvature > 0 for command in commands if command.active)


def test_k1_switching_on_enters_stand_by_and_then_active():
    trouble = Trouble(switches={ONSET: False, 5.5: True})
    samples = run((HandsOff(ONSET + 0.5), Hold(3.0)), values=CENTRING, trouble=trouble, road=BEND)
    assert states(samples) == [STANDBY, ACTIVE, OFF, STANDBY, ACTIVE]
    assert (at(samples, 5.7).lkas.reason, at(samples, 5.7).command.active) == (Reason.SELF_TEST, False)
    assert_fades(samples, 1.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("signals", "reason"),
    [
        ({"speed": 12.0}, Reason.TOO_SLOW),
        ({"speed": 45.0}, Reason.TOO_FAST),
        ({"speed": inf}, Reason.IMPLAUSIBLE_SIGNAL),
        ({"reverse": Flag.ON}, Reason.REVERSING),
        ({"brake": Flag.ON}, Reason.BRAKING),
        ({"turn_signal": TurnSignal.LEFT}, Reason.TURN_SIGNAL),
        ({"driver_override": Flag.ON}, Reason.DRIVER_OVERRIDE),
        ({"actuator": Actuator.NOT_READY}, Reason.ACTUATOR_NOT_READY),
        ({"speed": nan}, Reason.NO_SPEED),
        ({"driver_torque": nan, "steering_angle": nan, "driver_override": Flag.UNKNOWN}, Reason.NO_OVERRIDE_SIGNAL),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_k1_each_criterion_is_checked_all_the_time_and_stand_by_starts_no_action(signals, reason):
    steps = (Hold(ONSET), Drift(Side.LEFT, 0.7, haste=2.5), HandsOff())
    samples = [*takewhile(lambda sample: sample.time < ONSET + 1.95, start(steps, trouble=Trouble(signals=signals)))]
    assert states(samples) == [STANDBY, ACTIVE, STANDBY]
    is_silent = any(value is nan for value in signals.values())  # which takes the bridge's time-out
    assert at(samples, ONSET + 0.04 + 0.3 * is_silent).lkas.reason is reason
    assert samples[-1].truth.left_distance < 0
    assert not any(sample.outputs.command.active for sample in samples)


def test_k1_disabled_never_steers():
    samples = run((Hold(1.5), Drift(Side.LEFT, 0.5), HandsOff(2.0)), values={"lkas.mode": "disabled"})
    assert states(samples) == [OFF]
    assert not any(sample.outputs.command.active for sample in samples)


@pytest.mark.slow
@pytest.mark.parametrize("category", ["m1", "n3"])
def test_k2_it_is_active_over_the_whole_speed_range(category):
    fastest = min(130 / 3.6, load_settings(category).vehicle.top_speed)
    samples = run((Hold(1.5), ChangeSpeed(fastest, 4.0), Hold(5.0)), category, speed=60 / 3.6)
    assert states(samples) == [STANDBY, ACTIVE]
    assert samples[-1].speed == pytest.approx(fastest, abs=0.1)


def test_k2_it_stays_on_a_little_below_the_speed_at_which_it_comes_on():
    samples = run((Hold(1.5), ChangeSpeed(15.0, 0.4), Hold(3.5), ChangeSpeed(14.0, 0.4), Hold(2.5)), speed=16.0)
    assert (at(samples, 5.0).lkas.state, samples[-1].outputs.lkas.reason) == (ACTIVE, Reason.TOO_SLOW)
    assert states(run((Hold(2.0),), speed=15.0)) == [STANDBY]


@pytest.mark.slow
@pytest.mark.parametrize(("scale", "verdict"), [(1.0, Verdict.PASS), (0.5, Verdict.FAIL)], ids=["preset", "spoiled"])
def test_k4_a_correction_costs_no_speed_on_a_vehicle_that_obeys_the_speed_in_the_message(scale, verdict):
    settings = with_measured_mount(load_settings())
    loop = CameraLessLoop(settings, Scenario((Hold(1.5), Drift(Side.LEFT, 0.5), HandsOff(5.0))))
    output = Output("", "", (FieldRule("speed", "speed", scale), FieldRule("steering_angle", "steering_angle")))
    driver, watch = loop.simulator.driver, DecelerationWatch()
    guard, asked = ActuatorGuard(settings, output), []
    for sample in loop.run():
        guard.on_proof(loop.pipeline.proof)
        guard.on_lkas_status(sample.outputs.lkas, sample.time)
        guard.on_state(sample.outputs.vehicle, {}, sample.time)
        if quantities := guard.on_command(sample.outputs.command, sample.time):
            asked.append(output.fill(SimpleNamespace(speed=0.0, steering_angle=0.0), quantities).speed)
            driver.wanted_speed, driver.speed_change = asked[-1], min(4.0 * abs(asked[-1] - sample.speed), 6.0)
        watch.add(sample.speed, -sample.longitudinal_acceleration, bool(asked))
    assert len(asked) > 5
    assert {clause.status.verdict for clause in watch.clauses} == {verdict}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("category", "signal"), [*in_turn(("m1", "m2", "n3"), ("driver_torque",)), ("m1", "driver_override")]
)
def test_k6_the_driver_overrides_by_steering_and_it_comes_back(category, signal):
    sensors = Sensors(ALL_SIGNALS - {"driver_torque", "driver_override"} | {signal})
    steps = (HandsOff(ONSET), Override(Side.LEFT, 0.6, rate=0.1), Hold(3.0))
    samples = run(steps, category, CENTRING, road=BEND, sensors=sensors)
    assert states(samples) == [STANDBY, ACTIVE, STANDBY, ACTIVE]
    assert at(samples, ONSET + 0.3).lkas.overridden
    assert_fades(samples, 0.6)
    overriding = next(sample for sample in samples if sample.outputs.lkas.overridden)
    assert abs(overriding.driver_torque) / (load_settings(category).steering.wheel_diameter / 2) <= 50.0


def test_k6_no_effort_above_50_newtons_can_be_set():
    with pytest.raises(InputError, match=r"lkas\.override_effort"):
        load_settings(values={"lkas.override_effort": 51.0})


def test_k6_a_turn_signal_ends_an_action():
    assert_fades(run((HandsOff(ONSET), Signal(TurnSignal.LEFT), Hold(1.5)), values=CENTRING, road=BEND), 1.2)


def test_k6_a_driver_who_holds_the_wheel_and_brakes_has_it_back_in_half_a_second():
    trouble = Trouble(signals={"brake": Flag.ON})
    assert_fades(run((Hold(ONSET + 0.7),), values=CENTRING, trouble=trouble, road=BEND), 0.6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("trouble", "reason", "told_within"),
    [
        (Trouble(0.1, {"actuator": Actuator.FAULT}), Reason.ACTUATOR_FAULT, 0.05),
        (Trouble(2.2, None), Reason.VEHICLE_SIGNALS_LOST, 0.5),
        (Trouble(2.2, image=lambda image: None), Reason.CAMERA_LOST, 0.5),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_k8_k9_k11_a_failure_fades_stays_shown_and_leaves_the_driver_in_control(trouble, reason, told_within):
    loop = ClosedLoop if reason is Reason.CAMERA_LOST else CameraLessLoop
    steps = (HandsOff(ONSET + 0.5), Hold(2.0), ChangeLane(Side.LEFT, 4.0))
    samples = run(steps, values=CENTRING, trouble=trouble, loop=loop, road=BEND)
    told = at(samples, ONSET + told_within)
    assert told.hmi.signal != at(samples, ONSET - 0.1).hmi.signal
    assert told.command.authority > 0.5
    assert_fades(samples, 1.5)
    last = samples[-1]
    assert (last.outputs.lkas.state, last.outputs.lkas.reason) == (FAILURE, reason)
    assert last.outputs.hmi.failure_lamp is Lamp.YELLOW
    assert not any(sample.outputs.command.active for sample in samples if sample.time > ONSET + 1.5)
    assert last.truth.offset == pytest.approx(BEND.lane_width, abs=0.3)


def test_k8_a_controller_failure_stops_at_once_and_is_signalled():
    loop = CameraLessLoop(load_settings(values=CENTRING), Scenario((HandsOff(ONSET + 0.6),), road=BEND))
    samples = list(loop.run(ONSET))
    loop.pipeline.keeping.controller.command = lambda state: nan
    samples += loop.run()
    assert_fades(samples, 0.4)
    assert at(samples, ONSET + 0.05).lkas.reason is Reason.CONTROLLER_FAULT
    assert at(samples, ONSET + 0.05).hmi.failure_lamp is Lamp.YELLOW


@pytest.mark.slow
@pytest.mark.parametrize("cycle", ["switch", "ignition"])
@pytest.mark.parametrize(("lasts", "after"), [(0.1, [STANDBY, ACTIVE]), (inf, [FAILURE])], ids=["mended", "lasting"])
def test_k9_k10_only_a_passed_self_test_after_a_cycle_clears_a_failure(cycle, lasts, after):
    trouble = Trouble(
        lasts, {"actuator": Actuator.FAULT}, switches={5.0: False, 5.5: True} if cycle == "switch" else {}
    )
    steps = (Hold(5.0), Ignition(cycle == "switch"), Hold(0.5), Ignition(True), Hold(1.0))
    assert states(run(steps, trouble=trouble)) == [STANDBY, ACTIVE, FAILURE, OFF, *after]


@pytest.mark.slow
@pytest.mark.parametrize(
    "trouble",
    [
        Trouble(1.7, None),
        Trouble(1.7, image=lambda image: None),
        Trouble(2.5, image=np.zeros_like),
        Trouble(2.5, image=lambda image: np.full_like(image, 255)),
    ],
    ids=["signal gap", "image gap", "black", "blinded"],
)
def test_k9_a_short_gap_or_a_blinded_camera_is_no_failure(trouble):
    samples = run((HandsOff(ONSET + 0.5), Hold(3.5)), values=CENTRING, trouble=trouble, loop=ClosedLoop, road=BEND)
    assert states(samples) == [STANDBY, ACTIVE, STANDBY, ACTIVE]
    assert_fades(samples, 1.6)  # the half second that blinding is bridged for, and the fade


@pytest.mark.slow
def test_centring_fades_out_after_40_seconds_without_hands_and_waits_for_them():
    samples = run((HandsOff(45.0), Override(Side.LEFT, 0.5, 1.0, 0.0), Hold(1.5)), values=CENTRING)
    assert at(samples, 40.0).command.authority == 1.0
    assert (at(samples, 44.9).lkas.reason, at(samples, 44.9).command.active) == (Reason.HANDS_OFF, False)
    assert states(samples) == [STANDBY, ACTIVE, STANDBY, ACTIVE]


@pytest.mark.slow
@pytest.mark.parametrize("lasts", [0.6, 1.7])
def test_k9_a_gap_in_the_images_is_not_taken_for_a_jump_of_their_stamps(lasts):
    samples = run((Hold(ONSET + lasts + 1.2),), trouble=Trouble(lasts, image=lambda image: None), loop=ClosedLoop)
    reasons = {sample.outputs.warning.reason for sample in samples}
    assert Reason.NO_IMAGE in reasons
    assert Reason.STAMP_JUMP not in reasons
    assert samples[-1].outputs.lkas.state is ACTIVE
