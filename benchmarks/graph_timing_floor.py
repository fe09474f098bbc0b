"""A bare rclpy node of the timing benchmark: `graph_timing_floor NAME floor|lean-floor`.

It subscribes to what our node of that name does, and sends ready-made messages of the same types at the same rates.
`floor` spins with rclpy's standard executor, and `lean-floor` with ours.
"""

import os
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import Vector3Stamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import CameraInfo, Image

from benchmarks.bare_node import run_bare_node
from ldws_ros.ros.environment import Segment, choose_segment, keep_one_name
from ldws_ros.ros.topics import DEPTH, message_class, publisher_qos, sensor_qos, topic_class

_SENSORS = {"odometry": Odometry, "sim/steering": Vector3Stamped, "image": Image, "camera_info": CameraInfo}
_HEARS = {
    "vehicle_bridge": ("odometry", "sim/steering", "lanes", "lkas/status"),
    "lane_perception": ("warning/status", "vehicle_state", "camera_info", "image"),
    "lateral_estimator": ("vehicle_state", "lanes/points", "lanes"),
    "departure_warning": ("vehicle_state", "road_ahead", "lkas/status", "lateral_state"),
    "lkas": ("vehicle_state", "road_ahead", "hmi/status", "monitor/status", "lateral_state", "warning/status"),
    "hmi": ("vehicle_state", "lanes", "lateral_state", "warning/status", "lkas/status"),
    "standards_monitor": (
        "vehicle_state", "lateral_state", "warning/status", "lkas/status", "steering_command", "hmi/status"
    ),
}  # fmt: skip
# What a node sends for each message of a topic, or once in a period.
_SENDS: dict[str, dict[str | float, tuple[str, ...]]] = {
    "vehicle_bridge": {"odometry": ("vehicle_state",)},
    "lane_perception": {"image": ("lanes/points", "lanes")},
    "lateral_estimator": {"lanes": ("road_ahead", "lateral_state")},
    "departure_warning": {"lateral_state": ("warning/status",)},
    "lkas": {"warning/status": ("steering_command",), 0.02: ("steering_command",), 0.05: ("lkas/status",)},
    "hmi": {0.05: ("hmi/status",)},
    "standards_monitor": {0.1: ("monitor/status",)},
}
# A list's field, the type of its items, and its usual length.
_LISTS = {
    "lanes": ("lines", "LaneLine", 2),
    "lanes/points": ("points", "LinePoint", 18),
    "monitor/status": ("clauses", "ClauseStatus", 14),
}


def _sender(node: Any, topic: str) -> Callable[[Any], None]:
    publisher, message = node.create_publisher(topic_class(topic), topic, publisher_qos(topic)), topic_class(topic)()
    if topic in _LISTS:
        field, item, count = _LISTS[topic]
        setattr(message, field, [message_class(f"ldws_ros/msg/{item}")() for _ in range(count)])

    def send(cause: Any) -> None:
        if cause:
            message.header.stamp = cause.header.stamp
            if hasattr(message, "frame_stamp"):
                message.frame_stamp = cause.header.stamp
        publisher.publish(message)

    return send


def _connect(node: Any, name: str) -> None:
    sends = _SENDS[name]
    senders = {topic: _sender(node, topic) for topic in {topic for topics in sends.values() for topic in topics}}

    def answer(event: str | float, message: Any = None) -> None:
        for topic in sends.get(event, ()):
            senders[topic](message)

    def hear(topic: str) -> None:
        kind, qos = (_SENSORS[topic], sensor_qos(1)) if topic in _SENSORS else (topic_class(topic), DEPTH)
        node.create_subscription(kind, topic, lambda message: answer(topic, message), qos)

    for topic in _HEARS[name]:
        hear(topic)
    for period in sends.keys() - _HEARS[name]:
        node.create_timer(period, partial(answer, period))


def main() -> None:
    name, layout = sys.argv[1:]
    keep_one_name(os.environ)
    choose_segment(os.environ, Segment.MESSAGES)
    run_bare_node(name, partial(_connect, name=name), standard_executor=layout == "floor")


if __name__ == "__main__":
    main()
