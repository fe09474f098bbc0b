"""The `hough` detector's image of the road, and the paper's steps 1 to 4 on it."""

import cv2
import numpy as np

from ldws_ros.camera.model import Camera
from ldws_ros.perception.detectors.interface import View
from ldws_ros.util.arrays import Array, Image

# A level pinhole view, scaled so that slopes and lengths mean the same for every lens and mount.
FOCAL = 500.0  # columns from the middle = FOCAL * right / ahead
DEPTH = 1000.0  # rows below the horizon = DEPTH / ahead
TOP, BOTTOM = 24, 264  # rows below the horizon: 42 m to 3.8 m
MIDDLE = 360

_MASK_STEP = 3  # pixels between samples of the ego mask; eroding by the border covers what lies between
_BORDER = np.ones((7, 7), np.uint8)
_CANNY = (35, 80)
_DILATION = np.ones((3, 5), np.uint8)
_BAND_ROWS = 20
_WHITE = 232  # of 255, once equalised
_YELLOW = 240
_LEAST_YELLOW = 18  # grey levels by which red and green exceed blue, over what they do on the road


class RoadImage:
    """Cuts the road out of a frame, without lens distortion or roll."""

    def __init__(self, camera: Camera) -> None:
        self.camera = camera
        ahead = DEPTH / np.arange(TOP, BOTTOM)[:, None]
        left = (MIDDLE - np.arange(2 * MIDDLE + 1)) * ahead / FOCAL
        pixels = camera.ground_to_pixels(ahead + camera.mount.x, left + camera.mount.y)
        pixels = np.nan_to_num(pixels, nan=-1.0).clip(-1.0, 30000.0).astype(np.float32)
        corner = (camera.lens.width - 1, camera.lens.height - 1)
        self._inside = np.asarray(((pixels >= 0) & (pixels <= corner)).all(axis=2))
        self._pixels = pixels

    def road(self, view: View) -> Array:
        """A mask of what lies inside the frame and outside the ego mask, which may change with every frame."""
        samples = self._pixels[::_MASK_STEP, ::_MASK_STEP]
        clear = view.shows_road(samples.reshape(-1, 2)).reshape(samples.shape[:2]).astype(np.uint8) * 255
        enlarged = cv2.resize(clear, self._inside.shape[::-1], interpolation=cv2.INTER_NEAREST)
        return cv2.erode(enlarged * self._inside, _BORDER)

    def cut(self, image: Image) -> tuple[Image, Image]:
        """The road's brightness, and its yellowness: how far red and green exceed blue."""
        warped = cv2.remap(image, self._pixels, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)  # type: ignore[call-overload]
        warped = cv2.GaussianBlur(warped, (3, 3), 0)
        if warped.ndim == 2:
            return warped, np.zeros_like(warped)
        blue, green, red = cv2.split(warped)
        return cv2.addWeighted(red, 0.5, green, 0.5, 0), cv2.subtract(cv2.min(red, green), blue)


def paint_mask(brightness: Image, yellowness: Image, road: Array) -> Array:
    """Pixels that are both near an edge and of paint's colour."""
    edges = cv2.dilate(cv2.Canny(cv2.add(brightness, yellowness), *_CANNY), _DILATION)
    white = _equalised(brightness, road) >= _WHITE
    tint = cv2.mean(yellowness, road)[0]
    yellow = (_equalised(yellowness, road) >= _YELLOW) & (yellowness > tint + _LEAST_YELLOW)
    return np.asarray(edges & road & ((white | yellow) * np.uint8(255)))


def _equalised(channel: Image, road: Array) -> Image:
    """Histogram equalisation over the road alone, in bands of distance, as light changes along the road."""
    bands = []
    for top in range(0, len(channel), _BAND_ROWS):
        rows = slice(top, top + _BAND_ROWS)
        counts = cv2.calcHist([channel[rows]], [0], road[rows], [256], [0, 256]).ravel()
        darker = counts.cumsum() - counts
        bands.append(cv2.LUT(channel[rows], (darker * 255 / max(counts.sum(), 1)).astype(np.uint8)))
    return np.vstack(bands)
