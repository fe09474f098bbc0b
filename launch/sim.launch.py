"""Starts the stack and the simulator that it drives."""

from launch import LaunchDescription

from ldws_ros.ros.launching import simulator_launch


def generate_launch_description() -> LaunchDescription:
    return simulator_launch()
