"""Checks a speed against the odometry's pose, and against what the camera sees."""

import math
from collections import deque
from statistics import median

from ldws_ros.signals.checks.camera_motion import CameraStep
from ldws_ros.signals.checks.channel import Cause, Channel
from ldws_ros.util.scalars import LowPass, lag_share

_UNITS = (3.6, 2.237)  # km/h and mph in a m/s
_FASTEST_REVERSING = 12.0  # m/s; a speed that is more negative has the wrong sign

_CHORD, _LONGEST_CHORD = 0.2, 1.6  # s between the two positions that give one speed
_CHORDS = 3  # speeds whose median is taken, so that a jump of the pose is ignored
_POSE_FACTOR = 1.5
_POSE_TOLERANCE = 3.0  # m/s; a pose that moves more slowly may simply be left unset
_POSE_DISAGREEMENT = "the twist disagrees with the pose"

_SMOOTHING, _STEADY_MEMORY, _MEMORY = 0.7, 4.0, 10.0  # s; time constants, all slower than the tyres' slip
_STRAIGHT = 1 / 1500  # 1/m; in a bend, slip turns the vehicle without moving it
_REPORTED_AFTER = 3.0  # s
_LEAST_HEADING = 0.002  # rad; the heading's std has to exceed this for a comparison
_LEAST_CORRELATION = 0.9
_CAMERA_FACTOR = 2.4  # the largest error of scale from a lens and a height that are only assumed
_CAMERA_TOLERANCE = 8.0  # m/s
_CAMERA_DISAGREEMENT = "it disagrees with how fast the camera sees the lines move"


def _disagreement(reported: float, seen: float, factor: float, tolerance: float, channel: Channel) -> Cause | None:
    """The likely cause if the two speeds disagree. `seen` is a magnitude."""
    if reported < -_FASTEST_REVERSING:
        return Cause.SIGN
    reported = abs(reported)
    if abs(reported - seen) < tolerance or seen / factor < reported < seen * factor:
        return None
    if channel.stuck_cause is Cause.ZERO:
        return Cause.ZERO
    if any(abs(reported / (seen * unit) - 1.0) < (factor - 1.0) / 4 for unit in _UNITS):
        return Cause.UNIT
    return channel.stuck_cause or Cause.SCALE


class PoseCheck:
    """Compares an odometry's twist with the speed at which its pose moves."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._corner = (-math.inf, 0j, 0.0)  # stamp, position, arrival
        self._chords: deque[tuple[float, float]] = deque(maxlen=_CHORDS)  # the pose's speed, and the twist's
        self.cause: Cause | None = None
        self.speed = math.nan

    @property
    def stands_in(self) -> bool:
        """True if the pose's speed replaces the twist's. With an unexplained factor, either could be wrong."""
        return self.cause not in (None, Cause.SCALE)

    def on_position(self, stamp: float, position: complex, now: float) -> None:
        duration = stamp - self._corner[0]
        if 0.0 <= duration < _CHORD - 1e-6:
            return
        (_, last, start), self._corner = self._corner, (stamp, position, now)
        if not (0.0 < duration < _LONGEST_CHORD and math.isfinite(abs(position - last))):
            self._chords.clear()
            return
        self._chords.append((abs(position - last) / duration, self._channel.mean(start, now)))
        if len(self._chords) * duration < _CHORDS * _CHORD - 1e-3:
            return
        self.speed, reported = map(median, zip(*self._chords, strict=True))
        if self.speed > _POSE_TOLERANCE and math.isfinite(reported):
            self.cause = _disagreement(reported, self.speed, _POSE_FACTOR, _POSE_TOLERANCE, self._channel)
            if self.cause:
                self._channel.drop(_POSE_DISAGREEMENT, self.cause)
            else:
                self._channel.restore(_POSE_DISAGREEMENT)


class CameraSpeedCheck:
    """The lines move sideways at speed times heading, which gives the speed while the vehicle weaves."""

    def __init__(self, channel: Channel) -> None:
        self.channel = channel
        self._filters = LowPass(_SMOOTHING), LowPass(_SMOOTHING)
        self._steady = [0.0, 0.0]  # running means; subtracting them removes the camera's own yaw
        self._sums = [0.0] * 4
        self._age = self._disagreed_for = 0.0

    def judge(self, step: CameraStep) -> None:
        values = [step.heading, step.lateral_velocity]
        if step.is_first or math.isnan(step.lateral_velocity) or abs(step.curvature) > _STRAIGHT:
            self._age = 0.0
            for smoothing in self._filters:
                smoothing.settle(0.0)
            return
        self._steady = _towards(self._steady, values, step.duration / (min(self._age, _STEADY_MEMORY) + step.duration))
        self._age += step.duration
        heading, velocity = (
            smoothing.step(value - steady, step.duration)
            for smoothing, value, steady in zip(self._filters, values, self._steady, strict=True)
        )
        products = [heading**2, heading * velocity, velocity**2, heading**2 * self.channel.newest]
        self._sums = _towards(self._sums, products, lag_share(step.duration, _MEMORY))
        headings, both, velocities, speeds = self._sums
        if headings < _LEAST_HEADING**2 or both < _LEAST_CORRELATION * math.sqrt(headings * velocities):
            return
        # The newest speed is checked too, so that a signal that has recovered is used again at once.
        causes = [
            _disagreement(reported, both / headings, _CAMERA_FACTOR, _CAMERA_TOLERANCE, self.channel)
            for reported in (speeds / headings, self.channel.newest)
        ]
        self._disagreed_for = self._disagreed_for + step.duration if all(causes) else 0.0
        if causes[1] and self._disagreed_for > _REPORTED_AFTER:
            self.channel.drop(_CAMERA_DISAGREEMENT, causes[1])
        else:
            self.channel.restore(_CAMERA_DISAGREEMENT)


def _towards(means: list[float], values: list[float], share: float) -> list[float]:
    return [mean + (value - mean) * share for mean, value in zip(means, values, strict=True)]
