"""The real nodes with `/tf_static` and `/tf`."""

from itertools import count

import numpy as np
import pytest
from bag_files import type_store, write_bag
from camera_frames import raw
from ros_harness import message_class
from transform_messages import OPTICAL, edge, tf_static

pytest.importorskip("tf2_msgs.msg", reason="needs tf2_msgs: run `make build`")

from rclpy.qos import DurabilityPolicy, QoSProfile

from ldws_ros.interfaces import ScaleSource
from ldws_ros.messages import Encoder
from ldws_ros.perception.mount.learner import MountLearner
from ldws_ros.perception.mount.memory import MountMemory
from ldws_ros.ros.image_messages import image_message
from ldws_ros.ros.static_transforms import static_publisher
from ldws_ros.settings import load_settings
from ldws_ros.settings.node_names import PLAYER
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import Simulator
from ldws_ros.vehicle.transforms import ESTIMATE_PREFIX, TF_MESSAGE, Transform

LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def latch(ros, transforms):
    static_publisher(ros.node).publish(tf_static(transforms, message_class))


def test_the_cameras_frame_is_published_until_another_does_and_then_gives_the_mount(ros):
    ros.start("lane_perception")
    node, lanes, heard = (
        ros.processes["lane_perception"],
        ros.watch("lanes"),
        ros.watch("/tf_static", TF_MESSAGE, LATCHED),
    )
    simulator, numbers, frame = Simulator(load_settings(), Scenario()), count(100), "cam"

    def feed():
        image = message_class("sensor_msgs/msg/Image")(**vars(raw(simulator.render(), "bgr8")))
        image.header.stamp, image.header.frame_id = ros.encoder.time(next(numbers) / 10), frame
        ros.send("image", image)

    def is_publishing():
        return any(each.node_name == "lane_perception" for each in ros.node.get_publishers_info_by_topic("/tf_static"))

    ours = ros.wait_for(lambda: heard, feed)[0].transforms[0]
    assert (ours.header.frame_id, ours.child_frame_id) == ("base_link", "cam")
    assert ours.transform.translation.z == pytest.approx(1.3, abs=0.1)
    seen = len(lanes)
    ros.wait_for(lambda: len(lanes) > seen + 7, feed)
    assert (lanes[-1].scale_source, is_publishing()) == (ScaleSource.LANE_WIDTH, True)

    latch(ros, edge("link", "cam", rpy_deg=OPTICAL))
    ros.wait_for(lambda: not is_publishing() and "no chain of transforms" in node.output, feed)
    latch(ros, edge("base_link", "link", (1.9, 0, 1.25), (0, 3, 0)))
    ros.wait_for(lambda: lanes[-1].valid and lanes[-1].camera_height == pytest.approx(1.25), feed)
    assert "taken from /tf_static: camera.x -0.8, camera.y 0, camera.height 1.25" in node.output

    frame = "gimbal"  # which is on /tf
    ros.wait_for(lambda: ros.node.count_subscribers("/tf"), feed)

    def move():
        feed()
        ros.send("/tf", tf_static(edge("base_link", "gimbal", (2, 0, 1)), message_class))

    ros.wait_for(lambda: not ros.node.count_subscribers("/tf"), move)
    assert not is_publishing()


def test_the_player_latches_a_bags_whole_tree_without_our_recorded_estimate(ros, tmp_path):
    parts = edge("/base_link", "link", (2, 0, 1)), edge("link", "imu")
    ours = edge("base_link", "cam") | edge("base_link", f"{ESTIMATE_PREFIX}cam")
    types = type_store().types
    header = Encoder(types.__getitem__, "cam").header(1.0)
    frame = types["sensor_msgs/msg/CompressedImage"](header, "jpeg", np.zeros(4, np.uint8))
    items = [(1, "/image/compressed", frame), *((2, "/tf_static", tf_static(part)) for part in (*parts, ours))]
    bag = write_bag(tmp_path / "bag", items, type_store())
    ros.start(PLAYER, values={"player.bag": str(bag), "player.speed": 20, "player.paused": True}, replay=True)
    heard = ros.watch("/tf_static", TF_MESSAGE, LATCHED)
    played = {each.child_frame_id: Transform.from_message(each) for each in ros.wait_for(lambda: heard)[0].transforms}
    assert played == edge("base_link", "link", (2, 0, 1)) | parts[1]


def test_the_bridge_keeps_a_transform_that_a_bag_plays_as_volatile_before_its_clock(ros):
    ros.start("vehicle_bridge", use_sim_time=True)
    states, upside_down = ros.watch("vehicle_state"), edge("base_link", "imu", rpy_deg=(180, 0, 0))
    publisher = ros.node.create_publisher(message_class(TF_MESSAGE), "/tf_static", 10)
    ros.wait_for(publisher.get_subscription_count)
    publisher.publish(tf_static(upside_down, message_class))
    ros.wait_for(lambda: "/clock" in ros.processes["vehicle_bridge"].output)
    imu, numbers = message_class("sensor_msgs/msg/Imu")(), count(1000)
    imu.header.frame_id, imu.angular_velocity.z, imu.linear_acceleration.z = "imu", -0.125, -9.8

    def feed():
        ros.set_clock(next(numbers) / 50)
        ros.send("imu", imu)

    ros.wait_for(lambda: states and states[-1].yaw_rate == 0.125, feed, period=0.02)
    assert "'imu' is taken from /tf_static: roll 180" in ros.processes["vehicle_bridge"].output


def test_the_node_takes_up_a_stored_mount_once_the_road_bears_it_out(ros, tmp_path):
    settings, path = load_settings(), tmp_path / "mount.yaml"
    simulator, numbers = Simulator(settings, Scenario()), count(100)
    learner = MountLearner(simulator.mount, settings)
    learner.resume(simulator.mount, 0.01)
    MountMemory(path).update(learner, simulator.lens, settings, 0.0)
    ros.start("lane_perception", values={"camera.mount_file": str(path)})
    lanes, points = ros.watch("lanes"), ros.watch("lanes/points")

    def feed():
        stamp = next(numbers) / 10
        ros.send("image", image_message(simulator.render(), ros.encoder.header(stamp)))

    resumed = ros.wait_for(lambda: next((each for each in lanes if each.mount_progress == 1.0), None), feed)
    assert resumed.frames_processed < 150  # learning it would take 300
    assert ros.wait_for(lambda: points, feed)[-1].points
