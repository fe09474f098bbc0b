"""The road seen from above, sampled from the image with one precomputed remap."""

import cv2
import numpy as np

from ldws_ros.camera.model import Camera
from ldws_ros.util.arrays import Array, Image

CELL = 0.03  # m across
COLUMNS = 448
ROWS = 160  # enough to hit every stud nearby
FARTHEST = 50.0  # m ahead of the camera
_NEAREST = 2.0
_SKIP = 8  # the lens model is evaluated on every eighth column, and interpolated in between
_NEARER = np.array([0.92, 0.84, 0.75, 0.65, 0.52, 0.4])[
    :, None
]  # shares of a cell's distance at which to look below it
_NEARER_COLUMNS = ((np.arange(COLUMNS) - COLUMNS // 2) * _NEARER).astype(np.intp) + COLUMNS // 2
_BORDER_CELLS = 5  # cells next to the image's edge that count as not visible


class GroundGrid:
    """Rows run away from the camera and columns to the left; `ahead` and `left` are metres from under the lens."""

    def __init__(self, camera: Camera) -> None:
        self.camera = camera
        # Halfway between even steps on the road and even steps in the image: near studs and far dashes both show.
        self.ahead = np.linspace(_nearest_visible(camera) ** -0.5, FARTHEST**-0.5, ROWS) ** -2
        self._nearer_starts = np.searchsorted(self.ahead, self.ahead * _NEARER) * COLUMNS
        self._row_starts = np.arange(ROWS) * COLUMNS
        self.pixels = _pixel_map(camera, self.ahead)
        size = (camera.lens.width - 1, camera.lens.height - 1)
        # Cells outside the image repeat its edge. Clipping them here keeps `remap` on its fast path.
        clipped = self.pixels.clip(0, np.maximum(np.array(size, np.float32) - 1.05, 0))
        self.maps = cv2.convertMaps(clipped, None, cv2.CV_16SC2)  # type: ignore[call-overload]
        inside = cv2.inRange(self.pixels, np.zeros(2), np.array(size, float))
        self.visible = cv2.erode(inside, np.ones((1, 2 * _BORDER_CELLS + 1), np.uint8)) > 0
        self.visible[:, 0] = False  # so that no run of cells wraps from one row to the next

    def sample(self, image: Image) -> Image:
        return cv2.remap(image, self.maps[0], self.maps[1], cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)

    @staticmethod
    def left(columns: Array) -> Array:
        return (columns - (COLUMNS - 1) / 2) * CELL

    def towards_camera(self, rows: Array, columns: Array) -> Array:
        """For each cell, the flat indices of a few on the way to the camera: below it in the image."""
        return np.asarray(self._nearer_starts.take(rows, axis=1) + _NEARER_COLUMNS.take(columns, axis=1))

    def sees(self, left: Array) -> Array:
        """For a lateral position on each row, whether it is in the image."""
        columns = (left / CELL + COLUMNS / 2).astype(np.intp)
        columns[(columns < 0) | (columns >= COLUMNS)] = 0  # which is never visible
        return np.asarray(self.visible.take(columns + self._row_starts))


def _nearest_visible(camera: Camera) -> float:
    ahead = np.arange(_NEAREST, FARTHEST / 2, 0.1)
    pixels = camera.ground_to_pixels(ahead + camera.mount.x, np.array(camera.mount.y))
    seen = np.flatnonzero((pixels[:, 1] >= 0) & (pixels[:, 1] <= camera.lens.height - 1))
    return float(ahead[seen[0] if seen.size else -1])


def _pixel_map(camera: Camera, ahead: Array) -> Array:
    # One coarse column more on each side, as resizing does not extrapolate.
    columns = (np.arange(-1, COLUMNS // _SKIP + 1) + 0.5) * _SKIP - 0.5
    coarse = camera.ground_to_pixels(ahead[:, None] + camera.mount.x, GroundGrid.left(columns) + camera.mount.y)
    fine = cv2.resize(coarse.astype(np.float32), (COLUMNS + 2 * _SKIP, len(ahead)), interpolation=cv2.INTER_LINEAR)
    return np.asarray(np.nan_to_num(fine[:, _SKIP:-_SKIP], nan=-1.0).clip(-1.0, 30000.0))
