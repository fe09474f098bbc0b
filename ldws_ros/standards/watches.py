"""The clauses that the live monitor watches, grouped by what they measure."""

from collections import deque
from math import inf, isfinite, nan

from ldws_ros.interfaces import SIDES, LateralState, LdwsState, LdwsStatus, LkasMode, LkasState, LkasStatus, Side
from ldws_ros.reasons import Reason
from ldws_ros.standards import limits
from ldws_ros.standards.limits import Limit, LineLimit
from ldws_ros.standards.measures import Clause, MeanJerk, SpeedLoss
from ldws_ros.util.scalars import known

# A warning that is suppressed for one of these reasons is still due at the latest warning line.
_STILL_DUE = (Reason.NONE, Reason.CURVE_CUTTING, Reason.REPEAT)
BACK_INSIDE = 0.3  # m inside the line at which a departure is over
SMOOTHING = 0.1  # s, window of the moving average


class MovingAverage:
    """Smooths a sensor's signal, so that vibration is not taken for the vehicle's motion."""

    def __init__(self) -> None:
        self._samples: deque[tuple[float, float]] = deque(maxlen=100)

    def add(self, time: float, value: float) -> float:
        if not isfinite(time + value):
            return nan
        self._samples.append((time, value))
        while not 0.0 <= time - self._samples[0][0] < SMOOTHING:
            self._samples.popleft()
        return sum(value for _, value in self._samples) / len(self._samples)


def _clause(name: str, limit: Limit) -> Clause:
    return Clause(name, limit.rule, limit.clause, limit.unit)


def _line_clauses(name: str, table: tuple[LineLimit, ...], category: str) -> list[tuple[LineLimit, Clause]]:
    return [(limit, Clause(name, limit.rule, limit.clause, "m")) for limit in limits.for_category(table, category)]


class LateralMotionWatch:
    """Lateral acceleration and its mean jerk."""

    def __init__(self, prefix: str) -> None:
        self._acceleration = _clause(f"{prefix}_acceleration", limits.LATERAL_ACCELERATION)
        self._jerk = _clause(f"{prefix}_jerk", limits.LATERAL_JERK)
        self._mean_jerk = MeanJerk()
        self.clauses = [self._acceleration, self._jerk]

    def add(self, time: float, acceleration: float, system_steers: bool, driver_steers: bool) -> None:
        if driver_steers:
            self._mean_jerk.clear()
            return
        jerk = self._mean_jerk.add(time, acceleration)
        if system_steers:
            self._acceleration.at_most(abs(acceleration), limits.LATERAL_ACCELERATION.value)
            self._jerk.at_most(abs(jerk), limits.LATERAL_JERK.value)


class DecelerationWatch:
    def __init__(self) -> None:
        self._deceleration = _clause("deceleration", limits.DECELERATION)
        self._speed_loss = _clause("speed_loss", limits.SPEED_LOSS)
        self._loss = SpeedLoss()
        self.clauses = [self._deceleration, self._speed_loss]

    def add(self, speed: float, deceleration: float, judged: bool) -> None:
        if not (judged and isfinite(deceleration)):
            self._loss.clear()
            return
        self._deceleration.at_most(deceleration, limits.DECELERATION.value)
        self._speed_loss.at_most(self._loss.add(speed, deceleration), limits.SPEED_LOSS.value)


