"""What the two mapped lines mean for the lane: which bounds it, which leaves it, and which is too sudden to steer by."""

import math
from dataclasses import dataclass

import numpy as np

from ldws_ros.estimation.road_map import CELL, CURVATURES, EDGES, OFFSETS
from ldws_ros.estimation.tuning import TRUST
from ldws_ros.interfaces import LaneLine
from ldws_ros.util.arrays import Array

_STATIONS = EDGES - CELL / 2
_SOON = len(_STATIONS) // 2 + 1  # stations within which a change is sudden


@dataclass
class Bound:
    """The line on one side."""

    began_at: float = -math.inf
    line: LaneLine | None = None  # the last one that was accepted
    seen_at: float = -math.inf
    reach: float = 0.0  # the station up to which it has been seen
    missing_since: float = math.inf  # since when its points have missed the gate
    doubted_at: float = -math.inf
    is_parting: bool = False  # it is an exit's or an entry's, outside the lane


class Bounds:
    def __init__(self, width: float) -> None:
        self.sides = {1: Bound(), -1: Bound()}
        self.width = width  # of the lane, when its lines last ran parallel

    def judge(self, state: Array, axle: float, stamp: float) -> None:
        """`axle` is the front axle's distance from the map's start."""
        outwards = {
            side: side * np.interp(np.minimum(_STATIONS, bound.reach) + axle, EDGES, state[OFFSETS[side]])
            for side, bound in self.sides.items()
            if bound.line
        }
        moves = {side: float(np.ptp(offsets[:_SOON])) for side, offsets in outwards.items()}
        if len(outwards) == 2:
            self._judge_pair(outwards, moves, stamp)
        elif outwards and max(moves.values()) > TRUST.sudden_change:
            self.sides[next(iter(outwards))].doubted_at = stamp
        nearer, farther = sorted(self.sides.values(), key=lambda bound: bound.reach * bool(bound.line))
        if _bend_beyond(state, axle, nearer.reach * bool(nearer.line)) > TRUST.sudden_change:
            farther.doubted_at = stamp

    def _judge_pair(self, outwards: dict[int, Array], moves: dict[int, float], stamp: float) -> None:
        widths = outwards[1] + outwards[-1]
        is_steady = np.ptp(widths[:_SOON]) < TRUST.sudden_change
        is_settled = is_steady and all(stamp - bound.began_at > TRUST.coast_time for bound in self.sides.values())
        excess, mover = widths - self.width, max(outwards, key=lambda side: np.ptp(outwards[side]))
        for side, bound in self.sides.items():
            parts = side == mover and excess.max() > TRUST.parting and np.ptp(widths) > TRUST.sudden_change
            bound.is_parting = bool(parts or (bound.is_parting and not is_settled and excess[1] > 0))
            if not (is_steady or bound.is_parting) and 2 * moves[side] > max(moves.values()):
                bound.doubted_at = stamp
        if is_settled and not any(bound.is_parting for bound in self.sides.values()):
            self.width = float(widths[:2].mean())


def _bend_beyond(state: Array, axle: float, station: float) -> float:
    """How far a change of curvature beyond a station soon moves the road."""
    centres, end = EDGES[:-1] + CELL / 2 - axle, _STATIONS[_SOON - 1]
    change = state[CURVATURES] - np.interp(station, centres, state[CURVATURES])
    return abs(float(change.dot((centres > station) * np.maximum(end - centres, 0.0)))) * CELL
