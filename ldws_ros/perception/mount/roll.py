"""Learns the camera's roll at rest, and how far the body leans for each m/s^2 of a bend."""

import math
from collections import deque
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ldws_ros.camera.model import Mount
from ldws_ros.perception.detectors.interface import View
from ldws_ros.perception.mount.ground_flow import GroundFlow
from ldws_ros.settings import DEFINITIONS
from ldws_ros.util.arrays import Array, Image
from ldws_ros.util.scalars import clamp, known, lag_share
from ldws_ros.vehicle.motion import Motion

# Of the roll in rad, and of the gradient in rad per m/s^2.
_START_STD = np.radians([1.0, 0.3])
_LEARNED_STD = np.radians([0.3, 0.1])
_MEMORY = 400  # samples, or two minutes
_LARGEST_GRADIENT = math.radians((DEFINITIONS["vehicle.roll_gradient_deg"].limits or (0.0, 0.0))[1])
_LEAN_LAG = 0.15  # s
_MOST_ACCELERATION = 6.0  # m/s^2; more is a wrong signal
_PERIOD = 0.3  # s between pairs of frames
_FIRST_PAIRS = 30  # that are taken without a pause
_LEAST_CROSSING, _CROSSING_TIME = 0.4, 4.0  # m across the lane within so many s, from which its width is compared
_WIDTH_CHANGE = 0.03  # m; the std of the lane's own change meanwhile
_LARGEST_MISS = math.radians(5.0)


class RollSample(NamedTuple):
    roll: float
    std: float
    acceleration: float


class RollLearner:
    def __init__(self, roll: float, gradient: float) -> None:
        self._state = self._start = np.array([roll, gradient])
        self._covariance = self._start_covariance = np.diag(_START_STD**2)
        self._samples: Array = np.zeros((0, 3))
        self.at_rest, self.gradient = roll, gradient
        self._acceleration = 0.0
        self._flow: GroundFlow | None = None
        self._texture: Array | None = None
        self._pairs, self._waited = 0, 0.0
        self._lane: Hashable = None
        self._lanes: deque[tuple[float, float, float, float]] = deque()
        self._time = 0.0
        self.sample: RollSample | None = None  # of the latest frame

    @property
    def lean(self) -> float:
        return self.gradient * self._acceleration

    @property
    def std(self) -> float:
        """Of the roll at rest and the lean together."""
        row = np.array([1.0, self._acceleration])
        return math.sqrt(row.dot(self._covariance).dot(row))

    def resume(self, roll: float, gradient: float) -> None:
        """Starts from an earlier drive's values. Today's samples still count."""
        self._state = self._start = np.array([self.at_rest + math.remainder(roll - self.at_rest, math.tau), gradient])
        self._start_covariance = np.diag(_LEARNED_STD**2)
        self._covariance = min(self._covariance, self._start_covariance, key=np.linalg.det)
        self.at_rest, self.gradient = self._start.tolist()

    def watch(self, image: Image | None, view: View, motion: Motion, turn: float) -> None:
        """Call it with each frame. `turn` is the vehicle's since the last."""
        before, self._texture, self.sample = self._texture, None, None
        if motion.duration <= 0:
            return
        acceleration = clamp(known(motion.speed * turn / motion.duration, 0.0), _MOST_ACCELERATION)
        self._acceleration += (acceleration - self._acceleration) * lag_share(motion.duration, _LEAN_LAG)
        self._waited += motion.duration
        is_eager = self._pairs < _FIRST_PAIRS
        if image is None or not motion.distance > 0 or not (is_eager or before is not None or self._waited > _PERIOD):
            return
        if self._flow is None or self._flow.camera != view.camera:
            self._flow, before = GroundFlow(view.camera), None
        if before is None:
            self._flow.avoid(view)
        texture = self._flow.texture(image)
        self._texture = texture if is_eager or before is None else None
        if before is not None or texture is None:
            self._pairs, self._waited = self._pairs + 1, 0.0
        if before is None or texture is None:
            return
        if measured := self._flow.roll(before, texture, motion.distance, turn):
            self._add(*measured)

    def watch_lane(self, lane: Hashable, centre: float, width: float, mount: Mount, duration: float) -> None:
        """For roads without texture: to a rolled camera, the lane grows wider or narrower as it moves across.

        `lane` tells its pair of lines from others, and `centre` is left of the lens.
        """
        if lane != self._lane:
            self._lane = lane
            self._lanes.clear()
        self._time += duration
        beside = centre * width / mount.height
        self._lanes.append((self._time, centre, beside, width - 2 * mount.roll * beside))
        while self._lanes[0][0] < self._time - _CROSSING_TIME:
            self._lanes.popleft()
        if abs(centre - self._lanes[0][1]) > _LEAST_CROSSING and len(self._lanes) > 2:
            _, _, besides, widths = np.array(self._lanes).T
            besides -= besides.mean()
            roll = -float(besides.dot(widths) / besides.dot(besides)) / 2
            self._lanes.clear()
            if abs(roll - self.at_rest) < _LARGEST_MISS:  # or else the lane itself has changed
                self._add(roll, _WIDTH_CHANGE / 2 / float(np.ptp(besides)))

    def _add(self, roll: float, std: float) -> None:
        self.sample = RollSample(roll, std, self._acceleration)
        self._samples = np.vstack([self._samples[1 - _MEMORY :], self.sample])
        self._state, self._covariance = fit_roll(self._samples, self._state, self._start, self._start_covariance)
        # Most cameras sit as they are said to, so a change counts only as far as it stands out from its own noise.
        change = self._state - self._start
        self.at_rest, self.gradient = (self._start + change**3 / (change**2 + 2 * self._covariance.diagonal())).tolist()


def fit_roll(samples: Array, guess: Array, prior: Array, prior_covariance: Array) -> tuple[Array, Array]:
    """One round of a robust fit of roll and gradient to rows of `RollSample`, with its covariance.

    Some samples have followed the wrong texture, and on a poor road all may have. So their own scatter counts too.
    """
    rolls, stds, accelerations = samples.T
    rows = np.array([np.ones_like(rolls), accelerations])
    misses = np.square((rolls - guess.dot(rows)) / stds)
    scatter = max(2 * float(np.partition(misses, len(misses) // 2)[len(misses) // 2]), 1.0)
    weighted = rows / (stds * stds * (scatter + misses))
    covariance = np.linalg.inv(np.linalg.inv(prior_covariance) + weighted.dot(rows.T))
    roll, gradient = (prior + covariance.dot(weighted.dot(rolls - prior.dot(rows)))).tolist()
    return np.array([roll, min(max(gradient, 0.0), _LARGEST_GRADIENT)]), covariance
