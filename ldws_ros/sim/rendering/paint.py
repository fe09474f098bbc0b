"""Draws the markings. Only pixels near a marking are computed, and each is blended by its paint coverage."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from itertools import accumulate, pairwise
from operator import mul

import cv2
import numpy as np

from ldws_ros.interfaces import LineColour
from ldws_ros.sim.markings import Stripe
from ldws_ros.sim.rendering.look import Look
from ldws_ros.sim.rendering.optics import Lens
from ldws_ros.sim.rendering.surfaces import soft_band
from ldws_ros.sim.rendering.view import FAR_OUTSIDE, VIEW_DISTANCE, Spots, View, pixel_rays
from ldws_ros.sim.road import Line
from ldws_ros.util.arrays import Array, Image

_CORNERS = (np.geomspace(1.0, VIEW_DISTANCE + 1.0, 40) - 1.0).tolist()  # m ahead of an outline's vertices
_BOTH_ENDS = np.array([[0.5], [-0.5]], np.float32)
_LONG_GAP = 2.0  # m; gaps this long between dashes are left out of the outlines
_NEARBY = 12.0  # m ahead up to which long gaps are left out
_MARGIN = np.ones((5, 5), np.uint8)  # dilates an outline, so that it includes the paint's blurred edge
_EDGE_REACH = 2.0  # pixels
_SHARPNESS = 1.8  # the logistic edge's steepness, equal to a blur with a std of half a pixel
_SATURATED = 20.0  # limits the logistic curve's exponent, against overflow and slow subnormal numbers
_FADE_LENGTH = 30.0  # m before `VIEW_DISTANCE` over which the paint fades out
_PIXEL = np.dtype("V3")


class Painter:
    def __init__(self, lens: Lens, look: Look) -> None:
        self._look = look
        self._rays = pixel_rays(lens).reshape(-1, 8)
        self._shape = lens.height, lens.width

    def draw(self, view: View, image: Image) -> None:
        pixels = self._pixels_near_paint(view)
        if not pixels.size:
            return
        spots = view.locate(self._rays.take(pixels, axis=0))
        flat = image.reshape(-1, 3)
        flat.view(_PIXEL).put(pixels, self._coat(view, spots, flat.take(pixels, axis=0)[None]).view(_PIXEL))

    def _coat(self, view: View, spots: Spots, colours: Image) -> Image:
        remaining = ((VIEW_DISTANCE - np.abs(spots.ahead)) * (1 / _FADE_LENGTH)).clip(0, 1)
        for layer in self._look.wear:
            remaining *= layer(view, spots)
        light = [layer(view, spots) for layer in self._look.light]
        for name, cover in _covers(view, spots).items():
            colour = self._look.yellow if name is LineColour.YELLOW else self._look.white
            if light:
                paint = cv2.convertScaleAbs(np.outer(reduce(mul, light), np.array(colour, np.float32)))
            else:
                paint = np.frombuffer(bytes(colour) * cover.size, np.uint8)
            share = (cover.clip(0, 1) * remaining)[None]
            colours = cv2.blendLinear(colours, paint.reshape(colours.shape), 1 - share, share)
        return colours

    def _pixels_near_paint(self, view: View) -> Array:
        outlines, highest = _outlines(view)
        height, width = self._shape
        top = min(max(highest - len(_MARGIN), 0), height - 1)
        mask = np.zeros((height - top, width), np.uint8)
        for outline in outlines:
            cv2.fillPoly(mask, [outline], (1,), offset=(0, -top))
        return np.asarray(cv2.dilate(mask, _MARGIN).view(bool).ravel().nonzero()[0] + top * width)


def _outlines(view: View) -> tuple[list[Array], int]:
    """A polygon in the image round each run of paint, and the highest row that any reaches."""
    aheads, edges, sizes = [], [], []
    for line in view.lines:
        half = line.marking.width / 2
        for run in _runs(line, view.origin):
            aheads += run + run[::-1]
            edges += [line.offset + half, line.slope, line.offset - half, line.slope]
            sizes += [len(run)] * 2
    if not sizes:
        return [], FAR_OUTSIDE
    ahead, (offset, slope) = np.array(aheads), np.array(edges).reshape(-1, 2).T.repeat(sizes, axis=1)
    pixels = view.to_pixels(ahead, offset + slope * ahead, 0.0)
    usable = np.abs(pixels[:, 0]) + np.abs(pixels[:, 1]) < FAR_OUTSIDE
    corners, counts = np.rint(pixels[usable]).astype(np.int32), usable.cumsum()
    ends = [counts[end - 1] for end in accumulate(sizes)][1::2]
    outlines = [corners[start:end] for start, end in pairwise([0, *ends]) if start < end]
    return outlines, int(corners[:, 1].min(initial=FAR_OUTSIDE))


def _runs(line: Line, origin: float) -> Iterator[list[float]]:
    """Distances ahead along each run of a line. Long gaps nearby are left out, as they fill many pixels."""
    stripes, first, last = line.marking.stripes, max(line.start, 0.0), min(line.end, VIEW_DISTANCE)
    if not stripes:
        return
    stripe, start = stripes[0], first
    if len(stripes) == 1 and stripe.gap >= _LONG_GAP and not stripe.height:
        period = stripe.dash + stripe.gap
        start = first - (origin + first - stripe.phase) % period
        while start < min(_NEARBY, last):
            if start + stripe.dash > first:
                yield _corners(max(start, first), min(start + stripe.dash, last))
            start += period
    if start < last:
        yield _corners(max(start, first), last)


def _corners(start: float, end: float) -> list[float]:
    return [start, *_CORNERS[bisect_right(_CORNERS, start) : bisect_left(_CORNERS, end)], end]


def _covers(view: View, spots: Spots) -> dict[LineColour, Array]:
    """The share of each spot that paint of each colour covers."""
    covers: dict[LineColour, Array] = defaultdict(lambda: np.zeros_like(spots.width))
    margin = _EDGE_REACH * spots.width
    for line in view.lines:
        beside = spots.offset - (line.offset + line.slope * spots.ahead if line.slope else line.offset)
        close = np.abs(beside) - margin < line.marking.width / 2
        if is_cut := math.isfinite(line.end):
            along, half = spots.ahead - (line.start + line.end) / 2, (line.end - line.start) / 2
            close &= np.abs(along) - spots.length < half
        near = close.nonzero()[0]
        if not near.size:
            continue
        beside, scale = beside.take(near), 2 * _SHARPNESS / spots.width.take(near)
        for stripe in line.marking.stripes:
            cover = _cover_across(beside, scale, stripe)
            if stripe.gap:
                cover *= _cover_along(view, spots.ahead.take(near), spots.length.take(near), stripe)
            if is_cut:
                cover *= soft_band(along.take(near), half, spots.length.take(near))
            covers[stripe.colour][near] += cover
    return covers


def _cover_across(beside: Array, scale: Array, stripe: Stripe) -> Array:
    """The paint's coverage across a stripe: the difference between two logistic curves, one at each edge."""
    edges = np.array([[stripe.offset + stripe.width / 2], [stripe.offset - stripe.width / 2]], np.float32)
    powers = np.exp(((beside - edges) * scale).clip(-_SATURATED, _SATURATED)) + 1
    return np.asarray((powers[1] - powers[0]) / (powers[0] * powers[1]))


def _cover_along(view: View, ahead: Array, length: Array, stripe: Stripe) -> Array:
    """The share of each spot's length that lies on dashes, however many of them it spans."""
    period = stripe.dash + stripe.gap
    middle, span = (ahead + (view.origin - stripe.phase) % period) / period, length / period
    ends = middle + span * _BOTH_ENDS
    hidden = ahead * (stripe.height / view.camera.mount.height) if stripe.height else 0.0
    whole, duty = np.floor(ends), (stripe.dash + hidden) / period
    painted = whole * duty + (ends - whole).clip(0, duty)
    return np.asarray(((painted[0] - painted[1]) / span).clip(0, 1))
