"""Our vehicle model and controller against the models of `commonroad-vehicle-models`, which we did not write."""

import math
from collections import deque

import numpy as np
import pytest

from ldws_ros.interfaces import (
    Actuator,
    HmiStatus,
    LateralState,
    LdwsState,
    LdwsStatus,
    Proof,
    SideState,
    SteeringProof,
    VehicleState,
)
from ldws_ros.keeping.lane_keeping import LaneKeeping
from ldws_ros.settings import load_settings, with_values
from ldws_ros.sim.road import Road, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import Simulator
from ldws_ros.vehicle.model import YawModel, steering_angle_for

pytest.importorskip("vehiclemodels", reason="commonroad-vehicle-models is not installed: it has no rosdep key")

from vehiclemodels.init_mb import init_mb
from vehiclemodels.vehicle_dynamics_mb import vehicle_dynamics_mb
from vehiclemodels.vehicle_dynamics_st import vehicle_dynamics_st
from vehiclemodels.vehicle_parameters import setup_vehicle_parameters

PERIOD = 0.02
ANGLE, SPEED, YAW, YAW_RATE = 2, 3, 4, 5
CARS = {"escort": 1, "bmw": 2, "vanagon": 3}


class Reference:
    def __init__(self, car, speed, multi_body=False):
        self.parameters = parameters = setup_vehicle_parameters(CARS[car])
        start = [0.0, 0.0, 0.0, speed, 0.0, 0.0, 0.0]
        self.state = np.array(init_mb(start, parameters) if multi_body else start)
        self._dynamics, self._count = (vehicle_dynamics_mb, 20) if multi_body else (vehicle_dynamics_st, 4)
        stiffness = -parameters.tire.p_ky1
        values = {"vehicle.front_cornering_stiffness": stiffness, "vehicle.rear_cornering_stiffness": stiffness}
        self.settings = load_settings("m1", values={"vehicle.wheelbase": parameters.a + parameters.b, **values})

    def step(self, steering_rate):
        for _ in range(self._count):
            rates = self._dynamics(self.state.tolist(), [steering_rate, 0.0], self.parameters)
            self.state += np.array(rates) * PERIOD / self._count

    @property
    def front_axle(self):
        return complex(*self.state[:2]) + self.parameters.a * np.exp(1j * self.state[YAW])


@pytest.mark.parametrize("car", CARS)
@pytest.mark.parametrize("speed", [16.7, 36.0])
def test_both_our_models_yaw_like_the_reference(car, speed):
    reference = Reference(car, speed)
    vehicle = reference.settings.vehicle
    model, simulated = YawModel(vehicle), Simulator(reference.settings, Scenario(speed=speed)).vehicle
    unit, errors = steering_angle_for(1.0 / speed**2, speed, vehicle), []
    for step in range(200):
        before = reference.state[ANGLE]
        reference.step((2.0 * unit * math.sin(2.0 * step * PERIOD) - before) / PERIOD)
        angle = (before + reference.state[ANGLE]) / 2
        turning, _ = model.step(PERIOD, speed, angle / unit)
        for _ in range(2):
            simulated.step(0.0, angle, 0.0)
        errors += [ours - speed * reference.state[YAW_RATE] for ours in (turning, speed * simulated.yaw_rate)]
    assert np.abs(errors).max() < 0.05 * 2.0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("car", "speed", "multi_body", "own_profile"),
    [
        ("escort", 16.7, False, True),
        ("vanagon", 36.0, False, True),
        ("bmw", 25.0, True, True),
        ("bmw", 20.0, False, False),
    ],
)
def test_k3_our_controller_drives_the_reference_through_a_bend(car, speed, multi_body, own_profile):
    reference = Reference(car, speed, multi_body)
    settings = reference.settings if own_profile else load_settings("m1")
    road = Road(bend(speed**2 / 2.0, 2.0 * speed, 4.0 * speed))
    stations = np.arange(0.0, 12.0 * speed, 0.01)
    directions = np.exp(1j * np.cumsum([road.curvature(station) for station in stations]) * 0.01)
    centre = np.cumsum(directions) * 0.01
    keeping, side = LaneKeeping(with_values(settings, {"lkas.mode": "centring"})), SideState(True)
    under_way = deque([0.0] * 4)  # 0.08 s of dead time; a lag of 0.07 s follows
    offsets, path = [0.0], []
    for step in range(500):
        now, index = step * PERIOD, np.abs(centre - reference.front_axle).argmin()
        offsets.append(((reference.front_axle - centre[index]) / directions[index]).imag)
        state = LateralState(
            now,
            left=side,
            right=side,
            offset=offsets[-1],
            lateral_velocity=(offsets[-1] - offsets[-2]) / PERIOD,
            curvature=road.curvature(stations[index]),
            curvature_rate=road.curvature_rate(stations[index]),
        )
        speed_now, yaw_rate, angle = reference.state[[SPEED, YAW_RATE, ANGLE]].tolist()
        signals = VehicleState(now, speed=speed_now, yaw_rate=yaw_rate, steering_angle=angle, actuator=Actuator.OK)
        keeping.on_vehicle_state(signals, now)
        keeping.on_lateral_state(state, now)
        keeping.on_proof(SteeringProof(now, Proof.PROVEN, largest_gain=1.1 * keeping.vehicle.gain), now)
        keeping.on_warning(LdwsStatus(now, LdwsState.ACTIVE), now)
        keeping.on_hmi_status(HmiStatus(now), now)
        under_way.append(keeping.step(now)[0].steering_angle)
        reference.step((under_way.popleft() - reference.state[ANGLE]) / 0.07)
        path.append(complex(*reference.state[:2]))
    acceleration = speed * np.diff(np.unwrap(np.angle(np.diff(path)))) / PERIOD
    assert np.abs(offsets).max() <= 0.20
    assert 1.9 < acceleration.max() <= 3.0
    assert np.abs(acceleration[25:] - acceleration[:-25]).max() / 0.5 <= 5.0
