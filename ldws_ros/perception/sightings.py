"""Places one frame's markings on the road: a curve for each, and the points that the estimator takes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ldws_ros.camera.model import Mount
from ldws_ros.interfaces import LinePoint
from ldws_ros.perception.detectors.interface import Marking
from ldws_ros.perception.road_shape import CURVATURE_RATE, TILT, fit_road, shape_std, stretch
from ldws_ros.perception.tuning import FIT, TRACKING
from ldws_ros.util.arrays import Array
from ldws_ros.vehicle.lines import point_std

_ROUNDS_FROM_LAST, _ROUNDS_FROM_NOTHING = 2, 10


@dataclass(slots=True, eq=False)
class Sighting:
    """A marking, placed abeam of the lens."""

    marking: Marking
    offset: float
    std: float
    nearest: float
    farthest: float
    divergence: tuple[float, float] = (0.0, 0.0)  # the slope and curvature that it adds to the shared shape
    shape_stds: tuple[float, float] = (math.nan, math.nan)  # of its slope and curvature
    samples: tuple[Array, ...] = ()  # ahead, left and weight of its points, before any pitch is fitted

    def points(self, line_id: int, mount: Mount) -> list[LinePoint]:
        """Neighbouring samples share their errors, so each stretch gives one point."""
        ahead, left, weight = self.samples
        stretches = (np.log(np.maximum(ahead, 1.0)) / math.log(FIT.stretch_ratio)).astype(np.intp)
        sums = (np.bincount(stretches, values).tolist() for values in (weight * ahead, weight * left, weight))
        return [
            LinePoint(
                line_id,
                mount.x + x / total,
                mount.y + y / total,
                point_std(x / total) / min(total, FIT.stretch_points) ** 0.5,
            )
            for x, y, total in zip(*sums, strict=True)
            if total
        ]


def sight(
    markings: Sequence[Marking], assumed: Mount, mount: Mount, last: Array | None = None
) -> tuple[Array | None, list[Sighting]]:
    """The shared shape, if there is a marking, and the lines. The fit starts from the `last` frame's shape.

    `assumed` is the mount that put the markings' points on the road; `mount` is the best known.
    """
    markings = [marking for marking in markings if len(marking.points)]
    if not markings:
        return None, []
    counts = [len(marking.points) for marking in markings]
    ahead, left, usable = _remounted(np.concatenate([marking.points for marking in markings]), assumed, mount)
    line, ends = np.arange(len(markings)).repeat(counts), [0, *accumulate(counts)]
    weight = np.concatenate([np.ones(len(each.points)) if each.weights is None else each.weights for each in markings])
    weight *= usable
    # A marking with no confidence only shows the road's direction, but does that well.
    shares = np.array([marking.confidence**2 or TRACKING.confirmed for marking in markings])
    shares *= np.minimum(FIT.independent_points / (np.bincount(line, weight) + 1e-9), 1.0)
    start, rounds = (np.zeros(4), _ROUNDS_FROM_NOTHING) if last is None else (last, _ROUNDS_FROM_LAST)
    usual = start.copy()
    usual[CURVATURE_RATE] = usual[TILT] = 0.0
    fit = fit_road(
        (ahead, left), line, weight * shares[line], start, (usual, shape_std(mount.height)), rounds, may_diverge=True
    )
    distance = ahead / stretch(fit.shape, ahead)
    # A line's range is that of its weightiest points, which are the ones on paint.
    distance[weight < np.maximum.reduceat(weight, ends[:-1])[line] / 2] = np.nan
    ranges = np.fmin.reduceat(distance, ends[:-1]), np.fmax.reduceat(distance, ends[:-1])
    sightings, weight = [], weight * fit.fitting
    for number, values in enumerate(np.array([*fit.own, *fit.stds, *ranges]).T.tolist()):
        offset, slope, curvature, std, slope_std, curvature_std, nearest, farthest = values
        if markings[number].confidence > 0 and std < TRACKING.gate:
            own = slice(ends[number], ends[number + 1])
            shape = (slope, curvature), (slope_std, curvature_std), (ahead[own], left[own], weight[own])
            sightings.append(Sighting(markings[number], offset, std, nearest, farthest, *shape))
    return fit.shape, sightings


def _remounted(points: Array, assumed: Mount, mount: Mount) -> tuple[Array, Array, Array]:
    """Ahead and left from under the lens, had the points been measured with `mount`, and which are of use."""
    rays = np.empty((3, len(points)))
    rays[0], rays[1], rays[2] = points[:, 0] - assumed.x, points[:, 1] - assumed.y, -assumed.height
    ahead, left, up = mount.rotation.dot(assumed.rotation.T).dot(rays)
    usable = (ahead > 0.0) & (ahead < up * (-FIT.farthest / mount.height))
    if np.count_nonzero(usable) < len(usable):
        ahead[~usable], left[~usable], up[~usable] = FIT.farthest, 0.0, -mount.height
    reach = -mount.height / up
    return ahead * reach, left * reach, usable
