"""Our topics, their types and their quality of service, and message classes by name."""

from importlib import import_module
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ldws_ros.interfaces import (
    HmiStatus,
    LaneLines,
    LanePoints,
    LateralState,
    LdwsStatus,
    LkasStatus,
    MonitorStatus,
    RoadAhead,
    SteeringCommand,
    SteeringProof,
    VehicleState,
)
from ldws_ros.messages import type_name
from ldws_ros.util.errors import InputError

TOPICS: dict[str, type] = {
    "vehicle_state": VehicleState,
    "lanes": LaneLines,
    "lanes/points": LanePoints,
    "lateral_state": LateralState,
    "road_ahead": RoadAhead,
    "reference": LateralState,
    "warning/status": LdwsStatus,
    "lkas/status": LkasStatus,
    "steering_command": SteeringCommand,
    "steering_proof": SteeringProof,
    "hmi/status": HmiStatus,
    "monitor/status": MonitorStatus,
}
DEPTH = 5  # a tenth of a second of the fastest topics
DEFERRED_DEPTH = 25  # where messages also wait for the node's next turn


def message_class(name: str) -> Any:
    """The generated class for a name such as "nav_msgs/msg/Odometry"."""
    module, _, class_name = name.replace("/", ".").rpartition(".")
    return getattr(import_module(module), class_name)


def topic_class(topic: str) -> Any:
    return message_class(type_name(TOPICS[topic]))


def publisher_qos(topic: str) -> QoSProfile:
    if topic.endswith("/status"):
        return QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    return QoSProfile(depth=DEPTH)


def sensor_qos(depth: int) -> QoSProfile:
    """Best effort, which hears reliable publishers too."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def installed_type(type_name: str) -> Any:
    """The class of a type from another package, or an error that says what to install."""
    package, _, name = type_name.split("/")
    try:
        return message_class(type_name)
    except ImportError:
        raise InputError(f"{type_name} needs the package {package}: install it, or source its workspace") from None
    except AttributeError:
        raise InputError(f"the package {package} has no message {name}") from None
