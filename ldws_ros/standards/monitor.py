"""The live monitor: judges the running system against the rules' limits and notices silent nodes."""

from dataclasses import replace
from math import isfinite, nan

from ldws_ros.interfaces import (
    SIDES,
    ClauseStatus,
    Flag,
    HmiStatus,
    LateralState,
    LdwsState,
    LdwsStatus,
    LkasState,
    LkasStatus,
    MonitorStatus,
    SteeringCommand,
    VehicleState,
    Verdict,
)
from ldws_ros.reasons import Reason
from ldws_ros.settings import Settings
from ldws_ros.standards.reference import ReferenceTrack
from ldws_ros.standards.watches import (
    DecelerationWatch,
    LateralMotionWatch,
    MovingAverage,
    OffsetWatch,
    SequenceWatch,
    WarningWatch,
)
from ldws_ros.watchdog import FAILURE_GAP, TIMEOUT

NODES = ("vehicle_bridge", "lateral_estimator", "departure_warning", "lkas", "hmi")
REFERENCE = "reference"
_REFERENCE_MOTION = "the reference's acceleration"
_LONGEST_UNSEEN = 1.0  # s without the reference, in all; a missed departure could hide in more
START_UP = 5 * FAILURE_GAP  # s after which a node that was never heard counts as silent


