"""Makes a marking of a course and the paint that was measured along it."""

from dataclasses import dataclass

import numpy as np

from ldws_ros.interfaces import LineColour, LineKind
from ldws_ros.perception.detectors.interface import Marking
from ldws_ros.perception.detectors.learned import pairs
from ldws_ros.perception.detectors.learned.grid import AHEAD, ROWS, STRIDE
from ldws_ros.perception.detectors.learned.linking import Course
from ldws_ros.perception.detectors.learned.paint import SHARPNESS, weighted_median
from ldws_ros.perception.detectors.line_kind import CLEAR_RANGE, kind_of
from ldws_ros.util.arrays import Array

LEAST_ROWS = 4  # with paint, to measure a line by
_STRAY = 0.05 + 0.003 * AHEAD  # m by which paint may lie off its line
WIDTH_PLAY = 0.03 + 0.005 * AHEAD  # m by which its width may differ, as blur widens far paint
_LEAST_CONTRAST = 0.1
_FAINTEST, _STRONGEST = 0.3, 2.5  # times a line's usual contrast
_HOLLOW = 0.45  # from which a row shows two stripes
_MAYBE_PAIR = -1.5  # log odds
_SPLIT_ROWS = 3
# The weights of the network's own points, beside 1 for measured paint.
_ALONE_WEIGHT = 0.3
_TRACKED_WEIGHT = 0.003
_YELLOW = 0.45  # the least yellowness of yellow paint
# Tracking can wait for a line whose paint is all far off, as it is the least sure of its place at the wheels.
_NEARNESS = np.interp(AHEAD, (15.0, 25.0), (1.0, 0.4))
_IS_CLEAR = AHEAD < CLEAR_RANGE
_MAP_ROWS = np.arange(ROWS) % STRIDE == STRIDE // 2


@dataclass(slots=True, eq=False)
class MeasuredLine:
    marking: Marking
    left: Array  # on each row of the grid, through the gaps too
    least_contrast: float  # that counts as its paint
    farthest: float = 0.0  # m ahead that its paint was seen


def measured_line(course: Course, paint: Array, origin: tuple[float, float], is_alone: bool) -> MeasuredLine:
    """`paint` has the measures of each row of the grid, and zeros where none were taken.

    The network's points between the paint keep their error from frame to frame, and tracking would not average it out.
    So they count only in a frame that `is_alone`.
    """
    shift, width, contrast, yellowness, hollow = paint
    present, unseen_weight = np.isfinite(course.left), _ALONE_WEIGHT if is_alone else _TRACKED_WEIGHT
    plainness = np.minimum(contrast, 1.0) ** 2
    usual_contrast = weighted_median(contrast, plainness)
    least_contrast = max(_LEAST_CONTRAST, _FAINTEST * usual_contrast)
    painted = (contrast > least_contrast) & (contrast < usual_contrast * _STRONGEST)
    if np.count_nonzero(painted) < LEAST_ROWS:
        points = _points(course.left, present & _MAP_ROWS, origin)
        marking = Marking(points, course.confidence, weights=np.full(len(points), unseen_weight))
        return MeasuredLine(marking, course.left, least_contrast)
    weight = SHARPNESS * plainness * painted
    is_split = painted & (hollow > _HOLLOW) & (course.pair > _MAYBE_PAIR)
    kind = kind_of(painted[present & _IS_CLEAR], AHEAD[present & _IS_CLEAR])
    if np.count_nonzero(is_split) >= _SPLIT_ROWS:
        if pairs.forks(width, is_split):
            shift, width = pairs.as_inner_stripe(shift, width, painted, course.left)
        else:
            kind, (shift, width) = LineKind.DOUBLE, pairs.as_whole_pair(shift, width, painted, is_split)
    usual_shift, usual_width = weighted_median(shift, weight), weighted_median(width, weight)
    fits = painted & (np.abs(shift - usual_shift) < _STRAY) & (np.abs(width - usual_width) < WIDTH_PLAY)
    left, rows = course.left + np.where(fits, shift, usual_shift), fits | (present & _MAP_ROWS)
    colour = LineColour.YELLOW if yellowness.dot(weight) > _YELLOW * weight.sum() else LineColour.WHITE
    weights = np.where(fits[rows], 1.0, unseen_weight)
    confidence = course.confidence * (1.0 if is_alone else _NEARNESS.item(painted.argmax()))
    marking = Marking(_points(left, rows, origin), confidence, usual_width, kind, colour, weights)
    return MeasuredLine(marking, left, least_contrast, float((AHEAD * fits).max()))


def _points(left: Array, rows: Array, origin: tuple[float, float]) -> Array:
    return np.array([AHEAD[rows] + origin[0], left[rows] + origin[1]]).T
