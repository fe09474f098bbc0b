import math
from dataclasses import replace
from itertools import pairwise

import pytest

from ldws_ros.actuation.fields import FieldRule, Output
from ldws_ros.actuation.guard import ActuatorGuard
from ldws_ros.interfaces import Actuator, Flag, LkasState, LkasStatus, Proof, SteeringCommand, SteeringProof
from ldws_ros.settings import load_settings
from ldws_ros.signals.vehicle_bridge import REPORTED_ANGLE, WHEEL_ANGLE, VehicleBridge
from ldws_ros.vehicle.model import curvature_for

ANGLE = 0.01
IDLE = SteeringCommand(0.0, valid_for=0.2)
STEER = SteeringCommand(0.0, True, steering_angle=ANGLE, authority=1.0, valid_for=0.2)


class Rig:
    """Its wheel stands where `angle` says, or follows at once while that is None."""

    def __init__(self, *quantities, values=None, needs=(), **signals):
        self.settings = load_settings(values=values)
        output = Output("", "", tuple(FieldRule(name, name) for name in quantities))
        self.guard = ActuatorGuard(self.settings, output, needs)
        self.bridge = VehicleBridge(self.settings, self.guard)
        self.guard.on_proof(SteeringProof(0.0, Proof.PROVEN, largest_gain=1.0))
        self.signals, self.lkas = {"speed": 25.0, **signals}, LkasState.ACTIVE
        self.now, self.angle, self._followed = 100.0, None, 0.0

    def run(self, duration, command=None, age=0.0):
        sent = []
        for _ in range(round(duration / 0.02)):
            self.now += 0.02
            angle = self._followed if self.angle is None else self.angle
            self.state = self.bridge.on_signals(self.now, {REPORTED_ANGLE: angle, **self.signals}, self.now)
            if self.lkas:
                self.guard.on_lkas_status(LkasStatus(self.now, self.lkas), self.now)
            stamped = command and replace(command, stamp=self.now - age)
            if quantities := self.guard.on_command(stamped, self.now) if command else self.guard.tick(self.now):
                sent.append(quantities)
                self._followed = quantities["steering_angle"]
        return sent

    def engaged(self):
        self.run(0.1, IDLE)
        assert self.run(0.5, STEER)[-1]["authority"] == 1.0
        return self


def assert_fades(sent):
    shares = [1.0, *(each["authority"] for each in sent)]
    assert all(0 <= a - b < 0.06 for a, b in pairwise(shares))
    assert (shares[-1], sent[-1]["enable"]) == (0.0, 0.0)
    assert all(math.isfinite(value) for each in sent for value in each.values())


@pytest.mark.parametrize(("quantity", "expected"), [("enable", 0.004), ("authority", ANGLE)])
def test_it_blends_unless_the_message_takes_the_authority(quantity, expected):
    rig = Rig(quantity)
    rig.angle = 0.002
    rig.run(0.1, IDLE)
    assert rig.run(0.2, replace(STEER, authority=0.25))[-1]["steering_angle"] == pytest.approx(expected)


def test_ratio_and_offset_apply_both_ways():
    rig = Rig("enable", values={"steering.ratio": 20, "steering.offset_deg": 4}).engaged()
    wheel = 20 * ANGLE + math.radians(4)
    last = rig.run(0.1, STEER)[-1]
    assert (last["steering_wheel_angle"], last["steering_angle"]) == pytest.approx((wheel, wheel / 20))
    assert rig.state.steering_angle == pytest.approx(ANGLE)
    state = VehicleBridge(rig.settings).on_signals(1.0, {"speed": 9.0, WHEEL_ANGLE: wheel}, 1.0)
    assert (state.steering_angle, state.actuator) == (pytest.approx(ANGLE), Actuator.UNKNOWN)


@pytest.mark.parametrize(("valid_for", "age", "held"), [(0.2, 0.0, 0.2), (1e9, 0.0, 0.5), (0.2, -1e6, 0.2)])
def test_commands_that_stop_are_released_whatever_they_claim(valid_for, age, held):
    rig = Rig("enable").engaged()
    rig.run(0.02, replace(STEER, valid_for=valid_for), age)
    rig.run(held - 0.02)
    assert rig.guard.authority == 1.0
    assert_fades(rig.run(0.8))


