"""Converts between the camera's TF transform and the `camera.*` parameters of its mount."""

import math

import numpy as np

from ldws_ros.camera.model import OPTICAL_TO_BODY, Mount
from ldws_ros.settings import DEFINITIONS, Settings
from ldws_ros.util.arrays import Array
from ldws_ros.util.errors import InputError
from ldws_ros.util.rotations import pose_matrix, to_angles
from ldws_ros.vehicle.transforms import Transform, TransformTree, frame_name, nearest_vertical

POSITION = ("camera.x", "camera.y", "camera.height")
DIRECTION = ("camera.pitch_deg", "camera.yaw_deg")
ROLL = "camera.roll_deg"
NAMES = (*POSITION, *DIRECTION, ROLL)


def mount_values(tree: TransformTree, frame: str, settings: Settings) -> dict[str, float]:
    """All six parameters, or an `InputError` that says why the tree gives no mount."""
    base = frame_name(settings.base_frame)
    in_base = tree.pose(frame, base)
    if np.allclose(in_base[:3, 3], 0.0):
        raise InputError(f"it puts the camera at the origin of '{base}', as a placeholder does")
    pose = _base_above_road(tree, base) @ in_base
    # An image's frame_id should be the optical frame, but many drivers give the link. The vertical axis tells which.
    rotation = pose[:3, :3] if nearest_vertical(pose[:3, :3]) == 2 else pose[:3, :3] @ OPTICAL_TO_BODY.T
    roll, pitch, yaw = map(math.degrees, to_angles(rotation))
    x, y, height = pose[:3, 3].tolist()
    numbers = x - settings.vehicle.front_axle_x, y, height, pitch, yaw, roll
    values = {name: round(number, 3) + 0.0 for name, number in zip(NAMES, numbers, strict=True)}
    for name, value in values.items():
        DEFINITIONS[name].parse(name, value)
    return values


def optical_transform(tree: TransformTree, mount: Mount, settings: Settings) -> Transform:
    base = frame_name(settings.base_frame)
    on_road = pose_matrix((mount.x, mount.y, mount.height), mount.rotation)
    return Transform.from_matrix(base, np.linalg.inv(_base_above_road(tree, base)) @ on_road)


def _base_above_road(tree: TransformTree, base: str) -> Array:
    """REP 105 lets `base_link` lie anywhere on the body. Where there is a `base_footprint`, that marks the road."""
    prefix, slash, _ = base.rpartition("/")
    footprint = f"{prefix}{slash}base_footprint"
    if not tree.connects(base, footprint):
        return np.eye(4)
    pose = tree.pose(base, footprint)
    pose[:2, 3] = 0.0  # the axles are measured from the base frame
    return pose
