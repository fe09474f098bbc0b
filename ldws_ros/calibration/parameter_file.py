"""The findings as a ROS parameter file that can take the place of the user's own."""

import json
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import yaml

from ldws_ros.calibration.findings import Estimate, Finding, Undetermined
from ldws_ros.errors import InputError
from ldws_ros.settings import Settings, read_parameter_file
from ldws_ros.settings.files import is_our_node
from ldws_ros.settings.schema import Value
from ldws_ros.settings.tree import is_ros_parameter
from ldws_ros.textfiles import read_text


def _describe(finding: Finding) -> str:
    if isinstance(finding, Estimate):
        return f"{finding.name}: {finding} ({finding.remark})"
    return f"{finding.name}: not determined: {finding.reason}"


def summary(findings: Sequence[Finding]) -> list[str]:
    """A line for each estimate, and one for each reason that there is none."""
    missing = defaultdict(list)
    for finding in findings:
        if isinstance(finding, Undetermined):
            missing[finding.reason].append(finding.name)
    merged = (Undetermined(", ".join(names), reason) for reason, names in missing.items())
    return [_describe(finding) for finding in findings if isinstance(finding, Estimate)] + list(map(_describe, merged))


def parameter_file(findings: Sequence[Finding], settings: Settings, config: Path | None) -> str:
    """`settings` and `config` are the user's. What they hold stays, unless the drive has measured it."""
    kept = {"category": settings.category, **settings.given_values()}
    for name, text in (read_parameter_file(config) if config else {}).items():
        if is_ros_parameter(name):
            kept[name] = _typed(str(text))
    lines = ["# Measured by ldws calibrate. Each +/- is a 95 % interval.", "/**:", "  ros__parameters:"]
    for finding in findings:
        lines.append(f"    # {_describe(finding)}")
        if isinstance(finding, Estimate):
            lines.append(_entry(finding.name, finding.rounded()[0]))
            kept.pop(finding.name, None)
    lines += ["    # As given, not measured.", *(_entry(name, value) for name, value in kept.items()), ""]
    return "\n".join(lines) + (_other_nodes(config) if config else "")


def _typed(text: str) -> Value:
    return {"true": True, "false": False}.get(text.lower(), int(text) if text.isdecimal() else text)


def _entry(name: str, value: Value) -> str:
    if isinstance(value, str) and value != value.encode(errors="replace").decode():
        raise InputError(f"{name} is {value}, which is not valid UTF-8 and cannot go into a parameter file")
    # ROS holds a parameter to its type, so a float keeps its point and text its quotes.
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, str) else yaml.safe_dump(value).split()[0]
    return f"    {name}: {text}"


def _other_nodes(config: Path) -> str:
    """The sections for other packages' nodes, with each value spelled as it was."""
    lines = (line.rstrip().expandtabs(4) for line in read_text(config).split("\n"))  # as the settings are read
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
