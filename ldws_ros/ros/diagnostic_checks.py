"""Checks that look into why a node is silent or hampered. Each gives a sentence, or nothing when all is well."""

import time
from collections import deque
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any

from rclpy.node import Node
from rclpy.qos import QoSCompatibility, qos_check_compatible
from rclpy.utilities import get_rmw_implementation_identifier

from ldws_ros.camera.topics import CAMERA_TYPES
from ldws_ros.reasons import Reason
from ldws_ros.ros.troubleshooting_hints import NO_CALIBRATION, lost_frames_hint
from ldws_ros.vehicle.transforms import STATIC_TOPIC

if TYPE_CHECKING:
    from ldws_ros.perception.lane_perception import LanePerception
    from ldws_ros.signals.checks.motion_check import MotionCheck

Check = Callable[[Reason], str]  # called once a second with the node's reason

DISCOVERY_TIME = 2.0  # s
_CLOCK_PATIENCE = 5.0  # s
_MOST_NAMED = 5
_DROP_WINDOW = 10  # checks, a second apart, over which dropped frames are counted
_TOLERATED_DROPS = 0.05
_OUR_IMAGES = ("overlay", "cluster")
_NO_SIGNALS = ("steering_command", "lanes", "lkas/status", "hmi/status", "roll_call", "/clock", STATIC_TOPIC)
_NO_IMAGES = (Reason.WAITING_FOR_INPUT, Reason.NO_IMAGE, Reason.CAMERA_LOST)
_NO_SPEED = (Reason.NO_SPEED, Reason.VEHICLE_SIGNALS_LOST)


def camera_checks(node: Node, perception: "LanePerception") -> dict[str, Check]:
    def calibration(_: Reason) -> str:
        if not perception.assumption:
            return ""
        return f"No calibration on {node.resolve_topic_name('camera_info')}: {perception.assumption}. {NO_CALIBRATION}"

    topics = {node.resolve_topic_name(name) for name in ("image", "image/compressed")}
    cure = lost_frames_hint(get_rmw_implementation_identifier())
    lost = f"If it does send, large frames are being lost: {cure}."
    return {
        "topics": _silent(node, _NO_IMAGES, topics.__contains__, lost),
        "calibration": calibration,
        "mount": lambda _: perception.static_mount.warning,
        "frames": dropped_frames(lambda: perception.frame_counts, cure),
    }


def silent_vehicle(node: Node) -> Check:
    others = set(map(node.resolve_topic_name, _NO_SIGNALS))
    return _silent(node, _NO_SPEED, lambda topic: topic not in others, "")


def signal_faults(check: "MotionCheck") -> Check:
    return lambda _: " ".join(f"{fault}." for fault in check.faults)


def _silent(node: Node, reasons: Collection[Reason], is_input: Callable[[str], bool], if_matched: str) -> Check:
    due = time.monotonic() + DISCOVERY_TIME

    def check(reason: Reason) -> str:
        if reason not in reasons or time.monotonic() < due:
            return ""
        inputs = [each for each in node.subscriptions if is_input(each.topic_name)]
        published = [(each, node.get_publishers_info_by_topic(each.topic_name)) for each in inputs]
        sentences = [_about(each, publishers[0], if_matched) for each, publishers in published if publishers]
        if unpublished := [each for each, publishers in published if not publishers]:
            sentences.append(f"Nobody publishes {', '.join(each.topic_name for each in unpublished)}.")
            if similar := _similar_topics(node, inputs):
                sentences.append(f"Published with a type that fits: {', '.join(similar[:_MOST_NAMED])}.")
            elif not any(publishers for _, publishers in published):
                sentences.append("No other topic has a type that fits: check the driver and ROS_DOMAIN_ID.")
        return " ".join(sentences)

    return check


def _type_name(subscription: Any) -> str:
    return f"{subscription.msg_type.__module__.partition('.')[0]}/msg/{subscription.msg_type.__name__}"


def _about(subscription: Any, publisher: Any, if_matched: str) -> str:
    topic, wanted = subscription.topic_name, _type_name(subscription)
    if publisher.topic_type != wanted:
        return f"{topic} is a {publisher.topic_type}, but {wanted} is needed."
    verdict, why = qos_check_compatible(publisher.qos_profile, subscription.qos_profile)
    if verdict == QoSCompatibility.ERROR:
        why = why.replace("ERROR: ", "").rstrip("; ")
        return f"The QoS of {topic} does not match ({why}): change qos_overrides.{topic}.subscription."
    return f"{topic} has a publisher, {publisher.node_name}. {if_matched}".strip()


def _similar_topics(node: Node, inputs: Collection[Any]) -> list[str]:
    types = {_type_name(each) for each in inputs}
    types.update(CAMERA_TYPES if types.intersection(CAMERA_TYPES) else ())
    known = {each.topic_name for each in inputs} | {node.resolve_topic_name(name) for name in _OUR_IMAGES}
    return sorted(
        topic
        for topic, its_types in node.get_topic_names_and_types()
        if topic not in known and types.intersection(its_types) and node.count_publishers(topic)
    )


def dropped_frames(counts: Callable[[], tuple[int, int]], cure: str) -> Check:
    """`counts` gives the frames processed and dropped so far."""
    history = deque([counts()], maxlen=_DROP_WINDOW + 1)

    def check(_: Reason) -> str:
        history.append(counts())
        processed, dropped = (new - old for new, old in zip(history[-1], history[0], strict=True))
        if not processed or dropped <= max(_TOLERATED_DROPS * (processed + dropped), 2):
            return ""
        return (
            f"{dropped} of the last {processed + dropped} frames were dropped. If the computer is busy, lower the "
            f"camera's rate or size; if not, {cure}."
        )

    return check


def stopped_clock(node: Node) -> Check:
    last, moved_at = 0, 0.0

    def check(_: Reason) -> str:
        nonlocal last, moved_at
        if (now := node.get_clock().now().nanoseconds) != last:
            last, moved_at = now, time.monotonic()
        if not now or time.monotonic() - moved_at < _CLOCK_PATIENCE:
            return ""
        return "/clock has stopped, and this node with it: resume the bag or the simulator."

    return check
