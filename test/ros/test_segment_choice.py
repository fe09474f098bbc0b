"""Which DDS profile a node starts with."""

import re
from pathlib import Path
from xml.etree.ElementTree import canonicalize

import pytest

from ldws_ros.ros.environment import PROFILE_VARIABLE, Segment, choose_segment, node_environment


def size_and_rest(environment):
    text = canonicalize(Path(environment[PROFILE_VARIABLE]).read_text(), strip_text=True)
    [size] = re.findall(r"<segment_size>(\d+)", text)
    return int(size), re.sub(rf"{size}|small_|medium_|large_", "", text)


@pytest.mark.parametrize("reach", ["SUBNET", "LOCALHOST"])
@pytest.mark.parametrize(("segment", "megabytes"), [(Segment.MESSAGES, 2), (Segment.OVERLAY, 8), (Segment.FRAMES, 32)])
def test_our_profile_keeps_its_transports_and_gets_the_segment(reach, segment, megabytes):
    environment = node_environment({"ROS_AUTOMATIC_DISCOVERY_RANGE": reach})
    _, transports = size_and_rest(environment)
    choose_segment(environment, segment)
    assert size_and_rest(environment) == (megabytes << 20, transports)


@pytest.mark.parametrize("given", [{}, {PROFILE_VARIABLE: "/etc/vehicle/fastdds.xml"}])
def test_a_users_own_choice_stays(given):
    environment = dict(given)
    choose_segment(environment, Segment.MESSAGES)
    assert environment == given
