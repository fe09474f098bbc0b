"""Drives a drive, and records the truth and what the driver was shown. The stack's estimates are not among them."""

import math
from collections import deque
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from ldws_ros.camera.model import Camera
from ldws_ros.endurance.drives import Drive
from ldws_ros.interfaces import Lamp, LaneLines, LdwsState, Side, Sound, SteeringCommand
from ldws_ros.sim.faults import Injection
from ldws_ros.sim.loop import CameraLessLoop, ClosedLoop, Sample
from ldws_ros.sim.rendering.view import View
from ldws_ros.sim.simulator import STEP, Simulator
from ldws_ros.sim.truth import least_distances_ahead
from ldws_ros.sim.wiring import Miswired
from ldws_ros.standards import limits
from ldws_ros.standards.judges.timeline import spells
from ldws_ros.util.arrays import Array

SCENE_PERIOD = 0.25  # s
AFTERMATH = 3.0  # s after an intervention, or a nap, in which a crossing still counts against it
_LANE_MEMORY = 0.5  # s
_IN_VIEW = 10.0  # m ahead of the front axle


@dataclass(frozen=True)
class Path:
    """One value for each step of the simulation. Distances run from a front tyre to the centre of the paint."""

    left: Array  # to the outer lines of the lane that the driver means to be in, or of both lanes in a change
    right: Array
    dozing: Array

    def distance(self, side: Side) -> Array:
        return self.left if side is Side.LEFT else self.right

    @property
    def past(self) -> Array:
        """How far a tyre is past either line; zero inside the lane."""
        return np.asarray(np.maximum(-np.minimum(self.left, self.right), 0.0))


@dataclass(frozen=True)
class Trace(Path):
    near_left: Array  # to the lines of the lane under the front axle, or of the one that it has only just left
    near_right: Array
    left_ahead: Array  # the least within `CENTRED_TIME` if nobody steers; infinite unless the vehicle is too wide
    right_ahead: Array
    left_rear: Array  # by how much the rearmost tyre is farther inside than the front one
    right_rear: Array
    curvature: Array
    room: Array  # beside the vehicle if it were centred
    left_paint: Array  # its width
    right_paint: Array
    rate: Array  # to the left
    acceleration: Array
    speed: Array
    paint_in_view: Array
    commanded: Array
    actuated: Array
    driver_steers: Array  # the driver's hands move the wheel
    warning: Array  # the side's sign
    shown_active: Array  # the lamp says that both sides are watched
    available: Array
    reason: Array  # for the warning's state
    keeping_active: Array  # as its lamp shows
    keeping_reason: Array
    keeping_side: Array  # the sign of the side that it steers away from


class Branch(NamedTuple):
    """An intervention, and what a copy of the simulator did without it."""

    span: slice  # from the first command until the actuator has let go
    path: Path  # the drive's own before the span, and the copy's from there until `AFTERMATH` after it


class _Input(NamedTuple):
    """All that the simulator got from the stack in one step."""

    command: SteeringCommand | None
    is_warned: bool
    is_corrected: bool


class Scene(NamedTuple):
    """What a frame for the report is made from."""

    view: View
    camera: Camera | None  # as the stack sees it
    lanes: LaneLines
    warning: Side


class Recording(NamedTuple):
    trace: Trace
    unassisted: Path  # the same drive with lane keeping off
    branches: list[Branch]
    scenes: list[Scene]
    simulator: Simulator
    crash: str  # the exception that ended the drive early


