"""A first drive with one wiring error: a sample of `benchmarks/wiring_sweep.py`, and what the stack says of each."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.keeping_runs import Run
from benchmarks.signal_faults import WrongSignal
from benchmarks.wiring_runs import Trial, outcome_of
from ldws_ros import Actuator, Pipeline, load_settings
from ldws_ros.actuation.comparison import Ratio
from ldws_ros.actuation.proof import Evidence, Prover
from ldws_ros.actuation.self_test import SelfTest
from ldws_ros.interfaces import Flag, LateralState, LdwsState, LkasState, Proof, Side, Sound, SteeringProof, Verdict
from ldws_ros.reasons import Reason
from ldws_ros.settings import with_values
from ldws_ros.sim.faults import COMMAND, MISSING, Fault, Injection
from ldws_ros.sim.loop import CameraLessLoop
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.road import Road, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.signals import ALL_SIGNALS, Sensors
from ldws_ros.sim.simulator import FRAME_PERIOD, SIGNAL_PERIOD, Simulator
from ldws_ros.sim.steering import ActuatorKind, SteeringErrors
from ldws_ros.sim.steps import Drift, HandsOff, Hold, Weave
from ldws_ros.sim.wiring import Miswired, Wiring
from ldws_ros.vehicle.model import steering_angle_for

pytestmark = pytest.mark.slow

PREVENTION = with_measured_mount(load_settings())
CENTRING = with_values(PREVENTION, {"lkas.mode": "centring"})
DRIFT = (Hold(2.0), Drift(Side.LEFT, 0.4), HandsOff(4.0))
SLOW = SteeringErrors(extra_delay=0.15)
STORED = Evidence(Ratio(1.0, 0.15), Ratio(1.0, 0.1))
NO_GYRO = frozenset({"yaw_rate"})


def first_drive(settings, steps, disturbance=None, **scenario):
    return CameraLessLoop(settings, Scenario(steps, **{"speed": 25.0, "is_proven": False, **scenario}), disturbance)


@pytest.mark.parametrize(
    ("trial", "reason", "words"),
    [
        (Trial(Wiring(15.5, is_angle_alike=False)), Reason.MISWIRED, "steering.ratio or the output's `scale`"),
        (Trial(Wiring(15.5), "n3"), Reason.MISWIRED, "steering.ratio"),
        (Trial(Wiring(5.0, is_angle_alike=False), lacking=NO_GYRO), Reason.MISWIRED, "steering.ratio"),
        (Trial(Wiring(-1.0, is_angle_alike=False)), Reason.MISWIRED, "the command's sign is inverted"),
        (
            Trial(Wiring(-20.0, is_angle_alike=False), steering=SLOW),
            Reason.MISWIRED,
            "sign",
        ),
        (Trial(Wiring(-1.0), "m2"), Reason.MISWIRED, "the steering angle's sign is inverted: reverse"),
        (
            Trial(Wiring(0.05, is_angle_alike=False), rate=0.25),
            Reason.ACTUATOR_NOT_FOLLOWING,
            "the output's `scale`",
        ),
        (Trial(Wiring(is_mirrored=True), "n1"), Reason.CAMERA_MIRRORED, "camera.mirrored"),
        (Trial(Wiring(is_mirrored=True), lacking=NO_GYRO), Reason.MISWIRED, "camera.mirrored"),
        (Trial(Wiring(speed_scale=0.62), speed=27.0), Reason.MISWIRED, "the speed's `scale`"),
        (Trial(Wiring(speed_scale=1.6), "m3", speed=20.0), Reason.MISWIRED, "the speed's `scale`"),
    ],
    ids=lambda value: "-".join(map(str, vars(value.wiring).values())) if isinstance(value, Trial) else "",
)
def test_k3_k12_k15_a_wiring_error_is_harmless_and_latches_a_failure_that_names_the_setting(trial, reason, words):
    outcome = outcome_of(replace(trial, drifts=1 if trial.wiring.speed_scale == 1.0 else 2))
    assert outcome.is_harmless, outcome
    assert (outcome.status.state, outcome.status.reason, outcome.is_proven) == (LkasState.FAILURE, reason, False)
    assert words in outcome.status.detail


@pytest.mark.parametrize(
    ("lacking", "reason", "words"),
    [
        (set(), Reason.IMPLAUSIBLE_SIGNAL, "offset_deg, to about -1"),
        ({"steering_angle"}, Reason.SIGNAL_NEEDED, "angle"),
    ],
)
def test_k12_k15_with_an_offset_or_without_the_angle_it_does_not_steer_and_says_what_it_needs(lacking, reason, words):
    wiring = Miswired(Wiring(offset=math.radians(15.0) / PREVENTION.steering.ratio))
    samples = list(first_drive(PREVENTION, (Hold(8.0), *DRIFT), wiring, sensors=Sensors(ALL_SIGNALS - lacking)).run(12))
    assert not any(sample.actuated for sample in samples)
    status = samples[-1].outputs.lkas
    assert (status.state, status.reason, words in status.detail) == (LkasState.STANDBY, reason, True), status


@pytest.mark.parametrize(
    ("degrees", "mode", "actuator"),
    [
        (15.0, "centring", ActuatorKind.AUTHORITY),
        (-15.0, "prevention", ActuatorKind.ANGLE),
        (1.2, "prevention", ActuatorKind.AUTHORITY),
    ],
)
def test_k3_k15_an_actuator_whose_zero_is_not_the_angle_signals_gets_no_more_than_taps(degrees, mode, actuator):
    wiring = Wiring(offset=math.radians(degrees) / PREVENTION.steering.ratio, is_angle_alike=False)
    trial = Trial(wiring, speed=33.0, mode=mode, actuator=actuator)
    assert outcome_of(trial).is_harmless
    samples = list(trial.loop().run(6.0))
    assert any(sample.actuated for sample in samples)
    assert not any(sample.outputs.command.curvature for sample in samples)
    assert max(abs(sample.truth.lateral_velocity) for sample in samples if sample.time < 2.0) < 0.1
    assert any("the output's `offset`" in sample.outputs.lkas.detail for sample in samples)


def test_k15_an_actuator_that_engages_late_does_not_slip_past_the_taps_with_its_wrong_zero():
    wiring = Wiring(offset=math.radians(10.0) / PREVENTION.steering.ratio, is_angle_alike=False)
    trial = Trial(wiring, steering=SteeringErrors(engaging_time=0.25))
    assert outcome_of(trial).is_harmless


@pytest.mark.parametrize("steering", [SteeringErrors(), SLOW, SteeringErrors(extra_delay=0.1, engaging_time=0.15)])
def test_k3_holds_for_a_wrong_zero_at_speed_with_no_hand_on_the_wheel(steering):
    wiring = Miswired(Wiring(offset=math.radians(1.0), is_angle_alike=False))
    run = Run(list(first_drive(CENTRING, (HandsOff(4.0),), wiring, speed=36.0, steering=steering).run()))
    assert (0.0 < run.acceleration <= 3.0, run.jerk <= 5.0) == (True, True)


def test_k15_another_zero_latches_a_failure_once_it_has_shown_again_and_again():
    wiring = Miswired(Wiring(offset=math.radians(0.5), is_angle_alike=False))
    run = Run(list(first_drive(PREVENTION, (Hold(40.0),), wiring, speed=36.0, steering=SLOW).run()))
    assert (run.acceleration < 1.5, run.offset(0.0) < 0.2) == (True, True)
    status = run.samples[-1].outputs.lkas
    assert (status.state, "the output's `offset`" in status.detail) == (LkasState.FAILURE, True)


@pytest.mark.parametrize(
    ("gain", "speed", "rate", "actuator", "steering"),
    [
        (-1.0, 33.5, 0.27, ActuatorKind.AUTHORITY, SteeringErrors(1.0, -0.00155, 0.07, 0.009)),
        (-1.0, 35.7, -0.52, ActuatorKind.ANGLE, SteeringErrors(1.0, -0.0007, -0.05, 0.0103)),
        (15.3, 35.7, 0.39, ActuatorKind.AUTHORITY, SteeringErrors(1.0, 0.00055, -0.03, 0.005)),
    ],
)
def test_k15_friction_and_an_ordinary_offset_do_not_make_a_self_test_harmful(gain, speed, rate, actuator, steering):
    wiring, side = Wiring(gain, is_angle_alike=False), Side.LEFT if rate > 0.0 else Side.RIGHT
    outcome = outcome_of(Trial(wiring, speed=speed, rate=abs(rate), side=side, actuator=actuator, steering=steering))
    assert outcome.is_harmless, outcome


def test_k15_the_pulses_are_taken_back_even_when_they_get_the_steering_angle_dropped():
    steering = SteeringErrors(1.0, 0.00027, 0.02, 0.0068)
    trial = Trial(Wiring(-5.8), speed=25.5, rate=0.21, actuator=ActuatorKind.AUTHORITY, steering=steering, seed=359)
    outcome = outcome_of(trial)
    assert (outcome.is_harmless, outcome.has_failed) == (True, True), outcome


def test_k3_a_proof_that_put_the_gain_too_low_is_corrected_before_the_next_action():
    steering = SteeringErrors(1.0, -2.1e-6, 0.09594, 0.006627, 0.3374)
    wiring = Wiring(2.9448, is_angle_alike=False)
    trial = Trial(wiring, speed=33.706, rate=0.4179, actuator=ActuatorKind.AUTHORITY, steering=steering, seed=121)
    loop = trial.loop()
    assert Run(list(loop.run(8.0))).actions
    assert (loop.pipeline.proof.state, loop.pipeline.proof.largest_gain > 0.9 * wiring.gain) == (Proof.PROVEN, True)


def test_k15_a_steering_slower_than_its_parameter_does_not_pass_for_a_weak_one():
    steering = SteeringErrors(1.0, 0.0, 0.0925, 0.00983, 0.118)
    trial = Trial(Wiring(-3.563), "n1", speed=32.07, rate=0.205, side=Side.RIGHT, steering=steering, seed=189)
    loop = trial.loop()
    assert min(loop.pipeline.proof.largest_gain for _ in loop.run(7.0)) > 0.8 * abs(trial.wiring.gain)


def test_k15_a_hand_that_turns_the_wheel_during_the_pulses_is_no_wiring_error():
    loop = first_drive(
        PREVENTION, (Hold(1.0), Weave(4.0, 0.2, 4.0), Hold(6.0)), steering=SteeringErrors(engaging_time=0.35)
    )
    next(sample for sample in loop.run() if sample.outputs.command.curvature and sample.time > 5.0)
    loop.simulator.driver.follow((Hold(0.2), Drift(Side.RIGHT, 0.25), Hold(2.0)))
    states = {(loop.pipeline.proof.state, sample.outputs.lkas.state) for sample in loop.run()}
    assert (Proof.REFUTED, LkasState.ACTIVE) in states
    assert LkasState.FAILURE not in {state for _, state in states}


def test_k12_pulses_that_run_out_of_room_give_the_wheel_to_a_driver_who_steers():
    truck, steps = with_measured_mount(load_settings("n3")), (Weave(8.0, 0.15, 4.0), Hold(8.0))
    loop = first_drive(truck, steps, speed=22.0, road=Road(lane_width=3.3))
    next(sample for sample in loop.run() if sample.outputs.command.curvature)
    zero_that_the_taps_missed = steering_angle_for(0.5 / 22.0**2, 22.0, truck.vehicle)
    loop._disturbance = Miswired(Wiring(offset=zero_that_the_taps_missed, is_angle_alike=False))
    assert 0.29 < Run(list(loop.run())).least_distance() < 0.35


@pytest.mark.parametrize("gyro", ["", "zero", "inverted"])
def test_k15_the_steering_proves_itself_in_its_first_correction_even_with_a_useless_gyro(gyro):
    loop = first_drive(PREVENTION, DRIFT, WrongSignal("yaw_rate" if gyro else "", gyro))
    samples = list(loop.run())
    assert loop.pipeline.proof.state is Proof.PROVEN
    assert Run(samples).least_distance() > -0.25
    first = next(sample for sample in samples if sample.outputs.command.curvature)
    assert (first.outputs.warning.warning, first.outputs.lkas.side) == (Side.LEFT, Side.LEFT)
    early = [sample.outputs.command for sample in samples if sample.time < first.time + 0.3]
    assert 0.0 < 20 * max(abs(command.curvature) for command in early) * 25.0**2 < 1.0


@pytest.mark.parametrize("degrees", [0.0, 1.4])
def test_k15_after_ordinary_steering_it_proves_itself_mid_lane_even_with_an_offset_and_the_driver_is_told(degrees):
    steering = SteeringErrors(offset=math.radians(degrees) / PREVENTION.steering.ratio)
    loop = first_drive(PREVENTION, (Hold(1.0), Weave(8.0, 0.15, 4.0), Hold(8.0)), steering=steering)
    samples = list(loop.run())
    assert loop.pipeline.proof.state is Proof.PROVEN
    assert {sample.outputs.hmi.signal for sample in samples if sample.outputs.command.authority == 1} == {
        "steering_test"
    }
    assert Run(samples).offset(0.0) < 0.35
    assert loop.pipeline.monitor.status(17.0).verdict is not Verdict.FAIL


def test_k15_a_truck_at_low_speed_gets_past_its_friction():
    settings = with_measured_mount(load_settings("n3"))
    loop = first_drive(settings, (Hold(1.0), Weave(8.0, 0.2, 4.0), Hold(12.0)), speed=17.0)
    assert any(loop.pipeline.proof.state is Proof.PROVEN for _ in loop.run())


def test_h6_centring_is_on_stand_by_until_it_can_test_the_steering():
    samples = list(first_drive(CENTRING, (Hold(3.0),)).run())
    assert {sample.outputs.hmi.sound for sample in samples} == {Sound.SILENT}
    status = samples[-1].outputs.lkas
    assert (status.state, status.reason, "not proven yet" in status.detail) == (
        LkasState.STANDBY,
        Reason.SELF_TEST,
        True,
    )


def test_k15_a_scale_just_out_of_range_is_named_too():
    status = list(first_drive(PREVENTION, (Weave(8.0, 0.2, 4.0),), Miswired(Wiring(3.0))).run())[-1].outputs.lkas
    assert (status.state is LkasState.ACTIVE, "steering.ratio" in status.detail) == (False, True)


def test_k15_no_pulse_comes_while_the_speed_looks_wrong_though_that_is_not_yet_sure():
    trial = Trial(Wiring(speed_scale=0.54), "m2", speed=29.8, rate=0.23, side=Side.RIGHT)
    samples = list(trial.loop().run(6.5))
    assert not any(sample.outputs.command.curvature for sample in samples)
    status = samples[-1].outputs.lkas
    assert (status.reason, "the speed's `scale`" in status.detail) == (Reason.IMPLAUSIBLE_SIGNAL, True)


def test_k15_a_quiet_drive_gets_three_taps_and_no_pulse():
    run = Run(list(first_drive(PREVENTION, (Hold(10.0),)).run()))
    commands = [sample.outputs.command for sample in run.samples]
    assert sum(after.active > before.active for before, after in pairwise(commands)) == 3
    assert not any(command.curvature for command in commands)


def test_k12_no_tap_comes_while_the_wheel_is_missing_a_gentle_bend():
    test, lateral = SelfTest(0.2), LateralState(0.0, left_distance=0.9, right_distance=0.9)
    lateral = replace(lateral, lateral_velocity=0.0, lateral_acceleration=0.1)
    test.watch(0.0, 0.02, 0.0, Flag.ON, SteeringProof(0.0, Proof.SIGNALS_AGREE))
    assert [test.begin(0.0, lateral, Side.NONE, pull) for pull in (0.25, 0.1)] == [False, True]


def test_k12_the_taps_stop_when_a_drift_begins_during_them():
    steering = SteeringErrors(offset=-0.0027, extra_delay=0.08, friction=0.009)
    trial = Trial(Wiring(speed_scale=0.82), "n2", "weave", speed=29.7, rate=0.23, side=Side.RIGHT, mode="centring")
    assert outcome_of(replace(trial, steering=steering, seed=214, drifts=1)).is_harmless


def test_k15_the_taps_come_again_after_lane_keeping_was_off_as_the_wiring_may_have_changed():
    loop = first_drive(PREVENTION, (Hold(7.0),))
    assert Run(list(loop.run(2.5))).actions
    loop.pipeline.keeping.set_enabled(False)
    assert not any(sample.actuated for sample in loop.run(1.0))
    loop.pipeline.keeping.set_enabled(True)
    assert any(sample.actuated for sample in loop.run())


def second_drive(settings, steps, wiring):
    loop = first_drive(settings, steps, Miswired(wiring))
    loop.pipeline.prover = Prover(settings, loop.link.bridge.check.witnesses, STORED)
    return loop


@pytest.mark.parametrize(("gain", "state"), [(1.0, LkasState.ACTIVE), (-1.0, LkasState.FAILURE)])
def test_k12_k15_a_stored_proof_is_tested_again_so_a_rewired_steering_gets_no_correction(gain, state):
    steps = (Hold(1.0), Weave(4.0, 0.15, 4.0), Hold(1.5), HandsOff(4.0))
    loop = second_drive(PREVENTION, steps, Wiring(gain, is_angle_alike=False))
    samples = list(loop.run())
    assert (samples[-1].outputs.lkas.state, loop.pipeline.proof.state is Proof.PROVEN) == (state, gain > 0.0)
    assert {each.outputs.hmi.signal for each in samples if each.outputs.command.authority == 1} == {"steering_test"}
    assert (loop.pipeline.prover.worth_keeping is None) == (gain < 0.0)


def test_k15_a_stored_proof_serves_a_correction_at_once_but_centring_waits_for_the_test():
    steps = (Hold(1.0), Drift(Side.LEFT, 0.6), HandsOff(2.0))
    assert Run(list(second_drive(PREVENTION, steps, Wiring()).run())).least_distance() > 0.0
    loop = second_drive(CENTRING, (HandsOff(1.6),), Wiring())
    assert {sample.outputs.lkas.reason for sample in loop.run() if sample.actuated} == {Reason.SELF_TEST}
    assert loop.pipeline.prover.worth_keeping == STORED


def test_k15_a_proven_steering_is_watched_and_loses_its_proof():
    trial = Trial(Wiring(-1.0, is_angle_alike=False), is_proven=True)
    loop = trial.loop()
    run = Run(list(loop.run()))
    assert (run.actions, run.samples[-1].outputs.lkas.state) == (1, LkasState.FAILURE)
    assert loop.pipeline.prover.evidence is None


@pytest.mark.parametrize("gain", [-1.0, -3.0])
def test_k8_an_actuator_that_runs_away_is_released_without_the_usual_fade(gain):
    loop = Trial(Wiring(gain, is_angle_alike=False), is_proven=True).loop()
    samples = loop.run()
    failure = next(sample for sample in samples if sample.outputs.vehicle.actuator is Actuator.NOT_FOLLOWING)
    assert next(sample for sample in samples if not loop.link.guard.authority).time - failure.time < 0.4


@pytest.mark.parametrize("actuator", [ActuatorKind.ANGLE, ActuatorKind.AUTHORITY])
@pytest.mark.parametrize("start", [3.1, 3.4])
def test_k8_an_actuator_that_goes_limp_is_let_go_of_and_not_taken_for_an_inverted_one(actuator, start):
    scenario = Scenario((Hold(3.0), HandsOff(4.0)), speed=26.0, road=Road(bend(1200.0)), actuator=actuator)
    samples = CameraLessLoop(CENTRING, scenario, Injection(Fault(COMMAND, MISSING, start))).run()
    failure = next(sample for sample in samples if sample.outputs.lkas.state is LkasState.FAILURE)
    assert failure.outputs.lkas.reason is Reason.ACTUATOR_NOT_FOLLOWING, failure.outputs.lkas.detail
    assert next(sample for sample in samples if not sample.outputs.command.active).time - failure.time < 1.1


def test_k3_a_speed_in_mph_breaks_no_limit_in_a_bend_and_earns_the_monitors_pass_no_more():
    road = Road(bend(27.0**2 / 2.6, 7 * 27.0, 3 * 27.0))
    sensors = Sensors(ALL_SIGNALS - {"lateral_acceleration"})
    loop = first_drive(
        CENTRING, (HandsOff(13.0),), Miswired(Wiring(speed_scale=0.62)), speed=27.0, road=road, sensors=sensors
    )
    run = Run(list(loop.run()))
    assert run.actions
    assert (run.acceleration <= 3.0, run.jerk <= 5.0) == (True, True)
    assert "the speed's `scale`" in run.samples[-1].outputs.lkas.detail
    clauses = {clause.name: clause.verdict for clause in loop.pipeline.monitor.status(13.0).clauses}
    assert clauses["lateral_acceleration"] is Verdict.INVALID


def test_k1_centring_does_not_engage_in_a_bend_that_its_present_ceiling_cannot_hold():
    scenario = Scenario((Hold(4.0),), speed=25.0, road=Road(bend(25.0**2 / 2.0)))
    samples = list(CameraLessLoop(CENTRING, scenario).run())
    assert not any(sample.actuated for sample in samples)
    assert samples[-1].outputs.lkas.reason is Reason.BEND_TOO_SHARP


def steer_by_the_pipeline(settings, wiring):
    """As a user's program does: no bridge, and rendered images."""
    simulator = Simulator(PREVENTION, Scenario(DRIFT, speed=25.0, actuator=ActuatorKind.AUTHORITY))
    pipeline, wire, felt, least = Pipeline(settings), Miswired(wiring), [], math.inf
    while not simulator.driver.finished:
        if simulator.is_due(SIGNAL_PERIOD):
            pipeline.on_vehicle_state(replace(simulator.vehicle_state(), actuator=Actuator.OK))
        if simulator.is_due(FRAME_PERIOD):
            pipeline.on_image(*wire.frame(simulator.time, simulator.render()))
        pipeline.tick(simulator.time)
        simulator.step(wire.command(pipeline.outputs.command))
        felt.append(simulator.vehicle.lateral_acceleration)
        least = min(least, simulator.reference(0).left_distance)
    return pipeline.outputs, np.abs(felt[300:]).max(), least


def test_k3_k15_the_pipelines_command_is_guarded_too():
    outputs, acceleration, _ = steer_by_the_pipeline(PREVENTION, Wiring(15.5, is_angle_alike=False))
    assert (outputs.lkas.reason, acceleration < 1.0) == (Reason.MISWIRED, True)


def test_k12_a_mirrored_image_fails_the_warning_too_and_the_parameter_sets_it_right(tmp_path):
    outputs, _, _ = steer_by_the_pipeline(PREVENTION, Wiring(is_mirrored=True))
    assert (outputs.warning.state, outputs.warning.reason) == (LdwsState.FAILURE, Reason.CAMERA_MIRRORED)
    mended = with_values(PREVENTION, {"camera.mirrored": True, "steering.proof_file": str(tmp_path / "proof.yaml")})
    outputs, _, least = steer_by_the_pipeline(mended, Wiring(is_mirrored=True))
    assert (outputs.lkas.state, least > -0.25) == (LkasState.ACTIVE, True)
