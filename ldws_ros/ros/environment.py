"""The environment that a node's process needs before ROS starts, above all its Fast DDS profile."""

from collections.abc import Mapping, MutableMapping
from enum import Enum
from pathlib import Path

from ldws_ros.util.resources import config_path
from ldws_ros.util.threads import THREAD_VARIABLES

PROFILE_VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE"
NEW_PROFILE_VARIABLE = "FASTDDS_DEFAULT_PROFILES_FILE"  # its name from Fast DDS 3 on, which came with Kilted
_OWN_TRANSPORT_VARIABLES = (PROFILE_VARIABLE, NEW_PROFILE_VARIABLE, "FASTDDS_BUILTIN_TRANSPORTS")
_OWN_PROFILES = (Path("DEFAULT_FASTRTPS_PROFILES.xml"), Path("DEFAULT_FASTDDS_PROFILES.xml"))  # in the working folder


def node_environment(current: Mapping[str, str]) -> dict[str, str]:
    """One thread for linear algebra, whose idle threads spin, and room in shared memory for whole frames."""
    added = {name: "1" for name in THREAD_VARIABLES if not current.get(name)}
    if not any(map(current.get, _OWN_TRANSPORT_VARIABLES)) and not any(map(Path.exists, _OWN_PROFILES)):
        reach = current.get("ROS_AUTOMATIC_DISCOVERY_RANGE")
        local = current.get("ROS_LOCALHOST_ONLY") == "1" or reach in ("LOCALHOST", "OFF")
        added[PROFILE_VARIABLE] = str(config_path("fastdds_local.xml" if local else "fastdds.xml"))
    return added


class Segment(Enum):
    """The shared memory that a node needs for what it sends. The values end the profiles' names."""

    MESSAGES = "_small"
    OVERLAY = "_medium"
    FRAMES = ""


def choose_segment(environment: MutableMapping[str, str], segment: Segment) -> None:
    """Swaps one of our DDS profiles for its twin of that size, before ROS starts. A user's own profile stays."""
    for name in ("fastdds", "fastdds_local"):
        twin = config_path(f"{name}{segment.value}.xml")
        if environment.get(PROFILE_VARIABLE) == str(config_path(f"{name}.xml")) and twin.exists():
            environment[PROFILE_VARIABLE] = str(twin)


def keep_one_name(environment: MutableMapping[str, str]) -> None:
    """Drops the new variable if it equals the old, so that changing the old one holds for every version."""
    if environment.get(NEW_PROFILE_VARIABLE) == environment.get(PROFILE_VARIABLE):
        environment.pop(NEW_PROFILE_VARIABLE, None)


def name_for_this_ros(environment: MutableMapping[str, str]) -> None:
    """Sets both variables, unless the distribution warns of the old one. A user's own new one wins."""
    if profile := environment.get(PROFILE_VARIABLE):
        environment.setdefault(NEW_PROFILE_VARIABLE, profile)
        if environment.get("ROS_DISTRO", "") >= "kilted":  # they are named in alphabetical order
            del environment[PROFILE_VARIABLE]
