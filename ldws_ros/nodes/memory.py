"""Fits a node's shared memory to what it sends. Needs no ROS."""

from collections.abc import MutableMapping
from enum import Enum

from ldws_ros.environment import PROFILE_VARIABLE
from ldws_ros.resources import config_path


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
