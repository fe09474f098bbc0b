"""Subscribes to `/tf_static` and publishes on it as tf2 does. Without tf2_msgs, a node runs without transforms."""

from collections.abc import Callable, Mapping
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from ldws_ros.ros.topics import message_class
from ldws_ros.vehicle.transforms import STATIC_TOPIC, TF_MESSAGE, Transform

LISTENER_DEPTH = 100  # tf2's, as the messages of all publishers come at once


def has_tf_messages(node: Node) -> bool:
    try:
        message_class(TF_MESSAGE)
    except (ImportError, AttributeError):
        node.get_logger().warning(f"{STATIC_TOPIC} is not used, as the package tf2_msgs is not installed")
        return False
    return True


def subscribe_static(node: Node, handler: Callable[[Any], None]) -> None:
    """Ignores `/clock`, as a transform is sent only once, and often before the clock starts."""
    # A bag that was converted or recorded without its QoS is played as volatile, which tf2's own QoS does not hear.
    for durability in (DurabilityPolicy.TRANSIENT_LOCAL, DurabilityPolicy.VOLATILE):
        qos = QoSProfile(depth=LISTENER_DEPTH, durability=durability)
        node.create_subscription(message_class(TF_MESSAGE), STATIC_TOPIC, handler, qos)


def static_publisher(node: Node) -> Any:
    """Late subscribers get only the last message, so that has to hold all the node's transforms."""
    qos = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    return node.create_publisher(message_class(TF_MESSAGE), STATIC_TOPIC, qos)


def tf_message(transforms: Mapping[str, Transform], stamp: Any) -> Any:
    stamped = [transform.to_message(child, stamp, message_class) for child, transform in transforms.items()]
    return message_class(TF_MESSAGE)(transforms=stamped)
