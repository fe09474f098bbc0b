"""The pip package: core, command and data files. The messages and the launch files come from a colcon build."""

from setuptools import find_packages, setup

setup(
    packages=[*find_packages(include=["ldws_ros", "ldws_ros.*"]), "ldws_ros.config", "ldws_ros.definitions"],
    package_dir={"ldws_ros.config": "config", "ldws_ros.definitions": "msg"},
    package_data={"": ["**/*"]},
    exclude_package_data={"": ["*.pyc"]},
    include_package_data=False,
)