def record(drive: Drive) -> Recording:
    injection = Injection(drive.fault) if drive.fault else Miswired(drive.wiring) if drive.wiring else None
    loop = (CameraLessLoop if drive.fast else ClosedLoop)(
        drive.settings, drive.scenario, injection, drive.camera_latency
    )
    loop.reference_lane = None
    simulator, rows, inputs, scenes, crash = loop.simulator, [], [], [], ""
    lanes = deque[int](maxlen=round(_LANE_MEMORY / STEP))
    try:
        while not simulator.driver.finished:
            path = _path_row(simulator)
            view = simulator.view() if simulator.is_due(SCENE_PERIOD) else None
            sample = loop.step()
            lanes.append(sample.truth.lane_index)
            rows.append((*path, *_row(drive, simulator, sample, lanes[0])))
            outputs = sample.outputs
            noticed = outputs.hmi.sound is Sound.WARNING, outputs.hmi.lkas_lamp is Lamp.GREEN_FLASHING
            inputs.append(_Input(simulator.command, *noticed))
            simulator.driver.notice(*noticed)
            if view:
                scenes.append(Scene(view, loop.pipeline.perception.camera, outputs.lanes, outputs.warning.warning))
    except Exception as error:  # a crash is a finding too, and must not end the other drives
        crash = f"{type(error).__name__}: {error}"
    trace = Trace(*np.array(rows, float).reshape(-1, len(fields(Trace))).T)
    spans = [span for span in spells(trace.commanded + trace.actuated) if trace.actuated[span].any()]
    branches = [
        Branch(span, _unsteered(drive, trace, inputs[: span.stop + round(AFTERMATH / STEP)], span.start))
        for span in spans
    ]
    unassisted = _unsteered(drive, trace, inputs, spans[0].start) if spans else trace
    return Recording(trace, unassisted, branches, scenes, simulator, crash)


def _unsteered(drive: Drive, trace: Trace, inputs: list[_Input], start: int) -> Path:
    """The driver gets the same signals at the same moments, so the steering from `start` on is the only difference.

    A driver's plan cannot be copied. But the simulator alone is fast, and the same inputs give the same drive.
    """
    simulator, rows = Simulator(drive.settings, drive.scenario), []
    for step, (command, is_warned, is_corrected) in enumerate(inputs):
        if step >= start:
            rows.append(_path_row(simulator))
        simulator.command = command if step < start else None
        simulator.step()
        simulator.driver.notice(is_warned, is_corrected)
    return Path(*np.hstack([[trace.left[:start], trace.right[:start], trace.dozing[:start]], np.array(rows).T]))


def _path_row(simulator: Simulator) -> tuple[float, float, bool]:
    driver = simulator.driver
    return *_distances(simulator, driver.lane, driver.lane_left_behind), driver.is_dozing


def _distances(simulator: Simulator, *lanes: int) -> tuple[float, float]:
    vehicle, road = simulator.vehicle, simulator.vehicle.road
    left, _ = road.marking_place(road.lanes_to_the_left - max(lanes), vehicle.station)
    right, _ = road.marking_place(road.lanes_to_the_left - min(lanes) + 1, vehicle.station)
    half = vehicle.geometry.width / 2
    return left - vehicle.offset - half, vehicle.offset - right - half


def _row(drive: Drive, simulator: Simulator, sample: Sample, earlier_lane: int) -> tuple[float, ...]:
    truth, hmi, status = sample.truth, sample.outputs.hmi, sample.outputs.warning
    ahead = simulator.vehicle.road.bounds(truth.lane_index, simulator.vehicle.station + _IN_VIEW)
    is_hidden = abs(truth.offset) > truth.lane_width or (drive.fault and drive.fault.hides_road_at(sample.time))
    left, right = _distances(simulator, earlier_lane)
    room, ahead_distances = (truth.left_distance + truth.right_distance) / 2, (math.inf, math.inf)
    if room < limits.LEAST_ROOM_FOR_ZONE:
        ahead_distances = least_distances_ahead(simulator.vehicle, truth.lane_index, limits.CENTRED_TIME)
    return (
        min(truth.left_distance, left),
        min(truth.right_distance, right),
        *ahead_distances,
        truth.left_rear_distance - truth.left_distance,
        truth.right_rear_distance - truth.right_distance,
        truth.curvature,
        room,
        truth.left.paint_width,
        truth.right.paint_width,
        truth.lateral_velocity,
        sample.lateral_acceleration,
        sample.speed,
        bool(ahead[0].stripes or ahead[1].stripes) and not is_hidden,
        simulator.steering.is_commanded,
        sample.actuated,
        sample.driver_steering and not simulator.steering.is_locked,
        hmi.side.sign if hmi.sound is Sound.WARNING else 0,
        hmi.ldws_lamp in (Lamp.GREEN, Lamp.RED_FLASHING),
        status.state is LdwsState.ACTIVE,
        status.reason,
        hmi.lkas_lamp in (Lamp.GREEN, Lamp.GREEN_FLASHING, Lamp.YELLOW_FLASHING),
        sample.outputs.lkas.reason,
        sample.outputs.lkas.side.sign,
    )
