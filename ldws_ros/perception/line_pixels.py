"""Where a lane line lies in the picture."""

import numpy as np

from ldws_ros.arrays import Array
from ldws_ros.interfaces import LaneLine
from ldws_ros.perception.camera import Camera

_NEAREST = 0.3  # m ahead of the lens
_POINTS = 100


def line_pixels(line: LaneLine, camera: Camera, farthest: float) -> Array:
    """Pixels (n, 2) from the picture's lower edge out to `farthest` metres. They may lie beyond its sides."""
    x = camera.mount.x + np.geomspace(_NEAREST, max(farthest, 1.0), _POINTS)
    pixels = camera.ground_to_pixels(x, np.polynomial.polynomial.polyval(x, line.coefficients))
    pixels = pixels[np.isfinite(pixels).all(axis=1)]
    edge = camera.lens.height - 1
    below = np.flatnonzero(pixels[:, 1] > edge)
    if not below.size:
        return np.asarray(pixels)
    outside, inside = pixels[below[-1]], pixels[below[-1] + 1 :]
    if not len(inside):
        return np.asarray(inside)
    on_edge = outside + (inside[0] - outside) * (outside[1] - edge) / (outside[1] - inside[0, 1])
    return np.vstack([on_edge, inside])
