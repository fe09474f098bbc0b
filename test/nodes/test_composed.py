"""The graph of `composed:=true`."""

from ros_harness import message_class, stop_all

from ldws_ros.interfaces import LdwsState, Side
from ldws_ros.settings.node_names import BRIDGE, COMPOSED, SIMULATOR, STACK


def has_red_caption(overlay):
    blue, green, red = overlay.data[:3]
    return red > 5 * max(blue, green)


def test_it_warns_and_steers_on_the_same_topics_under_the_same_names(ros):
    ros.start(values={"hmi.sound": False}, sim=True, composed=True)
    assert set(ros.processes) == {COMPOSED, BRIDGE, SIMULATOR}
    topics = ("lanes", "lanes/points", "lateral_state", "warning/status", "lkas/status", "hmi/status", "monitor/status")
    heard = {topic: ros.watch(topic) for topic in (*topics, "steering_command")}
    markers = ros.watch("markers", "visualization_msgs/msg/MarkerArray")
    overlays = ros.watch("overlay", "sensor_msgs/msg/Image", qos=1)
    warnings = heard["warning/status"]
    ros.wait_for(lambda: any(command.authority == 1 and command.curvature < 0 for command in heard["steering_command"]))
    ros.wait_for(lambda: all(heard.values()) and markers and "lines" in {marker.ns for marker in markers[-1].markers})
    ros.wait_for(lambda: any(map(has_red_caption, overlays)))
    assert not all(map(has_red_caption, overlays))
    assert {status.warning for status in warnings} >= {Side.NONE, Side.LEFT}
    assert set(STACK) <= set(ros.node.get_node_names())
    # The stages do not hear each other through DDS, and share the one subscription to the bridge.
    assert [ros.node.count_subscribers(topic) for topic in ("lateral_state", "vehicle_state")] == [1, 1]

    assert ros.call("warning/enable", message_class("std_srvs/srv/SetBool"), data=False).success
    ros.wait_for(lambda: warnings[-1].state is LdwsState.OFF)
    stack = ros.processes[COMPOSED]
    assert stop_all([stack]) == [0]
    assert "by an independent reference" in stack.output
