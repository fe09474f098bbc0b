"""Simulated drives of a vehicle that differs from its profile, saved as a user would record them."""

import csv
import math
import random
from dataclasses import dataclass
from pathlib import Path

import cv2

from ldws_ros.interfaces import SteeringCommand, VehicleState
from ldws_ros.settings import load_settings
from ldws_ros.sim.driver import Step
from ldws_ros.sim.road import Road, Segment
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import SIGNAL_PERIOD, Simulator
from ldws_ros.sim.steering import SteeringErrors
from ldws_ros.sim.steps import ChangeSpeed, HandsOff, Weave
from ldws_ros.sim.vehicle import Environment
from ldws_ros.util.arrays import Array
from ldws_ros.vehicle.model import steering_angle_for

FRAME_RATE = 10  # Hz
LANE_WIDTH = 3.4  # m
_BEND = 1 / 700  # 1/m
_ROAD = (Segment(60), Segment(100, 0, _BEND), Segment(200, _BEND, -_BEND), Segment(100, -_BEND, 0), Segment(100)) * 5


@dataclass(frozen=True)
class SimulatedDrive:
    truth: dict[str, float]  # by parameter
    signals: list[tuple[VehicleState, SteeringCommand]]
    jpegs: list[Array]  # at `FRAME_RATE`


def simulate(
    category: str, seed: int, by_hand: float = 25.0, actuated: float = 15.0, images: bool = True, slow: float = 0.0
) -> SimulatedDrive:
    """A driver wanders along gentle bends, then the actuator weaves. The three durations are in seconds.

    With `slow`, the driver also weaves at 10 m/s, and the understeer differs from the profile's too.
    """
    chance, profile = random.Random(f"{category} {seed}"), load_settings(category)
    truth = {
        "camera.pitch_deg": chance.uniform(1.0, 6.0),
        "camera.yaw_deg": chance.uniform(-2.5, 2.5),
        "camera.height": profile.camera.height * chance.uniform(0.85, 1.15),
        "steering.delay": profile.steering.delay + chance.uniform(-0.08, 0.2),
    }
    askew = random.Random(f"roll {category} {seed}")
    truth["camera.roll_deg"], softness = askew.uniform(-3.0, 3.0), askew.uniform(0.6, 2.0)
    if slow:
        truth["vehicle.front_cornering_stiffness"] = profile.vehicle.front_cornering_stiffness * chance.uniform(0.75, 1)
    # Friction would add a delay that depends on the swing, and so leave no one true value to hold the result to.
    errors = SteeringErrors(chance.uniform(0.85, 1.15), math.radians(chance.uniform(-0.2, 0.2)), friction=0.0)
    steps: tuple[Step, ...] = (Weave(by_hand, 0.25, chance.uniform(6.0, 9.0)), HandsOff(actuated))
    scenario = Scenario(
        steps + (ChangeSpeed(10.0), Weave(slow, 0.5, 5.0)) * bool(slow),
        road=Road(_ROAD, LANE_WIDTH, cross_slope=chance.uniform(-0.02, 0.02)),
        environment=Environment(gusts=1.0, softness=softness),
        steering=errors,
        true_settings=load_settings(category, values=truth),
        seed=seed,
    )
    truth["steering.ratio"] = profile.steering.ratio / errors.gain
    truth["steering.offset_deg"] = -math.degrees(errors.offset) * truth["steering.ratio"]
    simulator, drive = Simulator(profile, scenario), SimulatedDrive(truth, [], [])
    truth["vehicle.roll_gradient_deg"] = math.degrees(simulator.vehicle.chassis.roll_gain) * softness
    while not simulator.driver.finished:
        time, vehicle, command = simulator.time, simulator.vehicle, None
        if images and simulator.is_due(1 / FRAME_RATE):
            drive.jpegs.append(cv2.imencode(".jpg", simulator.render())[1].ravel())
        if simulator.is_due(SIGNAL_PERIOD):
            command = SteeringCommand(time)
            if by_hand <= time < by_hand + actuated:
                across = 0.6 * math.cos(2 * (time - by_hand)) - 0.4 * vehicle.offset - 0.8 * vehicle.lateral_velocity
                curvature = vehicle.path_curvature + across / vehicle.speed**2
                angle = (steering_angle_for(curvature, vehicle.speed, profile.vehicle) - errors.offset) / errors.gain
                command = SteeringCommand(time, True, steering_angle=angle, authority=1.0, valid_for=0.1)
            drive.signals.append((simulator.vehicle_state(), command))
        simulator.step(command)
    return drive


def write_table(path: Path, drive: SimulatedDrive) -> Path:
    with path.open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(("t", "speed", "yaw_rate", "steering_angle", "commanded_angle"))
        for state, command in drive.signals:
            numbers = (f"{value:.6f}" for value in (state.stamp, state.speed, state.yaw_rate, state.steering_angle))
            table.writerow((*numbers, f"{command.steering_angle:.6f}" if command.active else ""))
    return path


def write_images(folder: Path, drive: SimulatedDrive) -> Path:
    folder.mkdir()
    for number, jpeg in enumerate(drive.jpegs):
        (folder / f"{number}.jpg").write_bytes(jpeg.tobytes())
    return folder
