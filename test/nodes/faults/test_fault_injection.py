"""Faults injected into the real graph while it steers. Times are simulated; `pytest -s` prints them."""

import math
from dataclasses import replace
from itertools import cycle

import numpy as np
import pytest
from fault_rig import TICK, Rig
from ros_harness import open_harness

from ldws_ros.hmi.interface import LAMP_CHECK
from ldws_ros.interfaces import Lamp, LdwsState, LkasState, Sound
from ldws_ros.reasons import Reason

pytestmark = pytest.mark.slow

TELL_WITHIN = 0.5  # s
MAX_ACCELERATION, MAX_JERK, JERK_WINDOW = 3.0, 5.0, 0.5  # K3
CUES = (Sound.EXITED, Sound.FAILURE)
LONG = 2.3  # s; a gap this long is a failure
SHORT = 1.0  # s; and one this long is not
DASH_PERIOD = 10.0  # m


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    with open_harness(folder := tmp_path_factory.mktemp("faults")) as ros:
        yield Rig(ros, folder)


@pytest.fixture
def rig(graph):
    graph.make_steer()
    return graph


class Reaction:
    """What follows a fault that has just begun. The driver takes the wheel only when the actuator has let go."""

    def __init__(self, rig, seconds, until=lambda _: False):
        assert rig.last.hmi.sound not in CUES
        self._rig, self.samples = rig, [rig.last]
        self.watch(seconds, until)

    def watch(self, seconds, until=lambda _: False):
        def hand_over(sample):
            self._rig.hands_on |= not sample.authority
            return until(sample)

        self.samples += self._rig.drive(seconds, hand_over)

    def after(self, condition):
        first = next((sample for sample in self.samples if condition(sample)), None)
        return round(first.time - self.samples[0].time, 3) if first else math.inf

    @property
    def told(self):
        return self.after(lambda sample: sample.hmi.sound in CUES)

    @property
    def released(self):
        return self.after(lambda sample: not sample.authority)

    def check(self, told=TELL_WITHIN, released=TELL_WITHIN + 1.0, fades=True):
        """K8, K3 and K11."""
        self.watch(released, lambda sample: self.released < math.inf)
        alone = np.array([sample.acceleration for sample in self.samples if not sample.hands_on])
        window = min(round(JERK_WINDOW / TICK), len(alone) - 1)
        jerk = np.abs(alone[window:] - alone[:-window]).max() / JERK_WINDOW
        print(
            f"\ntold {self.told} s, released {self.released} s, failure {self.after(has_failed)} s, "
            f"{np.abs(alone).max():.2f} m/s^2, {jerk:.2f} m/s^3"
        )
        assert self.told <= told
        assert self.released <= released
        assert np.abs(alone).max() <= MAX_ACCELERATION and jerk <= MAX_JERK
        if fades:
            assert np.diff([sample.authority for sample in self.samples]).min() > -0.2
        assert self._rig.simulator.reference().lane_index == 0


def has_failed(sample):
    return sample.lkas.state is LkasState.FAILURE or sample.hmi.lkas_lamp is Lamp.YELLOW


def check_latched(rig, *reasons, patient=False):
    """K9: with the cause gone and no torque on the wheel, the failure is still shown and nothing steers.
    The warning is back by itself.

    One off/on cycle clears it. `patient` allows more, while DDS links a new node or perception finds the road again.
    """
    rig.mend()
    rig.hands_on = True
    samples = rig.drive(0.4) + rig.drive_until(lambda sample: not patient or is_linked(rig, sample))
    # The stack sees no hands while the driver keeps the lane, which spares the drive back to its centre.
    rig.faults.signals = lambda state: replace(state, driver_torque=0.0)
    samples += rig.drive(1.1)
    rig.mend()
    assert samples[-1].vehicle.driver_torque == 0
    assert not any(sample.authority or sample.command.active for sample in samples)
    last = samples[-1]
    assert (last.lkas.state, last.hmi.failure_lamp, last.hmi.lkas_lamp) == (LkasState.FAILURE, Lamp.YELLOW, Lamp.YELLOW)
    assert last.lkas.reason in reasons
    assert last.warning.state is LdwsState.ACTIVE
    if patient:
        rig.make_steer()
    else:
        rig.cycle()
        assert rig.resume(), rig.last


