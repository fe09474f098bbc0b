"""What the two mapped lines mean for the lane: which bounds it, which leaves it, and which not to steer by."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ldws_ros.estimation.road_map import CELL, CELLS, CURVATURES, OFFSETS, between, value_at
from ldws_ros.estimation.tuning import TRUST
from ldws_ros.interfaces import LaneLine
from ldws_ros.util.scalars import lag_share

_SOON = CELLS // 2  # cells within which a change is sudden


@dataclass
class Bound:
    """The line on one side."""

    began_at: float = -math.inf
    line: LaneLine | None = None  # the last one that was accepted
    seen_at: float = -math.inf
    reach: float = 0.0  # the station up to which it has been seen
    missing_since: float = math.inf  # since when its points have missed the gate
    doubted_at: float = -math.inf
    is_parting: bool = False  # it is a ramp's, and runs outside the lane


class Bounds:
    def __init__(self, width: float, usual_width: float) -> None:
        self._usual_width = usual_width
        self._steady_for, self._changed_at = 0.0, -math.inf
        self.sides = {1: Bound(), -1: Bound()}
        self.width = width  # of the lane, when its lines last ran parallel
        self.former_width = 0.0  # more than that for a while after a narrowing, as the lane may widen again

    def change_lane(self, behind: int) -> None:
        """The line that was crossed now lies on the side `behind`."""
        self.sides[behind], self.sides[-behind] = self.sides[-behind], Bound()
        self.former_width = 0.0

    def judge(self, state: Sequence[float], axle: float, stamp: float, duration: float) -> None:
        """`axle` is the front axle's position on the map."""
        known = {side: bound for side, bound in self.sides.items() if bound.line}
        outwards = {side: _outwards(state, side, axle, bound.reach) for side, bound in known.items()}
        moves = {side: _span(offsets[: _SOON + 1]) for side, offsets in outwards.items()}
        if len(known) == 2:
            self._judge_pair(outwards, moves, stamp, duration)
        for side, bound in known.items():
            is_alone = -side not in known
            seen_by_other = 0.0 if is_alone else known[-side].reach
            swerve = max(
                moves[side] * is_alone, _bend_beyond(state, axle, seen_by_other) * (bound.reach > seen_by_other)
            )
            if swerve > TRUST.sudden_change:
                bound.doubted_at = stamp

    def _judge_pair(
        self, outwards: dict[int, list[float]], moves: dict[int, float], stamp: float, duration: float
    ) -> None:
        widths = [left + right for left, right in zip(outwards[1], outwards[-1], strict=True)]
        is_steady = _span(widths[: _SOON + 1]) < TRUST.sudden_change
        began_at = max(bound.began_at for bound in self.sides.values())
        self._changed_at = max(self._changed_at, began_at) if is_steady else stamp
        # The line that parts a ramp from the lane may only begin where the ramp's own line runs parallel again.
        is_parting = any(bound.is_parting for bound in self.sides.values())
        is_due = stamp - self._changed_at > TRUST.probation if is_parting else stamp - began_at > TRUST.coast_time
        is_settled = is_steady and is_due
        widest = max(self.width + TRUST.parting, self._usual_width + TRUST.parting / 2)  # a narrow lane may widen more
        opens = max(widths) > widest and _span(widths) > TRUST.sudden_change
        for side, bound in self.sides.items():
            is_outside = bound.is_parting and not is_settled and widths[0] - self.width > TRUST.largest_std / 2
            bound.is_parting = is_outside or (opens and _span(outwards[side]) > _span(outwards[-side]))
            if not (is_steady or bound.is_parting) and 2 * moves[side] > max(moves.values()):
                bound.doubted_at = stamp
        if is_settled and duration > 0 and not opens:
            self._steady_for += duration
            self.width += (widths[0] - self.width) * min(duration / min(self._steady_for, TRUST.probation), 1.0)
            excess = (self.former_width - widths[0]) * (1.0 - lag_share(duration, TRUST.narrowing_memory))
            self.former_width = widths[0] + max(excess, 0.0)
        else:
            self._steady_for = 0.0


def _outwards(state: Sequence[float], side: int, axle: float, reach: float) -> list[float]:
    """A line's distance from the course: at the axle, and at the edges ahead. Beyond its reach it stays as it is."""
    part = OFFSETS[side]
    first, last = between(part, axle)[0] + 1, between(part, axle + reach)[0] + 1
    offsets = [value_at(state, part, axle), *state[first:last], value_at(state, part, axle + max(reach, 0.0))]
    return [side * offset for offset in offsets + offsets[-1:] * (CELLS + 2 - len(offsets))]


def _span(values: Sequence[float]) -> float:
    return max(values) - min(values)


def _bend_beyond(state: Sequence[float], axle: float, station: float) -> float:
    """How far a change of curvature beyond a station soon moves the road."""
    start, end = axle + max(station, 0.0), axle + _SOON * CELL
    if start > end:
        return 0.0
    usual, moved = value_at(state, CURVATURES, start), 0.0
    for cell, curvature in enumerate(state[CURVATURES]):
        if start < (centre := (cell + 0.5) * CELL) < end:
            moved += (curvature - usual) * CELL * (end - centre)
    return abs(moved)
