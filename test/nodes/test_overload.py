"""The real node, when frames come faster than it handles them, or are very large."""

import math
import os
import time
from itertools import count
from pathlib import Path

import numpy as np
from ros_harness import PATIENCE, message_class, topic_class

from ldws_ros.interfaces import Flag, LdwsState, VehicleState
from ldws_ros.reasons import Reason
from ldws_ros.ros.image_messages import image_message

MOUNT = {"camera.height": 1.3, "camera.pitch_deg": 3.0}


def test_of_the_frames_that_came_while_it_was_busy_only_the_newest_is_processed(ros, tmp_path, monkeypatch):
    from rclpy.duration import Duration  # the harness has skipped this file where ROS is absent

    monkeypatch.setenv("GATE_FOLDER", str(tmp_path))
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parent), prepend=os.pathsep)
    ros.start(
        "lane_perception", values={**MOUNT, "perception.detector": "gated_detector:GatedDetector"}, use_sim_time=True
    )
    lanes, stamps = ros.watch("lanes"), count(64)
    frames = ros.node.create_publisher(message_class("sensor_msgs/msg/Image"), "image", 20)
    states = ros.node.create_publisher(topic_class("vehicle_state"), "vehicle_state", 1)

    def send_frame():
        stamp = next(stamps) / 64
        ros.set_clock(stamp)
        frames.publish(image_message(np.full((90, 160), 100, np.uint8), ros.encoder.header(stamp)))
        return stamp

    def after(stamp):
        return sorted({each.stamp for each in lanes if each.stamp > stamp})

    ros.wait_for(
        lambda: states.get_subscription_count() and any(e.reason is Reason.NO_LINES for e in lanes), send_frame
    )
    (tmp_path / "closed").touch()
    try:
        ros.wait_for((tmp_path / "held").exists, send_frame)
        backlog = [send_frame() for _ in range(10)]
        # One thread of the node receives all topics, so the frames are in once a later message is acknowledged.
        states.publish(ros.encoder.encode(VehicleState(backlog[-1], speed=0.0)))
        assert states.wait_for_all_acked(Duration(seconds=PATIENCE))
    finally:
        (tmp_path / "closed").unlink()
    ros.wait_for(lambda: backlog[-1] in after(0.0))
    assert after(backlog[0] - 1e-6) == backlog[-1:]


def test_composed_stages_answer_a_slow_frame_with_the_signals_that_came_meanwhile(ros, tmp_path, monkeypatch):
    from rclpy.duration import Duration

    monkeypatch.setenv("GATE_FOLDER", str(tmp_path))
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parent), prepend=os.pathsep)
    values = {**MOUNT, "hmi.sound": False, "perception.detector": "gated_detector:GatedDetector"}
    ros.start("composed_stack", values=values, composed=True)
    lanes, statuses, sent = ros.watch("lanes"), ros.watch("warning/status"), []
    states = ros.node.create_publisher(topic_class("vehicle_state"), "vehicle_state", 1)

    def send_frame():
        sent.append(max(math.floor(time.time() * 64) / 64, max(sent, default=0) + 1 / 64))
        ros.send("image", image_message(np.full((90, 160), 100, np.uint8), ros.encoder.header(sent[-1])))

    ros.wait_for(states.get_subscription_count)
    ros.wait_for(lambda: statuses and lanes and lanes[-1].stamp in sent[-1:], send_frame, 0.5)
    answered = sent[-1]
    (tmp_path / "closed").touch()
    try:
        ros.wait_for((tmp_path / "held").exists, send_frame)
        states.publish(ros.encoder.encode(VehicleState(time.time(), speed=20.0, ignition=Flag.OFF)))
        assert states.wait_for_all_acked(Duration(seconds=PATIENCE))
    finally:
        (tmp_path / "closed").unlink()
    held = ros.wait_for(lambda: [each for each in lanes if each.stamp > answered and each.reason is Reason.NO_LINES])[0]
    answer = ros.wait_for(lambda: [status for status in statuses if status.frame_stamp == held.stamp])[0]
    assert answer.state is LdwsState.OFF


def test_a_camera_info_that_is_cut_off_is_ignored(ros):
    ros.start("lane_perception", values=MOUNT)
    infos = ros.node.create_publisher(message_class("sensor_msgs/msg/CameraInfo"), "camera_info", 1)
    log = ros.processes["lane_perception"]
    assert ros.wait_for(lambda: "ignoring camera_info" in log.output, lambda: infos.publish(b"\0\1" + bytes(18)))


def test_the_overlay_of_a_frame_too_large_for_the_segment_is_shrunk_and_arrives(ros):
    ros.start("lane_perception", values=MOUNT)
    overlays, image = ros.watch("overlay", "sensor_msgs/msg/Image", qos=1), np.full((2160, 3840), 100, np.uint8)
    overlay = ros.wait_for(
        lambda: next((each for each in overlays if each.width > 1000), None),  # not the blank one between frames
        lambda: ros.send("image", image_message(image, ros.encoder.header(0.0))),
        0.5,
    )
    assert (overlay.width, overlay.height, overlay.encoding) == (2024, 1138, "bgr8")
