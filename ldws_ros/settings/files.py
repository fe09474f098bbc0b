"""Reads parameters from ROS parameter files and from `NAME=VALUE` pairs."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from ldws_ros.errors import InputError
from ldws_ros.settings import node_names
from ldws_ros.settings.schema import Value
from ldws_ros.settings.tree import DEFINITIONS, is_ros_parameter, parse_value
from ldws_ros.textfiles import read_yaml

_MARKER = "ros__parameters"


def read_parameter_file(path: Path) -> dict[str, Value]:
    """The file's values by dotted name, checked. ROS's own parameters are passed on as text.

    The nodes have to agree on the vehicle, so a section for any one of them holds for all.
    Sections for other packages' nodes are skipped.
    """
    document = read_yaml(path)
    values: dict[str, Value] = {}
    try:
        sections = [body for node, body in _sections(document, "") if is_our_node(node)]
        if not sections:
            raise InputError(f"holds no parameters for our nodes: start it with '/**:' and then '{_MARKER}:'")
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
            _check_node_name(node, body)
            yield node, body or {}
        elif inner := list(_sections(body, key)):
            yield from inner
        elif name := _our_parameter(body, key):
            raise InputError(f"{name} would be lost: it has to stand below '/**:' and then '{_MARKER}:'")
        elif node and is_our_node(node) and get_close_matches(key, [_MARKER], cutoff=0.8):
            raise InputError(f"unknown key '{key}': did you mean '{_MARKER}'?")


def _check_node_name(node: str, body: Any) -> None:
    """Our parameters under a name like one of our nodes' are not another package's."""
    close = get_close_matches(node.rpartition("/")[2].lower(), node_names.ALL, 1)
    if close and not is_our_node(node) and _our_parameter(body, ""):
        raise InputError(f"unknown node '{node}': did you mean '{close[0]}'?")


def _our_parameter(tree: Any, name: str) -> str:
    """The first one in it that has a group, as other packages may use the short names too."""
    return next((found for found, _ in _flatten(tree, name) if "." in found and found in DEFINITIONS), "")


def is_our_node(node: str) -> bool:
    pattern = node.rpartition("/")[2] or "*"
    return any(fnmatchcase(name, pattern) for name in node_names.ALL)


def _flatten(tree: Any, name: str) -> Iterator[tuple[str, Any]]:
    if isinstance(tree, dict):
        for key, body in tree.items():
            yield from _flatten(body, f"{name}.{key}" if name else key)
    else:
        yield name, tree
