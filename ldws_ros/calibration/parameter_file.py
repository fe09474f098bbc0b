"""Writes the estimates as a ROS parameter file that can replace the user's own."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import yaml

from ldws_ros.calibration.estimates import Estimate, Kept, ParameterResult, Undetermined
from ldws_ros.settings import Settings, read_parameter_file
from ldws_ros.settings.loading import is_our_node
from ldws_ros.settings.parameters import is_ros_parameter
from ldws_ros.settings.schema import Value
from ldws_ros.util.errors import InputError
from ldws_ros.util.textfiles import read_text

_ESTIMATE = re.compile(r"^\s*# ([\w.]+): (-?\d+(?:\.\d+)?) \+/- ", re.MULTILINE)


def _describe(result: ParameterResult) -> str:
    if isinstance(result, Estimate):
        return f"{result.name}: {result} ({result.remark})"
    return f"{result.name}: {'kept' if isinstance(result, Kept) else 'not determined'}: {result.reason}"


def summary(results: Sequence[ParameterResult]) -> list[str]:
    """A line for each estimate, and one for each reason that there is none."""
    missing = defaultdict(list)
    for result in results:
        if isinstance(result, Undetermined):
            missing[result.reason].append(result.name)
    merged = (Undetermined(", ".join(names), reason) for reason, names in missing.items())
    return [
        _describe(result) for result in (*(each for each in results if not isinstance(each, Undetermined)), *merged)
    ]


def parameter_file(results: Sequence[ParameterResult], settings: Settings, config: Path | None) -> str:
    """The user's `settings` and `config` are carried over, except for the parameters that were estimated."""
    kept = {"category": settings.category, **settings.given_values()}
    for name, text in (read_parameter_file(config) if config else {}).items():
        if is_ros_parameter(name):
            kept[name] = _typed(str(text))
    lines = ["# Measured by ldws calibrate. Each +/- is a 95 % interval.", "/**:", "  ros__parameters:"]
    for result in results:
        lines.append(f"    # {_describe(result)}")
        if isinstance(result, Estimate):
            lines.append(_entry(result.name, result.rounded()[0]))
            kept.pop(result.name, None)
    lines += ["    # As given, not measured.", *(_entry(name, value) for name, value in kept.items()), ""]
    return "\n".join(lines) + (_other_nodes(config) if config else "")


def estimates_in(config: Path | None) -> dict[str, float]:
    """Those that the comments show, if an earlier calibration wrote the file."""
    return {name: float(value) for name, value in _ESTIMATE.findall(read_text(config) if config else "")}


def _typed(text: str) -> Value:
    return {"true": True, "false": False}.get(text.lower(), int(text) if text.isdecimal() else text)


def _entry(name: str, value: Value | list[Value]) -> str:
    if isinstance(value, str) and value != value.encode(errors="replace").decode():
        raise InputError(f"{name} is {value}, which is not valid UTF-8 and cannot go into a parameter file")
    # ROS parameters are strictly typed, so a float keeps its decimal point and text its quotes.
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, str | list) else yaml.safe_dump(value).split()[0]
    return f"    {name}: {text}"


def _other_nodes(config: Path) -> str:
    """The sections for other packages' nodes, with each value spelled as it was."""
    lines = (line.rstrip().expandtabs(4) for line in read_text(config).split("\n"))  # as the settings' loader does
    document = yaml.compose("\n".join(lines), yaml.SafeLoader)
    text = str(yaml.serialize(document, allow_unicode=True)) if _keep_others(document, "") else ""
    if "\ufffd" in text:
        raise InputError(f"{config}: some letters cannot be read, and would be lost: save the file as UTF-8")
    return text


def _keep_others(tree: yaml.Node | None, node: str) -> bool:
    if not isinstance(tree, yaml.MappingNode):
        return False
    tree.flow_style = False
    tree.value = [
        (key, body)
        for key, body in tree.value
        if (not is_our_node(node) if key.value == "ros__parameters" else _keep_others(body, key.value))
    ]
    return bool(tree.value)