class WarningWatch:
    """Checks the position of each departure's first warning, and fails a departure that gets none in time."""

    def __init__(self, category: str) -> None:
        timing = limits.EARLIEST_WARNING_TIME
        self._earliest = Clause("warning_earliest", timing.rule, timing.clause, "m")
        self._latest = _line_clauses("warning_latest", limits.LATEST_WARNING, category)
        self._warning = Side.NONE
        self._lane_index = 0
        self._due = dict.fromkeys(SIDES, False)  # by side: seen inside the lane, and not warned of since
        self._is_warned = dict.fromkeys(SIDES, False)  # until the departure is over
        self.clauses = [self._earliest, *(clause for _, clause in self._latest)]

    def add(self, status: LdwsStatus, position: LateralState) -> None:
        if position.lane_index != self._lane_index:
            self._lane_index, self._due = position.lane_index, dict.fromkeys(SIDES, False)
        for side in SIDES:
            zone, distance = status.zone(side), position.distance(side)
            if status.warning is side:
                if self._warning is not side:
                    self._earliest.at_most(distance, limits.earliest_line(side.sign * position.lateral_velocity))
                    self._earliest.end_spell()
                    self._judge_latest(side, position, warned=True)
                self._due[side], self._is_warned[side] = False, True
            elif status.state is not LdwsState.ACTIVE or not zone.available or zone.suppression not in _STILL_DUE:
                self._due[side] = False
            elif distance > BACK_INSIDE:
                self._due[side], self._is_warned[side] = True, False
                for _, clause in self._latest if position.distance(_other(side)) > BACK_INSIDE else ():
                    clause.end_spell()
            else:
                self._due[side] |= distance > 0 and not self._is_warned[side]  # a wide vehicle is never far inside
                self._judge_latest(side, position, warned=False)
        self._warning = status.warning

    def _judge_latest(self, side: Side, position: LateralState, warned: bool) -> None:
        if not self._due[side]:
            return
        distance = position.distance(side)
        for limit, clause in self._latest:
            line = limit.distance(position.side(side).paint_width)
            if warned or distance < line:
                clause.at_least(distance, line)


def _other(side: Side) -> Side:
    return Side.RIGHT if side is Side.LEFT else Side.LEFT


class OffsetWatch:
    """Checks how far the tyres get past the lines while lane keeping is in control."""

    def __init__(self, category: str) -> None:
        self._limits = _line_clauses("keeping_offset", limits.KEEPING_OFFSET, category)
        self.clauses = [clause for _, clause in self._limits]

    def add(self, position: LateralState, system_steers: bool) -> None:
        """While the system does not steer, only samples beyond the limit count, so idling earns no pass."""
        side = min(SIDES, key=lambda side: known(position.distance(side), inf))
        if position.side(side).is_virtual:
            return
        front, rear = position.distance(side), position.rear_distance(side)
        for limit, clause in self._limits:
            nearest = rear if limit.any_tyre and rear < front else front
            line = limit.distance(position.side(side).paint_width)
            if system_steers or nearest < line:
                clause.at_least(nearest, line)
            else:
                clause.end_spell()


class SequenceWatch:
    """Checks that a warning precedes an intervention, state changes are legal, and steering begins only in ACTIVE."""

    def __init__(self) -> None:
        self._lead = _clause("warning_before_intervention", limits.WARNING_LEAD)
        self._changes = _clause("illegal_state_changes", limits.STATE_FAULTS)
        self._actions = _clause("actions_begun_while_not_active", limits.STATE_FAULTS)
        self._warning = LdwsStatus(nan)
        self._warned_at = inf
        self._last: LkasStatus | None = None
        self.clauses = [self._lead, self._changes, self._actions]

    def on_warning(self, status: LdwsStatus, now: float) -> None:
        if status.warning is not self._warning.warning:
            self._warned_at = now
        self._warning = status

    def on_lkas_status(self, status: LkasStatus, now: float) -> None:
        last, self._last = self._last, status
        if last is None:
            return
        if status.state is not last.state:
            skips_standby = status.state is LkasState.ACTIVE and last.state in (LkasState.OFF, LkasState.FAILURE)
            self._changes.at_most(float(skips_standby), limits.STATE_FAULTS.value)
        if status.intervening and not last.intervening:
            self._actions.at_most(float(status.state is not LkasState.ACTIVE), limits.STATE_FAULTS.value)
            self._actions.end_spell()
            is_correction = status.mode is LkasMode.PREVENTION and status.side in SIDES  # a self-test has no side
            if is_correction and self._warning.state is not LdwsState.OFF:
                warned = self._warning.warning is status.side
                self._lead.above(now - self._warned_at if warned else 0.0, limits.WARNING_LEAD.value)
                self._lead.end_spell()
