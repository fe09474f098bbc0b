"""A node that sends what `lkas` sends. By default it has that name, and so is the one that the bridge obeys."""

from ros_harness import topic_class

from ldws_ros.interfaces import LkasState, LkasStatus
from ldws_ros.reasons import Reason


class Commander:
    def __init__(self, harness, name="lkas", namespace="/ldws"):
        self.node, self._encode = harness.add_node(name, namespace), harness.encoder.encode
        self._statuses, self._commands = (
            self.node.create_publisher(topic_class(topic), f"/ldws/{topic}", 10)
            for topic in ("lkas/status", "steering_command")
        )

    def send(self, command, status=None):
        status = status or LkasStatus(command.stamp, LkasState.ACTIVE, Reason.NONE, intervening=bool(command.active))
        self._statuses.publish(self._encode(status))
        self._commands.publish(self._encode(command))
