"""Turns the warning's and lane keeping's statuses into lamps, sounds and haptic signals for the driver."""

from dataclasses import replace
from functools import lru_cache
from math import inf, nan
from typing import Any, NamedTuple

from ldws_ros.hmi.signals import SIGNALS
from ldws_ros.interfaces import (
    SIDES,
    Actuator,
    HmiStatus,
    LateralState,
    LdwsState,
    LdwsStatus,
    LkasMode,
    LkasState,
    LkasStatus,
    Side,
    Sound,
    VehicleState,
)
from ldws_ros.reasons import Reason
from ldws_ros.settings import Settings
from ldws_ros.vehicle.actuator import is_actuated
from ldws_ros.watchdog import TIMEOUT, InputWatch

LAMP_CHECK = 2.0  # s
CUE = 0.6  # s for which a change of state is announced
FAILURE_CUE = 1.5  # s
HANDS_ON_LIGHT = 15.0  # s of hands-off time until the lamp lights
HANDS_ON_SOUND = 30.0  # s of hands-off time until the take-over request sounds
TAKE_OVER_HOLD = 3.0  # s for which the take-over request stays after the steering ends with no hands detected
START_UP = 10.0  # s after which a node that was never heard is shown as failed

_OUTPUTS = ("ldws_lamp", "lkas_lamp", "off_lamp", "failure_lamp", "hands_lamp", "sound", "haptic")
_SOUNDS = {row.name: row.sound for row in SIGNALS}
_DRIVER_ACTIONS = (Reason.TURN_SIGNAL, Reason.BRAKING, Reason.EVASIVE_STEERING)
_LDWS_ROWS = {LdwsState.OFF: "ldws_off", LdwsState.ACTIVE: "ldws_active", LdwsState.FAILURE: "ldws_failure"}
_LKAS_ROWS = {LkasState.OFF: "lkas_off", LkasState.ACTIVE: "lkas_active", LkasState.FAILURE: "lkas_failure"}
_STATE_CUES = {
    "ldws_failure": "failure_cue",
    "lkas_failure": "failure_cue",
    "ldws_off": "switched_off",
    "lkas_off": "switched_off",
    "lkas_active": "activated",
}
# The escalation of an intervention's signals.
SHORTEST_LIGHT = 1.0  # s
LONG_INTERVENTION = 9.9  # s; the rule's 10 s, less a margin for the update period
REPEAT_WINDOW = 180.0  # s
SHORTEST_SOUND = 2.0  # s
SOUND_INCREASE = 10.5  # s; the rule's 10 s, plus a margin for the update period


class Escalation:
    """Light and sound for interventions, which escalate as these last or repeat (EU 2021/646, 3.6.4)."""

    def __init__(self) -> None:
        self._starts: list[float] = []  # start times of the interventions in the window since the driver last steered
        self._intervening = False
        self._began = -inf
        self._sound_began = self._sound_until = -inf
        self._updated_at = -inf
        self.light = self.sound = False

    def update(self, now: float, intervening: bool, driver_steering: bool, preempted: bool = False) -> None:
        """If `preempted`, a more urgent sound played since the last call, and this sound is extended by that time."""
        if preempted and self.sound:
            self._sound_until += now - self._updated_at
        self._updated_at = now
        if intervening and not self._intervening:
            self._begin(now)
        self._intervening = intervening
        if driver_steering:
            self._starts.clear()
            self._sound_until = min(self._sound_until, now)
        lasting = intervening and (len(self._starts) > 1 or now - self._began > LONG_INTERVENTION)
        if lasting:
            self._sound_until = max(self._sound_until, now)
        self.light = intervening or now - self._began < SHORTEST_LIGHT
        self.sound = lasting or now < self._sound_until

    def _begin(self, now: float) -> None:
        self._began = now
        self._starts = [*(start for start in self._starts if now - start <= REPEAT_WINDOW), now]
        if len(self._starts) > 1:
            last = self._sound_until - self._sound_began
            length = last + SOUND_INCREASE if len(self._starts) > 2 and last > 0.0 else SHORTEST_SOUND
            self._sound_began, self._sound_until = now, now + length


class _Cue(NamedTuple):
    name: str
    reason: Reason
    began: float


