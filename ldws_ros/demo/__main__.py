"""`make demo`: the nodes as separate processes against the simulator. Arguments are parameters as NAME=VALUE."""

import os
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.node import Node

from ldws_ros.demo.processes import ModuleProcess, private_domain, stop_all
from ldws_ros.demo.story import Story
from ldws_ros.messages import decode
from ldws_ros.ros.discovery import stop_discovery
from ldws_ros.ros.executor import Spinner
from ldws_ros.ros.graph import Graph, describe_graph
from ldws_ros.ros.running import ros_session, stop_requests
from ldws_ros.ros.topics import TOPICS, topic_class
from ldws_ros.settings import parse_assignments
from ldws_ros.util.errors import InputError

_LONGEST_DRIVE = 30.0  # s of simulated time
_LONGEST_STANDSTILL = 90.0  # s of wall time without news from the simulator
_DEPTH = 100


def main() -> None:
    try:
        sys.exit(_demo(sys.argv[1:]))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


def _demo(assignments: Sequence[str]) -> int:
    with stop_requests() as stop_requested, private_domain() as domain, tempfile.TemporaryDirectory() as folder:
        os.environ["ROS_HOME"] = folder  # so that nothing is restored from an earlier run, or left to a later one
        summary = Path(folder) / "summary.txt"
        values = {"hmi.sound": False, **parse_assignments(assignments), "monitor.summary_file": str(summary)}
        graph = describe_graph(values=values, sim=True)
        print(f"Starting {len(graph.nodes)} ROS 2 nodes in domain {domain}, on this machine only.")
        print("The driver lets go of the wheel twice. Figures are the simulator's truth.\n", flush=True)
        story = Story(graph.settings.category)
        processes = [ModuleProcess.of_node(node, Path(folder)) for node in graph.nodes]
        try:
            faults = _watch(graph, story, processes, stop_requested)
        finally:
            statuses = stop_all(processes)
        for process, status in zip(processes, statuses, strict=True):
            if status not in (0, -signal.SIGINT) and not stop_requested():
                faults.append(f"{process.name} ended with status {status}")
                print(process.output, file=sys.stderr)
        if summary.exists():
            print(f"\n{summary.read_text(encoding='utf-8')}")
    print(f"FAILED: {'; '.join(faults)}." if faults else "PASSED: warned and steered back on the left and the right.")
    return int(bool(faults))


def _watch(graph: Graph, story: Story, processes: Sequence[ModuleProcess], stop: Callable[[], bool]) -> list[str]:
    """Tells the story as it happens, and gives its faults."""
    with ros_session([]):
        node = Node("demo", namespace=graph.namespace, enable_rosout=False)
        tellers = {"reference": story.on_reference, "warning/status": story.on_warning}
        for topic, teller in {**tellers, "steering_command": story.on_command}.items():
            node.create_subscription(topic_class(topic), topic, partial(_tell, topic, teller), _DEPTH)
        try:
            return _spin(partial(Spinner([node]).spin_once, 0.2), story, processes, stop)
        finally:
            stop_discovery(node.context)
            node.destroy_node()


def _spin(
    spin_once: Callable[[], None], story: Story, processes: Sequence[ModuleProcess], stop: Callable[[], bool]
) -> list[str]:
    seen, seen_at = story.time, time.monotonic()
    while not story.is_over and story.time < _LONGEST_DRIVE:
        spin_once()
        if story.time > seen:
            seen, seen_at = story.time, time.monotonic()
        if stop():
            return ["interrupted"]
        if any(each.process.poll() is not None for each in processes):
            return ["a node ended early"]
        if time.monotonic() - seen_at > _LONGEST_STANDSTILL:
            return ["nothing comes from the simulator: check that /dev/shm has 300 MB free"]
    return story.faults()


def _tell(topic: str, teller: Any, message: Any) -> None:
    if line := teller(decode(TOPICS[topic], message)):
        print(line, flush=True)


if __name__ == "__main__":
    main()
