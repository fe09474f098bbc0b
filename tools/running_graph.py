"""Builds the real nodes in a private domain, and asks them for their topics and services."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import rclpy

from ldws_ros.demo.processes import private_domain
from ldws_ros.nodes import node_class
from ldws_ros.ros.graph import describe_graph
from ldws_ros.settings.node_names import DEFAULT_NAMESPACE, PLAYER

_BAG = Path(__file__).parents[1] / "test" / "release" / "0.1.0" / "drive"
_NOT_OURS = ("rcl_interfaces/", "type_description_interfaces/")  # ROS gives these to every node
_INTERNAL = ("roll_call",)

Ends = dict[tuple[str, str], tuple[list[str], list[str]]]  # by name and type: who offers it, and who hears it


def ends_of_nodes() -> dict[str, Ends]:
    """The player's topics are left out, as they depend on the bag."""
    found: dict[str, Ends] = {kind: defaultdict(lambda: ([], [])) for kind in ("topic", "service")}
    player = describe_graph(values={"player.bag": str(_BAG)}, replay=True).nodes[-1]
    with private_domain() as domain:
        context = rclpy.Context()
        rclpy.init(args=[], context=context, domain_id=domain)
        try:
            for entry in (*describe_graph(values={"hmi.sound": False}, sim=True).nodes, player):
                node = node_class(entry.name)(context=context, cli_args=entry.ros_arguments())
                for service in node.services:
                    _note(found["service"], service.srv_name, service.srv_type, 0, entry.name)
                for end, handles in enumerate((node.publishers, node.subscriptions)):
                    for handle in () if entry.name == PLAYER else handles:
                        _note(found["topic"], handle.topic_name, handle.msg_type, end, entry.name)
                if entry.name == PLAYER:
                    node.finish()  # closes the bag
                node.destroy_node()
        finally:
            context.shutdown()
    return found


def _note(ends: Ends, name: str, kind: Any, end: int, node: str) -> None:
    name = name.removeprefix(f"/{DEFAULT_NAMESPACE}/")
    type_name = f"{kind.__module__.partition('.')[0]}/{kind.__name__}"
    if name not in _INTERNAL and not type_name.startswith(_NOT_OURS) and node not in ends[name, type_name][end]:
        ends[name, type_name][end].append(node)
