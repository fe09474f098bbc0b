"""The arguments of the launch files, each with its default and description. It needs no ROS."""

from ldws_ros.graph import DEFAULT_NAMESPACE
from ldws_ros.settings import CATEGORIES, DEFINITIONS

VEHICLE_ARGUMENTS = {
    "image_topic": ("", "The camera's topic, raw or compressed. Default: image, in the namespace."),
    "camera_info_topic": ("", "The camera's calibration. Default: camera_info beside the image topic."),
    "odometry_topic": ("", "A nav_msgs/Odometry topic with speed and yaw rate. Default: odometry, in the namespace."),
    "config": ("", "A ROS parameter file with the camera's mount and whatever differs from the category's profile."),
    "signals": ("", "A signal map, as a preset's name or a YAML file; sets bridge.signals."),
    "namespace": (DEFAULT_NAMESPACE, "Namespace of the nodes and their topics."),
    "use_sim_time": ("", "true: follow /clock. Default: as in the config file, else true only with the simulator."),
    "rviz": ("false", "true: open RViz 2."),
}
_CATEGORY_ARGUMENT = ("", f"Vehicle category: {', '.join(CATEGORIES)}. Default: as in the config file, else m1.")
PLAYER_ARGUMENTS = {
    name: ("", DEFINITIONS[f"player.{name}"].description)
    for name in ("bag", "rate", "loop", "paused", "speed", "image_topic", "camera_info_topic", "odometry_topic")
}
SIMULATOR_ARGUMENTS = {"category": _CATEGORY_ARGUMENT, **VEHICLE_ARGUMENTS}
REPLAY_ARGUMENTS = {**SIMULATOR_ARGUMENTS, **PLAYER_ARGUMENTS, "use_sim_time": ("", "Always true in a replay.")}
