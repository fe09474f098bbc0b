"""Publishes the camera's frame for as long as nobody else does."""

import time
from collections import deque
from typing import Any

from rclpy.serialization import deserialize_message

from ldws_ros.camera.model import Mount
from ldws_ros.camera.mount_transform import optical_transform
from ldws_ros.perception.lane_perception import LanePerception
from ldws_ros.ros.base import StageNode
from ldws_ros.ros.diagnostic_checks import DISCOVERY_TIME
from ldws_ros.ros.static_transforms import LISTENER_DEPTH, static_publisher, tf_message
from ldws_ros.ros.topics import message_class, sensor_qos
from ldws_ros.util.errors import InputError
from ldws_ros.vehicle.transforms import ESTIMATE_PREFIX, STATIC_TOPIC, TF_MESSAGE, frame_name

_MOVING_TOPIC = "/tf"
_PERIOD = 0.5  # s


class CameraFramePublisher:
    """tf2 keeps a frame's newest transform, so this sends seldom, and never while another node may be about to."""

    def __init__(self, node: StageNode, perception: LanePerception) -> None:
        self._node, self._perception = node, perception
        self._base = frame_name(node.settings.base_frame)
        self._claimed = {"", self._base}  # frames that are not ours to publish
        self._frame = ""
        self._publisher: Any = None
        self._moving: Any = None
        self._sent: deque[Any] = deque(maxlen=LISTENER_DEPTH)
        self._published: tuple[Mount, bool] | None = None  # with whether it was fully learned
        self._others, self._quiet_from = 0, 0.0
        node.wall_timer(_PERIOD, self._update)

    def on_static(self, message: Any) -> None:
        """Notes the frames that others publish, including estimates from a second stack or a bag."""
        if message not in self._sent:
            self._claimed.update(frame_name(each.child_frame_id) for each in message.transforms)

    def _on_moving(self, data: bytes) -> None:
        if self._frame.encode() in data:  # this topic is fast, and decoding is slow
            for each in deserialize_message(data, message_class(TF_MESSAGE)).transforms:
                self._claimed.update(map(frame_name, (each.child_frame_id, each.header.frame_id)))

    def _update(self) -> None:
        static, learner = self._perception.static_mount, self._perception.learner
        is_free = static.frame not in self._claimed and not static.tree.connects(static.frame, self._base)
        if (frame := static.frame if is_free else "") != self._frame:
            self._start_on(frame)
        if not self._frame:
            return
        others = sum(map(self._node.count_publishers, (STATIC_TOPIC, _MOVING_TOPIC))) - bool(self._publisher)
        if others != self._others:
            self._others, self._quiet_from = others, time.monotonic()
        if learner and time.monotonic() - self._quiet_from >= DISCOVERY_TIME:
            mount, is_learned = learner.mount, learner.progress >= 1.0
            if not self._published or not mount.is_close_to(self._published[0]) or is_learned > self._published[1]:
                self._publish(mount, is_learned)

    def _start_on(self, frame: str) -> None:
        """Switches to this frame, or to none for "". Destroying the publisher withdraws its latched transform."""
        if self._publisher:
            self._node.destroy_publisher(self._publisher)
            self._node.get_logger().info(f"no longer publishing the frame '{self._frame}'")
        if self._moving:
            self._node.destroy_subscription(self._moving)
        self._frame, self._quiet_from = frame, time.monotonic()
        self._publisher = self._moving = self._published = None
        if frame:
            self._moving = self._node.create_subscription(
                message_class(TF_MESSAGE), _MOVING_TOPIC, self._on_moving, sensor_qos(LISTENER_DEPTH), raw=True
            )

    def _publish(self, mount: Mount, is_learned: bool) -> None:
        try:
            transform = optical_transform(self._perception.static_mount.tree, mount, self._node.settings)
        except InputError as error:
            self._node.complain(STATIC_TOPIC, error)
            return
        if not self._publisher:
            self._publisher = static_publisher(self._node)
            self._node.get_logger().info(
                f"nobody publishes the frame '{self._frame}', so the mount in use goes to {STATIC_TOPIC}, "
                f"under '{self._base}'"
            )
        twins = dict.fromkeys((self._frame, ESTIMATE_PREFIX + self._frame), transform)
        self._sent.append(tf_message(twins, self._node.get_clock().now().to_msg()))
        self._publisher.publish(self._sent[-1])
        self._published = mount, is_learned
