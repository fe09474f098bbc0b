"""Turns stripes into markings: pairs up double lines, and reads width, kind, colour and confidence."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ldws_ros.interfaces import LineColour, LineKind
from ldws_ros.perception.detectors.interface import Marking
from ldws_ros.perception.detectors.line_kind import CLEAR_RANGE, kind_of
from ldws_ros.perception.detectors.ridge.ground_grid import ROWS, GroundGrid
from ldws_ros.perception.detectors.ridge.grouping import Stripes
from ldws_ros.perception.road_shape import bend, stretch
from ldws_ros.util.arrays import Array

_WIDEST_PAIR = 0.48  # m between the stripes of a double line
_SURE_TWIN = 0.7
_FAINT = 0.4  # strength below which a stripe loses confidence, however many rows it has
_YELLOW = 0.3
_CLUTTER_REACH = 0.8  # m beside a stripe within which stray crossings count as clutter
_EVEN_ODDS = 4.0  # rows of plain paint at which a stripe is as likely a line as not
_LEAST_CONFIDENCE = 0.25


@dataclass(slots=True, eq=False)
class _Candidate:
    members: Array  # indices of its crossings
    kind: LineKind
    evidence: float  # rows, weighted by strength
    confidence: float
    offset: float
    width: float
    contrast: float
    yellowness: float


@dataclass(slots=True, eq=False)
class _Support:
    """The evidence that one stripe is a lane line."""

    rows: float  # of paint, weighted by strength
    strength: float  # the typical strength of its crossings
    clutter: float  # rows beside it that belong to no stripe
    nearest: float
    farthest: float

    @classmethod
    def of(cls, strength: Array, distance: Array, clutter: float) -> "_Support":
        """From a stripe's crossings, ordered near to far."""
        counted = strength.cumsum()
        rows = float(counted[-1]) + 1e-9
        nearest, farthest = distance.take(counted.searchsorted((0.8, rows - 0.8)), mode="clip").tolist()
        return cls(rows, float(strength.dot(strength)) / rows, clutter, nearest, farthest)

    def confidence(self) -> float:
        """Grows with the rows of paint, if they are clear of clutter, spread along the road, and not all far away."""
        extent = 0.1 + 0.9 * _share(self.farthest - self.nearest, 0.0, 10.0)
        clear = max(self.rows - 0.2 * self.clutter, 0.0)
        support = clear * extent * min(self.strength / _FAINT, 1.0)
        return support / (support + _EVEN_ODDS) * _share(self.nearest, 27.0, 17.0)


def _share(value: float, none_at: float, all_at: float) -> float:
    return min(max((value - none_at) / (all_at - none_at), 0.0), 1.0)


def describe(paint: Stripes, shape: Array, grid: GroundGrid) -> list[Marking]:
    origin = (grid.camera.mount.x, grid.camera.mount.y)
    markings = []
    candidates = sorted(_candidates(paint, shape, grid), key=lambda stripe: -stripe.evidence * stripe.confidence)
    points = np.column_stack([paint.crossings.ahead, paint.crossings.left]) + origin
    while candidates:
        first, *rest = candidates
        candidates = [candidate for candidate in rest if abs(candidate.offset - first.offset) >= _WIDEST_PAIR]
        twin = next((candidate for candidate in rest if _is_twin(first, candidate)), None)
        colour = LineColour.YELLOW if first.yellowness > _YELLOW else LineColour.WHITE
        if twin is None:
            own = points.take(first.members, axis=0)
            markings.append(Marking(own, first.confidence, first.width, first.kind, colour))
        else:
            centre = (first.offset + twin.offset) / 2
            both = np.concatenate([_moved_to(centre, candidate, paint) for candidate in (first, twin)]) + origin
            width = abs(first.offset - twin.offset) + (first.width + twin.width) / 2
            markings.append(Marking(both, first.confidence, width, LineKind.DOUBLE, colour))
    return markings


def _candidates(paint: Stripes, shape: Array, grid: GroundGrid) -> list[_Candidate]:
    if not paint.offsets.size:
        return []
    crossings, scale = paint.crossings, paint.scale
    belongs = paint.line == np.arange(len(paint.offsets))[:, None]
    strengths = belongs * crossings.strength
    # Near rows are sharper, so they weigh more.
    weights = strengths / (crossings.ahead * crossings.ahead)
    measures = np.array([paint.own_offsets, crossings.width / scale, crossings.contrast, crossings.yellowness])
    means = (weights.dot(measures.T) / (weights.sum(axis=1, keepdims=True) + 1e-12)).tolist()
    row_scale = stretch(shape, grid.ahead)
    distance = grid.ahead / row_scale
    seen = grid.sees(row_scale * (paint.offsets[:, None] + bend(shape, distance))) & (distance < CLEAR_RANGE)
    painted = np.zeros((len(belongs) + 1, ROWS), bool)  # the last row takes the crossings of no stripe
    painted[paint.line, crossings.row] = True
    candidates = []
    for stripe, support in enumerate(_supports(paint, strengths)):
        confidence = support.confidence()
        if confidence > _LEAST_CONFIDENCE:
            members, clear = belongs[stripe].nonzero()[0], seen[stripe]
            kind = kind_of(painted[stripe][clear], distance[clear])
            candidates.append(_Candidate(members, kind, support.rows, confidence, *means[stripe]))
    return candidates


def _supports(paint: Stripes, strengths: Array) -> Iterator[_Support]:
    crossings = paint.crossings
    distance = crossings.ahead / paint.scale
    beside = np.abs(paint.own_offsets - paint.offsets[:, None]) < _CLUTTER_REACH
    clutters = beside.dot(crossings.strength * (paint.line < 0)).tolist()
    for strength, clutter in zip(strengths, clutters, strict=True):
        yield _Support.of(strength, distance, clutter)


def _is_twin(first: _Candidate, other: _Candidate) -> bool:
    return (
        abs(other.offset - first.offset) < _WIDEST_PAIR
        and other.kind is not LineKind.DOTS
        and other.confidence > _SURE_TWIN
        and other.evidence > max(8.0, 0.1 * first.evidence)
        and 0.5 < other.contrast / first.contrast < 2.0
        and 0.55 < other.width / first.width < 1.8
    )


def _moved_to(centre: float, candidate: _Candidate, paint: Stripes) -> Array:
    """One stripe's points, moved to the middle of its pair."""
    crossings = paint.crossings
    ahead = crossings.ahead[candidate.members]
    scale = paint.scale[candidate.members]
    shift = centre - candidate.offset
    blurred_together = crossings.width[candidate.members] / scale > candidate.width + 1.2 * abs(shift)
    return np.column_stack([ahead, crossings.left[candidate.members] + np.where(blurred_together, 0.0, shift * scale)])
