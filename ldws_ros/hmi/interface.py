"""Turns the two statuses into what the driver sees, hears and feels."""

from functools import lru_cache
from math import inf
from typing import Any, NamedTuple

from ldws_ros.hmi.signals import SIGNALS
from ldws_ros.interfaces import (
    SIDES,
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
from ldws_ros.vehicle.hands import is_actuated
from ldws_ros.watchdog import InputWatch

LAMP_CHECK = 2.0  # s
CUE = 0.6  # s
FAILURE_CUE = 1.5  # s
HANDS_ON_LIGHT = 15.0  # s
HANDS_ON_SOUND = 30.0  # s
TAKE_OVER_HOLD = 3.0  # s for which a request outlasts the steering, where no hand can be felt
START_UP = 10.0  # s after which a node that was never heard is shown as failed

_OUTPUTS = ("ldws_lamp", "lkas_lamp", "off_lamp", "failure_lamp", "hands_lamp", "sound", "haptic")
_SOUNDS = {row.name: row.sound for row in SIGNALS}
_DRIVERS_OWN = (Reason.TURN_SIGNAL, Reason.BRAKING, Reason.EVASIVE_STEERING)
_LDWS_ROWS = {LdwsState.OFF: "ldws_off", LdwsState.ACTIVE: "ldws_active", LdwsState.FAILURE: "ldws_failure"}
_LKAS_ROWS = {LkasState.OFF: "lkas_off", LkasState.ACTIVE: "lkas_active", LkasState.FAILURE: "lkas_failure"}
_STATE_CUES = {
    "ldws_failure": "failure_cue",
    "lkas_failure": "failure_cue",
    "ldws_off": "switched_off",
    "lkas_off": "switched_off",
    "lkas_active": "activated",
}

SHORTEST_LIGHT = 1.0  # s
LONG_INTERVENTION = 9.9  # s; the sound is due by 10, and time passes in steps
REPEAT_WINDOW = 180.0  # s
SHORTEST_SOUND = 2.0  # s
SOUND_INCREASE = 10.5  # s; the rule's 10, and room for the steps in which time passes


class Escalation:
    def __init__(self) -> None:
        self._starts: list[float] = []  # of interventions in the window that the driver has not steered since
        self._intervening = False
        self._began = -inf
        self._sound_began = self._sound_until = -inf
        self._updated_at = -inf
        self.light = self.sound = False

    def update(self, now: float, intervening: bool, driver_steering: bool, drowned: bool = False) -> None:
        """`drowned` says that a more urgent sound has played since the last call. That time does not count."""
        if drowned and self.sound:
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
    _started: float  # when this drive began
    _sound: Sound  # at the last step

    def __init__(self, settings: Settings) -> None:
        self._settings, self._has_actuator = settings, False
        self.shows_keeping = settings.lkas.mode != "disabled"
        self._rows: dict[str, str] = {}
        self.reset()

    def reset(self) -> None:
        self._warning, self._lkas = LdwsStatus(0.0), LkasStatus(0.0)
        self._warning_watch, self._lkas_watch = InputWatch(), InputWatch()
        self._lost: set[InputWatch] = set()  # until the node itself says that it has failed or is off
        self._nearer_side = self._blind_side = Side.NONE
        self._steered_at = -inf
        was_active = self._rows.get("lkas") == "lkas_active"
        self._forget_drive()
        if was_active:  # so that its exit is heard
            self._rows["lkas"] = "lkas_active"

    def on_vehicle_state(self, state: VehicleState, now: float) -> None:
        """An actuator that was there once is not forgotten, so that its failure stays shown."""
        self._has_actuator |= is_actuated(state, self._settings)
        self.shows_keeping = self._has_actuator and self._settings.lkas.mode != "disabled"

    def on_lateral_state(self, state: LateralState, now: float) -> None:
        blind = [side for side in SIDES if state.side(side).is_virtual or not state.side(side).valid]
        self._blind_side = blind[0] if len(blind) == 1 else Side.NONE
        self._nearer_side = Side.LEFT if state.offset > 0.0 else Side.RIGHT if state.offset < 0.0 else Side.NONE

    def on_warning(self, status: LdwsStatus, now: float) -> None:
        self._warning_watch.feed(now, now)
        self._warning = status
        if status.state in (LdwsState.FAILURE, LdwsState.OFF):
            self._lost.discard(self._warning_watch)

    def on_lkas_status(self, status: LkasStatus, now: float) -> None:
        self._lkas_watch.feed(now, now)
        self._lkas = status
        if status.state in (LkasState.FAILURE, LkasState.OFF):
            self._lost.discard(self._lkas_watch)

    def step(self, now: float) -> HmiStatus:
        warning, lkas = self._heard_warning(now), self._heard_lkas(now)
        if Reason.IGNITION_OFF in (warning.reason, lkas.reason):
            self._forget_drive()
            return HmiStatus(now, Reason.IGNITION_OFF)
        self._started = min(self._started, now)
        in_force: dict[str, Reason] = {}
        self._add_state(in_force, "ldws", _LDWS_ROWS.get(warning.state, "ldws_incapable"), warning.reason, now)
        if self.shows_keeping and lkas.reason is not Reason.DISABLED:
            self._add_state(in_force, "lkas", _LKAS_ROWS.get(lkas.state, "lkas_standby"), lkas.reason, now)
            self._add_keeping(in_force, lkas, now)
        if now - self._started < LAMP_CHECK:
            in_force["lamp_check"] = Reason.SELF_TEST
        for zone in (warning.left, warning.right):
            if zone.suppression in _DRIVERS_OWN:
                in_force["suppressed"] = zone.suppression
        side = lkas.side if lkas.side.sign or "take_over" not in in_force else self._nearer_side
        if self._blind_side.sign:
            side = side if side.sign else self._blind_side
            if "ldws_active" in in_force:
                in_force["one_line"] = Reason.NO_LINES
            if "lkas_active" in in_force and not lkas.intervening:
                in_force["lkas_one_line"] = Reason.NO_LINES
        if warning.warning.sign:
            in_force["warning"], side = Reason.NONE, warning.warning
        status = HmiStatus(now, **outputs(tuple(in_force.items()), side))
        self._sound = status.sound
        return status

    def _forget_drive(self) -> None:
        self._escalation = Escalation()
        self._started = inf
        self._sound = Sound.SILENT
        self._rows = {}
        self._cues: dict[str, _Cue] = {}

    def _silence(self, watch: InputWatch, now: float) -> Reason:
        reason = watch.reason(now)
        if reason.is_failure:
            self._lost.add(watch)
        overdue = reason is Reason.WAITING_FOR_INPUT and now - self._started > START_UP
        return Reason.INPUT_LOST if overdue or watch in self._lost else reason

    def _heard_warning(self, now: float) -> LdwsStatus:
        if (reason := self._silence(self._warning_watch, now)) is Reason.NONE:
            return self._warning
        return LdwsStatus(now, LdwsState.FAILURE if reason.is_failure else LdwsState.INCAPABLE, reason)

    def _heard_lkas(self, now: float) -> LkasStatus:
        if (reason := self._silence(self._lkas_watch, now)) is Reason.NONE:
            return self._lkas
        return LkasStatus(now, LkasState.FAILURE if reason.is_failure else LkasState.STANDBY, reason)

    def _add_keeping(self, in_force: dict[str, Reason], lkas: LkasStatus, now: float) -> None:
        centring = lkas.mode is LkasMode.CENTRING
        driver_acts = lkas.driver_steering or lkas.state is LkasState.OFF
        drowned = self._sound is not Sound.INTERVENTION
        self._escalation.update(now, lkas.intervening and not centring, driver_acts, drowned)
        if self._escalation.light:
            in_force["intervention"] = Reason.NONE
        if self._escalation.sound:
            in_force["intervention_sound"] = Reason.NONE
        if lkas.intervening:
            self._steered_at = now
        if lkas.hands_off_time >= HANDS_ON_LIGHT:
            in_force["take_over" if lkas.hands_off_time >= HANDS_ON_SOUND else "hands_on"] = Reason.HANDS_OFF
        if lkas.reason is Reason.HANDS_OFF and now - self._steered_at < TAKE_OVER_HOLD:
            in_force["take_over"] = lkas.reason
        if lkas.reason is Reason.BEND_TOO_SHARP and lkas.intervening:
            in_force["take_over"] = in_force["at_limit"] = lkas.reason

    def _add_state(self, in_force: dict[str, Reason], function: str, row: str, reason: Reason, now: float) -> None:
        """A function's state, and the cue for its last change until that has been heard whole."""
        watch = self._warning_watch if function == "ldws" else self._lkas_watch
        if self._silence(watch, now) is Reason.INPUT_LATE:
            row = f"{function}_silent"
        in_force[row] = reason
        before, self._rows[function] = self._rows.get(function), row
        cue = self._cues.pop(function, None)
        if row != before:
            name = _cue_for(before, row, reason)
            cue = _Cue(name, reason, now) if name else None
        elif cue and self._sound is not _SOUNDS[cue.name]:
            cue = cue._replace(began=now)
        if cue and now - cue.began < (FAILURE_CUE if cue.name == "failure_cue" else CUE):
            self._cues[function] = cue
            in_force.setdefault(cue.name, cue.reason)


def _cue_for(before: str | None, row: str, reason: Reason) -> str | None:
    if (before, row) == ("lkas_active", "lkas_standby"):
        return "overridden" if reason is Reason.DRIVER_OVERRIDE else "exited"
    return _STATE_CUES.get(row)


@lru_cache(maxsize=256)
def outputs(in_force: tuple[tuple[str, Reason], ...], side: Side) -> dict[str, Any]:
    """The fields of the status for these rows of the table, each with its reason."""
    reasons = dict(in_force)
    rows = [row for row in SIGNALS if row.name in reasons]
    fields = {name: value for row in reversed(rows) for name in _OUTPUTS if (value := getattr(row, name)) is not None}
    leading = rows[0]
    reason = reasons[leading.name]
    text = leading.text.format(side=side.name.lower(), reason=reason.name.lower().replace("_", " "))
    return {**fields, "reason": reason, "signal": leading.name, "side": side, "text": text}
