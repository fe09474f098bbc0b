"""Starts the stack for category N3: a tractor with a semi-trailer."""

from launch import LaunchDescription

from ldws_ros.ros.launching import vehicle_launch


def generate_launch_description() -> LaunchDescription:
    return vehicle_launch("n3")
