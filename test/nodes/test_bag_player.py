import signal
import subprocess
import sys
import time
from itertools import count, pairwise
from pathlib import Path

import numpy as np
import pytest
from drive_bags import RECORDED_OUTPUT, SETTINGS, START, drive, write_drive
from ros_harness import PATIENCE, message_class
from rosbags.typesys import Stores, get_typestore

from ldws_ros.interfaces import LateralState, LdwsState, LkasState, Side, VehicleState
from ldws_ros.messages import seconds
from ldws_ros.nodes.bag_player import fill_from_recorded
from ldws_ros.reasons import Reason
from ldws_ros.settings.node_names import PLAYER, STACK

CLOCK = "/clock", "rosgraph_msgs/msg/Clock"
DIAGNOSTICS = "/diagnostics", "diagnostic_msgs/msg/DiagnosticArray"


def play(ros, bag, **player):
    """Starts paused, and gives what is heard on each topic once all of them are connected."""
    values = {f"player.{name}": value for name, value in {"bag": str(bag), "paused": True, **player}.items()}
    ros.start(values={**SETTINGS.given_values(), **values}, replay=True)
    topics = ("vehicle_state", "lanes", "lateral_state", "warning/status", "lkas/status", "steering_command")
    heard = {topic: ros.watch(topic) for topic in topics} | {"clock": ros.watch(*CLOCK)}
    arrays = ros.watch(*DIAGNOSTICS)

    def is_connected():
        # DDS announces a node's subscriptions in order, so whoever reaches the last one knows of them all.
        statuses = [status for array in arrays for status in array.status]
        speakers = {status.name.rpartition("/")[2] for status in statuses}
        has_publishers = all(subscription.get_publisher_count() for subscription in ros.node.subscriptions)
        return has_publishers and speakers >= set(ros.processes) and any("paused" in s.message for s in statuses)

    ros.wait_for(lambda: heard["clock"] and is_connected())
    return heard


def switch(ros, service, value):
    answer = ros.call(service, message_class("std_srvs/srv/SetBool"), data=value)
    assert answer.success
    return answer.message


def play_to_the_end(ros):
    switch(ros, "player/pause", False)
    player = ros.processes.pop(PLAYER)
    try:
        ros.wait_for(lambda: player.process.poll() is not None)
    finally:
        player.kill()
    assert player.process.returncode == 0, player.output


def assert_follows_the_drive(heard, offset):
    times, _, truth = zip(*drive()[1], strict=True)
    valid = [state for state in heard["lateral_state"] if state.valid]
    errors = [state.left_distance - np.interp(state.stamp - offset, times, truth) for state in valid]
    assert len(valid) > 0.6 * 20 * times[-1]
    assert np.abs(errors).max() < 0.1
    assert {status.warning for status in heard["warning/status"]} == {Side.NONE, Side.LEFT}
    assert not [status for status in heard["warning/status"] if status.reason.is_failure]


def test_a_pause_is_no_fault_and_recorded_outputs_stay_in_the_bag(ros, tmp_path):
    bag = write_drive(tmp_path / "my drive 道", signals=("twist", "vehicle_state"), outputs=True)
    heard = play(ros, bag, rate=0.5)
    assert not any(lanes.frames_processed for lanes in heard["lanes"])
    began = time.monotonic()
    switch(ros, "player/pause", False)
    ros.wait_for(lambda: heard["lkas/status"] and heard["lkas/status"][-1].state is LkasState.ACTIVE)
    paused_at = float(switch(ros, "player/pause", True).split()[-1])
    assert time.monotonic() - began > 2 * (paused_at - START - 0.1)
    first = len(heard["warning/status"])

    def repeats():
        return sum(abs(seconds(tick.clock) - paused_at) < 1e-3 for tick in heard["clock"])

    ros.wait_for(lambda: repeats() > 30)  # three seconds: longer than any time-out
    assert seconds(heard["clock"][-1].clock) == pytest.approx(paused_at, abs=1e-3)
    play_to_the_end(ros)
    assert {status.state for status in heard["warning/status"][first:]} == {LdwsState.ACTIVE}
    assert_follows_the_drive(heard, START)
    assert all(value.detail != RECORDED_OUTPUT for value in heard["lanes"] + heard["vehicle_state"])
    assert not any(command.curvature == 9.0 for command in heard["steering_command"])
    assert min(seconds(tick.clock) for tick in heard["clock"]) > START - 1


@pytest.mark.parametrize(
    ("name", "bag", "player", "offset"),
    [
        ("old stamps.bag", {"stamp": lambda time: 1000 + time, "signals": ()}, {"speed": 21}, 1000),
        ("zero stamps", {"stamp": lambda time: 0.0, "start": 0.0}, {}, 1.0),
        ("our own signals", {"signals": ("vehicle_state",)}, {}, START),
    ],
)
def test_any_stamps_and_signals_give_the_drive_at_a_high_rate(ros, tmp_path, name, bag, player, offset):
    heard = play(ros, write_drive(tmp_path / name, **bag), rate=4, **player)
    play_to_the_end(ros)
    assert_follows_the_drive(heard, offset)
    assert np.nanmedian([state.speed for state in heard["vehicle_state"]]) == pytest.approx(21, abs=0.5)


