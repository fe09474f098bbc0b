"""The ROS graph and its launch arguments, as both the launch files and `ldws up` read them. It needs no ROS."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ldws_ros.camera.topics import camera_name
from ldws_ros.ros.environment import node_environment
from ldws_ros.settings import (
    CATEGORIES,
    DEFINITIONS,
    Settings,
    load_settings,
    read_parameter_file,
    with_values,
)
from ldws_ros.settings.node_names import BRIDGE, COMPOSED, DEFAULT_NAMESPACE, PLAYER, SIMULATOR, STACK
from ldws_ros.settings.parameters import is_ros_parameter
from ldws_ros.settings.plugins import check_plugins
from ldws_ros.settings.schema import Definition, Value
from ldws_ros.signals.can_sources import can_input
from ldws_ros.signals.signal_map import ROS_NAME, SIM_MAP, load_signal_map, map_location
from ldws_ros.util.errors import InputError
from ldws_ros.util.resources import config_path
from ldws_ros.util.textfiles import user_path

PACKAGE = "ldws_ros"
SWITCH = Definition(False, "On or off.")

_CLOCKS = (SIMULATOR, PLAYER)  # the source of /clock cannot wait for it
_QOS_POLICIES = {
    "history": Definition("", "", choices=("keep_last", "keep_all", "system_default")),
    "reliability": Definition("", "", choices=("reliable", "best_effort", "best_available", "system_default")),
    "durability": Definition("", "", choices=("volatile", "transient_local", "best_available", "system_default")),
    "depth": Definition(0, "", limits=(0, 2**31 - 1)),
    "liveliness": Definition("", "", choices=("automatic", "manual_by_topic", "best_available", "system_default")),
    "avoid_ros_namespace_conventions": SWITCH,
    **dict.fromkeys(("deadline", "lifespan", "liveliness_lease_duration"), Definition(0, "", "ns", (0, 1e15))),
}

# Each launch argument has its default and its description.
VEHICLE_ARGUMENTS = {
    "image_topic": ("", "The camera's topic, raw, compressed or video. Default: image, in the namespace."),
    "camera_info_topic": ("", "The camera's calibration. Default: camera_info beside the image topic."),
    "odometry_topic": ("", "A nav_msgs/Odometry topic with speed and yaw rate. Default: odometry, in the namespace."),
    "config": ("", "A ROS parameter file with the camera's mount and whatever differs from the category's profile."),
    "signals": ("", "A signal map, as a preset's name or a YAML file; sets bridge.signals."),
    "namespace": (DEFAULT_NAMESPACE, "Namespace of the nodes and their topics."),
    "use_sim_time": ("", "true: follow /clock. Default: as in the config file, else true only with the simulator."),
    "composed": ("false", "true: run all nodes but the bridge in one process, which takes less CPU and memory."),
    "rviz": ("false", "true: open RViz 2."),
}
_CATEGORY_ARGUMENT = ("", f"Vehicle category: {', '.join(CATEGORIES)}. Default: as in the config file, else m1.")
PLAYER_ARGUMENTS = {
    name: ("", DEFINITIONS[f"player.{name}"].description)
    for name in ("bag", "rate", "loop", "paused", "speed", "image_topic", "camera_info_topic", "odometry_topic")
}
SIMULATOR_ARGUMENTS = {"category": _CATEGORY_ARGUMENT, **VEHICLE_ARGUMENTS}
REPLAY_ARGUMENTS = {**SIMULATOR_ARGUMENTS, **PLAYER_ARGUMENTS, "use_sim_time": ("", "Always true in a replay.")}


@dataclass(frozen=True)
class GraphNode:
    name: str  # of its executable, and of its module in ldws_ros.nodes
    namespace: str
    parameters: Mapping[str, Value | list[Value]]
    remappings: Mapping[str, str]

    def ros_arguments(self) -> list[str]:
        """For the node's command line, or for `cli_args` where nodes share a process."""
        arguments = ["--ros-args", "-r", f"__ns:={self.namespace}"]
        for topic, target in self.remappings.items():
            arguments += ["-r", f"{topic}:={target}"]
        for name, value in self.parameters.items():
            arguments += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
        return arguments


@dataclass(frozen=True)
class Graph:
    settings: Settings
    namespace: str
    use_sim_time: bool
    nodes: tuple[GraphNode, ...]
    environment: Mapping[str, str]  # to add before ROS starts; holds nothing that the user has set


