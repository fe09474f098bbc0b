"""The ROS 2 nodes, one module for each executable."""

import signal
import sys
from importlib import import_module
from typing import Any

if sys.argv[:1] == ["-m"]:  # `python -m` is about to import a node: until that is done, Ctrl-C simply ends it
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def node_class(name: str) -> Any:
    return getattr(import_module(f"{__name__}.{name}"), f"{name.title().replace('_', '')}Node")
