"""Humble has no wheels to test on, so this keeps out what its rclpy lacks and a later one offers."""

import re
from pathlib import Path

SOURCES = Path(__file__).parents[2] / "ldws_ros"
NEWER_MODULES = "clock_type|event_handler|experimental|parameter_client|parameter_event_handler|type_hash"
NEWER_NAMES = (
    "add_(pre|post)_set_parameters_callback|autostart|BEST_AVAILABLE|count_(clients|services)|get_publisher_count"
    "|TimerInfo|topic_type_hash|wait_for_node"
)


def test_nothing_of_rclpy_is_used_that_came_after_humble():
    newer = re.compile(rf"\brclpy(\.| import )({NEWER_MODULES})\b|\b({NEWER_NAMES})\b")
    found = {path: newer.search(path.read_text(encoding="utf-8")) for path in SOURCES.rglob("*.py")}
    assert SOURCES / "ros" / "base.py" in found
    assert {path: match[0] for path, match in found.items() if match} == {}
