"""The plug-ins' own parameters. They have no definitions, so each takes the type that ROS would read from its text."""

import json
import math
import re
from array import array
from typing import Any

import yaml

from ldws_ros.settings.schema import Definition, Value
from ldws_ros.util.errors import InputError
from ldws_ros.util.textfiles import parse_yaml

PREFIX = "plugin."
PluginValue = Value | tuple[Value, ...]

_NAME = re.compile(r"plugin(\.[A-Za-z_][A-Za-z0-9_]*)+")
_TRUTHS = {
    spelling: word in ("true", "yes", "y", "on")
    for word in ("true", "yes", "y", "on", "false", "no", "n", "off")
    for spelling in (word, word.title(), word.upper())
}
_BASES = {r"0[xX][0-9a-fA-F]+": 16, r"0[0-7]*": 8, r"[1-9][0-9]{0,30}": 10}
_DECIMAL = re.compile(r"[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?|\.?inf|\.?nan|infinity)", re.IGNORECASE)


class _Quoted(str):
    """Stays text, whatever it looks like."""


class _QuoteLoader(yaml.BaseLoader):
    def construct_scalar(self, node: Any) -> str:
        return _Quoted(node.value) if node.style else str(node.value)


def parse_keeping_quotes(text: str, source: str) -> Any:
    """As `parse_yaml`, but `typed` can tell which of the strings were in quotes."""
    parse_yaml(text, source)  # for its limits and its messages
    try:
        return yaml.load(text.expandtabs(4), _QuoteLoader)
    except yaml.YAMLError as error:
        raise InputError(f"{source}: not valid YAML: {' '.join(str(error).split())}") from error


def typed(raw: Any) -> Any:
    """The value that a string, or a list of them, spells."""
    if not isinstance(raw, str):
        return [typed(item) for item in raw] if isinstance(raw, list) else raw
    if isinstance(raw, _Quoted):
        return str(raw)
    text = raw.replace("\N{MINUS SIGN}", "-")
    for digits, base in _BASES.items():
        if re.fullmatch(f"[-+]?{digits}", text):
            return int(text, base)
    if _DECIMAL.fullmatch(text):
        return float(text.replace(".", "") if text[-1].isalpha() else text)
    return _TRUTHS.get(raw, raw)


def from_assignment(name: str, text: str) -> Any:
    text = text.strip()
    return typed(parse_keeping_quotes(text, name) if text.startswith(("[", "{", "'", '"')) else text)


def to_assignment(value: object) -> str:
    """The text from which `from_assignment` gives the same value."""
    return json.dumps(value, ensure_ascii=False)


def checked(name: str, raw: object) -> PluginValue:
    """Only what a ROS parameter can hold, so that what works in a command also works in the nodes."""
    if not _NAME.fullmatch(name):
        raise InputError(f"'{name}' is no name: each part has only letters, digits and '_', and starts with no digit")
    if _is_scalar(raw) and isinstance(raw, Value):
        return raw
    if isinstance(raw, list | tuple | array) and all(map(_is_scalar, raw)):
        kinds = {next(kind for kind in (bool, int, float, str) if isinstance(item, kind)) for item in raw}
        if kinds == {int, float}:
            return tuple(map(float, raw))
        if len(kinds) == 1:
            return tuple(raw)
    hint = " (save the file as UTF-8)" if "\ufffd" in str(raw) else ""
    raise InputError(
        f"{name} is {raw!r}, but must be a finite number, true or false, text, or a list of one or more of one of "
        f"these kinds{hint}"
    )


def _is_scalar(raw: object) -> bool:
    if isinstance(raw, str):
        return "\ufffd" not in raw
    return abs(raw) < 2**63 if isinstance(raw, int) else isinstance(raw, float) and math.isfinite(raw)


def like(default: Any, name: str, value: Any) -> Any:
    """The value in the default's type. A default of None, or an empty list's items, may be of any."""
    if isinstance(default, list | tuple):
        if not isinstance(value, list):
            raise InputError(f"{name} is {value!r}, but must be a list, such as {to_assignment(default)}")
        model = next((item for item in default if isinstance(item, float)), default[0] if default else None)
        items = [like(model, f"an item of {name}", item) for item in value]
        return items if isinstance(default, list) else tuple(items)
    if default is None or (isinstance(default, str) and isinstance(value, str)):
        return value
    if isinstance(default, str):
        raise InputError(f"{name} is {value!r}, but must be text: put it in quotes")
    if not isinstance(default, Value):
        raise InputError(f"the default of {name} must be a number, True or False, text, a list of these, or None")
    return value if type(value) is type(default) else Definition(default, "").parse(name, value)