@pytest.mark.parametrize(
    ("changes", "age"),
    [
        ({}, 0.3),
        ({}, math.nan),
        ({"steering_angle": math.nan}, 0.0),
        ({"curvature": math.inf}, 0.0),
        ({"authority": math.nan}, 0.0),
        ({"authority": 7.0}, 0.0),
        ({"valid_for": math.nan}, 0.0),
        ({"valid_for": -1.0}, 0.0),
        ({"active": False}, 0.0),
    ],
)
def test_one_bad_command_ends_the_action_for_good(changes, age):
    rig = Rig("enable").engaged()
    assert_fades(rig.run(0.02, replace(STEER, **changes), age) + rig.run(3.0, STEER))
    assert rig.state.actuator is Actuator.NOT_READY
    assert rig.guard.refusal
    assert rig.engaged().state.actuator is Actuator.OK


def test_a_new_bridge_does_not_join_an_action():
    rig = Rig("enable")
    assert not any(each["enable"] for each in rig.run(1.0, STEER))
    assert rig.state.actuator is Actuator.NOT_READY


def test_a_clock_that_jumps_back_releases():
    rig = Rig("enable").engaged()
    rig.now -= 50
    rig.bridge.reset()
    assert_fades(rig.run(1.0, STEER))


def test_a_message_with_a_speed_is_still_disabled_at_a_standstill():
    rig = Rig("enable", "speed").engaged()
    rig.signals["speed"] = 0.0
    rig.run(0.04, STEER)  # two samples of such a leap are not believed
    assert [each["enable"] for each in rig.run(0.04, STEER)] == [0.0, 0.0]


def test_a_system_clock_that_is_set_back_hides_no_silent_signal():
    rig = Rig("enable").engaged()
    rig.now, rig.angle = rig.now - 50, math.nan
    assert_fades(rig.run(1.5, STEER))
    assert rig.state.actuator is Actuator.NO_OVERRIDE_SIGNAL


def accelerations(rig, sent):
    return [curvature_for(each["steering_angle"], 25.0, rig.settings.vehicle) * 25.0**2 for each in sent]


@pytest.mark.parametrize("quantity", ["enable", "authority"])
def test_k3_wild_commands_keep_the_acceleration_and_the_jerk(quantity):
    rig = Rig(quantity, driver_torque=0.0)
    rig.angle, wild = math.nan, [replace(STEER, steering_angle=angle) for angle in (9.0, -9.0)]
    felt = accelerations(rig.engaged(), [each for command in wild for each in rig.run(2.0, command)])
    assert (max(felt), min(felt)) == pytest.approx((2.7, -2.7))
    assert 4.0 < max(abs(after - before) for before, after in zip(felt, felt[25:], strict=False)) / 0.5 <= 5.0


def test_k3_a_fade_after_an_override_does_not_follow_the_hand_past_the_limit():
    rig = Rig("enable", driver_torque=0.0).engaged()
    rig.run(1.0, replace(STEER, steering_angle=0.018))
    rig.signals["driver_torque"], rig.angle = 12.0, 0.03
    fade = [each for each in rig.run(1.0, replace(STEER, steering_angle=0.018)) if each["enable"]]
    assert 5 < len(fade) < 35
    assert max(accelerations(rig, fade)) <= 2.7 + 1e-9


@pytest.mark.parametrize("state", [None, LkasState.OFF, LkasState.STANDBY, LkasState.FAILURE])
def test_k14_commands_steer_only_while_lane_keeping_says_that_it_is_active(state):
    rig = Rig("enable").engaged()
    rig.lkas = state
    assert_fades(rig.run(1.4, STEER))
    assert not any(each["enable"] for each in rig.run(0.2, IDLE) + rig.run(1.0, STEER))
    assert rig.state.actuator is Actuator.NOT_READY


def test_k14_nothing_steers_while_lane_keeping_is_disabled_whatever_a_status_says():
    rig = Rig("enable", values={"lkas.mode": "disabled"})
    assert not any(each["enable"] for each in rig.run(0.2, IDLE) + rig.run(1.0, STEER))


