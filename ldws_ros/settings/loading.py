"""Builds settings in layers: the defaults, the category's profile, a ROS parameter file, and `NAME=VALUE` pairs."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from difflib import get_close_matches
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any

from ldws_ros.settings import node_names
from ldws_ros.settings.parameters import DEFINITIONS, Settings, is_ros_parameter, parse_value
from ldws_ros.settings.plugin_values import PREFIX, from_assignment, parse_keeping_quotes, typed
from ldws_ros.settings.schema import Value
from ldws_ros.util.errors import InputError
from ldws_ros.util.resources import config_path
from ldws_ros.util.textfiles import parse_yaml, read_text

_SECTION_KEY = "ros__parameters"
# Unless the user sets it, each of these parameters takes the value of the other.
_DEFAULTS_FROM = {"vehicle.front_axle_x": "vehicle.wheelbase", "vehicle.rear_width": "vehicle.width"}
_WARNING_PRESETS = {
    "early": {"warning.trigger_line": 0.3, "warning.look_ahead": 0.75},
    "normal": {"warning.trigger_line": 0.1, "warning.look_ahead": 0.5},
    "late": {"warning.trigger_line": -0.05, "warning.look_ahead": 0.2},
}


def load_settings(
    category: str | None = None, config: Path | str | None = None, values: Mapping[str, object] | None = None
) -> Settings:
    """Settings for a category (default: the file's, or m1), changed by a parameter file and then by `values`."""
    layers = {**(read_parameter_file(Path(config)) if config else {}), **(values or {})}
    given = {name: parse_value(name, raw) for name, raw in layers.items() if not is_ros_parameter(name)}
    named = given.pop("category", None)
    chosen = str(parse_value("category", category or named or "m1"))
    if named and named != chosen:
        raise InputError(f"the parameters are for category {named}, but {chosen} was asked for")
    own = tuple((name, given[name]) for name in sorted(given) if name.startswith(PREFIX))
    settings = Settings(category=chosen, given=frozenset(given), plugin_values=own)
    for name, value in {**_profile(chosen), **given}.items():
        if name in DEFINITIONS:
            settings = _assign(settings, name, value)
    derived = {target: settings.value(source) for target, source in _DEFAULTS_FROM.items()}
    for name, value in {**derived, **_WARNING_PRESETS[settings.warning.setting]}.items():
        if name not in given:
            settings = _assign(settings, name, value)
    _check_consistency(settings)
    return settings


def with_values(settings: Settings, values: Mapping[str, object]) -> Settings:
    """The same settings with more values given."""
    return load_settings(settings.category, values={**settings.given_values(), **values})


@cache
def _profile(category: str) -> dict[str, Value]:
    return read_parameter_file(config_path(f"{category}.yaml"))


def _assign(group: Any, name: str, value: Value) -> Any:
    head, _, rest = name.partition(".")
    return replace(group, **{head: _assign(getattr(group, head), rest, value) if rest else value})


def _check_consistency(settings: Settings) -> None:
    vehicle = settings.vehicle
    if vehicle.maximum_mass < vehicle.kerb_mass:
        raise InputError(
            f"vehicle.maximum_mass ({vehicle.maximum_mass:g} kg) is below vehicle.kerb_mass ({vehicle.kerb_mass:g} kg)"
        )


def read_parameter_file(path: Path) -> dict[str, Any]:
    """The file's values by dotted name, checked. ROS's own parameters are passed on as text.

    The nodes have to agree on the vehicle, so a section for any one of them holds for all.
    Sections for other packages' nodes are skipped.
    """
    text = read_text(path)
    document = (parse_keeping_quotes if "plugin" in text else parse_yaml)(text, str(path))
    values: dict[str, Any] = {}
    try:
        sections = [body for node, body in _sections(document, "") if is_our_node(node)]
        if not sections:
            raise InputError(f"holds no parameters for our nodes: start it with '/**:' and then '{_SECTION_KEY}:'")
        for section in sections:
            for name, raw in _flatten(section, ""):
                spelt = typed(raw) if name.startswith(PREFIX) else raw
                value = str(raw) if is_ros_parameter(name) else parse_value(name, spelt)
                if values.setdefault(name, value) != value:
                    raise InputError(f"{name} is given as both {values[name]} and {value}")
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return values


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    values = {}
    for assignment in assignments:
        name, equals, raw = assignment.partition("=")
        if not equals:
            raise InputError(f"'{assignment}' is not of the form NAME=VALUE")
        name = name.strip().removesuffix(":")  # ROS users type NAME:=VALUE
        values[name] = parse_value(name, from_assignment(name, raw) if name.startswith(PREFIX) else raw)
    return values


def _sections(tree: Any, node: str) -> Iterator[tuple[str, Any]]:
    if not isinstance(tree, dict):
        return
    if _SECTION_KEY in tree and len(tree) > 1:
        stray = next(key for key in tree if key != _SECTION_KEY)
        if not any(_sections(tree[stray], stray)):
            raise InputError(f"'{stray}' stands beside '{_SECTION_KEY}': indent it further")
    for key, body in tree.items():
        if key == _SECTION_KEY:
            _check_node_name(node, body)
            yield node, body or {}
        elif inner := list(_sections(body, key)):
            yield from inner
        elif name := _our_parameter(body, key):
            raise InputError(f"{name} would be lost: it has to stand below '/**:' and then '{_SECTION_KEY}:'")
        elif node and is_our_node(node) and get_close_matches(key, [_SECTION_KEY], cutoff=0.8):
            raise InputError(f"unknown key '{key}': did you mean '{_SECTION_KEY}'?")


def _check_node_name(node: str, body: Any) -> None:
    """Catches a misspelt node name: our parameters under a name that is close to one of our nodes'."""
    close = get_close_matches(node.rpartition("/")[2].lower(), node_names.ALL, 1)
    if close and not is_our_node(node) and _our_parameter(body, ""):
        raise InputError(f"unknown node '{node}': did you mean '{close[0]}'?")


def _our_parameter(tree: Any, name: str) -> str:
    """The first of our parameters in the tree. Only dotted names count, as other packages may use the others too."""
    names = (found for found, _ in _flatten(tree, name) if "." in found)
    return next((found for found in names if found in DEFINITIONS or found.startswith(PREFIX)), "")


def is_our_node(node: str) -> bool:
    pattern = node.rpartition("/")[2] or "*"
    return any(fnmatchcase(name, pattern) for name in node_names.ALL)


def _flatten(tree: Any, name: str) -> Iterator[tuple[str, Any]]:
    if isinstance(tree, dict):
        for key, body in tree.items():
            yield from _flatten(body, f"{name}.{key}" if name else str(key))
    else:
        yield name, tree
