"""The signals in ROS's standard motion messages. Any object with the message's fields will do."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

from ldws_ros.bridge.vehicle_bridge import Signals
from ldws_ros.errors import InputError
from ldws_ros.interfaces import VehicleState
from ldws_ros.messages import decode

HALF_GRAVITY = 4.9  # m/s^2
_SIDEWAYS_NOISE, _SIDEWAYS_SHARE = 2.0, 0.3  # m/s, and of the speed; beyond any slip that one steers in
_NOT_MEASURED = -1.0  # as the first element of a covariance


@dataclass(frozen=True)
class Source:
    topic: str
    type_name: str
    read: Callable[[Any], Signals]


def _read_twist(twist: Any) -> Signals:
    if math.hypot(twist.linear.y, twist.linear.z) > _SIDEWAYS_NOISE + _SIDEWAYS_SHARE * abs(twist.linear.x):
        raise InputError("its velocity points sideways, as in a map's frame: publish it with x forward")
    return {"speed": twist.linear.x, "yaw_rate": twist.angular.z}


def _read_imu(imu: Any) -> Signals:
    signals = {}
    if imu.angular_velocity_covariance[0] != _NOT_MEASURED:
        signals["yaw_rate"] = imu.angular_velocity.z
    if imu.linear_acceleration_covariance[0] != _NOT_MEASURED:
        if imu.linear_acceleration.z < -HALF_GRAVITY:
            raise InputError("its z axis points down, so left and right would be swapped: publish it with z up")
        signals["longitudinal_acceleration"] = imu.linear_acceleration.x
        signals["lateral_acceleration"] = imu.linear_acceleration.y
    return signals


def _read_state(message: Any) -> Signals:
    """Without the actuator's health, as no actuator follows a replay."""
    state = decode(VehicleState, message)
    names = {field.name for field in fields(state)} - {"stamp", "valid", "reason", "detail", "actuator"}
    return {name: getattr(state, name) for name in names} if state.valid else {}


RECORDED_STATE = Source("vehicle_state", "ldws_ros/msg/VehicleState", _read_state)

# Best first: a gyro's yaw rate beats one worked out from the wheels.
SOURCES = (
    Source("imu", "sensor_msgs/msg/Imu", _read_imu),
    Source("odometry", "nav_msgs/msg/Odometry", lambda message: _read_twist(message.twist.twist)),
    Source("twist", "geometry_msgs/msg/TwistStamped", lambda message: _read_twist(message.twist)),
)