def is_linked(rig, sample):
    """The newest frame went all the way, and every node is heard."""
    stamps = sample.warning.frame_stamp, sample.command.frame_stamp, sample.lkas.stamp, sample.hmi.stamp
    now = rig.time + rig.clock_offset
    if sample.warning.state is not LdwsState.ACTIVE:  # frames also pass a node that does not hear the bridge yet
        return False
    return sample.monitor.valid and all(now - stamp < 3 * TICK for stamp in (*stamps, sample.monitor.stamp))


def check_recovers(rig, reaction, **limits):
    rig.mend()
    reaction.check(**limits)
    assert rig.resume(), rig.last
    assert not any(map(has_failed, reaction.samples))
    assert (rig.last.warning.state, rig.last.hmi.failure_lamp) == (LdwsState.ACTIVE, Lamp.DARK)


@pytest.mark.parametrize("name", ["lane_perception", "lateral_estimator", "departure_warning", "standards_monitor"])
def test_k8_a_dead_node(rig, name):
    rig.ros.kill(name)
    reaction = Reaction(rig, LONG)
    reaction.check()
    assert has_failed(rig.last)
    rig.start(name)
    check_latched(rig, Reason.INPUT_LOST, patient=True)


def test_k8_a_dead_bridge_leaves_the_release_to_its_standby(rig):
    rig.ros.kill("vehicle_bridge")
    rig.wait_for_release()
    reaction = Reaction(rig, LONG)
    reaction.check(released=TICK, fades=False)
    assert not rig.last.command.active
    rig.start("vehicle_bridge")
    check_latched(rig, Reason.VEHICLE_SIGNALS_LOST, patient=True)


def test_k8_a_dead_lkas_leaves_no_live_command(rig):
    rig.ros.kill("lkas")
    reaction = Reaction(rig, LONG)
    reaction.check(released=1.0)
    assert reaction.after(lambda sample: sample.authority < 1) <= reaction.samples[0].command.valid_for + 2 * TICK
    assert rig.last.hmi.failure_lamp is Lamp.YELLOW
    rig.start("lkas")
    assert all(sample.hmi.failure_lamp is Lamp.YELLOW for sample in rig.drive(0.5))
    check_latched(rig, Reason.INPUT_LOST, patient=True)


def test_k8_a_dead_hmi_is_reported_and_stops_lane_keeping(rig):
    rig.ros.kill("hmi")
    reaction = Reaction(rig, LONG)
    reaction.check(told=math.inf)
    reported = reaction.after(lambda sample: sample.monitor.silent_nodes == ("hmi",))
    print(f"reported {reported} s")
    assert reported <= TELL_WITHIN
    assert reaction.after(lambda sample: sample.lkas.fading) <= TELL_WITHIN
    rig.start("hmi")
    rig.drive(LAMP_CHECK)  # during which the lamps do not show the state
    check_latched(rig, Reason.HMI_LOST, patient=True)


@pytest.mark.parametrize("name", ["lane_perception", "lkas"])
def test_k9_a_restart_too_quick_for_any_time_out(rig, name):
    rig.ros.kill(name)
    rig.start(name)
    Reaction(rig, SHORT).check()
    rig.drive_until(lambda sample: sample.lkas.detail == f"{name} was restarted")
    check_latched(rig, Reason.INPUT_LOST, patient=True)


def test_k9_a_restart_does_not_switch_on_what_the_driver_switched_off(rig):
    rig.switch(False)
    Reaction(rig, 1.5)
    for name in ("departure_warning", "lkas"):
        rig.ros.kill(name)
    rig.start("departure_warning", "lkas")
    samples = rig.drive(1.1) + rig.drive_until(lambda sample: sample.lkas.stamp > rig.time + rig.clock_offset - 0.1)
    assert not any(sample.authority or sample.command.active for sample in samples)
    assert rig.last.lkas.reason is rig.last.warning.reason is Reason.SWITCHED_OFF


@pytest.mark.parametrize("seconds", [SHORT, LONG])
def test_k9_a_hung_lkas_does_not_go_on_where_it_stopped(rig, seconds):
    with rig.hung("lkas"):
        reaction = Reaction(rig, seconds)
    rig.hands_on = False
    assert not any(sample.authority for sample in rig.drive(0.4))
    if seconds == SHORT:
        check_recovers(rig, reaction)
    else:
        reaction.check()
        rig.hands_on = True
        # It has missed all its inputs, and names the first that DDS has not caught up on as it wakes.
        check_latched(rig, Reason.INPUT_LOST, Reason.VEHICLE_SIGNALS_LOST, Reason.HMI_LOST)


