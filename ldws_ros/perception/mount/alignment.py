"""Notices a camera that no longer points where it should."""

import math
from collections import deque

from ldws_ros.camera.model import Mount
from ldws_ros.settings import Settings
from ldws_ros.vehicle.motion import Motion

_LARGEST_PITCH = math.radians(4.0)  # above what a load and hard braking do together
_LARGEST_YAW = math.radians(3.0)
_CONFIRMATION = 1.5  # s of evidence
_TRUSTED_PROGRESS = 0.2  # learning progress from which a learned angle becomes the reference
_YAW_STEP_TIME = 0.5  # s within which a yaw step shows in full
_BACK_IN_LINE = math.radians(2.0)  # a lane's slope below this ends the suspicion
_IMPOSSIBLE_DRIFT = 4.0  # m of apparent sideways travel, after which the confirmation time starts


class YawStep:
    """Detects a lane that turns at once while the gyro does not. Tracking is then too poor to measure the yaw."""

    def __init__(self) -> None:
        self._turns: deque[tuple[float, float]] = deque()
        self._time = self._drift = 0.0
        self.is_suspected = False

    @property
    def is_evident(self) -> bool:
        """False lines also turn the lane, but never for this much sideways travel."""
        return abs(self._drift) > _IMPOSSIBLE_DRIFT

    def note(self, heading_residual: float, slope: float, motion: Motion) -> None:
        self._time += motion.duration
        if heading_residual and motion.duration > 0:
            self._turns.append((self._time, heading_residual))
        while self._turns and self._turns[0][0] < self._time - _YAW_STEP_TIME:
            self._turns.popleft()
        turned = abs(sum(turn for _, turn in self._turns)) > _LARGEST_YAW
        self.is_suspected = (turned or self.is_suspected) and abs(slope) > _BACK_IN_LINE
        self._drift = self._drift + slope * motion.distance if self.is_suspected else 0.0


class AlignmentCheck:
    """Checks the camera against the angles that the user gave, or else against the learned ones."""

    def __init__(self, settings: Settings) -> None:
        given = Mount.from_settings(settings)
        self._pitch = given.pitch if "camera.pitch_deg" in settings.given else math.nan
        self._yaw = given.yaw if "camera.yaw_deg" in settings.given else math.nan
        self._misaligned_for = 0.0
        self.yaw_step = YawStep()
        self.fault = ""  # what is wrong, for as long as it is

    @property
    def is_suspect(self) -> bool:
        return self._misaligned_for > 0.0 or self.yaw_step.is_suspected

    def adopt(self, learned: Mount, progress: float) -> None:
        if progress >= _TRUSTED_PROGRESS:
            self._pitch = learned.pitch if math.isnan(self._pitch) else self._pitch
            self._yaw = learned.yaw if math.isnan(self._yaw) else self._yaw

    def allows(self, pitch: float, yaw: float) -> bool:
        return not (abs(pitch - self._pitch) > _LARGEST_PITCH or abs(yaw - self._yaw) > _LARGEST_YAW)

    def note(self, pitch: float, yaw: float, duration: float) -> None:
        """Takes in the angles that the road showed for `duration`."""
        allowed = self.allows(pitch, yaw)
        self._misaligned_for = min(max(self._misaligned_for + (-duration if allowed else duration), 0.0), _CONFIRMATION)
        if self._misaligned_for >= _CONFIRMATION:
            self.fault = (
                f"the road shows a camera pitch of {math.degrees(pitch):.1f} deg and a yaw of {math.degrees(yaw):.1f} "
                "deg, not what was set or learned: put the camera back, or correct camera.pitch_deg and camera.yaw_deg"
            )
        elif not self._misaligned_for:
            self.fault = ""
