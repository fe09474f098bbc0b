"""Turns an IMU's readings into the vehicle's axes, by its orientation in `/tf_static`."""

import math
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

from ldws_ros.signals.checks.motion_check import Signals
from ldws_ros.signals.standard_messages import IMU
from ldws_ros.util.errors import InputError
from ldws_ros.util.rotations import to_angles
from ldws_ros.vehicle.transforms import STATIC_TOPIC, TransformTree, frame_name, nearest_vertical

Reader = Callable[[Any], Signals]
_Rows = list[list[float]]


class ImuAxes:
    """An IMU that the tree does not reach is read as it is. `tell` gets a sentence for each orientation taken."""

    def __init__(self, tree: TransformTree, base_frame: str, tell: Callable[[str], object]) -> None:
        self._tree, self._base, self._tell = tree, frame_name(base_frame), tell
        self._version = tree.version
        self._rotations: dict[str, _Rows | None] = {}
        self._told: dict[str, str] = {}

    def reader(self, type_name: str, read: Reader) -> Reader:
        """Wraps the reader of a standard IMU message. Fields that a signal map picks are not rotated."""
        return partial(self._read, read) if type_name == IMU else read

    def _read(self, read: Reader, imu: Any) -> Signals:
        frame = frame_name(imu.header.frame_id)
        if self._version != self._tree.version:
            self._version, self._rotations = self._tree.version, {}
        if frame not in self._rotations:
            self._rotations[frame] = self._look_up(frame)
        if not (rotation := self._rotations[frame]):
            return read(imu)
        turned = SimpleNamespace(
            header=SimpleNamespace(frame_id=self._base),
            angular_velocity=_turned(rotation, imu.angular_velocity),
            angular_velocity_covariance=imu.angular_velocity_covariance,
            linear_acceleration=_turned(rotation, imu.linear_acceleration),
            linear_acceleration_covariance=imu.linear_acceleration_covariance,
        )
        try:
            return read(turned)
        except InputError as error:
            raise InputError(f"turned as {STATIC_TOPIC} gives '{frame}', {error}") from error

    def _look_up(self, frame: str) -> _Rows | None:
        if frame == self._base or not self._tree.connects(frame, self._base):
            return None
        try:
            rotation = self._tree.pose(frame, self._base)[:3, :3]
            if "optical" in frame and nearest_vertical(rotation) == 2:  # without gravity, nothing else would show it
                raise InputError("its z axis is upright, which an optical frame's is not")
        except InputError as error:
            self._note(frame, f"is not taken from {STATIC_TOPIC}: {error}")
            return None
        roll, pitch, yaw = (round(math.degrees(angle), 1) + 0.0 for angle in to_angles(rotation))
        self._note(frame, f"is taken from {STATIC_TOPIC}: roll {roll:g}, pitch {pitch:g} and yaw {yaw:g} deg")
        return list(rotation.round(9).tolist())

    def _note(self, frame: str, text: str) -> None:
        if self._told.get(frame) != text:
            self._told[frame] = text
            self._tell(f"The orientation of the IMU '{frame}' {text}.")


def _turned(rotation: _Rows, vector: Any) -> SimpleNamespace:
    """An axis that is not measured (NaN) makes only those axes NaN that it contributes to."""
    parts = vector.x, vector.y, vector.z
    x, y, z = (sum(share * part for share, part in zip(row, parts, strict=True) if share) for row in rotation)
    return SimpleNamespace(x=x, y=y, z=z)
