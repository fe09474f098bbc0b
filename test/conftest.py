"""Keeps the tests' DDS traffic on this machine, in a domain of their own."""

import gc
import importlib
import os
import tempfile
from collections import Counter
from itertools import count

import pytest

from ldws_ros.util.resources import config_path

DOMAINS = range(30, 100)
_HOMES = count()
ROS_MODULES = ("rclpy", "cv_bridge", "ldws_ros.msg", "tf2_msgs.msg")

for variable in ("ROS_DISCOVERY_SERVER", "ROS_STATIC_PEERS", "ROS_LOCALHOST_ONLY"):
    os.environ.pop(variable, None)
os.environ.update(
    ALSA_CONFIG_PATH=os.devnull,  # no audio device exists, so no test makes a noise
    OPENCV_FOR_THREADS_NUM="1",  # each worker has one core, and idle threads spin
    ROS_HOME=f"{tempfile.gettempdir()}/ldws_ros_tests_{os.getpid()}",  # so that the user's stored mount stays out
    RMW_IMPLEMENTATION="rmw_fastrtps_cpp",
    FASTRTPS_DEFAULT_PROFILES_FILE=str(config_path("fastdds_local.xml")),
    FASTDDS_DEFAULT_PROFILES_FILE=str(config_path("fastdds_local.xml")),
    ROS_PYTHON_CHECK_FIELDS="1",  # Humble always checks the type and range of what is put into a message
    ROS_AUTOMATIC_DISCOVERY_RANGE="SYSTEM_DEFAULT",
    ROS_DOMAIN_ID=str(DOMAINS[os.getpid() % len(DOMAINS)]),
)


def pytest_addoption(parser):
    parser.addoption("--require-ros", action="store_true", help="fail, and do not skip, without ROS or the messages")


def pytest_configure(config):
    for module in ROS_MODULES if config.getoption("--require-ros") else ():
        try:
            importlib.import_module(module)
        except ImportError as error:
            raise pytest.UsageError(f"--require-ros: {module} cannot be imported: {error}") from error


@pytest.hookimpl(tryfirst=True)  # before `-m` selects
def pytest_collection_modifyitems(items):
    """A test that starts nodes is slow. Files with slow tests go first, so that the workers end together."""
    for item in items:
        if "ros" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
    slow_tests = Counter(item.path for item in items if item.get_closest_marker("slow"))
    if "PYTEST_XDIST_WORKER" in os.environ:
        items.sort(key=lambda item: (-slow_tests[item.path], item.path))


def pytest_collection_finish():
    gc.freeze()  # or each full collection walks through every imported module and collected test
    gc.set_threshold(50_000)  # simulated drives keep many small objects, which frequent collections would walk


@pytest.fixture(autouse=True)
def ros_home(tmp_path_factory, monkeypatch):
    """What one test's nodes keep between runs stays out of the next test."""
    monkeypatch.setenv("ROS_HOME", f"{tmp_path_factory.getbasetemp()}/ros_home_{next(_HOMES)}")


@pytest.fixture
def ros(tmp_path):
    from ros_harness import open_harness  # skips where ROS is absent

    with open_harness(tmp_path) as harness:
        yield harness


@pytest.fixture(autouse=True)
def fresh_log(monkeypatch):
    """A plug-in that has failed in one test is news again in the next."""
    monkeypatch.setattr("ldws_ros.util.log._told", {})
