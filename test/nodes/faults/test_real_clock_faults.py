"""Faults that need the wall clock. None is timed."""

import signal
import time
from itertools import cycle

from ros_harness import PATIENCE, message_class

from ldws_ros.reasons import Reason
from ldws_ros.ros.image_messages import image_message
from ldws_ros.settings import load_settings
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import Simulator

HANGS_AT_EXIT = """
import ctypes
from ldws_ros.ros import running
from ldws_ros.nodes.lateral_estimator import LateralEstimatorNode

class Node(LateralEstimatorNode):
    def destroy_node(self):
        print("hanging", flush=True)
        while True:
            ctypes.PyDLL(None).sleep(1000)  # holds the interpreter's lock, as rclpy does

running.EXIT_LIMIT = 1
running.run_node(Node)
"""


def test_k9_stamps_that_jump_on_a_real_clock(ros):
    ros.start("vehicle_bridge", "lane_perception")
    heard = ros.watch("vehicle_state"), ros.watch("lanes")
    simulator = Simulator(load_settings(), Scenario())
    images = cycle([simulator.render(), simulator.render()])
    odometry = message_class("nav_msgs/msg/Odometry")()
    odometry.twist.twist.linear.x = 20.0

    def wait_for(offset, reasons):
        def feed():
            odometry.header = ros.encoder.header(time.time() + offset)
            ros.send("odometry", odometry)
            ros.send("image", image_message(next(images), odometry.header))

        for values in heard:
            values.clear()
        ros.wait_for(lambda: all(any(value.reason in reasons for value in values) for values in heard), feed, 0.05)

    working = (Reason.NONE, Reason.CALIBRATING)
    wait_for(0.0, working)
    for offset in (1000.0, -1000.0):
        wait_for(offset, (Reason.STAMP_JUMP,))
        assert not any(value.valid for values in heard for value in values if value.reason is Reason.STAMP_JUMP)
        wait_for(offset, working)


def test_a_node_that_hangs_in_its_teardown_still_ends(ros, tmp_path, monkeypatch):
    (tmp_path / "hangs_at_exit.py").write_text(HANGS_AT_EXIT)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    diagnoses = ros.watch("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
    node = ros.run("hangs_at_exit")
    ros.wait_for(lambda: diagnoses)
    node.process.send_signal(signal.SIGINT)
    assert node.process.wait(PATIENCE) == -signal.SIGALRM
    assert "hanging" in node.output
