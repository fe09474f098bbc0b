"""Fits a node's process to what it does with camera frames. Needs no ROS."""

import ctypes
from collections.abc import MutableMapping
from contextlib import suppress
from enum import Enum

from ldws_ros.environment import PROFILE_VARIABLE
from ldws_ros.resources import config_path

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from glibc's malloc.h
_LARGEST_HEAP_BLOCK = 32 << 20  # bytes; glibc allows no more
_KEPT_FREE = 128 << 20  # bytes


class Segment(Enum):
    """The shared memory that a node needs for what it sends. The values end the profiles' names."""

    MESSAGES = "_small"
    OVERLAY = "_medium"
    FRAMES = ""


def reuse_frame_buffers() -> None:
    """Keeps glibc from giving a frame's buffers back: faulting them in again costs as much as finding the lane."""
    with suppress(AttributeError):  # another C library
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, _LARGEST_HEAP_BLOCK)
        mallopt(_M_TRIM_THRESHOLD, _KEPT_FREE)


def choose_segment(environment: MutableMapping[str, str], segment: Segment) -> None:
    """Swaps one of our DDS profiles for its twin of that size, before ROS starts. A user's own profile stays."""
    for name in ("fastdds", "fastdds_local"):
        twin = config_path(f"{name}{segment.value}.xml")
        if environment.get(PROFILE_VARIABLE) == str(config_path(f"{name}.xml")) and twin.exists():
            environment[PROFILE_VARIABLE] = str(twin)
