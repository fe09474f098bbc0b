"""Starts the stack for category M3: a bus."""

from launch import LaunchDescription

from ldws_ros.ros.launching import vehicle_launch


def generate_launch_description() -> LaunchDescription:
    return vehicle_launch("m3")
