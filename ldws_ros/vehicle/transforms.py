"""The vehicle's static transforms, gathered by tf2's rules from any objects with the fields of a `TFMessage`."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ldws_ros.util.arrays import Array
from ldws_ros.util.errors import InputError
from ldws_ros.util.rotations import from_quaternion, pose_matrix, to_quaternion

STATIC_TOPIC = "/tf_static"
TF_MESSAGE = "tf2_msgs/msg/TFMessage"
# Each transform that we publish has a copy under this prefix, which marks it as our estimate, even in a bag.
ESTIMATE_PREFIX = "ldws_estimate/"
_NORM_TOLERANCE = 0.01  # of a quaternion's squared length, as in tf2


class Transform(NamedTuple):
    """A frame's pose in its parent."""

    parent: str
    translation: tuple[float, ...]
    rotation: tuple[float, ...]  # w, x, y, z

    @classmethod
    def from_message(cls, stamped: Any) -> "Transform":
        shift, turn = stamped.transform.translation, stamped.transform.rotation
        return cls(frame_name(stamped.header.frame_id), (shift.x, shift.y, shift.z), (turn.w, turn.x, turn.y, turn.z))

    @classmethod
    def from_matrix(cls, parent: str, pose: Array) -> "Transform":
        return cls(parent, tuple(pose[:3, 3].tolist()), to_quaternion(pose[:3, :3]))

    @property
    def is_valid(self) -> bool:
        squared_length = sum(part * part for part in self.rotation)
        return all(map(math.isfinite, self.translation)) and abs(squared_length - 1) < _NORM_TOLERANCE

    def to_message(self, child: str, stamp: Any, types: Callable[[str], Any]) -> Any:
        """`types` gives a message class by its name."""
        shift = types("geometry_msgs/msg/Vector3")(**dict(zip("xyz", self.translation, strict=True)))
        turn = types("geometry_msgs/msg/Quaternion")(**dict(zip("wxyz", self.rotation, strict=True)))
        return types("geometry_msgs/msg/TransformStamped")(
            header=types("std_msgs/msg/Header")(stamp=stamp, frame_id=self.parent),
            child_frame_id=child,
            transform=types("geometry_msgs/msg/Transform")(translation=shift, rotation=turn),
        )


def frame_name(frame_id: str) -> str:
    """Without the leading slash of ROS 1, which tf2 drops."""
    return frame_id.removeprefix("/")


def nearest_vertical(rotation: Array) -> int:
    """Which of a frame's axes stands most upright: 2 in a level link frame, and 1 in a level optical frame."""
    return int(np.argmax(np.abs(rotation[2])))


class TransformTree:
    """Each frame has one parent: the newest transform holds, and for all times. Our own estimates are left out."""

    def __init__(self) -> None:
        self.transforms: dict[str, Transform] = {}  # by child
        self.version = 0  # grows with each change

    def add(self, message: Any) -> None:
        sent = {frame_name(each.child_frame_id): Transform.from_message(each) for each in message.transforms}
        for child, transform in sent.items():
            is_estimate = child.startswith(ESTIMATE_PREFIX) or sent.get(ESTIMATE_PREFIX + child) == transform
            held = self.transforms.get(child)
            # An invalid transform is kept only so that it can be reported, and never replaces a valid one.
            is_news = held is None or (transform.is_valid and transform != held)
            if is_news and not is_estimate and child and transform.parent not in ("", child):
                self.transforms[child] = transform
                self.version += 1

    def connects(self, first: str, second: str) -> bool:
        return not set(self._lineage(first)).isdisjoint(self._lineage(second))

    def pose(self, frame: str, reference: str) -> Array:
        """The 4 x 4 matrix that takes points from `frame` into `reference`."""
        above = set(self._lineage(reference))
        shared = next((name for name in self._lineage(frame) if name in above), None)
        if shared is None:
            raise InputError(f"no chain of transforms leads from '{reference}' to '{frame}'")
        return np.asarray(np.linalg.inv(self._pose_in(reference, shared)) @ self._pose_in(frame, shared))

    def _lineage(self, frame: str) -> Iterator[str]:
        """The frame and its ancestors, each once even if they form a loop."""
        seen = set()
        while frame not in seen:
            yield frame
            seen.add(frame)
            frame = self.transforms[frame].parent if frame in self.transforms else frame

    def _pose_in(self, frame: str, ancestor: str) -> Array:
        pose = np.eye(4)
        while frame != ancestor:
            transform = self.transforms[frame]
            if not transform.is_valid:
                raise InputError(f"the transform of '{frame}' is not finite, or its quaternion is not of length 1")
            pose = pose_matrix(transform.translation, from_quaternion(transform.rotation)) @ pose
            frame = transform.parent
        return pose
