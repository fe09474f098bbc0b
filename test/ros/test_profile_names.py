import pytest

from ldws_ros.ros.environment import NEW_PROFILE_VARIABLE as NEW
from ldws_ros.ros.environment import PROFILE_VARIABLE as OLD
from ldws_ros.ros.environment import Segment, choose_segment, keep_one_name, name_for_this_ros
from ldws_ros.util.resources import config_path

OURS, SMALL = (str(config_path(f"fastdds_local{size}.xml")) for size in ("", "_small"))


@pytest.mark.parametrize(
    ("distribution", "given", "expected"),
    [
        ("humble", {OLD: OURS}, {OLD: SMALL, NEW: SMALL}),
        ("", {OLD: OURS, NEW: OURS}, {OLD: SMALL, NEW: SMALL}),
        ("kilted", {OLD: OURS}, {NEW: SMALL}),
        ("kilted", {OLD: OURS, NEW: "own.xml"}, {NEW: "own.xml"}),
        ("kilted", {}, {}),
    ],
)
def test_each_fast_dds_finds_the_chosen_profile(distribution, given, expected):
    environment = {"ROS_DISTRO": distribution, **given}
    keep_one_name(environment)
    choose_segment(environment, Segment.MESSAGES)
    name_for_this_ros(environment)
    assert environment == {"ROS_DISTRO": distribution, **expected}