def test_k15_without_a_proof_twenty_times_what_is_sent_is_within_the_limit():
    rig = Rig("enable")
    rig.guard.on_proof(SteeringProof(0.0))
    rig.run(0.1, IDLE)
    rig.angle = 0.002
    assert 2.0 < 20 * max(accelerations(rig, [each for each in rig.run(2.0, STEER) if each["enable"]])) <= 3.0


def test_without_an_enable_flag_nothing_is_sent_while_idle_and_never_a_speed_of_zero():
    rig = Rig("speed")
    assert rig.run(0.5, IDLE) + rig.run(0.5) == []
    assert {each["speed"] for each in rig.run(0.5, STEER)} == {25.0}
    rig.signals["speed"] = 0.0
    assert {each["speed"] for each in rig.run(0.04, STEER)} == {25.0}
    assert rig.run(1.0, STEER) == []
    rig.signals["speed"] = 25.0
    rig.engaged().signals["speed"] = math.inf
    rig.run(0.02)
    assert {each["speed"] for each in rig.run(2.0, STEER)} == {25.0}
    assert rig.run(0.5, STEER) == []


@pytest.mark.parametrize("signal", [{REPORTED_ANGLE: 0.0}, {"driver_torque": 0.0}, {"driver_override": Flag.OFF}])
def test_it_steers_only_while_an_override_can_be_seen(signal):
    rig = Rig("enable")
    rig.angle = math.nan
    assert not any(each["enable"] for each in rig.run(0.2, IDLE) + rig.run(0.2, STEER))
    assert rig.state.actuator is Actuator.NO_OVERRIDE_SIGNAL
    rig.signals |= signal
    rig.run(0.1, IDLE)
    assert rig.run(0.2, replace(STEER, steering_angle=0.0))[-1]["enable"]
    rig.signals = {"speed": 25.0}
    assert_fades(rig.run(1.1, replace(STEER, steering_angle=0.0)))
    assert rig.state.actuator is Actuator.NO_OVERRIDE_SIGNAL


@pytest.mark.parametrize(
    ("change", "health"),
    [
        ({"actuator_fault": Flag.ON}, Actuator.FAULT),
        ({"actuator_ready": Flag.OFF}, Actuator.NOT_READY),
        ({"actuator_ready": math.nan}, Actuator.NOT_READY),
        ({"actuator_fault": math.nan}, Actuator.NOT_READY),
        ({"system_enabled": Flag.OFF}, Actuator.NOT_READY),
        ({"system_enabled": math.nan}, Actuator.NOT_READY),
    ],
)
def test_the_actuators_own_report_counts_and_so_does_its_silence(change, health):
    flags = {"actuator_ready": Flag.ON, "actuator_fault": Flag.OFF, "system_enabled": Flag.ON}
    rig = Rig("enable", needs=tuple(flags), **flags).engaged()
    rig.signals |= change
    assert_fades(rig.run(1.1, STEER))
    assert rig.state.actuator is health


@pytest.mark.parametrize("change", [{"driver_override": Flag.ON}, {"driver_torque": -4.0}])
def test_an_override_releases_even_if_the_commands_go_on(change):
    rig = Rig("enable").engaged()
    rig.signals |= change
    assert not rig.run(0.45, STEER)[-1]["enable"]
    assert rig.state.actuator is Actuator.OK


@pytest.mark.parametrize(
    ("torque", "angle", "is_driver"),
    [(math.nan, -0.01, True), (math.nan, 0.03, True), (math.nan, 0.0, False), (0.0, 0.03, False), (1.5, 0.0, True)],
)
def test_a_wheel_that_leaves_the_command_is_the_driver_or_the_actuator(torque, angle, is_driver):
    rig = Rig("enable", driver_torque=torque).engaged()
    rig.run(0.5, STEER)
    rig.angle = angle
    rig.run(0.2 if is_driver else 0.5, STEER)
    expected = (Flag.ON, Actuator.OK) if is_driver else (Flag.UNKNOWN, Actuator.NOT_FOLLOWING)
    assert (rig.state.driver_override, rig.state.actuator) == expected
    assert not rig.run(0.8, STEER)[-1]["enable"]


def test_k15_a_wheel_that_strays_in_the_self_test_is_freed_at_once():
    rig = Rig("enable").engaged()
    rig.guard.on_proof(SteeringProof(0.0, Proof.DISTURBED))
    assert not any(each["enable"] for each in rig.run(0.2, STEER))
