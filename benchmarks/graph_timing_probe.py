"""A listener of the timing benchmark: `graph_timing_probe image|outputs FILE`. Writes a line for what it hears."""

import sys
import time
from pathlib import Path
from typing import Any, TextIO

from sensor_msgs.msg import Image

from benchmarks.bare_node import run_bare_node
from ldws_ros.interfaces import SIDES, Side
from ldws_ros.messages import seconds
from ldws_ros.ros.topics import sensor_qos, topic_class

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
    with Path(path).open("w", buffering=1) as log:
        run_bare_node(f"{role}_probe", lambda node: listen(node, role, log))


if __name__ == "__main__":
    main()
