"""The lane's lines as seen from the vehicle: their geometry, and how far their curvature can be trusted."""

import math
from typing import TypeVar

from ldws_ros.interfaces import LaneLine
from ldws_ros.util.arrays import Array
from ldws_ros.util.scalars import known, lag_share

_Distance = TypeVar("_Distance", float, Array)

_ROAD_MEMORY = 0.8  # s over which the fitted lines smear a change of curvature
_RATE_LEAD = 0.3  # s; the change of curvature within this time counts as error


def is_sighted_bound(line: LaneLine) -> bool:
    """True for a line of the own lane that is seen in this frame, and finite: a NaN would stay in a filter."""
    return abs(line.place) == 1 and not line.coasting and math.isfinite(sum(line.coefficients))


def point_std(ahead: _Distance) -> _Distance:
    """The std in m of paint that is seen this far ahead. It grows faster than a pixel, as the road is never flat."""
    return 0.02 + ahead * (0.002 + ahead * 0.00012)


def evaluate(coefficients: tuple[float, float, float, float], x: float) -> float:
    c0, c1, c2, c3 = coefficients
    return c0 + x * (c1 + x * (c2 + x * c3))


def geometry_at(line: LaneLine, x: float) -> tuple[float, float, float, float]:
    """A line's distance to the left of the point (x, 0), and its slope, curvature and curvature rate there."""
    _, c1, c2, c3 = line.coefficients
    slope = c1 + x * (2 * c2 + x * 3 * c3)
    return evaluate(line.coefficients, x) / math.hypot(1, slope), slope, 2 * c2 + 6 * c3 * x, 6 * c3


class RoadError:
    """One curve is fitted to all the road in view, so it is wrong at the axle wherever a bend begins or ends."""

    def __init__(self) -> None:
        self._usual = math.nan
        self._error = 0.0

    def update(self, curvature: float, curvature_rate: float, speed: float, elapsed: float) -> float:
        """The likely error of the lateral acceleration that the fitted curvature demands, in m/s^2."""
        share = lag_share(elapsed, _ROAD_MEMORY)
        self._usual = known(self._usual + (curvature - self._usual) * share, curvature)
        change = abs(curvature - self._usual) + _RATE_LEAD * abs(speed * known(curvature_rate, 0.0))
        self._error = known(self._error + (change * speed * speed - self._error) * lag_share(elapsed, _RATE_LEAD), 0.0)
        return self._error
