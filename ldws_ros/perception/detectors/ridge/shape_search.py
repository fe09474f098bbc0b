"""Searches for the road shape under which stripe crossings line up best."""

from itertools import product

import cv2
import numpy as np

from ldws_ros.perception.road_shape import LEAST_STRETCH, TILT, offsets_of, stretch
from ldws_ros.util.arrays import Array

SHAPE_STD = np.array([0.08, 2.5e-3, 4e-5, 0.012])  # what roads and mounts allow
_PIVOT = 10.0  # m ahead; lines are compared here, or shapes that shrink the road would win
_HALF_SPAN = 8.0
_NEAR = 24.0  # m within which even a tight bend is nearly straight
_MOST_POINTS = 260
_PRIOR_WEIGHT = 0.02


def _steps(slopes: Array, curvatures: Array, tilts: Array) -> Array:
    # A change of curvature comes with the change of slope that leaves the near road in place.
    return np.array([(b - k * 1.2 * _PIVOT, k, 0.0, t) for b, k, t in product(slopes, curvatures, tilts)])


_ZERO = np.zeros(1)
_THREE = np.array([-1.0, 0.0, 1.0])
_DIRECTIONS = _steps(np.linspace(-0.15, 0.15, 21), _ZERO, np.linspace(-0.024, 0.024, 9))
_BENDS = _steps(_THREE * 0.007, np.linspace(-6e-3, 6e-3, 13), _THREE * 0.003)
_NUDGES = _steps(_THREE * 0.006, _ZERO, _THREE * 0.003)


class ShapeSearch:
    def __init__(self, points: Array) -> None:
        """`points` has a row each of ahead, left and weight."""
        self._points = points.astype(np.float32)

    def anywhere(self) -> Array:
        near = self._points[:, self._points[0] < _NEAR]
        direction = _best(_DIRECTIONS, near, 0.08)
        return _best(direction + _BENDS, self._points, 0.07)

    def near(self, shape: Array) -> Array:
        return _best(shape + _NUDGES, self._points, 0.06)

    def better(self, first: Array, second: Array, handicap: float) -> bool:
        """Whether the first shape beats the second by the given factor."""
        scores = _sharpness(np.stack([first, second]), self._points, 0.05)
        return bool(scores[0] > handicap * scores[1])


def _best(shapes: Array, points: Array, bin_width: float) -> Array:
    thinned = points[:, :: 1 + points.shape[1] // _MOST_POINTS]
    return np.asarray(shapes[np.argmax(_sharpness(shapes, thinned, bin_width))])


def _sharpness(shapes: Array, points: Array, bin_width: float) -> Array:
    """How peaked each shape makes the histogram of offsets."""
    ahead, left, weight = points
    single = shapes.astype(np.float32).T[..., None]
    scale = stretch(single, ahead)
    bins = int(2 * _HALF_SPAN / bin_width)
    at_pivot = offsets_of(single, ahead, left, scale) * ((1 + single[TILT] * _PIVOT) / bin_width)
    index = (at_pivot + bins / 2).clip(0, bins - 1).astype(np.intp) + np.arange(len(shapes))[:, None] * bins
    weights = weight * (scale > LEAST_STRETCH)
    counts = np.bincount(index.ravel(), weights.ravel(), len(shapes) * bins).reshape(-1, bins).astype(np.float32)
    smooth = cv2.GaussianBlur(counts[:, 1:-1], (3, 1), 0)
    # A power below 2, so that one solid line does not drown the dashes that settle the pitch.
    peakedness = (smooth * np.sqrt(smooth)).sum(axis=1)
    return np.asarray(peakedness / (1 + _PRIOR_WEIGHT * ((shapes / SHAPE_STD) ** 2).sum(axis=1)))
