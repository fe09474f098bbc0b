"""Carries a node's switch over a restart of the stack."""

import time
from math import inf

from rclpy.node import Node

from ldws_ros.driver.switch import SWITCHED_OFF, Switch
from ldws_ros.driver.switch_file import SwitchFile
from ldws_ros.reasons import NO_PROBLEM, Problem
from ldws_ros.ros.base import WATCH_PERIOD, StageNode
from ldws_ros.settings.node_names import STACK
from ldws_ros.util.errors import InputError

_STOPPING = 10.0  # s that a stop of the whole stack may take; `ros2 launch` kills after that


class KeptSwitch:
    def __init__(self, node: StageNode, name: str, switch: Switch, if_unknown: Problem) -> None:
        """`if_unknown` is the safe position, for when the file is damaged or cannot be written."""
        self._node, self._switch = node, switch
        path = node.state_file(f"{name}_switch.json")
        self._file = SwitchFile(path, self._warn) if path else None
        if not self._file:
            return
        try:
            switch.restore(self._file.load())
        except InputError as error:
            switch.restore(if_unknown)
            self._warn(f"Starting {_in_words(if_unknown)}, as {error}.")
        else:
            if switch.position != NO_PROBLEM:
                self._warn(f"Restored from the last run: {_in_words(switch.position)}. A restart is no ignition cycle.")
        self._kept = switch.position
        self._peers: set[str] = set()
        self._complete_at = -inf
        node.wall_timer(2 * WATCH_PERIOD, self._keep)

    def set_enabled(self, enabled: bool) -> None:
        self._switch.set_enabled(enabled)
        self._keep()

    def finish(self) -> None:
        if self._file:
            self._keep()
            self._file.close()

    def _keep(self) -> None:
        if self._file:
            wall, position = time.monotonic(), self._switch.position
            # In a normal stop, the nodes that end first look like a failure to the rest.
            if not (self._is_stack_stopping(wall) and position[0].is_failure):
                self._kept = position
            self._file.keep(self._kept, wall)

    def _is_stack_stopping(self, wall: float) -> bool:
        """A node that is told to stop leaves the graph at once, while DDS goes on listing one that was killed."""
        present = _stack_nodes(self._node)
        if present >= self._peers or wall - self._complete_at > _STOPPING:
            self._peers, self._complete_at = present, wall
        return present != self._peers

    def _warn(self, text: str) -> None:
        self._node.get_logger().warning(text)


def _stack_nodes(node: Node) -> set[str]:
    own = node.get_namespace()
    return {name for name, namespace in node.get_node_names_and_namespaces() if namespace == own and name in STACK}


def _in_words(position: Problem) -> str:
    if position in (NO_PROBLEM, SWITCHED_OFF):
        return "switched on" if position == NO_PROBLEM else "switched off"
    reason, detail = position
    return f"the failure '{reason.name.lower().replace('_', ' ')}'" + (f" ({detail})" if detail else "")
