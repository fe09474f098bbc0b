"""Inputs that blink, spike or wake late, fed to the decision stages of a vehicle in the middle of its lane."""

from dataclasses import replace
from math import nan

import pytest

from ldws_ros.actuation.proof import EXACT
from ldws_ros.interfaces import Actuator, Flag, Lamp, LateralState, LdwsState, LkasState, SideState, VehicleState
from ldws_ros.pipeline import Pipeline
from ldws_ros.reasons import Reason
from ldws_ros.settings import load_settings

SEEN = SideState(True, Reason.NONE)
CENTRED = LateralState(
    0.0, left_distance=0.9, right_distance=0.9, left=SEEN, right=SEEN, offset=0.0, lateral_velocity=0.0, curvature=0.0
)
CRUISING = VehicleState(
    0.0,
    speed=25.0,
    yaw_rate=0.0,
    steering_angle=0.0,
    longitudinal_acceleration=0.0,
    driver_torque=0.0,
    actuator=Actuator.OK,
)
CAMERA_ASLEEP = {"lateral": LateralState(0.0, False, Reason.CAMERA_LOST), "speed": 0.0}
SPEED_ASLEEP = {"valid": False, "reason": Reason.VEHICLE_SIGNALS_LOST, "speed": nan}


class Drive:
    def __init__(self, mode="prevention", period=0.1):
        self.pipeline = Pipeline(load_settings(values={"lkas.mode": mode}), evidence=EXACT)
        self.now, self._period = 1.0, period
        assert self.run(1.0).lkas.state is LkasState.ACTIVE

    def run(self, duration, lateral=CENTRED, **signals):
        for _ in range(round(duration / self._period)):
            self.now += self._period
            self.pipeline.on_vehicle_state(replace(CRUISING, stamp=self.now, **signals))
            self.pipeline.on_lateral_state(replace(lateral, stamp=self.now), self.now)
        return self.pipeline.outputs

    def parked(self, asleep):
        self.run(0.5, speed=0.0, ignition=Flag.OFF)
        self.run(0.5, **asleep)
        return self


@pytest.mark.parametrize("asleep", [CAMERA_ASLEEP, SPEED_ASLEEP], ids=["camera", "speed"])
def test_k9_an_input_that_wakes_after_the_ignition_is_no_failure(asleep):
    drive = Drive().parked(asleep)
    waiting = drive.run(10.0, ignition=Flag.ON, **asleep)
    assert (waiting.warning.reason, waiting.lkas.state) == (Reason.WAITING_FOR_INPUT, LkasState.STANDBY)
    driving = drive.run(1.0, ignition=Flag.ON)
    assert (driving.warning.state, driving.lkas.state) == (LdwsState.ACTIVE, LkasState.ACTIVE)


@pytest.mark.parametrize(("wait", "speed"), [(20.5, 0.0), (0.1, 25.0)], ids=["too long", "driving"])
def test_k9_k10_an_input_that_does_not_wake_is_a_failure(wait, speed):
    shown = Drive().parked(CAMERA_ASLEEP).run(wait, ignition=Flag.ON, **{**CAMERA_ASLEEP, "speed": speed})
    assert (shown.warning.reason, shown.lkas.reason) == (Reason.CAMERA_LOST, Reason.CAMERA_LOST)


def test_k9_an_actuator_fault_between_two_steps_is_latched():
    drive = Drive()
    drive.pipeline.on_vehicle_state(replace(CRUISING, stamp=drive.now, actuator=Actuator.FAULT))
    assert drive.run(1.0).lkas.reason is Reason.ACTUATOR_FAULT


@pytest.mark.parametrize(
    ("signals", "reason"),
    [({"longitudinal_acceleration": -6.0}, Reason.BRAKING), ({"yaw_rate": 0.15}, Reason.EVASIVE_STEERING)],
)
def test_w5_one_stray_sample_holds_nothing_back(signals, reason):
    drive = Drive(period=0.02)
    drive.run(0.02, **signals)
    after = drive.run(0.1)
    assert (after.warning.left.suppression, after.lkas.state) == (Reason.NONE, LkasState.ACTIVE)
    lasting = drive.run(0.1, **signals)
    assert (lasting.warning.left.suppression, lasting.lkas.reason) == (reason, reason)


def test_k1_hard_steering_that_builds_up_slowly_stops_lane_keeping_but_not_the_warning():
    drive = Drive(period=0.02)
    for step in range(50):
        shown = drive.run(0.02, yaw_rate=4.0 * step * 0.02 / CRUISING.speed)
    assert (shown.warning.left.suppression, shown.lkas.reason) == (Reason.NONE, Reason.EVASIVE_STEERING)


@pytest.mark.parametrize(
    "blink", [{"lateral": LateralState(0.0, False, Reason.NO_LINES)}, {"driver_torque": nan}], ids=["lines", "torque"]
)
def test_centring_takes_no_brief_gap_for_hands_on_the_wheel(blink):
    drive = Drive("centring")
    for _ in range(5):
        drive.run(10.0)
        drive.run(0.3, **blink)
    shown = drive.run(1.5)
    assert (shown.lkas.reason, shown.hmi.hands_lamp, shown.command.active) == (Reason.HANDS_OFF, Lamp.RED, False)


def test_centring_counts_afresh_once_the_driver_has_had_to_steer():
    drive = Drive("centring")
    drive.run(20.0)
    drive.run(6.0, speed=10.0)
    assert drive.run(1.0).lkas.hands_off_time < 1.0


def test_k13_prevention_comes_back_after_a_minute_though_the_torque_signal_has_gone():
    drive = Drive()
    drive.run(45.0, replace(CENTRED, left_distance=0.1, right_distance=1.7, offset=0.8, lateral_velocity=0.1))
    assert drive.run(50.0, driver_torque=nan).lkas.reason is Reason.HANDS_OFF
    assert drive.run(15.0, driver_torque=nan).lkas.state is LkasState.ACTIVE
