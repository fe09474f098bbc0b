"""What the real nodes' diagnoses and logs say when their inputs are wrong."""

import time
from itertools import count

import numpy as np
from camera_frames import raw
from ros_harness import message_class

from ldws_ros.interfaces import LaneLine, LaneLines
from ldws_ros.reasons import Reason

DIAGNOSTICS = "/diagnostics", "diagnostic_msgs/msg/DiagnosticArray"


class Listener:
    def __init__(self, ros, node):
        self.ros, self.node, self.arrays = ros, node, ros.watch(*DIAGNOSTICS)

    def hears(self, *phrases, feed=None, period=0.1):
        """Waits until both the diagnosis and the log hold all the phrases."""

        def holds():
            said = [status for array in self.arrays for status in array.status if status.name.endswith(self.node)]
            texts = said and (said[-1].message, self.ros.processes[self.node].output)
            return said and all(phrase in text for phrase in phrases for text in texts) and said[-1]

        status = self.ros.wait_for(holds, feed, period)
        assert status.level == status.WARN


def advertise(ros, topic, type_name):
    ros.node.create_publisher(message_class(type_name), topic, 1)


def test_a_camera_that_is_elsewhere_uncalibrated_lossy_and_stale(ros):
    advertise(ros, "/front/image_raw", "sensor_msgs/msg/Image")
    ros.start("lane_perception", image_topic="/cam/image_raw")
    camera, lanes = Listener(ros, "lane_perception"), ros.watch("lanes")
    camera.hears("Nobody publishes /cam/image_raw", "fits: /front/image_raw.")
    assert "/cam/image_raw" in ros.wait_for(lambda: lanes)[-1].detail
    frame = message_class("sensor_msgs/msg/Image")(**vars(raw(np.zeros((90, 160, 3), np.uint8), "bgr8")))
    numbers = (number for number in count(100) if number % 4)

    def send(stamp):
        frame.header = ros.encoder.header(stamp)
        ros.send("/cam/image_raw", frame)

    def lossy():
        send(next(numbers) / 25)

    camera.hears("No calibration on /cam/camera_info", "degrees wide is assumed", feed=lossy, period=0.05)
    camera.hears("frames were dropped", "config/fastdds.xml", feed=lossy, period=0.05)
    assert lanes[-1].frames_dropped > 0

    camera.hears("stale stamp", "stand still", "synchronise", feed=lambda: send(50.0))


def test_a_speed_of_another_type_or_quality_or_on_another_topic(ros):
    advertise(ros, "/odom", "geometry_msgs/msg/Twist")
    advertise(ros, "/car/odometry", "nav_msgs/msg/Odometry")
    advertise(ros, "/ldws/twist", "geometry_msgs/msg/TwistStamped")
    values = {"qos_overrides./ldws/twist.subscription.durability": "transient_local"}
    ros.start("vehicle_bridge", odometry_topic="/odom", values=values)
    Listener(ros, "vehicle_bridge").hears(
        "/odom is a geometry_msgs/msg/Twist, but nav_msgs/msg/Odometry is needed",
        "The QoS of /ldws/twist does not match",
        "fits: /car/odometry.",
    )
    assert "has a publisher" not in ros.processes["vehicle_bridge"].output  # our own topics are no inputs


def test_a_flickering_reason_does_not_flood_the_log_and_a_stopped_clock_is_named(ros):
    ros.start("lateral_estimator", use_sim_time=True)
    estimator, states, numbers = Listener(ros, "lateral_estimator"), ros.watch("lateral_state"), count(100)

    def flicker():
        number = next(numbers)
        ros.set_clock(number / 50)
        ros.send("lanes", LaneLines(number / 50, False, (Reason.DARK, Reason.BLINDED)[number % 2]))

    started = time.monotonic()
    ros.wait_for(lambda: len(states) > 100, flicker, period=0.02)
    estimator.hears("/clock has stopped")
    log = ros.processes["lateral_estimator"].output
    assert 1 <= log.count("dark") <= 1 + (time.monotonic() - started) / 10


def test_k12_wrong_signals_are_named_and_the_bridge_goes_on_without_them(ros):
    ros.start("vehicle_bridge", use_sim_time=True)
    bridge, states, numbers = Listener(ros, "vehicle_bridge"), ros.watch("vehicle_state"), count(1000)
    twist = message_class("geometry_msgs/msg/TwistWithCovarianceStamped")()
    imu = message_class("sensor_msgs/msg/Imu")()
    twist.twist.twist.linear.x, imu.linear_acceleration.z = 25.0, 9.8
    bend = LaneLine(1, 1, (1.8, 0.0, 0.001, 0.0), 3.0, 50.0)  # which takes 0.05 rad/s to the left

    def drive(frame):
        now = next(numbers) / 20
        twist.header, imu.header = ros.encoder.header(now), ros.encoder.header(now)
        twist.twist.twist.angular.z, imu.angular_velocity.z = 0.05 + now % 0.1 / 100, -0.05 - now % 0.1 / 100
        imu.header.frame_id = frame
        ros.set_clock(now)
        for topic, item in (("imu", imu), ("twist_with_covariance", twist), ("lanes", LaneLines(now, lines=(bend,)))):
            ros.send(topic, item)

    bridge.hears("/ldws/imu: its yaw rate is not used", "(sign)", feed=lambda: drive("imu"), period=0.03)
    ros.wait_for(lambda: states[-1].valid and states[-1].yaw_rate > 0.04, lambda: drive("imu"), period=0.03)
    assert "(sign)" in states[-1].detail
    bridge.hears("/ldws/imu is not used", "optical", feed=lambda: drive("camera_imu_optical_frame"), period=0.03)