class StandardsMonitor:
    def __init__(self, settings: Settings, open_loop: bool = False) -> None:
        """With `open_loop`, as in a replay, the commands do not steer, so the vehicle's path is not blamed on them."""
        self._category = settings.category
        self.open_loop = open_loop
        self.reset()

    def reset(self) -> None:
        self._motion = LateralMotionWatch("lateral")
        self._commanded = LateralMotionWatch("commanded")
        self._deceleration = DecelerationWatch()
        self._warnings = WarningWatch(self._category)
        self._offset = OffsetWatch(self._category)
        self._sequence = SequenceWatch()
        watches = (self._warnings, self._offset, self._motion, self._commanded, self._deceleration, self._sequence)
        self._clauses = [clause for watch in watches for clause in watch.clauses]
        self._heard: dict[str, float] = {}
        self._started: float | None = None
        self._speed = nan
        self._estimate = LateralState(nan, valid=False)
        self._system_steers = self._driver_steers = self._in_control = False
        self._reference = ReferenceTrack()
        self._lateral, self._longitudinal = MovingAverage(), MovingAverage()
        self._judged_by_estimate = False
        self.without_reference = 0.0  # s in which the warning was active

    def on_vehicle_state(self, state: VehicleState, now: float) -> None:
        self._heard["vehicle_bridge"] = now
        self._speed = state.speed
        if not self._is_heard(_REFERENCE_MOTION, now):
            measured = state.lateral_acceleration
            acceleration = measured if isfinite(measured) else state.speed * state.yaw_rate
            acceleration = self._lateral.add(state.stamp, acceleration)
            self._motion.add(state.stamp, acceleration, self._system_steers, self._driver_steers)
        judged = self._system_steers and state.brake is not Flag.ON
        self._deceleration.add(
            state.speed, -self._longitudinal.add(state.stamp, state.longitudinal_acceleration), judged
        )

    def on_lateral_state(self, state: LateralState, now: float) -> None:
        self._heard["lateral_estimator"], self._estimate = now, state
        if not self._is_heard(REFERENCE, now):
            self._on_position(state)
            self._judged_by_estimate |= state.valid and self._system_steers

    def on_reference(self, state: LateralState, now: float) -> None:
        state = self._reference.known(state)
        if not (state.valid and any(isfinite(state.distance(side)) for side in SIDES)):
            return
        self._heard[REFERENCE] = now
        self._reference.add(state, now)
        self._on_position(state)
        acceleration = state.lateral_acceleration + self._speed * self._speed * state.curvature
        if isfinite(acceleration):
            self._heard[_REFERENCE_MOTION] = now
            self._motion.add(state.stamp, acceleration, self._system_steers, self._driver_steers)

    def on_warning(self, status: LdwsStatus, now: float) -> None:
        before, self._heard["departure_warning"] = self._heard.get("departure_warning", now), now
        self._sequence.on_warning(status, now)
        position = self._reference.at(now) if self._is_heard(REFERENCE, now) else None
        if position and status.warning.sign and not isfinite(position.distance(status.warning)):
            position = None
        if position:
            self._warnings.add(status, position)
        elif self._estimate.valid:
            self._warnings.add(status, self._estimate)
            self._judged_by_estimate |= bool(status.warning.sign)
        if not position and status.state is LdwsState.ACTIVE:
            self.without_reference += min(abs(now - before), TIMEOUT)

    def on_lkas_status(self, status: LkasStatus, now: float) -> None:
        self._heard["lkas"] = now
        self._driver_steers = status.driver_steering or status.overridden
        follows = not (self._driver_steers or self.open_loop)
        self._system_steers = follows and status.intervening
        self._in_control = follows and (status.intervening or status.state is LkasState.ACTIVE)
        self._sequence.on_lkas_status(status, now)
        if status.reason is Reason.MISWIRED:  # the accelerations rest on the speed and the steering's scale
            for clause in (*self._motion.clauses, *self._commanded.clauses):
                clause.invalidate()

    def on_command(self, command: SteeringCommand, now: float) -> None:
        acceleration = command.curvature * command.authority * self._speed * self._speed if command.active else 0.0
        self._commanded.add(command.stamp, acceleration, command.active, driver_steers=False)

    def on_hmi_status(self, status: HmiStatus, now: float) -> None:
        self._heard["hmi"] = now

    def status(self, now: float) -> MonitorStatus:
        if self._started is None:
            self._started = now
        starting = now - self._started < START_UP
        silent = tuple(
            node for node in NODES if not self._is_heard(node, now) and (node in self._heard or not starting)
        )
        reason, detail = Reason.NONE, ""
        if silent:
            lost = any(now - self._heard.get(node, self._started) > FAILURE_GAP for node in silent)
            reason, detail = Reason.INPUT_LOST if lost else Reason.INPUT_LATE, "silent: " + ", ".join(silent)
        elif unheard := [node for node in NODES if node not in self._heard]:
            reason, detail = Reason.WAITING_FOR_INPUT, "not heard yet: " + ", ".join(unheard)
        clauses = self._statuses()
        return MonitorStatus(
            now, reason is Reason.NONE, reason, detail, _verdict(clauses), self._independent, clauses, silent
        )

    def summary(self) -> str:
        clauses = self._statuses()
        source = "an independent reference" if self._independent else "the system's own estimate"
        verdict = _verdict(clauses)
        headline = "nothing to judge" if verdict is Verdict.UNKNOWN else verdict.name.lower()
        return "\n".join([f"Standards monitor ({self._category}): {headline}, by {source}", *map(_row, clauses)])

    @property
    def _independent(self) -> bool:
        return REFERENCE in self._heard and not self._judged_by_estimate and self.without_reference <= _LONGEST_UNSEEN

    def _statuses(self) -> tuple[ClauseStatus, ...]:
        """The estimate that a warning was given by cannot vouch for it, but it can show that one was missed."""
        unverified = () if self._independent else (*self._warnings.clauses, *self._offset.clauses)
        return tuple(
            replace(clause.status, verdict=Verdict.UNVERIFIED)
            if clause.status.verdict is Verdict.PASS and clause in unverified
            else clause.status
            for clause in self._clauses
        )

    def _is_heard(self, source: str, now: float) -> bool:
        return source in self._heard and now - self._heard[source] <= TIMEOUT

    def _on_position(self, state: LateralState) -> None:
        if self._in_control and state.valid:
            self._offset.add(state, self._system_steers)


def _verdict(clauses: tuple[ClauseStatus, ...]) -> Verdict:
    """A pass needs at least one passed clause with a physical measurement, so that an idle system does not pass."""
    for verdict in (Verdict.FAIL, Verdict.INVALID, Verdict.UNVERIFIED):
        if any(clause.verdict is verdict for clause in clauses):
            return verdict
    return (
        Verdict.PASS if any(clause.unit and clause.verdict is Verdict.PASS for clause in clauses) else Verdict.UNKNOWN
    )


def _row(clause: ClauseStatus) -> str:
    source = f"{clause.rule} {clause.clause}".strip()
    label = f"  {clause.name} ({source}): "
    if clause.verdict is Verdict.UNKNOWN:
        return label + "not seen"
    figures = f"worst {clause.value:.2f}, limit {clause.limit:.2f} {clause.unit}".rstrip()
    count = f", violations: {clause.violations}" if clause.violations else ""
    return f"{label}{clause.verdict.name.lower()}, {figures}{count}"
