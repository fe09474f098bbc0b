from dataclasses import replace

import pytest

from ldws_ros.actuation.limiter import MAX_JERK
from ldws_ros.actuation.proof import USUAL_GAIN
from ldws_ros.interfaces import Actuator, Side
from ldws_ros.settings import load_settings
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import FRAME_PERIOD, SIGNAL_PERIOD, Simulator
from ldws_ros.sim.steps import Drift, HandsOff, Hold

# The node's timer falls between the frames as it may, and the pipeline's does not.
ONE_FRAMES_CHANGE = MAX_JERK / USUAL_GAIN * FRAME_PERIOD
NOT_STEERED = {"actuator": Actuator.UNKNOWN}  # the loop is open, so no steering could prove itself


def steered(command):
    return command.curvature * command.authority * Scenario().speed ** 2


def drive_to_the_line(simulator):
    while simulator.reference(0).left_distance > -0.3:
        simulator.step()
        if simulator.is_due(SIGNAL_PERIOD):
            yield simulator.time, replace(simulator.vehicle_state(), stamp=round(simulator.time, 9), **NOT_STEERED)
        if simulator.is_due(FRAME_PERIOD):
            yield simulator.time, simulator.render()


def test_separate_processes_give_the_pipelines_distances_warnings_and_steering(ros):
    from lock_step import run_both

    settings = with_measured_mount(load_settings(values={"hmi.sound": False}))
    simulator = Simulator(settings, Scenario((Hold(2.0), Drift(Side.LEFT, 0.4), HandsOff())))
    pairs = run_both(ros, settings, simulator.lens, drive_to_the_line(simulator))
    for (lateral, status, command), (expected, expected_status, expected_command) in pairs:
        distances = pytest.approx((expected.left_distance, expected.right_distance), abs=1e-6, nan_ok=True)
        assert (lateral.left_distance, lateral.right_distance) == distances
        assert (status.state, status.warning) == (expected_status.state, expected_status.warning)
        assert steered(command) == pytest.approx(steered(expected_command), abs=ONE_FRAMES_CHANGE)
    assert sum(nodes[2].active != expected[2].active for nodes, expected in pairs) <= 1
    laterals, statuses, commands = zip(*(nodes for nodes, _ in pairs), strict=True)
    assert {status.warning for status in statuses} == {Side.NONE, Side.LEFT}
    assert sum(lateral.valid for lateral in laterals) > 0.8 * len(pairs)
    assert min(map(steered, commands)) < -1.0
