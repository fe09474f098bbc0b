"""Starts the launch files with ROS's own launch system, fed by the simulator node or a bag."""

import time
from pathlib import Path

import pytest
import yaml

pytest.importorskip("launch_ros", reason="launch_ros is not installed: it comes with ROS 2 and is not on PyPI")
pytest.importorskip("launch_pytest", reason="launch_pytest is not installed: it comes with ROS 2 and is not on PyPI")

import launch_pytest
import rclpy
from ament_index_python.packages import get_package_share_directory
from drive_bags import SETTINGS, write_drive
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription, RegisterEventHandler
from launch.event_handlers import OnProcessExit
from launch_ros.actions import Node
from rclpy.executors import SingleThreadedExecutor

from ldws_ros.msg import LdwsStatus, SteeringCommand
from ldws_ros.ros.discovery import stop_discovery
from ldws_ros.ros.graph import PACKAGE, describe_graph
from ldws_ros.settings import CATEGORIES
from ldws_ros.settings.node_names import SIMULATOR, STACK

PATIENCE = 120.0  # s; only a failing test waits this long


def include(name, **arguments):
    path = Path(get_package_share_directory(PACKAGE), "launch", f"{name}.launch.py")
    return IncludeLaunchDescription(str(path), launch_arguments=arguments.items())


@pytest.fixture(params=[*CATEGORIES, "sim", "replay", "m1_composed", "sim_composed", "replay_composed"])
def name(request):
    return request.param


def with_inputs(name, folder):
    """Each in a namespace of its own, so that no test can hear the one before."""
    file, _, composed = name.partition("_")
    common = {"namespace": name, "composed": str(bool(composed))}
    if file == "sim":
        return [include(file, category="n1", **common)]
    config = folder / "mount.yaml"
    if file == "replay":
        config.write_text(yaml.safe_dump({"/**": {"ros__parameters": SETTINGS.given_values()}}))
        bag = write_drive(folder / "my drive: 道", outputs=True)
        return [include(file, bag=str(bag), config=str(config), loop="true", rate="2", **common)]
    topics = {"image_topic": f"/{name}_camera/image_raw", "odometry_topic": f"/{name}_odom"}
    graph = describe_graph(file, namespace=name, sim=True, **topics)
    config.write_text(yaml.safe_dump({"/**": {"ros__parameters": graph.settings.given_values()}}))
    source = next(node for node in graph.nodes if node.name == SIMULATOR)
    return [
        Node(package=PACKAGE, executable=SIMULATOR, arguments=source.ros_arguments(), output="screen"),
        include(file, config=str(config), use_sim_time="true", **topics, **common),
    ]


@pytest.fixture
def exits():
    return {}


@launch_pytest.fixture
def stack(name, exits, tmp_path):
    watch = OnProcessExit(on_exit=lambda event, _context: exits.update({event.process_name: event.returncode}))
    return LaunchDescription(
        [RegisterEventHandler(watch), *with_inputs(name, tmp_path), launch_pytest.actions.ReadyToTest()]
    )


@pytest.fixture
def listener(name):
    context = rclpy.Context()
    rclpy.init(context=context)
    node = rclpy.create_node("listener", namespace=name, context=context)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    yield node
    executor.shutdown()
    stop_discovery(context)
    node.destroy_node()
    context.shutdown()


@pytest.mark.launch(fixture=stack)
def test_a_drift_is_warned_of_and_steered_against(name, listener, exits):
    statuses, commands = [], []
    listener.create_subscription(LdwsStatus, "warning/status", statuses.append, 100)
    listener.create_subscription(SteeringCommand, "steering_command", commands.append, 100)

    def seen():
        warned = {status.warning for status in statuses}
        steered = [command.curvature for command in commands if command.active and command.authority > 0.5]
        left = LdwsStatus.SIDE_LEFT in warned and any(curvature < 0 for curvature in steered)
        return left or (LdwsStatus.SIDE_RIGHT in warned and any(curvature > 0 for curvature in steered))

    deadline = time.monotonic() + PATIENCE
    while not seen() and not exits and time.monotonic() < deadline:
        listener.executor.spin_once(timeout_sec=0.1)
    assert not exits
    assert seen(), f"last status: {statuses[-1:]}, last command: {commands[-1:]}"
    yield  # launch_pytest goes on from here once it has sent SIGINT and the nodes have gone
    assert list(exits.values()) == [0] * (3 if name.endswith("composed") else len(STACK) + 1), exits