def test_a_loop_clears_a_latched_failure_but_not_a_switch(ros, tmp_path):
    heard = play(ros, write_drive(tmp_path / "camera fails", blind_for=2.6), loop=True, rate=2)
    switch(ros, "lkas/enable", False)
    switch(ros, "player/pause", False)

    def story():
        states = [Side.LEFT if status.warning is Side.LEFT else status.reason for status in heard["warning/status"]]
        events = [state for state in states if state is Side.LEFT or state is Reason.CAMERA_LOST]
        return [after for before, after in pairwise([None, *events]) if after is not before]

    ros.wait_for(lambda: len(story()) >= 5)
    assert story()[:5] == [Side.LEFT, Reason.CAMERA_LOST] * 2 + [Side.LEFT]
    assert Reason.STAMP_JUMP not in {status.reason for status in heard["warning/status"]}
    assert {status.state for status in heard["lkas/status"] if status.stamp > START + 0.1} == {LkasState.OFF}
    ros.wait_for(lambda: all(ros.processes[name].output.count("jumped back") >= 2 for name in STACK))


def test_a_failure_from_before_a_jump_does_not_latch_after_it(ros):
    ros.start("departure_warning", use_sim_time=True)
    statuses = ros.watch("warning/status")

    def feeder(start):
        stamps = count(start, 0.05)

        def feed(reason=Reason.NO_LINES):
            ros.set_clock(stamp := next(stamps))
            ros.send("vehicle_state", VehicleState(stamp, speed=20.0))
            ros.send("lateral_state", LateralState(stamp, False, reason, frame_stamp=stamp))

        return feed

    feed = feeder(1000.0)
    ros.wait_for(lambda: statuses and statuses[-1].reason is Reason.CAMERA_LOST, lambda: feed(Reason.CAMERA_LOST))
    ros.wait_for(lambda: "jumped back" in ros.processes["departure_warning"].output, lambda: ros.set_clock(10.0))
    ros.send("lateral_state", LateralState(2000.0, False, Reason.CAMERA_LOST))
    ros.wait_for(lambda: 10.5 < statuses[-1].frame_stamp < 1000, feeder(10.0))
    assert not statuses[-1].reason.is_failure


def test_every_node_names_a_missing_clock_until_it_comes(ros):
    ros.start(values={"hmi.sound": False}, use_sim_time=True)
    arrays, twist = ros.watch(*DIAGNOSTICS), message_class("geometry_msgs/msg/TwistStamped")()

    def complaining():
        newest = {status.name: status.message for array in arrays for status in array.status}
        return sum("/clock" in message and "--clock" in message for message in newest.values())

    ros.wait_for(lambda: complaining() == len(STACK), lambda: ros.send("twist", twist))  # a player without --clock
    assert all("nothing has come on /clock" in process.output for process in ros.processes.values())
    ros.wait_for(lambda: not complaining(), lambda: ros.set_clock(5.0))


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("sensor_msgs/msg/CameraInfo", {"width": 640, "d": [0.1, -0.2], "k": np.arange(9.0), "p": np.arange(12.0)}),
        ("sensor_msgs/msg/Image", {"encoding": "mono16", "is_bigendian": 1, "step": 4, "data": [1, 2, 3, 255]}),
        ("sensor_msgs/msg/Imu", {"angular_velocity_covariance": -np.ones(9)}),
        ("nav_msgs/msg/Odometry", {"child_frame_id": "base_link"}),
    ],
)
@pytest.mark.parametrize("ros1", [False, True])
def test_a_recorded_message_is_published_unchanged(kind, fields, ros1):
    from rclpy.serialization import deserialize_message, serialize_message

    original, store = message_class(kind)(**fields), get_typestore(Stores.ROS2_JAZZY)
    original.header.stamp.sec, original.header.stamp.nanosec = 12, 34
    data, old = serialize_message(original), get_typestore(Stores.ROS1_NOETIC)
    recorded = old.deserialize_ros1(store.cdr_to_ros1(data, kind), kind) if ros1 else store.deserialize_cdr(data, kind)
    played = fill_from_recorded(message_class(kind)(), recorded)
    assert deserialize_message(serialize_message(played), type(original)) == original


@pytest.mark.parametrize("form", ["module", "executable"])
def test_ctrl_c_during_the_imports_leaves_no_traceback(tmp_path, form):
    from ament_index_python.packages import get_package_prefix

    executable = Path(get_package_prefix("ldws_ros"), "lib", "ldws_ros", "lane_perception")
    arguments = ["-m", "ldws_ros.nodes.lane_perception"] if form == "module" else [executable]
    with subprocess.Popen([sys.executable, "-X", "importtime", *arguments], stderr=subprocess.PIPE, text=True) as node:
        next(line for line in node.stderr if "numpy" in line)
        node.send_signal(signal.SIGINT)
        assert "Traceback" not in node.communicate(timeout=PATIENCE)[1]
    assert node.returncode in (0, -signal.SIGINT)
