"""No name that a release has promised has gone. Mend the code when one of these fails, never the release's files."""

import json
from functools import cache
from pathlib import Path

import pytest
from public_surface import SECTIONS

from ldws_ros import __version__

RELEASES = {file.parent.name: json.loads(file.read_bytes()) for file in Path(__file__).parent.glob("*/names.json")}


@cache
def current(section):
    if section == "topics":
        pytest.importorskip("ros_harness")  # which itself skips where ROS is absent
    return set(SECTIONS[section]().names)


def test_this_release_has_left_its_names():
    assert all(RELEASES[__version__][section] for section in SECTIONS)


@pytest.mark.parametrize(("release", "section"), [(name, part) for name in sorted(RELEASES) for part in RELEASES[name]])
def test_no_released_name_has_gone(release, section):
    assert [name for name in RELEASES[release][section] if name not in current(section)] == []


@pytest.mark.parametrize("release", sorted(RELEASES))
def test_no_released_message_has_gained_a_field(release):
    released = {line for line in RELEASES[release]["messages"] if "=" not in line}
    messages = {line.split()[0] for line in released}
    assert {line for line in current("messages") if line.split()[0] in messages and "=" not in line} == released
