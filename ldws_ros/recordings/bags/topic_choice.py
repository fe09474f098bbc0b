"""Finds a bag's camera, calibration, speed and transform topics by their types."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from ldws_ros.camera.decoding import format_of
from ldws_ros.camera.frames import is_video
from ldws_ros.camera.topics import CAMERA_TYPES, RAW_IMAGE, TRANSPORT_NAMES, camera_name
from ldws_ros.recordings.bags.bag import Bag
from ldws_ros.recordings.bags.storage import Topic
from ldws_ros.signals.standard_messages import IMU, SOURCES, TWIST_WITH_COVARIANCE
from ldws_ros.util.errors import InputError
from ldws_ros.vehicle.transforms import STATIC_TOPIC, TF_MESSAGE, TransformTree

CAMERA_INFO = "sensor_msgs/msg/CameraInfo"
VEHICLE_STATE = "ldws_ros/msg/VehicleState"
SPEED_TYPES = (VEHICLE_STATE, *(source.type_name for source in SOURCES if source.type_name != IMU))

_DEPTH_NAME = re.compile(r"(^|[/_])(depth|disparity)([/_]|$)|compressedDepth$")
_DEPTH_ENCODINGS = ("32FC1", "64FC1")
_OUR_IMAGES = ("overlay", "cluster")
_COMMAND_NAME = re.compile(r"(^|[/_])(cmd|command|setpoint|target|desired)([/_]|$)")


@dataclass(frozen=True)
class TopicChoice:
    image: Topic
    camera_info: Topic | None
    speed: Topic | None
    imu: Topic | None
    notices: tuple[str, ...] = ()

    def describe(self) -> str:
        roles = {"camera": self.image, "calibration": self.camera_info, "speed": self.speed, "IMU": self.imu}
        return ", ".join(f"{role} {topic.name}" for role, topic in roles.items() if topic)


def choose_topics(
    bag: Bag,
    image_topic: str | None = None,
    camera_info_topic: str | None = None,
    odometry_topic: str | None = None,
    *,
    signals: bool = True,
    flags: Sequence[str] = ("--image-topic", "--camera-info-topic", "--odometry-topic"),
) -> TopicChoice:
    """`flags` are how the user names each of the three topics. Without `signals`, no speed or IMU is looked for."""
    image = _named(bag, image_topic, CAMERA_TYPES, flags[0]) or _camera(bag, flags[0])
    info = _named(bag, camera_info_topic, (CAMERA_INFO,), flags[1]) or _calibration(bag, image, flags[1])
    if not signals:
        return TopicChoice(image, info, None, None)
    speed = _named(bag, odometry_topic, SPEED_TYPES, flags[2]) or _speed(bag, flags[2])
    imus = [] if speed and speed.type == VEHICLE_STATE else _of_type(bag, (IMU,))
    if len(imus) > 1:
        return TopicChoice(image, info, speed, None, (f"It holds several IMUs ({_names(imus)}), so none is used.",))
    return TopicChoice(image, info, speed, next(iter(imus), None))


def topics_named(bag: Bag, name: str, type_name: str) -> list[str]:
    """Those of the stack's topic `name`, in any namespace."""
    return [topic.name for topic in _of_type(bag, (type_name,)) if f"/{topic.name}".endswith(f"/{name}")]


def is_command(topic: Topic) -> bool:
    return bool(_COMMAND_NAME.search(topic.name))


def _of_type(bag: Bag, types: Sequence[str]) -> list[Topic]:
    return [topic for topic in bag.topics.values() if topic.type in types and topic.count]


def _names(topics: Sequence[Topic]) -> str:
    return ", ".join(topic.name for topic in topics)


def _named(bag: Bag, name: str | None, types: Sequence[str], flag: str) -> Topic | None:
    if not name:
        return None
    fitting = _of_type(bag, types)
    for wanted in (name.strip("/"), *(f"{name.strip('/')}/{transport}" for transport in TRANSPORT_NAMES)):
        for topic in fitting:
            if topic.name.strip("/") == wanted:
                return topic
    kinds = " or ".join(kind.rpartition("/")[2] for kind in types)
    others = f"choose from {_names(fitting)}" if fitting else f"it holds {bag.describe()}"
    raise InputError(f"{bag.path}: {flag} {name}: no such topic with {kinds} messages: {others}")


