from dataclasses import replace
from itertools import groupby, pairwise

import pytest

from ldws_ros.hmi.interface import DriverInterface
from ldws_ros.hmi.signals import SIGNALS
from ldws_ros.hmi.sounds import TUNES
from ldws_ros.interfaces import (
    SIDES,
    Actuator,
    Haptic,
    Lamp,
    LdwsState,
    LdwsStatus,
    LkasMode,
    LkasState,
    LkasStatus,
    Side,
    Sound,
    VehicleState,
    WarningZone,
)
from ldws_ros.reasons import Reason
from ldws_ros.settings import load_settings

STEP = 0.05
WARNING = LdwsStatus(0.0, LdwsState.ACTIVE, Reason.NONE)
WARNING_LEFT = replace(WARNING, warning=Side.LEFT)
KEEPING = LkasStatus(0.0, LkasState.ACTIVE, Reason.NONE, mode=LkasMode.PREVENTION)
STEERING = replace(KEEPING, intervening=True, side=Side.LEFT)
STANDBY = replace(KEEPING, state=LkasState.STANDBY, reason=Reason.TOO_SLOW)
OVERRIDDEN = replace(STANDBY, reason=Reason.DRIVER_OVERRIDE)
KEEPING_OFF = replace(KEEPING, state=LkasState.OFF, reason=Reason.SWITCHED_OFF)
WARNING_OFF = LdwsStatus(0.0, LdwsState.OFF, Reason.SWITCHED_OFF)
NO_IGNITION = replace(WARNING_OFF, reason=Reason.IGNITION_OFF), replace(KEEPING_OFF, reason=Reason.IGNITION_OFF)


class Drive:
    def __init__(self, **values):
        self.hmi, self.shown = DriverInterface(load_settings(values=values)), []
        self._stalled_for = 0.0

    def stall(self, seconds):
        self._stalled_for += seconds

    def run(self, seconds, warning=WARNING, lkas=KEEPING, vehicle=None):
        """What is shown while these statuses come. None is a node that says nothing."""
        first = len(self.shown)
        for _ in range(round(seconds / STEP)):
            now = len(self.shown) * STEP + self._stalled_for
            if vehicle:
                self.hmi.on_vehicle_state(vehicle, now)
            if warning:
                self.hmi.on_warning(warning, now)
            if lkas:
                self.hmi.on_lkas_status(lkas, now)
            self.shown.append(self.hmi.step(now))
        return self.shown[first:]


@pytest.fixture
def drive():
    drive = Drive()
    drive.run(3)
    return drive


def lamps(status):
    return status.ldws_lamp, status.lkas_lamp, status.hands_lamp, status.off_lamp, status.failure_lamp


def sounds(shown):
    return [sound for sound, _ in groupby(status.sound for status in shown) if sound is not Sound.SILENT]


def seconds_of(shown, *wanted):
    return STEP * sum(status.sound in wanted for status in shown)


def intervene(drive, length=2, pause=38, warned=0):
    return drive.run(warned, WARNING_LEFT, STEERING) + drive.run(length - warned, lkas=STEERING) + drive.run(pause)


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize(
    "lkas", [KEEPING, STEERING, OVERRIDDEN, KEEPING_OFF, replace(KEEPING, state=LkasState.FAILURE), None]
)
def test_h1_a_warning_is_sound_touch_and_light_whatever_else_happens(drive, side, lkas):
    for shown in drive.run(3, replace(WARNING, warning=side), lkas):
        assert (shown.sound, shown.haptic, shown.ldws_lamp) == (Sound.WARNING, Haptic.VIBRATION, Lamp.RED_FLASHING)
        assert (shown.side, shown.text) == (side, f"Lane departure {side.name.lower()}")
    after = drive.run(STEP, lkas=lkas)[0]
    assert after.sound is not Sound.WARNING
    assert after.haptic is Haptic.NONE


def test_h1_no_other_signal_shares_the_warnings_sound_touch_or_light():
    warning, *others = SIGNALS
    assert warning.name == "warning"
    for row in others:
        assert row.sound is not warning.sound
        assert row.haptic is not warning.haptic
        assert warning.ldws_lamp not in lamps(row)


def test_h2_every_lamp_is_checked_at_start_and_at_each_ignition():
    drive = Drive()
    for _ in range(2):
        shown = drive.run(3)
        assert all(Lamp.DARK not in lamps(status) for status in shown[:39])
        assert lamps(shown[-1]) == (Lamp.GREEN, Lamp.GREEN, Lamp.DARK, Lamp.DARK, Lamp.DARK)
        dark = drive.run(1, *NO_IGNITION)
        assert {lamp for status in dark for lamp in lamps(status)} == {Lamp.DARK}
        assert not sounds(dark)


