"""Follows the road's shape and the camera's pitch from frame to frame, and places each marking across it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ldws_ros.camera.model import Mount
from ldws_ros.perception.detectors.interface import Marking
from ldws_ros.perception.road_shape import (
    CURVATURE,
    CURVATURE_RATE,
    SHAPE_STD,
    SLOPE,
    TILT,
    fit_road,
    inverse,
    own_shapes,
    stretch,
)
from ldws_ros.util.arrays import Array
from ldws_ros.vehicle.motion import Motion

_UNCHANGED = np.eye(4)
_FARTHEST = 70.0  # m
_LARGEST_STD = 0.5
_INDEPENDENT_POINTS = 40.0  # neighbours on a line share their errors, so a line counts for this many at most
_GUIDE_WEIGHT = 0.7  # weight of a marking with no confidence, which only shows the road's direction
_PITCH_MEMORY = 1.0  # s in which the body settles
_USUAL_PITCHING = math.radians(0.1)
_FAN_FREEDOM = 2.0  # m, about half a lane; times the fan gives the std of each line's own slope
_RATE_MEMORY = 60.0  # m over which a transition curve lasts
_TILT_NOISE = 0.012  # 1/m per root second
_SLOPE_NOISE = 0.02  # per root second, with a yaw rate
_SLOPE_NOISE_WITHOUT_GYRO = 0.06
_CURVATURE_NOISE = 4e-5  # 1/m per root metre
_RATE_NOISE = 5e-6  # 1/m^2 per root metre


@dataclass(slots=True, eq=False)
class Sighting:
    """A marking, placed abeam of the lens."""

    marking: Marking
    offset: float
    std: float
    nearest: float
    farthest: float
    stray: tuple[float, float, float] = (0.0, 0.0, 0.0)  # what it adds to the shared shape, by powers of the distance


class RoadFilter:
    """A Kalman filter whose update is the joint fit of all lines. Its tilt is relative to the given mount."""

    def __init__(self) -> None:
        self.shape: Array = np.zeros(4)
        self.covariance = np.diag(SHAPE_STD**2)
        # The tilt beyond usual pitching. Lines that fan out are taken for pitch, but one may be diverging.
        self.fan = 0.0

    def predict(self, motion: Motion) -> None:
        travel = motion.distance
        step = _UNCHANGED.copy()
        step[CURVATURE, CURVATURE_RATE] = travel
        step[CURVATURE_RATE, CURVATURE_RATE] = math.exp(-abs(travel) / _RATE_MEMORY)
        step[TILT, TILT] = math.exp(-motion.duration / _PITCH_MEMORY)
        self.fan *= float(step[TILT, TILT])  # a shape that a diverging line has bent takes as long to recover
        has_gyro = math.isfinite(motion.turn)
        if has_gyro:
            step[SLOPE, CURVATURE] = travel
        self.shape = step.dot(self.shape)
        self.shape[SLOPE] -= motion.turn if has_gyro else 0.0
        stretch_of_road = max(abs(travel), 15.0 * motion.duration)
        noise = [
            (_SLOPE_NOISE if has_gyro else _SLOPE_NOISE_WITHOUT_GYRO) ** 2 * motion.duration,
            _CURVATURE_NOISE**2 * stretch_of_road,
            _RATE_NOISE**2 * stretch_of_road,
            _TILT_NOISE**2 * motion.duration,
        ]
        self.covariance = step.dot(self.covariance).dot(step.T) + _UNCHANGED * noise

    def turn_mount(self, tilt: float, yaw: float) -> None:
        """The shape is relative to the mount, so what the mount has learned is taken off it."""
        self.fan = max(self.fan - abs(tilt), 0.0)
        self.shape[TILT] -= tilt
        self.shape[SLOPE] += yaw

    def update(self, markings: Sequence[Marking], assumed: Mount, mount: Mount) -> list[Sighting]:
        """`assumed` is the mount that put the markings' points on the road; `mount` is the best known."""
        markings = [marking for marking in markings if len(marking.points)]
        if not markings:
            return []
        counts = [len(marking.points) for marking in markings]
        ahead, left, usable = _remounted(np.concatenate([marking.points for marking in markings]), assumed, mount)
        line = np.arange(len(markings)).repeat(counts)
        weight = np.concatenate([_point_weights(marking) for marking in markings]) * usable
        prior = (self.shape, inverse(self.covariance))
        settled = self.covariance[SLOPE, SLOPE] < (SHAPE_STD[SLOPE] / 3) ** 2
        fit = fit_road((ahead, left), line, weight, self.shape, prior, 2 if settled else 10)
        self.shape, self.covariance = fit.shape, fit.covariance
        self.fan = max(abs(float(fit.shape[TILT])) - _USUAL_PITCHING / mount.height, self.fan)
        shapes = own_shapes((ahead, left), line, weight, fit, self.fan * _FAN_FREEDOM * settled)
        distance = ahead / stretch(fit.shape, ahead)
        starts = np.array([0, *accumulate(counts[:-1])])
        # A line's range is that of its weightiest points, which are the ones on paint.
        distance[weight < np.maximum.reduceat(weight, starts)[line] / 2] = np.nan
        ranges = np.fmin.reduceat(distance, starts), np.fmax.reduceat(distance, starts)
        placings = np.array([shapes[:, 0], fit.offset_std, *ranges]).T.tolist()
        sightings = (
            Sighting(marking, offset, std, nearest, farthest, (c1, c2, c3))
            for marking, (offset, std, nearest, farthest), (_, c1, c2, c3) in zip(
                markings, placings, shapes.tolist(), strict=True
            )
        )
        return [sighting for sighting in sightings if sighting.marking.confidence > 0 and sighting.std < _LARGEST_STD]


def _point_weights(marking: Marking) -> Array:
    weights = np.ones(len(marking.points)) if marking.weights is None else marking.weights
    return weights * ((marking.confidence**2 or _GUIDE_WEIGHT) * min(_INDEPENDENT_POINTS / (weights.sum() + 1e-9), 1.0))


def _remounted(points: Array, assumed: Mount, mount: Mount) -> tuple[Array, Array, Array]:
    """Ahead and left from under the lens, had the points been measured with `mount`, and which are of use."""
    rays = np.empty((3, len(points)))
    rays[0], rays[1], rays[2] = points[:, 0] - assumed.x, points[:, 1] - assumed.y, -assumed.height
    ahead, left, up = mount.rotation.dot(assumed.rotation.T).dot(rays)
    usable = (ahead > 0.0) & (ahead < up * (-_FARTHEST / mount.height))
    if np.count_nonzero(usable) < len(usable):
        ahead[~usable], left[~usable], up[~usable] = _FARTHEST, 0.0, -mount.height
    reach = -mount.height / up
    return ahead * reach, left * reach, usable
