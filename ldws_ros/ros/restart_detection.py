"""Tells the nodes of the stack when one of them has been restarted."""

import secrets
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

_STARTS_TOPIC = "roll_call"
_NEWEST = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_FROM_ALL = QoSProfile(depth=32, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class RestartDetector:
    """Detects a restart, however quick. Each node publishes all starts that it knows of, as words `NAME:NUMBER`.

    A second start under one name is a restart, or a duplicate. A node learns of its own from those that outlived it.
    """

    def __init__(self, node: Node, name: str, on_restart: Callable[[str], None]) -> None:
        self._name, self._on_restart = name, on_restart
        self._starts = {f"{name}:{secrets.token_hex(4)}"}
        self._publisher = node.create_publisher(String, _STARTS_TOPIC, _NEWEST)
        node.create_subscription(String, _STARTS_TOPIC, self._on_starts, _FROM_ALL)
        self._publish()

    def _on_starts(self, message: Any) -> None:
        news = set(message.data.split()) - self._starts
        # This node's own restart comes first, as all earlier restarts are new to it too.
        for start in sorted(news, key=lambda start: not start.startswith(f"{self._name}:")):
            name = start.partition(":")[0]
            if any(known.startswith(f"{name}:") for known in self._starts):
                self._on_restart(name)
            self._starts.add(start)
        if news:
            self._publish()

    def _publish(self) -> None:
        self._publisher.publish(String(data=" ".join(sorted(self._starts))))