def test_h2_off_active_incapable_and_failure_look_different(drive):
    states = (LdwsState.OFF, LdwsState.ACTIVE, LdwsState.INCAPABLE, LdwsState.FAILURE)
    assert len({lamps(drive.run(1, replace(WARNING, state=state))[-1]) for state in states}) == 4
    states = (LkasState.OFF, LkasState.ACTIVE, LkasState.STANDBY, LkasState.FAILURE)
    assert len({lamps(drive.run(1, lkas=replace(KEEPING, state=state))[-1]) for state in states}) == 4


def test_h2_failure_is_steady_yellow_at_once_and_sounds_once(drive):
    shown = drive.run(30, LdwsStatus(0.0, LdwsState.FAILURE, Reason.CAMERA_MISALIGNED))
    assert {(status.failure_lamp, status.ldws_lamp) for status in shown} == {(Lamp.YELLOW, Lamp.YELLOW)}
    assert sounds(shown) == [Sound.FAILURE]
    assert shown[-1].text == "Lane warning failure: camera misaligned"


def test_h2_a_suppressed_warning_is_shown(drive):
    shown = drive.run(1, replace(WARNING, left=WarningZone(True, Reason.TURN_SIGNAL)))[-1]
    assert (shown.ldws_lamp, shown.text) == (Lamp.WHITE, "Lane warning held back: turn signal")


def test_h2_without_lane_keeping_its_lamp_stays_dark():
    shown = Drive(**{"lkas.mode": "disabled"}).run(15, lkas=None)
    assert lamps(shown[-1]) == (Lamp.GREEN, Lamp.DARK, Lamp.DARK, Lamp.DARK, Lamp.DARK)
    assert not sounds(shown)


@pytest.mark.parametrize("keeping", [KEEPING, STANDBY])
@pytest.mark.parametrize(("silent", "name"), [("warning", "Lane warning"), ("lkas", "Lane keeping")])
def test_h2_a_status_that_stops_is_told_within_half_a_second_and_then_fails(drive, keeping, silent, name):
    drive.run(2, lkas=keeping)
    shown = drive.run(4, **{"lkas": keeping, silent: None})
    told = shown[round(0.4 / STEP)]
    assert (told.text, told.sound) == (f"{name} not responding", Sound.EXITED)
    assert told.failure_lamp is Lamp.DARK
    assert (shown[-1].failure_lamp, shown[-1].reason) == (Lamp.YELLOW, Reason.INPUT_LOST)
    assert sounds(shown) == [Sound.EXITED, Sound.FAILURE]


def test_h2_a_warning_whose_node_dies_does_not_sound_on(drive):
    drive.run(1, WARNING_LEFT)
    assert seconds_of(drive.run(5, None), Sound.WARNING) < 0.5


def test_h2_a_node_that_never_starts_is_a_failure():
    assert Drive().run(11, lkas=None)[-1].failure_lamp is Lamp.YELLOW


def test_h2_a_node_that_died_with_the_ignition_off_does_not_keep_the_cluster_dark(drive):
    drive.run(1, *NO_IGNITION)
    assert drive.run(5, lkas=None)[-1].signal == "lkas_failure"


CHANGES = [
    (STANDBY, WARNING, KEEPING, Sound.ACTIVATED),
    (KEEPING, WARNING, STANDBY, Sound.EXITED),
    (KEEPING, WARNING, OVERRIDDEN, Sound.OVERRIDDEN),
    (KEEPING, WARNING, KEEPING_OFF, Sound.SWITCHED_OFF),
    (STANDBY, WARNING, KEEPING_OFF, Sound.SWITCHED_OFF),
    (KEEPING, WARNING_OFF, KEEPING, Sound.SWITCHED_OFF),
    (KEEPING, WARNING, replace(KEEPING, state=LkasState.FAILURE, reason=Reason.ACTUATOR_FAULT), Sound.FAILURE),
]


@pytest.mark.parametrize(("before", "warning", "after", "cue"), CHANGES)
def test_h3_each_change_has_its_cue_at_once_whole_and_once(drive, before, warning, after, cue):
    drive.run(2, lkas=before)
    shown = drive.run(5, warning, after)
    assert shown[0].sound is cue
    assert sounds(shown) == [cue]
    assert sum(length for _, length in TUNES[cue].notes) + STEP < seconds_of(shown, cue) < 2.0


def test_h3_an_override_during_a_warning_is_heard_after_it(drive):
    shown = drive.run(2, WARNING_LEFT, OVERRIDDEN) + drive.run(2, lkas=OVERRIDDEN)
    assert sounds(shown) == [Sound.WARNING, Sound.OVERRIDDEN]
    assert seconds_of(shown, Sound.OVERRIDDEN) >= 0.5


