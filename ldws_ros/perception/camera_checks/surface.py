"""Gathers the pairs of frames in which the road's surface can be followed best."""

import math
from collections import deque

import cv2
import numpy as np

from ldws_ros.camera.model import Camera, Lens
from ldws_ros.perception.camera_checks.frame_pair import PACES, FramePair, reduced
from ldws_ros.perception.lane_perception import SeenFrame
from ldws_ros.perception.mount.search import LEAST_SPEED
from ldws_ros.util.arrays import Array, Image

KEPT_PAIRS = 16
PROOF = 2.0  # s for which something unusual must last, as a vehicle in view moves at its own pace
_LEAST_TRAVEL = 0.5  # camera heights between the frames of a pair
_LEAST_PAIRS, _MOST_PAIRS = 8, 600
_THINNING = 8
_REPEATED, _MOST_REPEATS = 0.3, 0.1  # shares of the usual change, and of the frames
_SIGNIFICANCE = 8.0  # standard errors


class RoadSurface:
    def __init__(self) -> None:
        self.best: list[FramePair] = []
        self.watched = 0.0  # s
        self._first: tuple[Image, Lens] | None = None  # of the next pair
        self._distance = 0.0
        self._thumbnail: Image = np.zeros(0, np.uint8)
        self._changes = deque([0.0], maxlen=_MOST_PAIRS)  # from each frame to the next
        self._scores: list[Array] = []  # of the pairs with a lane, which gives the scale

    @property
    def has_seen_enough(self) -> bool:
        return len(self._scores) >= _MOST_PAIRS

    @property
    def pace(self) -> float:
        """The road's travel in a top view over the vehicle's. NaN until one stands out."""
        if len(self._scores) < _LEAST_PAIRS:
            return math.nan
        table = np.array(self._scores)
        best = int(table.mean(axis=0).argmax())
        return (
            float(PACES[best])
            if 0 < best < len(PACES) - 1 and is_significant(table[:, best], _SIGNIFICANCE)
            else math.nan
        )

    @property
    def has_even_steps(self) -> bool:
        """A video that was converted to a higher rate repeats frames. The road then jumps between the others."""
        changes = np.array(self._changes)
        return bool(np.mean(changes < _REPEATED * np.percentile(changes, 90)) < _MOST_REPEATS)

    def add(self, frame: SeenFrame) -> bool:
        """Whether the frame completes a pair."""
        finder, first = frame.finder, self._first
        if not (finder and finder.has_line and frame.motion.speed >= LEAST_SPEED):
            self._first = None
            return False
        self.watched += frame.motion.duration
        before, self._thumbnail = self._thumbnail, frame.image[::_THINNING, ::_THINNING].copy()
        if before.shape == self._thumbnail.shape:
            self._changes.append(cv2.norm(before, self._thumbnail, cv2.NORM_L1))
        self._distance += frame.motion.distance
        if first and self._distance < _LEAST_TRAVEL * finder.camera.mount.height:
            return False
        image, distance = reduced(frame.image), self._distance
        self._first, self._distance = (image, frame.lens), 0.0
        if not first or first[1] != frame.lens:
            return False
        pair = FramePair(first[0], image, distance, Camera(frame.lens.resized(*image.shape[::-1]), finder.camera.mount))
        self._scores += [] if finder.without_lane_for else [pair.scores]
        self.best = sorted([*self.best, pair], key=lambda each: -each.scores.max())[:KEPT_PAIRS]
        return True


def is_significant(gains: Array, standard_errors: float) -> bool:
    """Whether their mean is surely above zero."""
    return bool(gains.mean() * math.sqrt(len(gains)) > standard_errors * gains.std(ddof=1))