def _only(bag: Bag, candidates: Sequence[Topic], what: str, flag: str) -> Topic | None:
    if len(candidates) > 1:
        raise InputError(f"{bag.path}: holds several {what} ({_names(candidates)}): choose one with {flag}")
    return next(iter(candidates), None)


def _camera(bag: Bag, flag: str) -> Topic:
    cameras: dict[str, Topic] = {}
    # Of a camera's raw and compressed topics, take the one with more messages, or the raw one if they are equal.
    for topic in sorted(_of_type(bag, CAMERA_TYPES), key=lambda t: (t.count, t.type == RAW_IMAGE)):
        if camera_name(topic.name).rpartition("/")[2] not in _OUR_IMAGES and not _is_depth(bag, topic):
            cameras[camera_name(topic.name)] = topic
    if camera := _only(bag, [cameras[name] for name in sorted(cameras)], "cameras", flag):
        return camera
    damage = "".join(f"; {notice}" for notice in bag.notices)
    raise InputError(f"{bag.path}: holds no camera images: it holds {bag.describe()}{damage}")


def _is_depth(bag: Bag, topic: Topic) -> bool:
    first = next(bag.messages([topic.name]), None)
    encoding = format_of(first.message) if first else ""
    if encoding.startswith(_DEPTH_ENCODINGS) or "compressedDepth" in encoding:
        return True
    # A depth camera's colour image often lies under a name with "depth" in it too.
    is_colour = any(mark in encoding.lower() for mark in ("rgb", "bgr", "yuv", "yuy", "uyvy", "bayer", "jp"))
    return bool(_DEPTH_NAME.search(topic.name)) and not (is_colour or (first and is_video(first.message)))


def _calibration(bag: Bag, image: Topic, flag: str) -> Topic | None:
    """The CameraInfo topic nearest to the image's namespace, but never one in another camera's namespace."""

    def folder(topic: Topic) -> list[str]:
        return camera_name(topic.name).strip("/").split("/")[:-1]

    def kinship(info: Topic) -> tuple[bool, int]:
        alike = (ours == theirs for ours, theirs in zip(folder(info), folder(image), strict=False))
        return folder(info) == folder(image), sum(takewhile(bool, alike))

    others = [folder(topic) for topic in _of_type(bag, CAMERA_TYPES) if folder(topic) != folder(image)]
    infos = [info for info in _of_type(bag, (CAMERA_INFO,)) if folder(info) not in others]
    nearest = [info for info in infos if kinship(info) == max(map(kinship, infos))]
    return _only(bag, nearest, "calibrations", flag)


def _speed(bag: Bag, flag: str) -> Topic | None:
    """Our own state comes first, as it was made from the others and holds more. A twist with covariance comes last,
    as it mostly stands beside the odometry that is made from it.
    """
    measured = [topic for topic in _of_type(bag, SPEED_TYPES) if not is_command(topic)]
    own = [topic for topic in measured if topic.type == VEHICLE_STATE]
    plain = [topic for topic in measured if topic.type != TWIST_WITH_COVARIANCE]
    return _only(bag, own or plain or measured, "speeds", flag)


def read_transforms(bag: Bag) -> TransformTree:
    """Reads all static transforms up front, as they apply to earlier frames too. The topic may be in a namespace."""
    tree = TransformTree()
    topics = {"/" + topic.name.lstrip("/"): topic for topic in bag.topics.values() if topic.type == TF_MESSAGE}
    names = [name for name, topic in topics.items() if topic.count and name.endswith(STATIC_TOPIC)]
    if STATIC_TOPIC in names or len(names) == 1:
        for item in bag.messages([topics[STATIC_TOPIC if STATIC_TOPIC in names else names[0]].name]):
            tree.add(item.message)
    elif names:
        bag.notices.append(f"It holds several trees of transforms ({', '.join(names)}), so none is used.")
    return tree