def test_h3_a_waiting_cue_that_is_no_longer_true_is_dropped(drive):
    shown = drive.run(1, WARNING_LEFT, STANDBY) + drive.run(1, WARNING_LEFT) + drive.run(3)
    assert sounds(shown) == [Sound.WARNING, Sound.ACTIVATED]


@pytest.mark.parametrize("length", [0.1, 4.0])
def test_h4_light_lasts_the_intervention_and_at_least_a_second(drive, length):
    shown = intervene(drive, length, 3)
    lit = [status.lkas_lamp is Lamp.GREEN_FLASHING for status in shown]
    due = round(max(length, 1.0) / STEP)
    assert all(lit[:due])
    assert not any(lit[due + 1 :])
    assert not sounds(shown)


def test_h4_sound_by_ten_seconds_and_to_the_end_of_a_long_intervention(drive):
    shown = intervene(drive, 14, 3)
    sounding = [step * STEP for step, status in enumerate(shown) if status.sound is Sound.INTERVENTION]
    assert (sounding[0], sounding[-1]) == pytest.approx((9.9, 14.0), abs=1.5 * STEP)
    assert seconds_of(shown, Sound.INTERVENTION) == pytest.approx(4.1, abs=1.5 * STEP)


@pytest.mark.parametrize("lengths", [(2, 2, 2, 2), (2, 13, 1, 1), (12, 0.2, 0.2, 30)])
def test_h4_sound_from_the_second_and_then_ten_seconds_longer_each_time(drive, lengths):
    first, *later = (seconds_of(intervene(drive, length, 50 - length), Sound.INTERVENTION) for length in lengths)
    assert first == pytest.approx(max(0.0, lengths[0] - 9.9), abs=2 * STEP)
    assert later[0] >= max(1.0, lengths[1] - 2 * STEP)
    assert all(this >= last + 10.0 for last, this in pairwise(later))


@pytest.mark.parametrize("warned", [(1, 0, 3), (1, 3, 0), (3, 3, 3)])
@pytest.mark.parametrize("counted", [[Sound.INTERVENTION], [Sound.INTERVENTION, Sound.WARNING]])
def test_h4_a_warning_over_its_start_takes_nothing_from_the_increase(drive, warned, counted):
    _, second, third = (seconds_of(intervene(drive, 3, 37, each), *counted) for each in warned)
    assert second >= 1.0
    assert third >= second + 10.0


@pytest.mark.parametrize(("apart", "heard"), [(179, [Sound.INTERVENTION]), (181, [])])
def test_h4_only_interventions_within_180_seconds_count(drive, apart, heard):
    intervene(drive, 2, apart - 2)
    assert sounds(intervene(drive)) == heard


def test_h4_the_180_seconds_roll(drive):
    _, second, third, fourth = (
        seconds_of(intervene(drive, 2, pause), Sound.INTERVENTION) for pause in (98, 98, 38, 38)
    )
    assert third == pytest.approx(second, abs=2 * STEP)  # the first has left the window
    assert fourth >= third + 10.0


@pytest.mark.parametrize("act", [replace(KEEPING, driver_steering=True), KEEPING_OFF])
def test_h4_steering_or_switching_off_ends_the_sound_and_the_count(drive, act):
    for pause in (10, 10, 1):
        intervene(drive, 2, pause)
    assert drive.shown[-1].sound is Sound.INTERVENTION
    assert Sound.INTERVENTION not in sounds(drive.run(1, lkas=act) + intervene(drive))


@pytest.mark.parametrize(
    ("hands_off", "lamp", "heard"),
    [
        (float("nan"), Lamp.DARK, []),
        (14.9, Lamp.DARK, []),
        (15.0, Lamp.YELLOW, []),
        (29.9, Lamp.YELLOW, []),
        (30.0, Lamp.RED, [Sound.HANDS_ON]),
    ],
)
def test_centring_asks_for_hands_by_light_at_15_and_by_sound_at_30_seconds(drive, hands_off, lamp, heard):
    shown = drive.run(12, lkas=replace(STEERING, mode=LkasMode.CENTRING, hands_off_time=hands_off))
    assert {status.hands_lamp for status in shown} == {lamp}
    assert sounds(shown) == heard


