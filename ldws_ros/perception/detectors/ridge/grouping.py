"""Sorts crossings into stripes that run along a given road shape."""

from dataclasses import dataclass

import cv2
import numpy as np

from ldws_ros.perception.detectors.ridge.stripes import Crossings
from ldws_ros.perception.road_shape import LEAST_STRETCH, offsets_of, stretch
from ldws_ros.util.arrays import Array

_BIN = 0.025  # m
_HALF_SPAN = 7.0
_BINS = int(2 * _HALF_SPAN / _BIN)
_SMOOTHING: Array = cv2.getGaussianKernel(9, 1.4).ravel()
_PEAK_WINDOW = np.arange(-5, 6)[:, None]  # bins
_LEAST_PEAK = 0.2
_MOST_STRIPES = 9
_SHARP_RANGE = 32.0  # m; farther crossings join stripes but do not start them


@dataclass(slots=True, eq=False)
class Stripes:
    crossings: Crossings
    offsets: Array  # of each stripe
    line: Array  # each crossing's stripe, or -1
    own_offsets: Array  # of each crossing
    scale: Array  # the stretch at each crossing


def group(crossings: Crossings, shape: Array, slack: float = 1.0) -> Stripes:
    scale = stretch(shape, crossings.ahead)
    own = offsets_of(shape, crossings.ahead, crossings.left, scale)
    usable = scale > LEAST_STRETCH
    voting = usable & (crossings.ahead < _SHARP_RANGE) & (np.abs(own) < _HALF_SPAN)
    counts: Array = np.bincount(((own[voting] + _HALF_SPAN) / _BIN).astype(np.intp), crossings.strength[voting], _BINS)
    density = np.correlate(counts, _SMOOTHING, "same")
    high = (density > _LEAST_PEAK).nonzero()[0]
    tops = high[density[high] == density.take(high + _PEAK_WINDOW, mode="clip").max(axis=0)]
    if len(tops) > _MOST_STRIPES:
        tops = np.sort(tops[(-density[tops]).argsort()[:_MOST_STRIPES]])
    offsets = tops * _BIN + (_BIN / 2 - _HALF_SPAN)
    if not offsets.size:
        return Stripes(crossings, offsets, np.full(len(own), -1), own, scale)
    line = ((offsets[1:] + offsets[:-1]) / 2.0).searchsorted(own)
    close = usable & (np.abs(own - offsets[line]) < slack * crossings.reach)
    line[~close] = -1
    return Stripes(crossings, offsets, line, own, scale)
