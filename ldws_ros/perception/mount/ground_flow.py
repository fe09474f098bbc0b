"""Measures the camera's roll by how fast the road passes on either side.

Lane lines hardly show a roll: they stay straight and parallel. But a rolled camera takes one side of the road for
farther away than it is and the other for nearer, so in a top view one side moves faster than the other.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from ldws_ros.camera.model import Camera
from ldws_ros.perception.detectors.interface import View
from ldws_ros.util.arrays import Array, Image

_ROWS, _PATCH_ROWS = 128, 56
_ROW = 0.05  # camera heights
_AHEAD = np.arange(2.5, 14.0, _ROW)  # camera heights; the strips begin at the first row that shows road
_ACROSS = np.linspace(0.25, 2.15, 39)  # m to each side: the own lane, which lies in one plane
_SIDEWAYS = 4  # columns by which the road may move across
_TRAVEL = (0.6, 1.6)  # times the expected travel, as neither the speed nor the camera's height need be right
_LEAST_TRAVEL = 4.0  # rows
_STRONG_EDGE, _ABOUT_AN_EDGE = 4.0, np.ones((5, 7), np.uint8)  # times the mean, and the cells that go with it
_LEAST_MATCH = 0.45  # normalised correlation
_LEAST_MISMATCH = 0.05
_INDEPENDENT_CELLS = 100.0  # of a patch, as its texture is blurred


class Roll(NamedTuple):
    """Against the road, in rad."""

    value: float
    std: float


class GroundFlow:
    def __init__(self, camera: Camera) -> None:
        self.camera = camera
        mount, lens = camera.mount, camera.lens
        pixels = camera.ground_to_pixels(mount.x + mount.height * _AHEAD[:, None], mount.y + np.r_[_ACROSS, -_ACROSS])
        self._pixels = np.nan_to_num(pixels, nan=-1.0).astype(np.float32)
        self._is_inside = cv2.inRange(self._pixels, np.zeros(2), np.array([lens.width - 1.0, lens.height - 1.0])).all(1)
        self._start = 0

    def avoid(self, view: View) -> None:
        """Moves the strips beyond the ego mask."""
        some = np.ascontiguousarray(self._pixels[:, :: len(_ACROSS) // 6])
        shown = self._is_inside & view.shows_road(some.reshape(-1, 2)).reshape(some.shape[:2]).all(axis=1)
        self._start = int(np.flatnonzero(~shown).max(initial=-1)) + 1

    def texture(self, image: Image) -> Array | None:
        """The strips' gradient along the road, in which wheel tracks vanish. None if out of view."""
        if len(pixels := self._pixels[self._start : self._start + _ROWS]) < _ROWS:
            return None
        top = cv2.remap(image, pixels, None, cv2.INTER_LINEAR)  # type: ignore[call-overload]
        grey = top if top.ndim == 2 else cv2.cvtColor(top, cv2.COLOR_BGR2GRAY)
        gradient = cv2.Sobel(grey, cv2.CV_32F, 0, 1, ksize=5)
        # A line that slants would outweigh the road, and match wherever it lies. So strong edges are left out.
        edges = np.abs(cv2.Sobel(grey, cv2.CV_32F, 1, 0))
        gradient[cv2.dilate(edges, _ABOUT_AN_EDGE) > _STRONG_EDGE * cv2.mean(edges)[0]] = 0.0
        most = 2 * cv2.norm(gradient, cv2.NORM_L1) / gradient.size
        return np.asarray(gradient.clip(-most, most))

    def roll(self, before: Array, after: Array, travel: float, turn: float) -> Roll | None:
        """From the textures of two frames; None unless both sides can be followed."""
        mount, columns = self.camera.mount, len(_ACROSS)
        expected = travel / (_ROW * mount.height)
        first, last = int(_TRAVEL[0] * expected), min(math.ceil(_TRAVEL[1] * expected), _ROWS - _PATCH_ROWS)
        if expected < _LEAST_TRAVEL or last - first < 2:
            return None
        sides = []
        for part in (slice(columns), slice(columns, None)):
            if not (found := _follow(before[first : last + _PATCH_ROWS, part], after[:_PATCH_ROWS, part])):
                return None
            sides.append(found)
        (left, left_at, left_variance), (right, right_at, right_variance) = sides
        left, right = ((first + rows) * _ROW * mount.height for rows in (left, right))
        # In a bend the outer side is truly faster.
        apart, mean = left_at + right_at, (left + right) / 2
        gain = mount.height / (apart * mean)
        noise = math.sqrt(left_variance + right_variance) * _ROW * mount.height
        return Roll(mount.roll - (left - right + turn * apart) * gain, noise * gain)


def _follow(before: Array, after: Array) -> tuple[float, float, float] | None:
    """By how many rows a patch has come nearer, how far out its texture lies, and the variance of the first."""
    patch = after[:, _SIDEWAYS:-_SIDEWAYS]
    if not patch.any():
        return None
    matches = cv2.matchTemplate(before, patch, cv2.TM_CCORR_NORMED)
    _, best, _, (column, row) = cv2.minMaxLoc(matches)
    if best < _LEAST_MATCH or not (0 < row < len(matches) - 1 and 0 < column < 2 * _SIDEWAYS):
        return None
    # A quadratic through the peak in both directions: slanting texture turns a sideways rest into a shift along.
    (a, b, c), (d, _, f), (g, h, i) = matches[row - 1 : row + 2, column - 1 : column + 2].tolist()
    along, across, mixed = 2 * best - b - h, 2 * best - d - f, (c + g - a - i) / 4
    if (determinant := along * across - mixed * mixed) <= 0:
        return None
    energy = (patch * patch).sum(axis=0)
    out = float(energy.dot(_ACROSS[_SIDEWAYS:-_SIDEWAYS]) / energy.sum())
    rest = (across * (h - b) - mixed * (f - d)) / (2 * determinant)
    return row + rest, out, (1 - best + _LEAST_MISMATCH) / best * across / determinant / _INDEPENDENT_CELLS
