"""Tells a restarted node from one that starts for the first time, however quick the restart."""

import secrets
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

TOPIC = "roll_call"
_NEWEST = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_FROM_ALL = QoSProfile(depth=32, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class RollCall:
    """Each node publishes the starts that it knows of, as words `NAME:NUMBER`, and so keeps them for the others.

    A second start under one name is a restart, or a twin. A node learns of its own from those that outlived it.
    """

    def __init__(self, node: Node, name: str, on_restart: Callable[[str], None]) -> None:
        self._name, self._on_restart = name, on_restart
        self._starts = {f"{name}:{secrets.token_hex(4)}"}
        self._publisher = node.create_publisher(String, TOPIC, _NEWEST)
        node.create_subscription(String, TOPIC, self._hear, _FROM_ALL)
        self._publish()

    def _hear(self, message: Any) -> None:
        news = set(message.data.split()) - self._starts
        # Its own first: to a restarted node, all earlier restarts are news too.
        for start in sorted(news, key=lambda start: not start.startswith(f"{self._name}:")):
            name = start.partition(":")[0]
            if any(known.startswith(f"{name}:") for known in self._starts):
                self._on_restart(name)
            self._starts.add(start)
        if news:
            self._publish()

    def _publish(self) -> None:
        self._publisher.publish(String(data=" ".join(sorted(self._starts))))
