"""How far the road ahead lies above the plane on which the wheels stand: crests, dips and a change of banking."""

import numpy as np

from ldws_ros.sim.road import Road
from ldws_ros.util.arrays import Array

_TWISTED_WIDTH = 8.0  # m to either side of the camera; the ground farther out is level
_MOST_TWIST = 0.4  # share of the camera's height


class Relief:
    def __init__(
        self, road: Road, origin: float, metres: Array, wheels: tuple[float, float], eye: tuple[float, float]
    ) -> None:
        """`metres` count from `origin`. `wheels` are those of both axles, and `eye` has the lens's and its height."""
        self._metres, (self._start, self._height) = metres, eye
        rises = road.gradients(origin + metres - 0.5).cumsum()
        rear, front = np.interp(wheels, metres, rises)
        self._rises = rises - front - (front - rear) / (wheels[1] - wheels[0]) * (metres - wheels[1])
        slopes = np.array([road.cross_slope_at(station) for station in (origin + metres).tolist()])
        self._twists = slopes - np.interp(sum(wheels) / 2, metres, slopes)
        # The slope of the ray to each metre ahead. What lies behind a crest is not seen.
        self._distances = metres[metres > self._start] - self._start
        self._dips = np.minimum.accumulate((self._height - self._rises[metres > self._start]) / self._distances)
        self.horizon = max(float(self._dips[-1] - self._height / self._distances[-1] / 2), 0.0)

    def rise(self, ahead: Array, beside: Array) -> Array:
        """At points `beside` metres left of the camera's track."""
        return np.asarray(np.interp(ahead, self._metres, self._rises) + self._twist(ahead, beside))

    def shortening(self, ahead: Array, beside: Array) -> Array:
        """The factor on the length of rays that would meet a level road this far from the lens."""
        drops = np.maximum(self._dips * self._distances, 0.1 * self._height)
        shares = np.interp(-self._height / np.maximum(ahead, 1e-3), -self._dips, drops) / self._height
        twist = self._twist(self._start + ahead * shares, beside * shares) / self._height
        return np.asarray(shares / (1 + twist.clip(-_MOST_TWIST, _MOST_TWIST) / shares.clip(1)))

    def _twist(self, ahead: Array, beside: Array) -> Array:
        return np.asarray(np.interp(ahead, self._metres, self._twists) * beside.clip(-_TWISTED_WIDTH, _TWISTED_WIDTH))
