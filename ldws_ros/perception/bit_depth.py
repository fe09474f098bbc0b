"""Brings deep samples to 8 bits. Cameras put 10, 12 or 14 bits into 16, and nothing says how many."""

import cv2
import numpy as np

from ldws_ros.arrays import Image

_WHITES = tuple(2**bits - 1 for bits in (8, 10, 12, 14, 16))
_DATA_ROWS = 4  # at the top and bottom, where sensors embed counters and registers


class BitDepth:
    """One stream's white: the least depth that holds its pictures. It never falls, so a dark frame stays dark."""

    def __init__(self) -> None:
        self._white = 0.0
        self._was_passed = False

    def to_8_bits(self, image: Image) -> Image:
        if image.dtype == np.uint8:
            return image
        whites = (1, *_WHITES) if image.dtype.kind == "f" else _WHITES
        if image.dtype != np.uint16:
            image = np.nan_to_num(image.astype(np.float32), posinf=0.0).clip(min=0.0)
        brightest = float((image[_DATA_ROWS:-_DATA_ROWS] if len(image) > 4 * _DATA_ROWS else image).max())
        white = next((white for white in whites if brightest <= white), brightest)
        if white > self._white:
            # Kept only the second time, or one garbled frame would darken all that follow.
            keep = self._was_passed or not self._white
            self._white, self._was_passed = white if keep else self._white, not keep
        return cv2.convertScaleAbs(image, alpha=255 / max(white, self._white))
