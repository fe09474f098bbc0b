"""The hang at a node's end is a race of microseconds, so this tests what rules it out: no discovery callback runs."""

from ros_harness import PATIENCE, message_class

Number = message_class("std_msgs/msg/Int32")
LEAVER = """
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import Int32
from ldws_ros.ros.base import StageNode
from ldws_ros.ros.running import run_node

class Leaver(StageNode):
    def __init__(self):
        super().__init__("leaver", namespace="/ldws")
        self.is_done = True

    def destroy_node(self):
        heard, executor = [], SingleThreadedExecutor()
        executor.add_node(self)
        self.create_subscription(Int32, "late", heard.append, 1)
        print("leaving", flush=True)
        while not heard:
            executor.spin_once(0.1)
        print("publishers in the graph:", self.count_publishers("/ldws/late"), flush=True)
        super().destroy_node()

run_node(Leaver)
"""


def test_a_node_stops_listening_to_discovery_before_it_is_destroyed(ros, tmp_path, monkeypatch):
    (tmp_path / "leaver.py").write_text(LEAVER)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    node = ros.run("leaver")
    ros.wait_for(lambda: "leaving" in node.output)
    ros.wait_for(lambda: "publishers" in node.output, lambda: ros.send("late", Number()))
    assert "publishers in the graph: 0" in node.output
    assert node.process.wait(PATIENCE) == 0
