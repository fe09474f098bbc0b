"""Reads parameters from ROS parameter files and from `NAME=VALUE` pairs."""

from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from ldws_ros.errors import InputError
from ldws_ros.settings.schema import Value
from ldws_ros.settings.tree import is_ros_parameter, parse_value
from ldws_ros.textfiles import read_yaml

NODE_NAMES = (
    "vehicle_bridge",
    "lane_perception",
    "lateral_estimator",
    "departure_warning",
    "lkas",
    "hmi",
    "standards_monitor",
    "simulator",
    "bag_player",
)
_MARKER = "ros__parameters"


def read_parameter_file(path: Path) -> dict[str, Value]:
    """The file's values by dotted name, checked. ROS's own parameters are passed on as text.

    The nodes have to agree on the vehicle, so a section for any one of them holds for all.
    Sections for other packages' nodes are skipped.
    """
    document = read_yaml(path)
    sections = [body for node, body in _sections(document, "") if is_our_node(node)]
    if not sections:
        raise InputError(f"{path}: holds no parameters for our nodes: start it with '/**:' and then '{_MARKER}:'")
    values: dict[str, Value] = {}
    try:
        for section in sections:
            for name, raw in _flatten(section, ""):
                value = str(raw) if is_ros_parameter(name) else parse_value(name, raw)
                if values.setdefault(name, value) != value:
                    raise InputError(f"{name} is given as both {values[name]} and {value}")
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return values


def parse_assignments(assignments: Iterable[str]) -> dict[str, Value]:
    values = {}
    for assignment in assignments:
        name, equals, raw = assignment.partition("=")
        if not equals:
            raise InputError(f"'{assignment}' is not of the form NAME=VALUE")
        name = name.strip().removesuffix(":")  # ROS users type NAME:=VALUE
        values[name] = parse_value(name, raw)
    return values


def _sections(tree: Any, node: str) -> Iterator[tuple[str, Any]]:
    if not isinstance(tree, dict):
        return
    if _MARKER in tree and len(tree) > 1:
        stray = next(key for key in tree if key != _MARKER)
        if not any(_sections(tree[stray], stray)):
            raise InputError(f"'{stray}' stands beside '{_MARKER}': indent it further")
    for key, body in tree.items():
        if key == _MARKER:
            yield node, body or {}
        else:
            yield from _sections(body, key)


def is_our_node(node: str) -> bool:
    pattern = node.rpartition("/")[2] or "*"
    return any(fnmatchcase(name, pattern) for name in NODE_NAMES)


def _flatten(tree: Any, name: str) -> Iterator[tuple[str, Any]]:
    if isinstance(tree, dict):
        for key, body in tree.items():
            yield from _flatten(body, f"{name}.{key}" if name else key)
    else:
        yield name, tree
