"""Bags with `/tf_static`."""

from dataclasses import replace

import numpy as np
import pytest
from replay_samples import START, Messages, column, drift, rows_of
from transform_messages import OPTICAL, edge, tf_static

from ldws_ros.calibration.reading import read_drive
from ldws_ros.recordings.recording import ReplayOptions
from ldws_ros.settings import load_settings

ROS2 = Messages()


def upside_down_imu(stamp):
    vector, unknown = ROS2.types["geometry_msgs/msg/Vector3"], np.zeros(9)
    level = ROS2.types["geometry_msgs/msg/Quaternion"](0, 0, 0, 1)
    header = replace(ROS2.header(stamp), frame_id="imu")
    return ROS2.types["sensor_msgs/msg/Imu"](
        header, level, unknown, vector(0, 0, 0), unknown, vector(0, 0, -9.8), unknown
    )


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    """The tree comes late, in two messages and in a namespace. It puts the camera 0.3 m left of where it was."""
    moments = drift()[:25]
    body = edge("base_link", "link", (1.9, 0.3, 1.3), (0, 3, 0)) | edge("base_link", "imu", rpy_deg=(180, 0, 0))
    tree = [(START + 5, "/car/tf_static", tf_static(part)) for part in (body, edge("link", "camera", rpy_deg=OPTICAL))]
    imu = [(START + moment.time, "/imu", upside_down_imu(START + moment.time)) for moment in moments]
    return ROS2.write(tmp_path_factory.mktemp("transforms") / "bag", ROS2.drive(moments) + tree + imu)


def test_a_replay_has_the_mount_and_the_imu_from_the_first_frame(ldws, bag, tmp_path):
    status, _, said = ldws("replay", bag, "--out", tmp_path)
    assert status == 0
    assert "camera.x -0.8, camera.y 0.3, camera.height 1.3, camera.pitch_deg 3," in said
    assert "IMU 'imu' is taken from /tf_static: roll 180" in said
    assert "not used" not in said
    assert column(rows_of(tmp_path), "left_distance")[10:] == pytest.approx(drift()[20].left_distance + 0.3, abs=0.05)


def test_calibration_takes_what_it_does_not_measure(bag):
    drive = read_drive(bag, ReplayOptions(), load_settings())
    assert drive.camera.y == 0.3
    assert any(notice.endswith("camera.x -0.8, camera.y 0.3.") for notice in drive.notices)
