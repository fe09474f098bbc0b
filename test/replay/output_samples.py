"""Drives to feed a `ReplayOutput` with."""

from dataclasses import replace
from functools import cache

import numpy as np

from ldws_ros.interfaces import LateralState, LdwsState, LdwsStatus, Side, VehicleState
from ldws_ros.pipeline import Pipeline
from ldws_ros.reasons import Reason
from ldws_ros.replay.results.output import ReplayOutput
from ldws_ros.settings import load_settings
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import FRAME_PERIOD, Simulator
from ldws_ros.sim.steps import Drift, Hold

SETTINGS = load_settings(values={"camera.height": 1.4})
GREY = np.full((48, 64, 3), 128, np.uint8)
DRIFT_RATE = 0.4
_UNSET = Pipeline(SETTINGS).outputs


@cache
def drift():
    """The stack's frames on a simulated drift to the left, their true left distances, and the monitor's status."""
    simulator = Simulator(SETTINGS, Scenario((Hold(3.0), Drift(Side.LEFT, DRIFT_RATE, until_distance=-0.2))))
    pipeline, frames, truth = Pipeline(SETTINGS, open_loop=True), [], []
    while not simulator.driver.finished:
        if simulator.is_due(FRAME_PERIOD):
            stamp, image = len(frames) * FRAME_PERIOD, simulator.render()
            pipeline.on_vehicle_state(VehicleState(stamp, speed=21.0))
            frames.append((stamp, image, pipeline.on_image(stamp, image), pipeline.perception.camera))
            truth.append(simulator.reference().left_distance)
        simulator.step()
    return frames, truth, pipeline.monitor.status(frames[-1][0])


def frame(stamp, image=GREY, gap=None, warning=Side.NONE, left=1.0):
    """Made by hand, at 20 m/s and drifting left at 0.3 m/s."""
    state = LdwsState.INCAPABLE if gap else LdwsState.ACTIVE
    outputs = replace(
        _UNSET,
        vehicle=VehicleState(stamp, speed=20.0),
        lateral=LateralState(stamp, left_distance=left, right_distance=2.0 - left, lateral_velocity=0.3),
        warning=LdwsStatus(stamp, state, gap or Reason.NONE, warning=warning),
    )
    return stamp, image, outputs, None


def write(folder, frames, monitor=None, name="drive", notices=(), video=False):
    with ReplayOutput(folder, SETTINGS, name, list(notices), video) as output:
        for each in frames:
            output.add(*each)
        output.monitor_status = monitor
    return output.summary
