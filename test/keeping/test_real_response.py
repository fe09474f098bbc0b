"""The limits, the fade and the alerts on a vehicle as it really answers, through the bridge's guard."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.abrupt_bends import followed, warnings_in
from benchmarks.keeping_runs import Run
from benchmarks.signal_faults import WrongSignal
from ldws_ros.interfaces import Haptic, Lamp, LdwsState, LkasState, Side, Sound
from ldws_ros.settings import load_settings, with_values
from ldws_ros.sim.loop import CameraLessLoop, ClosedLoop, Disturbance
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.road import Road, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.signals import ALL_SIGNALS, ODOMETRY_SIGNALS, Sensors
from ldws_ros.sim.steering import STEP, ActuatorKind, SteeringErrors
from ldws_ros.sim.steps import ChangeLane, ChangeSpeed, Drift, HandsOff, Hold, Weave

PREVENTION = with_measured_mount(load_settings())
CENTRING = with_values(PREVENTION, {"lkas.mode": "centring"})
DRIFT = (Hold(1.5), Drift(Side.LEFT, 0.4), HandsOff(3.0))
NO_GYRO = Sensors(ALL_SIGNALS - {"yaw_rate"})


def run(settings, steps, disturbance=None, loop=CameraLessLoop, **scenario):
    return list(loop(settings, Scenario(steps, **{"speed": 25.0, **scenario}), disturbance).run())


def into_sharp_bend(settings, acceleration, first=(), speed=25.0, **scenario):
    """The wheel is let go before a bend that begins at once."""
    straight = sum(step.duration for step in first) + 2.5
    road = Road(bend(speed**2 / acceleration, straight * speed, 5.0))
    return run(settings, (*first, Hold(2.0), HandsOff(5.0)), road=road, speed=speed, **scenario)


def assert_k3(samples):
    assert 1.5 < Run(samples).acceleration <= 3.0
    assert Run(samples).jerk <= 5.0


@pytest.mark.slow
@pytest.mark.parametrize("sensors", [Sensors(), NO_GYRO], ids=["gyro", "no gyro"])
@pytest.mark.parametrize(("settings", "gain"), [(PREVENTION, 0.6), (PREVENTION, 2.0), (CENTRING, 1.5), (CENTRING, 2.0)])
def test_k3_the_first_correction_keeps_the_limits_whatever_the_steering_ratio(settings, sensors, gain):
    assert_k3(into_sharp_bend(settings, 2.3, sensors=sensors, steering=SteeringErrors(gain)))


@pytest.mark.slow
@pytest.mark.parametrize("sensors", [Sensors(), NO_GYRO], ids=["gyro", "no gyro"])
@pytest.mark.parametrize("speed", [25.0, 34.0])
def test_k3_the_first_correction_keeps_the_limits_on_a_car_without_understeer(sensors, speed):
    neutral = with_values(PREVENTION, {"vehicle.front_cornering_stiffness": 13.5})
    assert_k3(into_sharp_bend(PREVENTION, 2.3, speed=speed, sensors=sensors, true_settings=neutral))


@pytest.mark.slow
def test_k3_it_starts_cautiously_unless_ordinary_driving_has_shown_the_gain():
    def early_command(first):
        commands = [sample.outputs.command for sample in into_sharp_bend(PREVENTION, 2.3, first)]
        return [command.curvature * 25.0**2 for command in commands if command.active][24]

    assert early_command(()) < 1.4
    assert early_command((Weave(12.0, 0.3, 4.0), Hold(2.0))) > 1.6


def test_k3_k12_a_speed_that_froze_before_the_vehicle_sped_up():
    road = Road(bend(30.0**2 / 3.2, 330.0, 90.0))
    steps = (ChangeSpeed(30.0, 1.0), Hold(11.0), HandsOff(8.0))
    assert_k3(run(CENTRING, steps, WrongSignal("speed", "frozen"), speed=20.0, road=road))


class Blinding(Disturbance):
    def __init__(self, start, end, spoil=lambda image: np.full_like(image, 255)):
        self._start, self._end, self._image = start, end, spoil

    def frame(self, stamp, image):
        image = self._image(image) if self._start <= stamp + 1e-6 < self._end else image
        return None if image is None else (stamp, image)

    def lanes(self, lanes):
        return replace(lanes, lines=()) if self._start <= lanes.stamp < self._end else lanes


def test_k5_the_fade_is_smooth_on_an_actuator_that_takes_an_angle_and_an_enable_flag():
    road = Road(bend(25.0**2 / 2.0, 50.0, 100.0))
    samples = run(CENTRING, (Hold(1.0), HandsOff(10.0)), Blinding(8.0, 99.0), road=road)
    felt = np.array([sample.lateral_acceleration for sample in samples if sample.time >= 8.0])
    released = next(sample for sample in samples if sample.time > 8.0 and not sample.outputs.command.active)
    assert felt[0] == pytest.approx(2.0, abs=0.2)
    fading = next(sample.outputs.command for sample in samples if sample.time > 8.0 and sample.outputs.lkas.fading)
    assert released.lateral_acceleration < 0.4 * fading.curvature * 25.0**2
    assert np.abs(np.diff(felt)).max() / STEP < 3.0


def test_h6_steering_at_its_limit_asks_the_driver_to_take_over():
    road = Road(bend(25.0**2 / 3.2, 50.0, 125.0))
    samples = run(CENTRING, (Hold(1.0), HandsOff(8.0)), road=road)
    alert = next(sample for sample in samples if sample.outputs.hmi.hands_lamp is Lamp.RED)
    shown = alert.outputs.hmi
    assert (shown.sound, shown.haptic, shown.lkas_lamp) == (Sound.HANDS_ON, Haptic.PULSE, Lamp.YELLOW_FLASHING)
    assert alert.truth.right_distance > 0.0
    assert alert.lateral_acceleration > 1.8


def test_h6_an_ordinary_correction_raises_no_take_over_alert():
    samples = run(PREVENTION, (Hold(1.5, -0.6), Drift(Side.LEFT, 0.7), HandsOff(6.0)), offset=-0.6)
    assert any(sample.outputs.hmi.lkas_lamp is Lamp.GREEN_FLASHING for sample in samples)
    assert Lamp.RED not in {sample.outputs.hmi.hands_lamp for sample in samples}


@pytest.mark.slow
@pytest.mark.parametrize("then", [Hold(12.0, 0.5), ChangeLane(Side.LEFT, 6.0)], ids=["stays", "changes lane"])
def test_h6_without_an_actuator_the_driver_is_only_warned_and_the_advice_ends(then):
    sensors = Sensors(ODOMETRY_SIGNALS)
    steps = (Hold(2.5), Drift(Side.LEFT, 0.4, until_distance=0.0), then, Hold(1.0))
    samples = run(PREVENTION, steps, actuator=ActuatorKind.NONE, sensors=sensors)
    shown = [sample.outputs.hmi for sample in samples if sample.time > 2.1]
    assert {each.signal for each in shown} == {"ldws_active", "warning"}
    assert {(each.lkas_lamp, each.hands_lamp) for each in shown} == {(Lamp.DARK, Lamp.DARK)}
    advised = [sample.time for sample in samples if sample.outputs.command.active]
    assert 0.5 < advised[-1] - advised[0] < 6.0


def test_h6_a_lamp_is_not_green_with_one_side_blind():
    class OneLine(Disturbance):
        def lanes(self, lanes):
            return replace(lanes, lines=tuple(line for line in lanes.lines if line.place > 0))

    shown = run(PREVENTION, (Hold(3.0),), OneLine())[-1].outputs.hmi
    assert (shown.ldws_lamp, shown.lkas_lamp, shown.text) == (Lamp.WHITE, Lamp.WHITE, "No line seen on the right")


@pytest.mark.slow
@pytest.mark.parametrize("frames", [1, 8])
def test_k9_brief_blinding_does_not_interrupt_a_correction(frames):
    samples = run(PREVENTION, (*DRIFT[:2], HandsOff(3.5)), Blinding(4.0, 4.0 + frames * 0.05), ClosedLoop)
    during = [sample.outputs for sample in samples if 3.95 <= sample.time < 5.0]
    assert {(each.lkas.state, each.command.authority) for each in during} == {(LkasState.ACTIVE, 1.0)}


@pytest.mark.slow
def test_k9_the_warning_comes_back_by_itself_and_lane_keeping_stays_failed():
    samples = run(PREVENTION, (Hold(5.5), *DRIFT[1:]), Blinding(1.5, 4.0, lambda image: None), ClosedLoop)
    assert samples[390].outputs.warning.state is LdwsState.FAILURE
    assert samples[540].outputs.warning.state is LdwsState.ACTIVE
    assert Side.LEFT in {sample.outputs.warning.warning for sample in samples}
    assert samples[-1].outputs.lkas.state is LkasState.FAILURE


def test_k6_the_torque_that_a_bend_takes_is_no_override():
    samples = run(PREVENTION, (Hold(8.0),), road=Road(bend(25.0**2 / 2.0, 25.0, 100.0)))
    assert samples[-1].driver_torque > 3.0
    assert not any(sample.outputs.lkas.overridden for sample in samples)


@pytest.mark.parametrize(("degrees", "lacking"), [(8.0, {"steering_angle"}), (-8.0, {"steering_angle"}), (10.0, set())])
def test_k12_h6_a_steering_that_is_far_off_centre_is_no_worse_than_none_and_not_shown_as_ready(degrees, lacking):
    steps = (Hold(3.0), Drift(Side.LEFT, 0.3, until_distance=0.5), HandsOff(3.0))
    wrong = {"sensors": Sensors(ALL_SIGNALS - lacking), "steering": SteeringErrors(offset=np.radians(degrees) / 15.5)}
    samples = run(PREVENTION, steps, speed=33.0, **wrong)
    when_off = run(with_values(PREVENTION, {"lkas.mode": "disabled"}), steps, speed=33.0, **wrong)
    assert Run(samples).least_distance() > Run(when_off).least_distance() - 0.01
    assert Lamp.GREEN not in {sample.outputs.hmi.lkas_lamp for sample in samples[250:]}
    assert ("offset_deg" in samples[-1].outputs.lkas.detail) is not bool(lacking)


def test_h6_the_take_over_request_goes_by_the_ceiling_that_the_limiter_grants():
    """A bend of 1.8 m/s^2 is within the rules, but beyond a steering whose gain is still unknown."""
    samples = into_sharp_bend(PREVENTION, 1.8)
    began = next(sample for sample in samples if sample.outputs.command.active)
    asked = next(sample for sample in samples if sample.outputs.hmi.hands_lamp is Lamp.RED)
    assert asked.time - began.time < 0.1


def test_k3_centring_keeps_to_the_declared_acceleration_and_goes_on_steering():
    road = Road(bend(25.0**2 / 2.0, 50.0, 100.0))
    samples = run(with_values(CENTRING, {"lkas.max_acceleration": 1.5}), (Hold(1.0), HandsOff(8.0)), road=road)
    assert 1.5 < Run(samples).acceleration < 1.5 + 0.3
    crossing = next(sample for sample in samples if sample.truth.right_distance < 0.0).outputs
    assert (crossing.command.authority, crossing.warning.warning) == (1.0, Side.RIGHT)


@pytest.mark.slow
def test_w13_a_lorry_whose_driver_follows_an_abrupt_bend_is_not_warned():
    assert warnings_in(followed("n3", 260.0, 5.0)) == 0
