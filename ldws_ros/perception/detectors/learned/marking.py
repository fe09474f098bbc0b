"""Makes a marking of a course and the paint that was measured along it."""

from dataclasses import dataclass

import numpy as np

from ldws_ros.interfaces import LineColour, LineKind
from ldws_ros.perception.detectors.interface import Marking
from ldws_ros.perception.detectors.learned.grid import AHEAD, ROWS, STRIDE
from ldws_ros.perception.detectors.learned.linking import Course
from ldws_ros.perception.detectors.line_kind import CLEAR_RANGE, kind_of
from ldws_ros.util.arrays import Array

LEAST_ROWS = 4  # with paint, to measure a line by
STRAY = 0.05 + 0.003 * AHEAD  # m by which paint may lie off its line
WIDTH_PLAY = 0.03 + 0.005 * AHEAD  # m by which its width may differ, as blur widens far paint
SHARPNESS = AHEAD**-2
_LEAST_CONTRAST = 0.1
_FAINTEST = 0.3  # share of a line's usual contrast
_HOLLOW = 0.45
_MAYBE_PAIR = -1.5  # log odds
_SPLIT_ROWS = 3
_WHOLE_PAIR = 0.7  # share of a double line's width, below which a row shows only one stripe
import os
_GAP_WEIGHT = float(os.environ.get("GW",0.015))  # of the network's points between measured paint, as all of them share one error
_UNMEASURED_WEIGHT = 0.3  # the same where they are all that a line has
_YELLOW = 0.45
_IS_CLEAR = AHEAD < CLEAR_RANGE
_MAP_ROWS = np.arange(ROWS) % STRIDE == STRIDE // 2


@dataclass(slots=True, eq=False)
class MeasuredLine:
    marking: Marking
    left: Array  # on each row of the grid, through the gaps too
    least_contrast: float  # that counts as its paint


def measured_line(course: Course, paint: Array, origin: tuple[float, float]) -> MeasuredLine:
    """`paint` has the measures of each row of the grid, and zeros where none were taken."""
    shift, width, contrast, yellowness, hollow = paint
    present = np.isfinite(course.left)
    weight = SHARPNESS * contrast * contrast
    least_contrast = max(_LEAST_CONTRAST, _FAINTEST * _median(contrast, weight))
    painted = contrast > least_contrast
    if np.count_nonzero(painted) < LEAST_ROWS:
        points = _points(course.left, present & _MAP_ROWS, origin)
        marking = Marking(points, course.confidence, weights=np.full(len(points), _UNMEASURED_WEIGHT))
        return MeasuredLine(marking, course.left, least_contrast)
    weight *= painted
    clear = present & _IS_CLEAR
    kind = kind_of(painted[clear], AHEAD[clear])
    is_pair = painted & (course.pair > _MAYBE_PAIR)
    is_split = is_pair & (hollow > _HOLLOW)
    if np.count_nonzero(is_split) >= _SPLIT_ROWS:
        shift, width = _as_whole_pair(shift, width, painted if kind is LineKind.SOLID else is_pair, is_split)
        kind = LineKind.DOUBLE
    usual_shift, usual_width = _median(shift, weight), _median(width, weight)
    fits = painted & (np.abs(shift - usual_shift) < STRAY) & (np.abs(width - usual_width) < WIDTH_PLAY)
    left, rows = course.left + np.where(fits, shift, usual_shift), fits | (present & _MAP_ROWS)
    colour = LineColour.YELLOW if yellowness.dot(weight) > _YELLOW * weight.sum() else LineColour.WHITE
    weights = np.where(fits[rows], 1.0, _GAP_WEIGHT)
    marking = Marking(_points(left, rows, origin), course.confidence, usual_width, kind, colour, weights)
    return MeasuredLine(marking, left, least_contrast)


def _points(left: Array, rows: Array, origin: tuple[float, float]) -> Array:
    return np.array([AHEAD[rows] + origin[0], left[rows] + origin[1]]).T


def _as_whole_pair(shift: Array, width: Array, is_pair: Array, is_split: Array) -> tuple[Array, Array]:
    """Beside the gaps of a dashed stripe only the solid one shows, so the rest of the pair's width is added."""
    whole = _median(width, SHARPNESS * is_split)
    lacking = (whole - width) * (is_pair & (width < _WHOLE_PAIR * whole))
    side = (_median(shift, SHARPNESS * is_split) - shift).dot(lacking * SHARPNESS)
    return shift + np.copysign(lacking / 2, side), width + lacking


def _median(values: Array, weights: Array) -> float:
    order = values.argsort()
    total = weights[order].cumsum()
    return float(values[order[total.searchsorted(total[-1] / 2)]])
