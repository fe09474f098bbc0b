"""Tells a usable image from a black, blinded, noisy or frozen one."""

import math

import cv2
import numpy as np

from ldws_ros.reasons import Reason
from ldws_ros.util.arrays import Image

_SAMPLES = (40, 24)
_DARKEST = 16  # grey level that the brightest pixels have to pass
_BLINDED = 245
_NOISE = 20  # grey levels between neighbouring pixels, on average; a road has under 10, even at night
_STILL_AFTER = 0.25  # s; a video may repeat a frame or two
_FROZEN_AFTER = 1.0  # s of an unchanged image while moving
_MOVING = 1.0  # m/s


class ImageCheck:
    def __init__(self) -> None:
        self._previous: Image | None = None
        self._same_for = 0.0
        self._same_while_moving = 0.0

    def check(self, image: Image, duration: float, speed: float) -> Reason:
        sample = cv2.resize(image, _SAMPLES, interpolation=cv2.INTER_NEAREST)
        previous, self._previous = self._previous, sample
        # Before the test for freezing: black and white frames repeat exactly, and are no failure.
        if cv2.norm(sample, cv2.NORM_INF) < _DARKEST:
            return Reason.DARK
        lower_half = sample[len(sample) // 2 :]
        if cv2.norm(lower_half, cv2.NORM_L1) > _BLINDED * lower_half.size:
            return Reason.BLINDED
        if _roughness(image) > _NOISE:
            return Reason.BAD_IMAGE
        if previous is None or sample.tobytes() != previous.tobytes() or np.ptp(sample, axis=(0, 1)).max() < _DARKEST:
            self._same_for = self._same_while_moving = 0.0
            return Reason.NONE
        self._same_for += duration
        self._same_while_moving += duration if math.isfinite(speed) and abs(speed) > _MOVING else 0.0
        if self._same_while_moving > _FROZEN_AFTER:
            return Reason.FROZEN_PICTURE
        return Reason.STILL_PICTURE if self._same_for > _STILL_AFTER else Reason.NONE


def _roughness(image: Image) -> float:
    """The mean step between neighbouring pixels along a few rows."""
    rows = image[:: max(len(image) // 4, 1)]
    return cv2.norm(rows[:, 1:], rows[:, :-1], cv2.NORM_L1) / rows.size if image.shape[1] > 1 else 0.0
