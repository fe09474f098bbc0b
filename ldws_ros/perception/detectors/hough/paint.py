"""Looks from above at the paint under one Hough line: its centre, width, kind, colour and the confidence in it."""

import cv2
import numpy as np

from ldws_ros.camera.model import Mount
from ldws_ros.interfaces import LineColour, LineKind
from ldws_ros.perception.detectors.hough.road_image import BOTTOM, DEPTH, FOCAL, MIDDLE, TOP
from ldws_ros.perception.detectors.interface import Marking
from ldws_ros.util.arrays import Array, Image

_CELL = 0.02  # m
_ACROSS = np.arange(-27, 28) * _CELL
_CORRIDOR = np.abs(_ACROSS) <= 0.35  # where paint may lie; beyond it is the road to compare with
_AHEAD = DEPTH / np.arange(TOP, BOTTOM)
_ROW_WEIGHT = np.sqrt(_AHEAD / 10.0)  # near rows are many, and each holds little road
_LEAST_CONTRAST = 12.0  # grey levels
_FULL_CONTRAST = 35.0
_LEAST_ROWS = 5
_INLIER_DISTANCE = 0.08  # m from the curve through the paint, beyond which a row is an outlier
_CLEAR_RANGE = 20.0  # m within which widths and gaps can be told
_LONGEST_STUD = 0.7  # m
_SHORTEST_GAP = 1.5
_YELLOW = 0.3  # yellowness over contrast, from which paint is yellow
_EVEN_ODDS = 6.0  # rows of clear paint at which a line is as likely real as not
_FULL_EXTENT = 6.0  # m of road that the paint has to span


def read_paint(layers: Image, line: Array, mount: Mount) -> Marking | None:
    """`layers` holds brightness, yellowness, the paint mask and the road mask; `line` is an offset and a heading."""
    course = line[0] + line[1] * _AHEAD
    brightness, yellowness, mask, road = _from_above(layers, course)
    relief = _over_the_road(brightness + yellowness)
    contrast = relief.max(axis=1)
    seen = road[:, _CORRIDOR].min(axis=1) > 0
    paint = relief > contrast[:, None] / 2
    # Where the road meets a verge, the verge's own texture must not pass for paint.
    step = np.ptp(_sides(brightness + yellowness), axis=1)
    rows = np.flatnonzero(seen & (mask * paint).any(axis=1) & (contrast > np.maximum(_LEAST_CONTRAST, step)))
    if len(rows) < _LEAST_ROWS:
        return None
    first, last = paint.argmax(axis=1), len(_ACROSS) - 1 - paint[:, ::-1].argmax(axis=1)
    left = course + (_ACROSS[first] + _ACROSS[last]) / 2
    rows = _on_one_curve(rows, left)
    if len(rows) < _LEAST_ROWS:
        return None
    clear = rows[_AHEAD[rows] < max(_CLEAR_RANGE, _AHEAD[rows[-_LEAST_ROWS]] + 1e-6)]
    span = (last - first + 1)[clear]
    is_double = np.mean(span - paint[clear].sum(axis=1) >= 2) > 0.5
    tint = np.median(_over_the_road(yellowness[clear]).max(axis=1) / contrast[clear])
    return Marking(
        points=np.column_stack([_AHEAD[rows] + mount.x, left[rows] + mount.y]),
        confidence=_confidence(rows, contrast),
        paint_width=float(np.median(span)) * _CELL,
        kind=LineKind.DOUBLE if is_double else _pattern(rows, seen),
        colour=LineColour.YELLOW if tint > _YELLOW else LineColour.WHITE,
    )


def _from_above(layers: Image, course: Array) -> Array:
    columns = (MIDDLE - (course[:, None] + _ACROSS) * FOCAL / _AHEAD[:, None]).astype(np.float32)
    rows = np.indices(columns.shape, np.float32)[0]
    return np.moveaxis(cv2.remap(layers, columns, rows, cv2.INTER_LINEAR), 2, 0).astype(np.float32)


def _over_the_road(strip: Array) -> Array:
    """How far the corridor rises above the brighter of its two sides, so that a mere edge counts for nothing."""
    return np.asarray((strip - _sides(strip).max(axis=1, keepdims=True)) * _CORRIDOR)


def _sides(strip: Array) -> Array:
    return np.asarray(strip[:, ~_CORRIDOR].reshape(len(strip), 2, -1).mean(axis=2))


def _on_one_curve(rows: Array, left: Array) -> Array:
    kept = rows
    for tolerance in (2 * _INLIER_DISTANCE, _INLIER_DISTANCE):
        terms = np.vander(_AHEAD[rows] / 10.0, 3 if np.ptp(_AHEAD[kept]) > 15.0 else 2)
        fit = np.linalg.lstsq(terms[np.isin(rows, kept)], left[kept], rcond=None)[0]
        kept = rows[np.abs(terms @ fit - left[rows]) < tolerance]
        if len(kept) < _LEAST_ROWS:
            break
    return kept


def _confidence(rows: Array, contrast: Array) -> float:
    evidence = _ROW_WEIGHT[rows] @ np.minimum(contrast[rows] / _FULL_CONTRAST, 1.0)
    evidence *= min(np.ptp(_AHEAD[rows]) / _FULL_EXTENT, 1.0)
    return float(evidence / (evidence + _EVEN_ODDS))


def _pattern(rows: Array, seen: Array) -> LineKind:
    """The line's kind, from the lengths of the stretches with and without paint."""
    clear = np.flatnonzero(seen & (_AHEAD < _CLEAR_RANGE))
    painted = np.isin(clear, rows)
    if not painted.any():
        return LineKind.UNKNOWN
    starts = np.concatenate([[0], np.flatnonzero(painted[1:] != painted[:-1]) + 1])
    lengths = -np.diff(_AHEAD[clear[[*starts, -1]]])
    # Far studs blur into one stripe, so the many near rows decide.
    in_stud = np.repeat(lengths < _LONGEST_STUD, np.diff([*starts, len(painted)]))
    if in_stud[painted].mean() > 0.5:
        return LineKind.DOTS
    return LineKind.DASHED if lengths[~painted[starts]].max(initial=0.0) > _SHORTEST_GAP else LineKind.SOLID