def test_k9_a_stopped_camera(rig):
    rig.faults.image = lambda: None
    check_recovers(rig, Reaction(rig, 1.8))
    rig.faults.image = lambda: None
    Reaction(rig, LONG).check()
    check_latched(rig, Reason.CAMERA_LOST)


def test_k9_a_frozen_image(rig):
    image = rig.simulator.render()
    rig.faults.image = lambda: image
    Reaction(rig, 1.5).check()
    check_latched(rig, Reason.FROZEN_PICTURE)


def test_k9_a_black_image_is_no_failure(rig):
    image = np.zeros_like(rig.simulator.render())
    rig.faults.image = lambda: image
    check_recovers(rig, Reaction(rig, LONG))


@pytest.mark.parametrize(("angle", "limits"), [("yaw", {}), ("pitch", {"told": 1.0, "released": 8.0})])
def test_k10_a_camera_knocked_out_of_line(rig, angle, limits):
    # A turned camera is noticed at once only with a gyro, which an earlier test's fault may have left withheld.
    rig.drive_until(lambda sample: math.isfinite(sample.vehicle.yaw_rate))
    rig.make_steer()
    # The time to tell depends on which dashes are in view, so always start at one place in their pattern.
    # test/perception/mount/test_pitch_step.py has the worst place.
    rig.drive_until(lambda _: 1.3 <= rig.simulator.vehicle.station % DASH_PERIOD < 2.4)
    mount = rig.simulator.mount
    rig.simulator.mount = replace(mount, **{angle: getattr(mount, angle) + math.radians(6)})
    Reaction(rig, 20.0, has_failed).check(**limits)
    rig.mend()
    rig.drive(3.0)  # for perception's own fault to pass
    check_latched(rig, Reason.CAMERA_MISALIGNED, patient=True)


# In turn: if either counted as a sign of life, there would be no gap.
NONSENSE = cycle([dict.fromkeys(("speed", "yaw_rate", "steering_angle"), math.nan), {"speed": 900.0}])
SPOILED_SIGNALS = {"stopped": lambda _: None, "nan or absurd": lambda state: replace(state, **next(NONSENSE))}


@pytest.mark.parametrize("how", SPOILED_SIGNALS)
def test_k9_bad_vehicle_signals(rig, how):
    rig.faults.signals = SPOILED_SIGNALS[how]
    check_recovers(rig, Reaction(rig, SHORT))
    rig.faults.signals = SPOILED_SIGNALS[how]
    Reaction(rig, LONG).check()
    check_latched(rig, Reason.VEHICLE_SIGNALS_LOST)


def test_k8_an_actuator_fault(rig):
    rig.faults.actuator_fault = True
    Reaction(rig, 2 * TICK).check()
    check_latched(rig, Reason.ACTUATOR_FAULT)


def test_k8_an_actuator_that_does_not_follow(rig):
    rig.faults.actuator_slips = True
    try:
        Reaction(rig, 4.0, has_failed).check(told=1.0, released=2.0)
        rig.drive_until(lambda _: not rig.has_proof)
    finally:  # the later tests need a bridge that has the proof
        rig.ros.kill("vehicle_bridge")
        rig.start("vehicle_bridge")
    check_latched(rig, Reason.ACTUATOR_NOT_FOLLOWING, patient=True)


def test_k9_an_ignition_cycle_clears_a_failure(rig):
    rig.faults.actuator_fault = True
    Reaction(rig, 1.2)
    assert has_failed(rig.last)
    rig.mend()
    rig.faults.ignition = False
    assert rig.drive(0.2)[-1].lkas.reason is Reason.IGNITION_OFF
    rig.mend()
    rig.drive(1.0)  # for the lamp check to end in time
    assert rig.resume(), rig.last


@pytest.mark.parametrize("stamps", ["image_stamps", "signal_stamps"])
def test_k9_stamps_that_jump_while_the_clock_does_not(rig, stamps):
    for offset in (60.0, 0.0):
        setattr(rig.faults, stamps, offset)
        reaction = Reaction(rig, SHORT)
        reaction.check()
        assert rig.resume(), rig.last
        assert not any(map(has_failed, reaction.samples))


@pytest.mark.parametrize("jump", [60.0, -60.0])
def test_k9_a_clock_that_jumps(rig, jump):
    rig.clock_offset += jump
    Reaction(rig, SHORT).check()
    if jump > 0:  # to the nodes a long gap in every input, unless the new inputs overtake their timers
        rig.cycle()
    assert rig.resume(), rig.last
