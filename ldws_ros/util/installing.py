"""Tells the user how to install what is missing."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ldws_ros.util.errors import InputError

# What rosdep leaves out, by the modules that it brings: the purpose, and what to ask pip for.
_BAGS = "Recordings and logs need rosbags", "'rosbags>=0.11.7'"
_CAN = "CAN sources need python-can and cantools", "cantools"
_FROM_PIP = {
    "rosbags": _BAGS,
    "backports": _BAGS,
    "lz4": _BAGS,
    "can": _CAN,
    "cantools": _CAN,
    "av": ("H.264 and HEVC topics need PyAV", "'av>=17'"),
    "asammdf": ("MDF files need asammdf", "asammdf"),
}
_NEED_NUMPY_2 = ("asammdf",)


def apt_name(ros_package: str) -> str:
    """In the sourced distribution."""
    return f"ros-{os.environ.get('ROS_DISTRO') or '$ROS_DISTRO'}-{ros_package.replace('_', '-')}"


def pip_command(requirement: str) -> str:
    """Outside a virtual environment it installs for the user alone, and nothing that would hide apt's NumPy."""
    if sys.prefix != sys.base_prefix:
        return f"pip install {requirement}"
    if requirement in _NEED_NUMPY_2:
        return (
            f"python3 -m venv ~/ldws && ~/ldws/bin/pip install . {requirement} in the checkout of ldws_ros, and then "
            "use ~/ldws/bin/ldws in a shell without ROS. Elsewhere it would bring a NumPy that breaks apt's OpenCV"
        )
    return f"PIP_BREAK_SYSTEM_PACKAGES=1 pip install --user {requirement}"


@contextmanager
def naming_missing_libraries() -> Iterator[None]:
    """Turns the failed import of an optional library, absent or too old, into an InputError."""
    try:
        yield
    except ImportError as error:
        if (known := _FROM_PIP.get((error.name or "").partition(".")[0])) is None:
            raise
        purpose, requirement = known
        raise InputError(f"{purpose} ({error.msg.partition(' (')[0]}). Run: {pip_command(requirement)}") from error
