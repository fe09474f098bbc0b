"""Holds a speed to the pose beside it, and to what the camera sees."""

import math
from collections import deque
from statistics import median

from ldws_ros.bridge.checks.camera_motion import CameraStep
from ldws_ros.bridge.checks.channel import Cause, Channel
from ldws_ros.util.scalars import LowPass, lag_share

_UNITS = (3.6, 2.237)  # km/h and mph in a m/s
_FASTEST_REVERSING = 12.0  # m/s; neither the pose nor the camera is asked for the direction of a slower one

_CHORD, _LONGEST_CHORD = 0.2, 1.6  # s
_CHORDS = 3  # their median passes over a jump of the pose
_POSE_FACTOR = 1.5
_POSE_TOLERANCE = 3.0  # m/s; a pose that is slower may be one that nobody fills in
_POSE_DISAGREEMENT = "the twist disagrees with the pose"

_SMOOTHING, _STEADY_MEMORY, _MEMORY = 0.7, 4.0, 10.0  # s; slower than the tyres' slip
_STRAIGHT = 1 / 1500  # 1/m; in a bend, slip turns the vehicle without moving it
_NAMED_AFTER = 3.0  # s
_LEAST_HEADING = 0.002  # rad, as a deviation over that memory
_LEAST_CORRELATION = 0.9
_CAMERA_FACTOR = 2.4  # a lens and a height that are only assumed are not off by more
_CAMERA_TOLERANCE = 8.0  # m/s
_CAMERA_DISAGREEMENT = "it disagrees with how fast the camera sees the lines move"


def _disagreement(reported: float, seen: float, factor: float, tolerance: float, channel: Channel) -> Cause | None:
    """`seen` has no sign."""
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
    """For the speed of an odometry."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._corner = (-math.inf, 0j, 0.0)  # stamp, position, arrival
        self._chords: deque[tuple[float, float]] = deque(maxlen=_CHORDS)  # the pose's speed, and the twist's
        self.cause: Cause | None = None
        self.speed = math.nan

    @property
    def stands_in(self) -> bool:
        """With a factor that no mistake explains, either could be the wrong one."""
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
    """A heading moves the lines sideways at the speed times itself. That shows only while the vehicle weaves."""

    def __init__(self, channel: Channel) -> None:
        self.channel = channel
        self._filters = LowPass(_SMOOTHING), LowPass(_SMOOTHING)
        self._steady = [0.0, 0.0]  # which takes out the camera's own yaw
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
        # The newest speed counts too, so that one that is mended is believed at once.
        causes = [
            _disagreement(reported, both / headings, _CAMERA_FACTOR, _CAMERA_TOLERANCE, self.channel)
            for reported in (speeds / headings, self.channel.newest)
        ]
        self._disagreed_for = self._disagreed_for + step.duration if all(causes) else 0.0
        if causes[1] and self._disagreed_for > _NAMED_AFTER:
            self.channel.drop(_CAMERA_DISAGREEMENT, causes[1])
        else:
            self.channel.restore(_CAMERA_DISAGREEMENT)


def _towards(means: list[float], values: list[float], share: float) -> list[float]:
    return [mean + (value - mean) * share for mean, value in zip(means, values, strict=True)]