def describe_graph(
    category: str | None = None,
    config: Path | str | None = None,
    values: Mapping[str, object] | None = None,
    *,
    namespace: str = DEFAULT_NAMESPACE,
    image_topic: str = "",
    camera_info_topic: str = "",
    odometry_topic: str = "",
    signals: str = "",
    use_sim_time: bool | None = None,
    sim: bool = False,
    replay: bool = False,
    composed: bool = False,
) -> Graph:
    """Checks everything the user gave, so that a mistake is one `InputError` before any node starts.

    With `replay`, the topics are those to take from the bag in `player.bag`, and nothing is remapped.
    """
    given = {**(read_parameter_file(user_path(config)) if config else {}), **(values or {})}
    if sim:
        given.pop("bridge.signals", None)  # that map is the real vehicle's, and may steer it
    signal_map = None
    if signals := signals or str(given.get("bridge.signals", "")):
        given["bridge.signals"], signal_map = map_location(signals), load_signal_map(signals)
        if sim and signal_map.output:
            raise InputError(f"{signals} has an output, through which the simulator would steer a real vehicle")
    if replay:
        topics = {"image_topic": image_topic, "camera_info_topic": camera_info_topic, "odometry_topic": odometry_topic}
        given |= {f"player.{name}": topic for name, topic in topics.items() if topic}
        given["bridge.actuate"] = False
    elif camera_name(topic := image_topic.strip().rstrip("/")) != topic:
        given.setdefault("camera.transport", "compressed")
    settings = load_settings(category, values=given)
    if signal_map:
        can_input(signal_map, settings)  # checks the DBC, and opens no bus
    ros = {name: _ros_value(name, raw) for name, raw in given.items() if is_ros_parameter(name)}
    if replay:
        if use_sim_time is False:
            raise InputError("use_sim_time is false, but a replay needs it")
        use_sim_time = True  # whatever the vehicle's own config file says
    elif use_sim_time is None:
        use_sim_time = bool(ros.get("use_sim_time", sim))
    if sim:
        from ldws_ros.sim.mount import with_measured_mount  # a vehicle never loads the simulator

        if not use_sim_time:
            raise InputError("use_sim_time is false, but the simulator needs it")
        own = {"lkas.external_actuator": True, "bridge.signals": given.get("bridge.signals", str(config_path(SIM_MAP)))}
        settings = with_values(with_measured_mount(settings), own)
    check_plugins(settings)
    parameters = {"category": settings.category, **settings.given_values(), **ros}
    namespace = "/" + (namespace.strip("/ ") and _checked_name("namespace", namespace).lstrip("/"))
    remappings = {} if replay else _remappings(image_topic, camera_info_topic, odometry_topic)
    names = (*STACK, SIMULATOR) if sim else _replay_nodes(settings) if replay else STACK
    if composed:
        names = (COMPOSED, *(name for name in names if name == BRIDGE or name not in STACK))
    nodes = tuple(
        GraphNode(name, namespace, {**parameters, "use_sim_time": use_sim_time and name not in _CLOCKS}, remappings)
        for name in names
    )
    return Graph(settings, namespace, use_sim_time, nodes, node_environment(os.environ))


def _replay_nodes(settings: Settings) -> tuple[str, ...]:
    from ldws_ros.recordings.playback import open_playback  # a vehicle never loads the bag reader

    with open_playback(settings) as playback:
        return (*(name for name in STACK if not (name == BRIDGE and playback.replaces_bridge)), PLAYER)


def _remappings(image_topic: str, camera_info_topic: str, odometry_topic: str) -> dict[str, str]:
    remappings = {}
    if image_topic:
        image = camera_name(named := _checked_name("image_topic", image_topic))
        camera, slash, _ = image.rpartition("/")
        remappings = {
            "image": image,
            "image/compressed": f"{image}/compressed" if image == named else named,
            "camera_info": f"{camera}{slash}camera_info",
        }
    if camera_info_topic:
        remappings["camera_info"] = _checked_name("camera_info_topic", camera_info_topic)
    if odometry_topic:
        remappings["odometry"] = _checked_name("odometry_topic", odometry_topic)
    return remappings


def _checked_name(argument: str, raw: str) -> str:
    name = raw.strip().rstrip("/")
    if not ROS_NAME.fullmatch(name):
        raise InputError(
            f"{argument} is {raw!r}, but a ROS name has only letters, digits and '_' between its slashes, "
            "and no part starts with a digit"
        )
    return name


def _ros_value(name: str, raw: object) -> Value:
    """ROS refuses its own parameters in the wrong type, and the file reader hands them over as text."""
    if not name.startswith("qos_overrides."):
        return SWITCH.parse(name, raw)
    policy = name.rpartition(".")[2]
    if policy not in _QOS_POLICIES:
        raise InputError(f"{name} must end in a QoS policy: {', '.join(_QOS_POLICIES)}")
    return _QOS_POLICIES[policy].parse(name, raw)
