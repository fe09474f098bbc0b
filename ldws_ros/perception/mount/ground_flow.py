"""Measures the camera's roll by how fast the road passes on either side.

Lane lines hardly show a roll: they stay straight and parallel. But a rolled camera takes one side of the road for
farther away than it is and the other for nearer, so in a top view one side moves faster than the other.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from ldws_ros.perception.detectors.interface import View
from ldws_ros.util.arrays import Array, Image

_ROWS, _PATCH_ROWS = 128, 56
_ROW = 0.05  # camera heights
_STARTS = np.arange(2.5, 8.0, 0.5)  # camera heights ahead; the strips begin at the first that shows road
_ACROSS = np.linspace(0.4, 2.2, 37)  # m to each side: the own lane, which lies in one plane
_SIDEWAYS = 3  # columns by which the road may move across
_TRAVEL = (0.6, 1.6)  # times the expected travel, as neither the speed nor the camera's height need be right
_LEAST_TRAVEL = 4.0  # rows
_LEAST_MATCH = 0.5  # normalised correlation
_SHIFT_STD = 0.02  # camera heights, at a correlation of one half


class Roll(NamedTuple):
    """Against the road, in rad."""

    value: float
    std: float


class GroundFlow:
    def __init__(self, view: View) -> None:
        self.view = view
        mount, lens = view.camera.mount, view.camera.lens
        for start in _STARTS:
            ahead = (start + _ROW * np.arange(_ROWS)) * mount.height
            pixels = view.camera.ground_to_pixels(mount.x + ahead[:, None], mount.y + np.r_[_ACROSS, -_ACROSS])
            inside = ((pixels >= 0) & (pixels <= (lens.width - 1, lens.height - 1))).all(axis=2)
            pixels[~inside] = 0.0
            shown = inside & view.shows_road(pixels.reshape(-1, 2)).reshape(inside.shape)
            if shown.all():
                break
        self._shown = cv2.erode(shown.astype(np.float32), np.ones((9, 5)))
        self._maps = cv2.convertMaps(pixels.astype(np.float32), None, cv2.CV_16SC2)  # type: ignore[call-overload]

    def texture(self, image: Image) -> Array:
        """The strips' gradient along the road, in which solid lines and wheel tracks vanish."""
        top = cv2.remap(image, self._maps[0], self._maps[1], cv2.INTER_LINEAR)
        grey = top if top.ndim == 2 else cv2.cvtColor(top, cv2.COLOR_BGR2GRAY)
        return np.asarray(cv2.Sobel(grey, cv2.CV_32F, 0, 1, ksize=5) * self._shown)

    def roll(self, before: Array, after: Array, travel: float, turn: float) -> Roll | None:
        """From the textures of two frames; None unless both sides can be followed."""
        mount, columns = self.view.camera.mount, len(_ACROSS)
        expected = travel / (_ROW * mount.height)
        first, last = int(_TRAVEL[0] * expected), min(math.ceil(_TRAVEL[1] * expected), _ROWS - _PATCH_ROWS)
        if expected < _LEAST_TRAVEL or last - first < 2:
            return None
        sides = []
        for part in (slice(columns), slice(columns, None)):
            if not (found := _follow(before[first : last + _PATCH_ROWS, part], after[:_PATCH_ROWS, part])):
                return None
            sides.append(found)
        (left, left_at, left_match), (right, right_at, right_match) = sides
        left, right = ((first + rows) * _ROW * mount.height for rows in (left, right))
        # In a bend the outer side is truly faster.
        apart, mean = left_at + right_at, (left + right) / 2
        gain = mount.height / (apart * mean)
        noise = math.sqrt(1 / left_match + 1 / right_match - 1.8) * _SHIFT_STD * mount.height
        return Roll(mount.roll - (left - right + turn * apart) * gain, noise * gain)


def _follow(before: Array, after: Array) -> tuple[float, float, float] | None:
    """By how many rows a patch has come nearer, how far out its texture lies, and how well it matches."""
    patch = after[:, _SIDEWAYS:-_SIDEWAYS]
    matches = cv2.matchTemplate(before, patch, cv2.TM_CCORR_NORMED)
    _, best, _, (column, row) = cv2.minMaxLoc(matches)
    if best < _LEAST_MATCH or not 0 < row < len(matches) - 1:
        return None
    nearer, _, farther = matches[row - 1 : row + 2, column].tolist()
    energy = (patch * patch).sum(axis=0)
    out = float(energy.dot(_ACROSS[_SIDEWAYS:-_SIDEWAYS]) / energy.sum())
    return row + (farther - nearer) / (4 * best - 2 * (nearer + farther) + 1e-9), out, best
