"""Turns the graph's description into a launch description. Each file in launch/ is one call of this."""

from pathlib import Path

from ament_index_python.packages import PackageNotFoundError, get_package_prefix, get_package_share_directory
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from ldws_ros.ros.graph import (
    PACKAGE,
    PLAYER_ARGUMENTS,
    REPLAY_ARGUMENTS,
    SIMULATOR_ARGUMENTS,
    SWITCH,
    VEHICLE_ARGUMENTS,
    Graph,
    describe_graph,
)
from ldws_ros.settings.node_names import DEFAULT_NAMESPACE, PLAYER
from ldws_ros.util.errors import InputError
from ldws_ros.util.installing import apt_name, naming_missing_libraries


def vehicle_launch(category: str) -> LaunchDescription:
    return _description(VEHICLE_ARGUMENTS, category, sim=False)


def simulator_launch() -> LaunchDescription:
    return _description(SIMULATOR_ARGUMENTS, None, sim=True)


def replay_launch() -> LaunchDescription:
    return _description(REPLAY_ARGUMENTS, None, sim=False)


def _description(arguments: dict[str, tuple[str, str]], category: str | None, sim: bool) -> LaunchDescription:
    def start(context: LaunchContext) -> list[Node]:
        with naming_missing_libraries():
            return _actions({name: context.launch_configurations[name] for name in arguments}, category, sim)

    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in arguments.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=start)])


def _actions(given: dict[str, str], category: str | None, sim: bool) -> list[Node]:
    sim_time = given["use_sim_time"]
    replay = "bag" in given
    graph = describe_graph(
        category or given["category"] or None,
        given["config"],
        {f"player.{name}": given[name] for name in PLAYER_ARGUMENTS if replay and given[name]},
        namespace=given["namespace"],
        image_topic=given["image_topic"],
        camera_info_topic=given["camera_info_topic"],
        odometry_topic=given["odometry_topic"],
        signals=given["signals"],
        use_sim_time=bool(SWITCH.parse("use_sim_time", sim_time)) if sim_time else None,
        sim=sim,
        replay=replay,
        composed=bool(SWITCH.parse("composed", given["composed"])),
    )
    # Only the player's exit ends the launch. After any other, the rest stay to release the steering and warn.
    nodes = [
        Node(
            package=PACKAGE,
            executable=node.name,
            namespace=node.namespace,
            parameters=[dict(node.parameters)],
            remappings=list(node.remappings.items()),
            additional_env=dict(graph.environment),
            output="screen",
            on_exit=Shutdown(reason="the player has ended") if node.name == PLAYER else None,
        )
        for node in graph.nodes
    ]
    return [*nodes, _rviz(graph)] if SWITCH.parse("rviz", given["rviz"]) else nodes


def _rviz(graph: Graph) -> Node:
    """With the markers' own frame as the fixed frame, RViz needs no tf."""
    try:
        get_package_prefix("rviz2")
    except PackageNotFoundError:
        raise InputError(f"rviz is true, but RViz 2 is not installed (apt install {apt_name('rviz2')})") from None
    layout = Path(get_package_share_directory(PACKAGE), "rviz", "ldws.rviz")
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=graph.namespace,
        arguments=["-d", str(layout), "-f", graph.settings.base_frame],
        parameters=[{"use_sim_time": graph.use_sim_time}],
        remappings=[(f"/{DEFAULT_NAMESPACE}/{topic}", topic) for topic in ("markers", "overlay", "cluster")],
        additional_env=dict(graph.environment),
    )
