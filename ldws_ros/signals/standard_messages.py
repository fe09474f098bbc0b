"""The signals in ROS's standard motion messages. Any object with the message's fields will do."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

from ldws_ros.interfaces import VehicleState
from ldws_ros.messages import decode
from ldws_ros.signals.checks.motion_check import Signals
from ldws_ros.signals.odometry import FACES_BACK, FASTEST_REVERSING, IN_MAP_FRAME, POSE_X, POSE_Y, SIDEWAYS
from ldws_ros.util.errors import InputError

_HALF_GRAVITY, _MOSTLY_GRAVITY = 4.9, 8.0  # m/s^2
_Z_UP = "publish it with x forward and z up, or its true orientation on /tf_static (axes)"
_SIDEWAYS_NOISE, _SIDEWAYS_SHARE = 2.0, 0.3  # m/s plus a share of the speed; more than any controlled side slip
IMU = "sensor_msgs/msg/Imu"
TWIST_WITH_COVARIANCE = "geometry_msgs/msg/TwistWithCovarianceStamped"
_NOT_MEASURED = -1.0  # as the first element of a covariance


@dataclass(frozen=True)
class Source:
    topic: str
    type_name: str
    read: Callable[[Any], Signals]


def _read_twist(twist: Any, may_point_sideways: bool = False) -> Signals:
    """A velocity in a map's frame, such as a GNSS receiver's east and north, gives its magnitude."""
    x, y, z = twist.linear.x, twist.linear.y, twist.linear.z
    ahead, across = (math.hypot(x, y), z) if may_point_sideways else (x, math.hypot(y, z))
    if abs(across) > _SIDEWAYS_NOISE + _SIDEWAYS_SHARE * abs(ahead):
        raise InputError(SIDEWAYS)
    if abs(y) > _SIDEWAYS_NOISE or x < -FASTEST_REVERSING:
        return {"speed": math.hypot(x, y), "yaw_rate": twist.angular.z, IN_MAP_FRAME: True}
    return {"speed": x, "yaw_rate": twist.angular.z}


def _read_odometry(odometry: Any) -> Signals:
    pose = odometry.pose.pose
    signals = {
        **_read_twist(odometry.twist.twist, may_point_sideways=True),
        POSE_X: pose.position.x,
        POSE_Y: pose.position.y,
    }
    if signals["speed"] < 0.0:
        signals[FACES_BACK] = abs(pose.orientation.z) > abs(pose.orientation.w)
    return signals


def _read_imu(imu: Any) -> Signals:
    """A camera's own IMU has z ahead, and its roll would pass for yaw. Some IMUs report no gravity at all."""
    if "optical" in imu.header.frame_id:
        raise InputError(f"its frame, {imu.header.frame_id}, is an optical one: {_Z_UP}")
    signals = {}
    if imu.angular_velocity_covariance[0] != _NOT_MEASURED:
        signals["yaw_rate"] = imu.angular_velocity.z
    if imu.linear_acceleration_covariance[0] != _NOT_MEASURED:
        measured = imu.linear_acceleration
        if measured.z < -_HALF_GRAVITY:
            raise InputError(f"its z axis points down, so left and right would be swapped: {_Z_UP}")
        if measured.z < _HALF_GRAVITY and math.hypot(measured.x, measured.y) > _MOSTLY_GRAVITY:
            raise InputError(f"its z axis does not point up: {_Z_UP}")
        signals["longitudinal_acceleration"], signals["lateral_acceleration"] = measured.x, measured.y
    return signals


def _read_state(message: Any) -> Signals:
    """Without the actuator's health, as no actuator follows a replay."""
    state = decode(VehicleState, message)
    names = {field.name for field in fields(state)} - {"stamp", "valid", "reason", "detail", "actuator"}
    return {name: getattr(state, name) for name in names} if state.valid else {}


RECORDED_STATE = Source("vehicle_state", "ldws_ros/msg/VehicleState", _read_state)

# Best first: a gyro's yaw rate beats one worked out from the wheels.
SOURCES = (
    Source("imu", IMU, _read_imu),
    Source("odometry", "nav_msgs/msg/Odometry", _read_odometry),
    Source("twist", "geometry_msgs/msg/TwistStamped", lambda message: _read_twist(message.twist)),
    Source("twist_with_covariance", TWIST_WITH_COVARIANCE, lambda message: _read_twist(message.twist.twist)),
)
