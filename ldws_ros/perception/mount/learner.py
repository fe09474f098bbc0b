"""Learns the camera's pitch, yaw, roll and, if it was not measured, height while the vehicle drives along a lane."""

import math
from dataclasses import dataclass, replace

from ldws_ros.camera.model import Mount
from ldws_ros.perception.detectors.interface import View
from ldws_ros.perception.mount.roll import RollLearner
from ldws_ros.settings import Settings
from ldws_ros.util.arrays import Image
from ldws_ros.util.scalars import known, lag_share
from ldws_ros.vehicle.motion import Motion

LEARNING_TIME = 30.0  # s of good road for full progress
_MEMORY = 60.0  # s; time constant of yaw and height
_PITCH_MEMORY = 10.0
_USUAL_PITCHING = math.radians(0.3)
_LASTING = 8.0  # s after which an unusual pitch is put down to a load, and not to braking or diverging lines
_CATCH_UP = 1.0  # s within which such a pitch is adopted, as is the first one seen
_RECENT_TIME = 0.5
_GIVEN_WEIGHT = 20.0  # s of driving that a value from the user counts as
_FOUND_WEIGHT = 0.2  # the same for a value from the search
_LEAST_SPEED = 5.0  # m/s
_MOST_ACCELERATION = 0.6  # m/s^2 sideways; beyond it the tyres' slip would pass for yaw
_STEADY_WIDTH = 0.15  # m from its recent mean
_SHARPEST = 1 / 200  # 1/m; in a sharper bend one curve gives no direction abeam of the lens
_ABOVE_ROLL_AXIS = 0.75  # share of the camera's height


@dataclass(frozen=True, slots=True)
class LaneSample:
    """What one frame with both lines says, measured with the current mount."""

    extra_pitch: float
    slope: float  # of the lane, abeam of the lens
    centre_shift: float  # of the lane there since the last frame, less what the vehicle's turn explains
    curvature: float  # the sharpest in view, without its sign
    width: float


class _Mean:
    def __init__(self, value: float, weight: float) -> None:
        self.value = value
        self._weight = weight

    def add(self, error: float, duration: float) -> None:
        self._weight = min(self._weight + duration, _MEMORY)
        self.value += error * duration / self._weight


class MountLearner:
    def __init__(self, start: Mount, settings: Settings) -> None:
        self.mount = start
        self.recent_yaw = start.yaw  # by the last half second alone
        self.roll = RollLearner(start.roll, math.radians(settings.vehicle.roll_gradient_deg))
        self._pitch = start.pitch
        self._yaw = _Mean(start.yaw, _GIVEN_WEIGHT if "camera.yaw_deg" in settings.given else _FOUND_WEIGHT)
        self._height = None if "camera.height" in settings.given else _Mean(start.height, _FOUND_WEIGHT)
        self._lane_width = settings.perception.lane_width
        self.is_lane_steady = True
        self._width = math.nan
        self._learned_for = 0.0
        self._off_pitch_for = 0.0
        self._catching_up_for = 0.0

    @property
    def leaning_mount(self) -> Mount:
        """The mount as the body's roll in a bend moves it."""
        mount, lean = self.mount, self.roll.lean
        sway = lean * mount.height * _ABOVE_ROLL_AXIS
        return Mount(mount.x, mount.y - sway, mount.height, mount.pitch, mount.yaw, mount.roll + lean)

    @property
    def progress(self) -> float:
        return min(self._learned_for / LEARNING_TIME, 1.0)

    def resume(self, learned: Mount, roll_gradient: float) -> None:
        """Goes on from an earlier drive. The pitch is today's, as it changes with the load."""
        self._yaw = _Mean(learned.yaw, _GIVEN_WEIGHT)
        self._height = self._height and _Mean(learned.height, _GIVEN_WEIGHT)
        self.roll.resume(learned.roll, roll_gradient)
        self._learned_for = LEARNING_TIME

    def watch_ground(self, image: Image | None, view: View, motion: Motion, turn: float) -> None:
        self.roll.watch(image, view, motion, turn)
        if self.roll.sample:
            self.mount = replace(self.mount, roll=self.roll.at_rest)

    def add(self, sample: LaneSample, motion: Motion) -> None:
        if motion.duration <= 0 or motion.speed < _LEAST_SPEED:
            return
        # To one frame, a ramp's line looks like a pitched and turned camera. But it changes the lane's width.
        self._width = known(
            self._width + (sample.width - self._width) * lag_share(motion.duration, _RECENT_TIME), sample.width
        )
        self.is_lane_steady = abs(sample.width - self._width) < _STEADY_WIDTH
        if not self.is_lane_steady:
            return
        self._learn_pitch(sample.extra_pitch, motion.duration)
        if self._height:
            self._height.add(self._height.value * (self._lane_width / sample.width - 1), motion.duration)
        # A real heading moves the lane sideways; a turned camera does not.
        yaw_error = (sample.centre_shift / motion.distance if math.isfinite(motion.speed) else 0.0) - sample.slope
        if sample.curvature < _SHARPEST:
            self.recent_yaw += (self.mount.yaw + yaw_error - self.recent_yaw) * min(motion.duration / _RECENT_TIME, 1.0)
        if not sample.curvature * motion.speed**2 > _MOST_ACCELERATION:
            self._yaw.add(yaw_error, motion.duration)
            self._learned_for += motion.duration
        height = self._height.value if self._height else self.mount.height
        self.mount = Mount(self.mount.x, self.mount.y, height, self._pitch, self._yaw.value, self.roll.at_rest)

    def _learn_pitch(self, error: float, duration: float) -> None:
        self._off_pitch_for = self._off_pitch_for + duration if abs(error) > _USUAL_PITCHING else 0.0
        if self._off_pitch_for > _LASTING:
            self._off_pitch_for = self._catching_up_for = 0.0
        if self._catching_up_for < _CATCH_UP:
            self._catching_up_for += duration
            self._pitch += error * duration / self._catching_up_for
        else:
            self._pitch += min(max(error, -_USUAL_PITCHING), _USUAL_PITCHING) * duration / _PITCH_MEMORY
