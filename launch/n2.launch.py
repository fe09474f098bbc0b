"""Starts the stack for category N2: a medium truck."""

from launch import LaunchDescription

from ldws_ros.ros.launching import vehicle_launch


def generate_launch_description() -> LaunchDescription:
    return vehicle_launch("n2")
