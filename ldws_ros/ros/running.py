"""Runs nodes in this process until it is told to stop."""

import gc
import logging
import math
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import rclpy
from rclpy.logging import get_logger
from rclpy.signals import SignalHandlerOptions

from ldws_ros.ros.base import StageNode
from ldws_ros.ros.discovery import stop_discovery
from ldws_ros.ros.environment import Segment, choose_segment, keep_one_name, name_for_this_ros
from ldws_ros.ros.executor import Spinner
from ldws_ros.ros.graph import Graph
from ldws_ros.ros.parameters import declare_settings
from ldws_ros.settings.plugins import CONTROLLER, DETECTOR, RULE, is_built_in, warn_of_unread
from ldws_ros.util.allocator import keep_freed_images, release_freed_memory
from ldws_ros.util.errors import InputError
from ldws_ros.util.log import Entry, logging_to

_STOP_POLL = 0.2  # s
_EVENT_PERIOD = 1.0  # s
EXIT_LIMIT = 8  # s; `ros2 launch` kills after 10
_PLUGIN_OF = {"lane_perception": DETECTOR, "lkas": CONTROLLER, "departure_warning": RULE}


def run_node(make: Callable[[], StageNode], segment: Segment = Segment.MESSAGES) -> None:
    """The whole of a node's executable."""
    run_nodes([make], segment)


def run_nodes(makers: Sequence[Callable[[], StageNode]], segment: Segment) -> None:
    """The nodes share the process's ROS arguments."""
    keep_one_name(os.environ)
    choose_segment(os.environ, segment)
    try:
        _run(makers, sys.argv)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


def run_graph(graph: Graph, node_class: Callable[[str], Any], seconds: float) -> None:
    """All of a graph's nodes in this process. `node_class` gives the class for a node's name."""
    _run([partial(node_class(node.name), cli_args=node.ros_arguments()) for node in graph.nodes], [], seconds)


def _run(makers: Sequence[Callable[[], StageNode]], arguments: Sequence[str], seconds: float = math.inf) -> None:
    """Spins until a signal asks it to stop, until a node is done, or for `seconds`."""
    keep_freed_images()
    with stop_requests() as stop_requested, ros_session(arguments), logging_to(_log):
        try:
            nodes = [make() for make in makers]
            for node in nodes:
                declare_settings(node, node.settings, node.live_parameters)
                if (hosted := _PLUGIN_OF.get(node.get_name())) and not is_built_in(node.settings, hosted):
                    warn_of_unread(node.settings, [hosted])
        except Exception:
            _limit_exit()
            raise
        nodes[0].wall_timer(_EVENT_PERIOD, lambda: spinner.report_events())
        spinner, deadline = Spinner(nodes), time.monotonic() + seconds
        for node in nodes:
            node.catch_up = spinner.handle_deferred
        gc.freeze()  # a full collection over all that was imported would stall a frame
        release_freed_memory()
        try:
            while not (stop_requested() or any(node.is_done for node in nodes)) and time.monotonic() < deadline:
                spinner.spin_once(_STOP_POLL)
        finally:
            _limit_exit()
            for node in nodes:
                node.finish()
            stop_discovery(nodes[0].context)
            for node in nodes:
                node.destroy_node()


def _log(entry: Entry) -> None:
    level, text, _ = entry
    # rclpy ties a severity to each line of code that logs.
    if level >= logging.ERROR:
        get_logger("plugins").error(text)
    else:
        get_logger("plugins").warning(text)


def _limit_exit() -> None:
    """Has the kernel end the process if DDS hangs in its teardown, where no handler of Python's would run."""
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.alarm(EXIT_LIMIT)


@contextmanager
def stop_requests() -> Iterator[Callable[[], bool]]:
    """Yields a function that tells whether a stop was requested, so that no signal cuts a callback short."""
    received: list[int] = []
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # as it is under nohup
        numbers.append(signal.SIGHUP)  # a terminal that closes must not leave the actuator with its last command
    for number in numbers:
        signal.signal(number, lambda number, _frame: received.append(number))
    try:
        yield lambda: bool(received)
    finally:
        # Under `ros2 launch` one Ctrl-C arrives twice, and the second must not hit the interpreter's shutdown.
        for number in numbers:
            signal.signal(number, signal.SIG_IGN)


@contextmanager
def ros_session(arguments: Sequence[str]) -> Iterator[None]:
    name_for_this_ros(os.environ)
    try:
        rclpy.init(args=list(arguments), signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS could not start: {' '.join(str(error).split())}") from error
    try:
        yield
    finally:
        stop_discovery(rclpy.get_default_context())  # for nodes that are left to the garbage collector
        rclpy.shutdown()
