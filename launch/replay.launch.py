"""Plays a bag into the stack, on the bag's clock."""

from launch import LaunchDescription

from ldws_ros.ros.launching import replay_launch


def generate_launch_description() -> LaunchDescription:
    return replay_launch()
