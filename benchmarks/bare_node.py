"""Runs a plain rclpy node as a process of the timing benchmark."""

from collections.abc import Callable
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor

from ldws_ros.ros.discovery import stop_discovery
from ldws_ros.ros.executor import Spinner
from ldws_ros.ros.running import ros_session, stop_requests
from ldws_ros.util.allocator import keep_freed_images


def run_bare_node(name: str, connect: Callable[[Any], None], standard_executor: bool = False) -> None:
    """`connect` gives the node its topics. It spins until a signal asks it to stop."""
    keep_freed_images()  # as our nodes do; page faults would make a bare node slow, and flatter them
    with stop_requests() as stop_requested, ros_session([]):
        node = rclpy.create_node(name, namespace="/ldws")
        connect(node)
        if standard_executor:
            executor = SingleThreadedExecutor()
            executor.add_node(node)
        else:
            executor = Spinner([node])
        while not stop_requested():
            executor.spin_once(0.2)
        stop_discovery(node.context)
        node.destroy_node()
