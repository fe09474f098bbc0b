"""Cheaper ways through the closed loop, for tests in which the rest would only be a repeat."""

from itertools import cycle, islice
from unittest import mock

from ldws_ros.sim.loop import CameraLessLoop
from ldws_ros.sim.procedures import run


def in_turn(*factors):
    """Cases in which each value of each factor occurs, without their whole product."""
    return list(islice(zip(*map(cycle, factors), strict=True), max(map(len, factors))))


def record_without_camera(*arguments):
    """A procedure's run with the modelled lane sensor, for a test that perception plays no part in."""
    with mock.patch.object(run, "ClosedLoop", CameraLessLoop):
        return run.record(*arguments)
