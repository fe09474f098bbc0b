"""An IMU that is mounted any way round, with its orientation in `/tf_static`."""

import math
from types import SimpleNamespace

import pytest
from transform_messages import OPTICAL, edge, tf_static, tree_of

from ldws_ros.signals.imu_axes import ImuAxes
from ldws_ros.signals.standard_messages import IMU, SOURCES
from ldws_ros.util.errors import InputError

LEFT_BEND = {"yaw_rate": 0.1, "longitudinal_acceleration": -1.0, "lateral_acceleration": 2.0}


def imu(frame, gyro, felt=None):
    return SimpleNamespace(
        header=SimpleNamespace(frame_id=frame),
        angular_velocity=SimpleNamespace(**dict(zip("xyz", gyro, strict=True))),
        angular_velocity_covariance=[0.0],
        linear_acceleration=SimpleNamespace(**dict(zip("xyz", felt or (0, 0, 0), strict=True))),
        linear_acceleration_covariance=[0.0 if felt else -1.0],
    )


def reader(tree):
    told = []
    return ImuAxes(tree, "base_link", told.append).reader(IMU, SOURCES[0].read), told


@pytest.mark.parametrize(
    ("frame", "angles", "gyro", "felt"),
    [
        ("imu", (180, 0, 0), (math.nan, math.nan, -0.1), (-1, -2, -9.8)),
        ("imu_optical_frame", OPTICAL, (0, -0.1, 0.3), (-2, -9.8, -1)),
    ],
)
def test_it_is_refused_until_its_transform_comes_and_then_read_in_the_vehicles_axes(frame, angles, gyro, felt):
    read, told = reader(tree := tree_of())
    with pytest.raises(InputError, match="/tf_static"):
        read(imu(frame, gyro, felt))
    tree.add(tf_static(edge("base_link", frame, (1, 0, 0), angles)))
    assert read(imu(f"/{frame}", gyro, felt)) == pytest.approx(LEFT_BEND)
    tree.add(tf_static(edge("base_link", "lidar")))
    assert read(imu(frame, gyro)) == pytest.approx({"yaw_rate": 0.1})
    assert len(told) == 1
    assert f"roll {angles[0]}, pitch 0 and yaw {angles[2]} deg" in told[0]


def test_a_transform_that_gravity_or_the_frames_name_contradicts_gives_no_signal():
    read, told = reader(tree_of(edge("base_link", "imu", rpy_deg=(180, 0, 0)) | edge("base_link", "imu_optical")))
    with pytest.raises(InputError, match="turned as /tf_static gives 'imu', its z axis points down"):
        read(imu("imu", (0, 0, 0.1), (-1, 2, 9.8)))
    with pytest.raises(InputError, match="optical"):
        read(imu("imu_optical", (0, -0.1, 0.3)))
    assert "is not taken" in told[-1]
