"""Converts between rotation matrices, ROS's roll, pitch and yaw, and quaternions as (w, x, y, z).

SciPy would cost each node 35 MB, and Ubuntu 22.04's transforms3d does not load once pip has installed a newer NumPy.
"""

import math
from collections.abc import Sequence

import numpy as np

from ldws_ros.util.arrays import Array


def from_angles(roll: float, pitch: float, yaw: float) -> Array:
    """Turns about the fixed axes x, y and z, in that order."""
    (cr, sr), (cp, sp), (cy, sy) = ((math.cos(angle), math.sin(angle)) for angle in (roll, pitch, yaw))
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
            [-sp, cp * sr, cp * cr],
        ]
    )


def to_angles(rotation: Array) -> tuple[float, float, float]:
    """At a pitch of 90 degrees, roll and yaw are the same turn, which is then given as roll."""
    forward, left, up = rotation[:, 0].round(12) + 0.0
    yaw = math.atan2(left, forward)
    level = from_angles(0.0, 0.0, -yaw) @ rotation
    return math.atan2(-level[1, 2], level[1, 1]), math.atan2(-up, level[0, 0]), yaw


def from_quaternion(quaternion: Sequence[float]) -> Array:
    w, x, y, z = np.array(quaternion) / math.hypot(*quaternion)
    cross = np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])
    return np.asarray(np.eye(3) + 2 * (w * cross + cross @ cross))


def to_quaternion(rotation: Array) -> tuple[float, ...]:
    """Of the two that stand for a rotation, the one whose w is not negative."""
    trace, axis = np.trace(rotation), (rotation - rotation.T)[[2, 0, 1], [1, 2, 0]]
    # Each row is the quaternion times one of its parts, and the largest part gives the most exact row.
    rows = np.vstack([[1 + trace, *axis], np.column_stack([axis, rotation + rotation.T + (1 - trace) * np.eye(3)])])
    row = rows[rows.diagonal().argmax()]
    return tuple((row / math.copysign(math.hypot(*row), row[0])).tolist())


def pose_matrix(translation: Sequence[float], rotation: Array) -> Array:
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = rotation, translation
    return pose
