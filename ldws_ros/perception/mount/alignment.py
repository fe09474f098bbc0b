"""Notices a camera that no longer points where it should."""

import math

from ldws_ros.camera.model import Mount
from ldws_ros.settings import Settings

_LARGEST_PITCH = math.radians(4.0)  # above what a load and hard braking do together
_LARGEST_YAW = math.radians(3.0)
_CONFIRMATION = 1.5  # s of evidence
_TRUSTED_PROGRESS = 0.2  # learning progress from which a learned angle becomes the reference


class AlignmentCheck:
    """Checks the camera against the angles that the user gave, or else against the learned ones."""

    def __init__(self, settings: Settings) -> None:
        given = Mount.from_settings(settings)
        self._pitch = given.pitch if "camera.pitch_deg" in settings.given else math.nan
        self._yaw = given.yaw if "camera.yaw_deg" in settings.given else math.nan
        self._misaligned_for = 0.0
        self.fault = ""  # what is wrong, for as long as it is

    @property
    def is_suspect(self) -> bool:
        return self._misaligned_for > 0.0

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