@pytest.mark.parametrize("mode", [LkasMode.CENTRING, LkasMode.PREVENTION])
def test_k13_the_request_for_hands_outlasts_the_fade(drive, mode):
    faded = replace(STANDBY, reason=Reason.HANDS_OFF, mode=mode, hands_off_time=45.0)
    assert {status.sound for status in drive.run(5, lkas=faded)} == {Sound.HANDS_ON}
    assert drive.run(2, lkas=replace(KEEPING, hands_off_time=0.0))[-1].hands_lamp is Lamp.DARK


def test_h6_a_node_that_returns_is_shown_as_it_reports_itself(drive):
    drive.run(3, None, None)
    assert lamps(drive.run(1)[-1]) == (Lamp.GREEN, Lamp.GREEN, Lamp.DARK, Lamp.DARK, Lamp.DARK)


def test_h6_its_own_stall_is_not_blamed_on_others_and_costs_no_later_warning(drive):
    drive.stall(2.5)
    for shown in drive.run(0.2, None, None):
        assert (shown.ldws_lamp, shown.lkas_lamp, shown.failure_lamp) == (Lamp.WHITE, Lamp.WHITE, Lamp.DARK)
        assert "not responding" not in shown.text
    assert drive.run(STEP, WARNING_LEFT, STEERING)[0].sound is Sound.WARNING


def test_h6_a_node_that_died_during_its_stall_is_still_told(drive):
    drive.stall(2.5)
    assert drive.run(0.5, lkas=None)[-1].lkas_lamp is Lamp.YELLOW


@pytest.mark.parametrize(("actuator", "steers_on"), [(Actuator.OK, False), (Actuator.UNKNOWN, True)])
def test_h6_a_fade_is_not_shown_as_steering_once_the_bridge_that_passed_it_on_has_stalled(actuator, steers_on):
    drive, vehicle = Drive(**{"lkas.external_actuator": steers_on}), VehicleState(0.0, actuator=actuator)
    fading = replace(STEERING, state=LkasState.STANDBY, reason=Reason.NO_SPEED, fading=True)
    drive.run(3, lkas=STEERING, vehicle=vehicle)
    drive.run(0.35, lkas=STEERING)
    for shown in drive.run(0.3, lkas=fading) + drive.run(0.5, lkas=fading, vehicle=vehicle):
        assert (shown.lkas_lamp is Lamp.GREEN_FLASHING) == drive.hmi.keeping.intervening == steers_on
    assert drive.run(STEP, lkas=STEERING, vehicle=vehicle)[0].lkas_lamp is Lamp.GREEN_FLASHING


UNPROVEN = replace(KEEPING, reason=Reason.CALIBRATING)


def test_h6_lane_keeping_is_not_shown_as_active_before_the_steering_is_proven(drive):
    drive.run(2, lkas=UNPROVEN)
    due = replace(KEEPING, reason=Reason.CORRECTION_DUE, side=Side.LEFT)
    assert {each.lkas_lamp for each in drive.run(1, lkas=UNPROVEN) + drive.run(1, lkas=due)} == {Lamp.WHITE}


def test_h4_a_test_of_the_steering_is_named_and_is_no_intervention(drive):
    pulse = replace(KEEPING, intervening=True, reason=Reason.SELF_TEST)
    drive.run(2, lkas=UNPROVEN)
    for _ in range(2):
        shown = drive.run(1, lkas=pulse)
        assert {(each.text, each.lkas_lamp) for each in shown} == {("Testing the steering", Lamp.WHITE)}
        assert not sounds(shown + drive.run(1, lkas=UNPROVEN))
    drive.run(2)
    assert not sounds(intervene(drive, 2, 1))
    assert drive.run(STEP, lkas=replace(pulse, state=LkasState.FAILURE))[0].lkas_lamp is Lamp.YELLOW


def test_h4_a_test_of_the_steering_does_not_announce_centring(drive):
    waiting = replace(KEEPING, mode=LkasMode.CENTRING, state=LkasState.STANDBY, reason=Reason.SELF_TEST)
    drive.run(2, lkas=waiting)
    shown = drive.run(1, lkas=replace(waiting, state=LkasState.ACTIVE, intervening=True))
    assert {(each.text, each.lkas_lamp) for each in shown} == {("Testing the steering", Lamp.WHITE)}
    assert not sounds(shown + drive.run(1, lkas=waiting))


def test_h4_a_test_of_the_steering_that_begins_a_correction_is_one_intervention(drive):
    drive.run(2, lkas=UNPROVEN)
    shown = drive.run(1, lkas=replace(STEERING, reason=Reason.SELF_TEST)) + drive.run(1, lkas=STEERING)
    assert ({each.signal for each in shown}, sounds(shown)) == ({"intervention"}, [Sound.ACTIVATED])
    drive.run(2)
    assert sounds(intervene(drive)) == [Sound.INTERVENTION]
