"""Starts the stack for category M2: a minibus."""

from launch import LaunchDescription

from ldws_ros.ros.launching import vehicle_launch


def generate_launch_description() -> LaunchDescription:
    return vehicle_launch("m2")