class DriverInterface:
    """It latches nothing: a function is shown as its node reports it, or as silent. Lane keeping latches for itself."""

    keeping: LkasStatus  # lane keeping's status as the last step showed it
    _started: float  # when this drive began
    _sound: Sound  # the sound that the last step put out

    def __init__(self, settings: Settings) -> None:
        self._settings, self._has_actuator = settings, False
        self.shows_keeping = settings.lkas.mode != "disabled"
        self._rows: dict[str, str] = {}
        self.reset()

    def reset(self) -> None:
        self._warning = LdwsStatus(0.0)
        self._lkas = self.keeping = LkasStatus(0.0)
        self._warning_watch, self._lkas_watch, self._bridge_watch = InputWatch(), InputWatch(), InputWatch()
        self._bridge_steers = self._is_released = False
        self._stepped_at = self._woke_at = nan
        self._nearer_side = self._blind_side = self._doubted_side = Side.NONE
        self._steered_at = -inf
        was_active = self._rows.get("lkas") == "lkas_active"
        self._reset_drive()
        if was_active:  # so that leaving ACTIVE still plays its sound
            self._rows["lkas"] = "lkas_active"

    def on_vehicle_state(self, state: VehicleState, now: float) -> None:
        """Remembers that an actuator was ever reported, so that lane keeping's failure stays shown if it vanishes."""
        self._has_actuator |= is_actuated(state, self._settings)
        self.shows_keeping = self._has_actuator and self._settings.lkas.mode != "disabled"
        self._bridge_steers = state.actuator is not Actuator.UNKNOWN
        self._bridge_watch.feed(now, now)

    def on_lateral_state(self, state: LateralState, now: float) -> None:
        blind = [side for side in SIDES if state.side(side).is_virtual or not state.side(side).valid]
        self._blind_side = blind[0] if len(blind) == 1 else Side.NONE
        self._doubted_side = next((side for side in SIDES if state.side(side).is_doubted), Side.NONE)
        self._nearer_side = Side.LEFT if state.offset > 0.0 else Side.RIGHT if state.offset < 0.0 else Side.NONE

    def on_warning(self, status: LdwsStatus, now: float) -> None:
        self._warning_watch.feed(now, now)
        self._warning = status

    def on_lkas_status(self, status: LkasStatus, now: float) -> None:
        self._lkas_watch.feed(now, now)
        if status.reason is Reason.CORRECTION_DUE:  # the warning tells the driver of that
            before = self._lkas.reason if self._lkas.state is LkasState.ACTIVE else Reason.CALIBRATING
            status = replace(status, reason=before, side=status.side if status.intervening else Side.NONE)
        self._lkas = status

    def step(self, now: float) -> HmiStatus:
        if abs(now - self._stepped_at) > TIMEOUT:
            self._woke_at = now
        self._stepped_at = now
        warning = self._current_warning(now)
        lkas = self.keeping = self._as_passed_on(self._current_lkas(now), now)
        if Reason.IGNITION_OFF in (warning.reason, lkas.reason):
            self._reset_drive()
            return HmiStatus(now, Reason.IGNITION_OFF)
        self._started = min(self._started, now)
        active: dict[str, Reason] = {}
        self._add_state(active, "ldws", _LDWS_ROWS.get(warning.state, "ldws_incapable"), warning.reason, now)
        if self.shows_keeping and lkas.reason is not Reason.DISABLED:
            self._add_state(active, "lkas", _keeping_row(lkas), lkas.reason, now)
            self._add_keeping(active, lkas, now)
        if now - self._started < LAMP_CHECK:
            active["lamp_check"] = Reason.SELF_TEST
        for zone in (warning.left, warning.right):
            if zone.suppression in _DRIVER_ACTIONS:
                active["suppressed"] = zone.suppression
        side = lkas.side if lkas.side.sign or "take_over" not in active else self._nearer_side
        if self._blind_side.sign:
            side = side if side.sign else self._blind_side
            if "ldws_active" in active:
                active["one_line"] = Reason.NO_LINES
        if (self._blind_side.sign or self._doubted_side.sign) and "lkas_active" in active and not lkas.intervening:
            side = side if side.sign else self._doubted_side
            active["lkas_one_line"] = Reason.NO_LINES if self._blind_side.sign else Reason.UNCERTAIN_POSITION
        if warning.warning.sign:
            active["warning"], side = Reason.NONE, warning.warning
        status = HmiStatus(now, **outputs(tuple(active.items()), side))
        self._sound = status.sound
        return status

    def _reset_drive(self) -> None:
        self._escalation = Escalation()
        self._started = inf
        self._sound = Sound.SILENT
        self._rows = {}
        self._cues: dict[str, _Cue] = {}

    def _input_problem(self, watch: InputWatch, now: float) -> Reason:
        reason = watch.reason(now)
        if reason is not Reason.NONE and abs(now - self._woke_at) < TIMEOUT:
            return Reason.WAITING_FOR_INPUT  # after a stall of our own, the others need time to be heard again
        overdue = reason is Reason.WAITING_FOR_INPUT and now - self._started > START_UP
        return Reason.INPUT_LOST if overdue else reason

    def _current_warning(self, now: float) -> LdwsStatus:
        if (reason := self._input_problem(self._warning_watch, now)) is Reason.NONE:
            return self._warning
        return LdwsStatus(now, LdwsState.FAILURE if reason.is_failure else LdwsState.INCAPABLE, reason)

    def _current_lkas(self, now: float) -> LkasStatus:
        if (reason := self._input_problem(self._lkas_watch, now)) is Reason.NONE:
            return self._lkas
        return LkasStatus(now, LkasState.FAILURE if reason.is_failure else LkasState.STANDBY, reason)

    def _as_passed_on(self, lkas: LkasStatus, now: float) -> LkasStatus:
        """A silent bridge's standby frees the wheel at once, so the rest of lane keeping's fade steers nothing."""
        is_silent = self._input_problem(self._bridge_watch, now) in (Reason.INPUT_LATE, Reason.INPUT_LOST)
        self._is_released = self._bridge_steers and (is_silent or (self._is_released and lkas.fading))
        return replace(lkas, intervening=False, side=Side.NONE) if self._is_released else lkas

    def _add_keeping(self, active: dict[str, Reason], lkas: LkasStatus, now: float) -> None:
        if (lkas.intervening or lkas.state is LkasState.ACTIVE) and _is_testing(lkas):
            active["steering_test"] = lkas.reason
            lkas = replace(lkas, intervening=False)
        centring = lkas.mode is LkasMode.CENTRING
        driver_acts = lkas.driver_steering or lkas.state is LkasState.OFF
        preempted = self._sound is not Sound.INTERVENTION
        self._escalation.update(now, lkas.intervening and not centring, driver_acts, preempted)
        if self._escalation.light:
            active["intervention"] = Reason.NONE
        if self._escalation.sound:
            active["intervention_sound"] = Reason.NONE
        if lkas.intervening:
            self._steered_at = now
        if lkas.hands_off_time >= HANDS_ON_LIGHT:
            active["take_over" if lkas.hands_off_time >= HANDS_ON_SOUND else "hands_on"] = Reason.HANDS_OFF
        if lkas.reason is Reason.HANDS_OFF and now - self._steered_at < TAKE_OVER_HOLD:
            active["take_over"] = lkas.reason
        if lkas.reason is Reason.BEND_TOO_SHARP and lkas.intervening:
            active["take_over"] = active["at_limit"] = lkas.reason

    def _add_state(self, active: dict[str, Reason], function: str, row: str, reason: Reason, now: float) -> None:
        """Adds the row for the state of `ldws` or `lkas`, and the cue for its last change until that has played."""
        watch = self._warning_watch if function == "ldws" else self._lkas_watch
        if self._input_problem(watch, now) is Reason.INPUT_LATE:
            row = f"{function}_silent"
        active[row] = reason
        before, self._rows[function] = self._rows.get(function), row
        cue = self._cues.pop(function, None)
        if row != before:
            name = _cue_for(before, row, reason)
            cue = _Cue(name, reason, now) if name else None
        elif cue and self._sound is not _SOUNDS[cue.name]:
            cue = cue._replace(began=now)
        if cue and now - cue.began < (FAILURE_CUE if cue.name == "failure_cue" else CUE):
            self._cues[function] = cue
            active.setdefault(cue.name, cue.reason)


