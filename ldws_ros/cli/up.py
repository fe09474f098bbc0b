"""`ldws up`: all nodes in one process."""

import math
import os
from importlib import import_module
from typing import Annotated

import typer

from ldws_ros.cli.options import CameraOption, CategoryOption, ConfigOption, OptionalNumber, SetOption, settings_from
from ldws_ros.ros.graph import describe_graph
from ldws_ros.settings.node_names import DEFAULT_NAMESPACE
from ldws_ros.util.errors import InputError

_NEEDS = {
    "rclpy": "ROS 2 (rclpy)",
    "ldws_ros.msg": "the built messages (ldws_ros.msg)",
}


def up(
    sim: Annotated[bool, typer.Option("--sim", help="Drive the simulator, on its clock.")] = False,
    seconds: Annotated[OptionalNumber, typer.Option(metavar="N", help="Stop after this long.")] = None,
    image_topic: Annotated[str, typer.Option(metavar="TOPIC", help="The camera's images.")] = "",
    camera_info_topic: Annotated[str, typer.Option(metavar="TOPIC", help="By default beside the images.")] = "",
    odometry_topic: Annotated[str, typer.Option(metavar="TOPIC", help="The vehicle's nav_msgs/Odometry.")] = "",
    signals: Annotated[str, typer.Option(metavar="NAME_OR_FILE", help="A signal map; sets bridge.signals.")] = "",
    namespace: Annotated[str, typer.Option(metavar="NAME", help="Of all nodes and topics.")] = DEFAULT_NAMESPACE,
    use_sim_time: Annotated[bool, typer.Option("--use-sim-time", help="Follow /clock, as for a bag.")] = False,
    category: CategoryOption = None,
    config: ConfigOption = None,
    assignments: SetOption = None,
    camera: CameraOption = None,
) -> None:
    """Run all nodes in one process, until Ctrl-C. Needs ROS 2, but not `ros2 launch`."""
    if seconds is not None and not seconds > 0:
        raise InputError(f"--seconds is {seconds:g}, but must be above 0")
    settings = settings_from(category, config, assignments, camera, plugins=())  # `describe_graph` checks them
    graph = describe_graph(
        settings.category,
        config,
        settings.given_values(),
        namespace=namespace,
        image_topic=image_topic,
        camera_info_topic=camera_info_topic,
        odometry_topic=odometry_topic,
        signals=signals,
        use_sim_time=use_sim_time or None,
        sim=sim,
    )
    os.environ.update(graph.environment)
    _require_ros()
    from ldws_ros.nodes import node_class
    from ldws_ros.ros.running import run_graph

    run_graph(graph, node_class, seconds or math.inf)


def _require_ros() -> None:
    for module, name in _NEEDS.items():
        try:
            import_module(module)
        except ImportError as error:
            raise InputError(
                f"up needs {name}: source a ROS workspace with ldws_ros built in it, "
                "or in a checkout run 'make build' and then 'tools/run ldws up'"
            ) from error
