"""A listener of the timing benchmark: `graph_timing_probe image|outputs FILE`. Writes a line for what it hears."""

import sys
import time
from pathlib import Path
from typing import Any, TextIO

import rclpy
from sensor_msgs.msg import Image

from ldws_ros.interfaces import SIDES, Side
from ldws_ros.messages import seconds
from ldws_ros.ros.discovery import stop_discovery
from ldws_ros.ros.executor import Spinner
from ldws_ros.ros.running import ros_session, stop_requests
from ldws_ros.ros.topics import sensor_qos, topic_class
from ldws_ros.util.allocator import keep_freed_images

_DEPTH = 100


def listen(node: Any, role: str, log: TextIO) -> None:
    def note(kind: str, frame_stamp: Any, acting: object = False) -> None:
        print(kind, time.time(), seconds(frame_stamp), int(bool(acting)), file=log)

    def hear(topic: str, callback: Any) -> None:
        node.create_subscription(topic_class(topic), topic, callback, _DEPTH)

    if role == "image":
        node.create_subscription(Image, "image", lambda image: note("image", image.header.stamp), sensor_qos(1))
    else:
        hear("steering_command", lambda command: note("command", command.frame_stamp, command.authority > 0))
        hear("warning/status", lambda status: note("warning", status.frame_stamp, _warns(status)))


def _warns(status: Any) -> bool:
    return Side(status.warning) in SIDES


def main() -> None:
    role, path = sys.argv[1:]
    keep_freed_images()  # as our nodes do; page faults would make the bare subscriber slow, and flatter them
    with stop_requests() as stop_requested, ros_session([]), Path(path).open("w", buffering=1) as log:
        node = rclpy.create_node(f"{role}_probe", namespace="/ldws")
        listen(node, role, log)
        spinner = Spinner([node])
        while not stop_requested():
            spinner.spin_once(0.2)
        stop_discovery(node.context)
        node.destroy_node()


if __name__ == "__main__":
    main()
