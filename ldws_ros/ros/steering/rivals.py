"""Finds publishers, other than the stack's own, of steering commands and on the actuator's topic."""

from collections import Counter
from collections.abc import Collection, Iterable
from math import inf

from rclpy.node import Node

from ldws_ros.reasons import join_details
from ldws_ros.ros.steering import standby_node
from ldws_ros.watchdog import TIMEOUT

_UNKNOWN = "_NODE_NAME_UNKNOWN_"
_NAMELESS = "a publisher without a node name"  # plain DDS, or a node that is still being discovered


class BridgeRivals:
    """`wall` is a steady clock. A rival that is killed counts until DDS stops listing it."""

    def __init__(self, node: Node, actuator: str, controller: str) -> None:
        """The topics are full names. `controller` is that of the pass-through, if there is one."""
        self._node, self._actuator = node, actuator
        self._commands = node.resolve_topic_name("steering_command")
        self._cure = f"remap it to {controller}" if controller else "stop it, or have it pass_through the bridge"
        self._lkas = _full_name(node.get_namespace(), "lkas")
        self._standby = _full_name(node.get_namespace(), standby_node.NAME)
        self._senders = node.get_fully_qualified_name(), self._standby
        self.knows_standby = False  # by its name; until then, it cannot be told from a rival
        self._commanders: dict[bytes, str] = {}
        self._replaced: set[bytes] = set()
        self._commanded_at = inf  # so that no silence counts before the first command

    def note_command(self, wall: float) -> None:
        self._commanded_at = wall

    def were_silent(self, wall: float) -> bool:
        return wall - self._commanded_at > TIMEOUT

    def look(self, wall: float) -> str:
        """A sentence that names the rivals, or nothing."""
        commanders = _sentence(self._live_commanders(wall), [self._lkas], self._commands, "stop it")
        senders = list(_publishers(self._node, self._actuator).values())
        self.knows_standby = self._standby in senders
        if not self.knows_standby and _NAMELESS in senders:  # DDS lists a publisher before it learns its node's name
            senders.remove(_NAMELESS)
        return join_details(commanders, _sentence(senders, self._senders, self._actuator, self._cure))

    def _live_commanders(self, wall: float) -> list[str]:
        """DDS lists a killed `lkas` for many seconds, so one that was silent as another came counts as replaced.

        If it was only hanging, the two see each other when it wakes, and both stop.
        """
        before, self._commanders = self._commanders, _publishers(self._node, self._commands)
        if self._commanders.keys() - before.keys() and self.were_silent(wall):
            self._replaced = {gid for gid, name in before.items() if name == self._lkas}
        return [name for gid, name in self._commanders.items() if gid not in self._replaced]


def rivals_of(node: Node, topic: str) -> str:
    """A sentence that names who else publishes on a topic of this node's, or nothing. `topic` is a full name.

    A restarted node never sees its killed predecessor, which can no longer announce itself.
    """
    if node.count_publishers(topic) <= 1:  # far cheaper than the list
        return ""
    return _sentence(_publishers(node, topic).values(), [node.get_fully_qualified_name()], topic, "stop it")


def _publishers(node: Node, topic: str) -> dict[bytes, str]:
    return {
        bytes(info.endpoint_gid): _full_name(info.node_namespace, info.node_name)
        for info in node.get_publishers_info_by_topic(topic)
    }


def _full_name(namespace: str, name: str) -> str:
    return _NAMELESS if name == _UNKNOWN else f"{namespace.rstrip('/')}/{name}"


def _sentence(publishers: Iterable[str], own: Collection[str], topic: str, cure: str) -> str:
    rivals = [f"another {name}" if name in own else name for name in sorted(Counter(publishers) - Counter(own))]
    return f"nothing steers while {topic} is also published by {' and '.join(rivals)}: {cure}" if rivals else ""
