"""The network's input: the road seen from above, so that one network serves every lens and mount.

Rows run away from the camera and columns to the left. Positions are metres from the point under the lens.
"""

import cv2
import numpy as np

from ldws_ros.camera.model import Camera
from ldws_ros.util.arrays import Array, Image

ROWS, COLUMNS = 128, 256
CELL = 0.05  # m across
STRIDE = 4  # rows and columns to a cell of the network's output
_NEAREST, _FARTHEST = 3.0, 48.0
_SKIP = 8  # the lens model is evaluated on every eighth column, and interpolated in between
_LOG = np.log(np.arange(256, dtype=np.float32) + 8)  # the offset keeps the noise of black pixels small
_COARSE = (COLUMNS // 8, ROWS // 2)
_LEAST_CONTRAST = 0.04  # below which a smooth road's texture is not amplified further
_YELLOW_GAIN = 5.0
_LEVEL_GAIN = 0.4


def ahead_of(rows: Array) -> Array:
    """Rows are spaced geometrically, so a wrong focal length only shifts them."""
    return np.asarray(_NEAREST * (_FARTHEST / _NEAREST) ** (rows / (ROWS - 1)))


def left_of(columns: Array) -> Array:
    return (columns - (COLUMNS - 1) / 2) * CELL


def column_of(left: Array) -> Array:
    return left / CELL + (COLUMNS - 1) / 2


AHEAD, LEFT = ahead_of(np.arange(ROWS)), left_of(np.arange(COLUMNS))


class RoadGrid:
    def __init__(self, camera: Camera, ahead: Array = AHEAD, shift: Array | float = 0.0) -> None:
        """Training varies a view with each row's real distance, `ahead`, and its `shift` to the left."""
        self.camera = camera
        # One coarse column more on each side, as resizing does not extrapolate.
        left = left_of((np.arange(-1, COLUMNS // _SKIP + 1) + 0.5) * _SKIP - 0.5) + np.reshape(shift, (-1, 1))
        coarse = camera.ground_to_pixels(ahead[:, None] + camera.mount.x, left + camera.mount.y)
        fine = cv2.resize(coarse.astype(np.float32), (COLUMNS + 2 * _SKIP, ROWS))[:, _SKIP:-_SKIP]
        last = np.array([camera.lens.width - 1, camera.lens.height - 1], float)
        fine = np.where(np.isfinite(fine), fine, np.float32(-1.0))
        self.covered = (cv2.inRange(fine, np.zeros(2), last) > 0).astype(np.float32)
        # Cells outside the image repeat its edge. Clipping them here keeps `remap` on its fast path.
        self.pixels = np.minimum(np.maximum(fine, 0), np.tile(np.maximum(last - 1.05, 0), (COLUMNS, 1)), dtype="f4")
        self._maps = cv2.convertMaps(self.pixels, None, cv2.CV_16SC2)  # type: ignore[call-overload]

    def sample(self, image: Image) -> Image:
        return cv2.remap(image, self._maps[0], self._maps[1], cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)

    def pixels_at(self, rows: Array, left: Array) -> Array:
        """The pixels (n, 2) of positions on the given rows."""
        maps = np.array([column_of(left), rows], np.float32)[:, None]
        pixels: Array = cv2.remap(self.pixels, maps[0], maps[1], cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        return pixels.reshape(-1, 2)


def brightness_and_blue(image: Image) -> tuple[Image, Image]:
    """The brightness leaves blue out, so that yellow paint is as bright as white."""
    if image.ndim == 2:
        return image, image
    blue, green, red = cv2.split(image)
    return cv2.addWeighted(green, 0.5, red, 0.5, 0), blue


def features(top_view: Image, covered: Array) -> Array:
    """Three channels that do not depend on exposure or white balance, and are zero outside the image.

    They are the log brightness and log yellowness, each less its mean over 2 m, and that mean brightness itself.
    """
    brightness, blue = (cv2.LUT(channel, _LOG) for channel in brightness_and_blue(top_view))
    yellowness = brightness - blue
    level = _local_mean(brightness, (5, 1))
    contrast = brightness - _enlarged(level)
    gain = 0.5 / (_LEAST_CONTRAST + 2 * _local_mean(np.abs(contrast), (9, 9)))
    channels = np.empty((3, ROWS, COLUMNS), np.float32)
    np.multiply(contrast, _enlarged(gain), out=channels[0])
    np.multiply(yellowness - _enlarged(_local_mean(yellowness, (5, 1))), _YELLOW_GAIN, out=channels[1])
    channels[2] = _enlarged((level - cv2.mean(level[8:48, 12:20])[0]) * _LEVEL_GAIN + 1)
    channels *= covered
    return channels


def _local_mean(values: Array, size: tuple[int, int]) -> Array:
    # OpenCV halves much faster than it shrinks by other factors.
    halved = cv2.resize(values, (COLUMNS // 2, ROWS // 2), interpolation=cv2.INTER_AREA)
    return cv2.blur(cv2.resize(cv2.resize(halved, (COLUMNS // 4, ROWS // 2)), _COARSE), size)


def _enlarged(coarse: Array) -> Array:
    return cv2.resize(coarse, (COLUMNS, ROWS))