def _is_testing(lkas: LkasStatus) -> bool:
    """A self-test that begins a correction is shown as one."""
    return lkas.reason is Reason.SELF_TEST and not lkas.side.sign


def _keeping_row(lkas: LkasStatus) -> str:
    """A driver who is told that it is active relies on it, and an unproven steering may not hold the lane."""
    is_promise = lkas.state is LkasState.ACTIVE and lkas.reason in (Reason.SELF_TEST, Reason.CALIBRATING)
    return "lkas_standby" if is_promise else _LKAS_ROWS.get(lkas.state, "lkas_standby")


def _cue_for(before: str | None, row: str, reason: Reason) -> str | None:
    if (before, row) == ("lkas_active", "lkas_standby"):
        return "overridden" if reason is Reason.DRIVER_OVERRIDE else "exited"
    return _STATE_CUES.get(row)


def status_of(row: str, reason: Reason, now: float) -> HmiStatus:
    """The status that shows one row of the signal table alone."""
    return HmiStatus(now, **outputs(((row, reason),), Side.NONE))


@lru_cache(maxsize=256)
def outputs(active: tuple[tuple[str, Reason], ...], side: Side) -> dict[str, Any]:
    """The `HmiStatus` fields for the active rows of the signal table, given as (name, reason)."""
    reasons = dict(active)
    rows = [row for row in SIGNALS if row.name in reasons]
    fields = {name: value for row in reversed(rows) for name in _OUTPUTS if (value := getattr(row, name)) is not None}
    leading = rows[0]
    reason = reasons[leading.name]
    text = leading.text.format(side=side.name.lower(), reason=reason.name.lower().replace("_", " "))
    return {**fields, "reason": reason, "signal": leading.name, "side": side, "text": text}
