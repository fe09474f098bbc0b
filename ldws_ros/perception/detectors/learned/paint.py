"""Measures the paint in the image itself, across the courses that the network has found."""

import cv2
import numpy as np

from ldws_ros.perception.detectors.learned.grid import AHEAD, RoadGrid, brightness_and_blue
from ldws_ros.util.arrays import Array, Image

MEASURES = 5
SHARPNESS = 1 / AHEAD  # the weight of each row's measures
_SPACING = 0.025  # m between samples across a line
_ACROSS = np.arange(-16, 17) * _SPACING  # holds the widest double line
_ENDS = _ACROSS[[0, -1], None]
_BETWEEN_ENDS = np.linspace((1, 0), (0, 1), len(_ACROSS), dtype=np.float32)
_MOMENTS = np.array([np.ones(len(_ACROSS)), _ACROSS], np.float32)
_ALL_ACROSS = np.ones((len(_ACROSS), 1), np.uint8)
_WIDEST_STRIPE = np.ones((19, 1), np.uint8)
_TOWARDS_ENDS = (0, 0), (0, len(_ACROSS) - 1)  # anchors of that kernel
_YELLOW_WEIGHT = 0.4  # yellow paint may be no brighter than concrete
_DARKEST_ROAD = 12.0  # grey levels, so that noise in the dark is no contrast
_UNLIKE_SIDES = 3.5
_EDGE_STEEPNESS = 2.5


def cross_sections(grid: RoadGrid, rows: Array, left: Array) -> Array:
    """The pixels across each place, given by a row of the grid and a position on it.

    Each column is one place, as a few long rows are quicker to work on than many short ones.
    """
    ends = grid.pixels_at(np.concatenate([rows, rows]), (left + _ENDS).ravel())
    return np.asarray(_BETWEEN_ENDS.dot(ends.reshape(2, -1)).reshape(len(_ACROSS), -1, 2))


def measure_paint(image: Image, sections: Array) -> Array:
    """A column for each cross-section, with these rows:

    - shift: metres from its middle to that of the paint
    - width: between the paint's outer edges, at half its contrast
    - contrast: as a share of the road's brightness
    - yellowness: over that of the road, as a share of the contrast
    - hollow: the deepest dip between the edges, as such a share too
    """
    sampled = cv2.remap(image, sections, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)  # type: ignore[call-overload]
    brightness, blue = brightness_and_blue(sampled)
    yellow = cv2.subtract(brightness, blue)
    profile = cv2.blur(cv2.addWeighted(brightness, 0.9, yellow, _YELLOW_WEIGHT, 0), (1, 2))
    # Paint has darker road on both sides. The edge of a shadow or a verge has it on one, and so counts as road.
    road = cv2.max(*(cv2.erode(profile, _ALL_ACROSS, anchor=anchor) for anchor in _TOWARDS_ENDS))
    excess = cv2.subtract(profile, cv2.max(road, cv2.morphologyEx(profile, cv2.MORPH_OPEN, _WIDEST_STRIPE)))
    # A double line is measured over both stripes and the gap.
    filled = cv2.min(*(cv2.dilate(excess, _ALL_ACROSS, anchor=anchor) for anchor in _TOWARDS_ENDS))
    contrast = excess.max(axis=0) + np.float32(1e-3)
    # The share of each sample that is paint, which passes one half at half the contrast.
    paint = np.minimum(np.maximum(filled * (_EDGE_STEEPNESS / contrast) + (1 - _EDGE_STEEPNESS) / 2, 0), 1)
    span, moment = _MOMENTS.dot(paint)
    tint = _MOMENTS[0].dot(yellow * paint) / (span + 1e-3) - np.maximum(yellow[0], yellow[-1])
    # Road between two dark seams has darker road on both sides too, but is no brighter than what lies beyond them.
    over_ends = 2.0 * (profile.max(axis=0) - np.minimum(profile[0], profile[-1]))
    # A vehicle's trim lies between its black underside and its body, which differ more than sun and shade do.
    at_peak = excess.argmax(axis=0), np.arange(len(contrast))
    beside = road[at_peak] + _DARKEST_ROAD
    over_ends *= beside < _UNLIKE_SIDES * (profile.min(axis=0) + _DARKEST_ROAD)
    return np.array(
        [
            moment / (span + 1e-3) - _SPACING / 2,  # as the blur is half a sample off centre
            span * _SPACING,
            np.minimum(contrast, over_ends) / beside,
            tint / contrast,
            cv2.subtract(filled, excess).max(axis=0) / contrast,
        ]
    )


def weighted_median(values: Array, weights: Array) -> float:
    order = values.argsort()
    total = weights[order].cumsum()
    return float(values[order[total.searchsorted(total[-1] / 2)]])
