"""A road, a vehicle, its driver and its camera, stepped together."""

import math
import random
from dataclasses import replace

from ldws_ros.camera.model import Camera, Lens, Mount
from ldws_ros.interfaces import LateralState, SteeringCommand, VehicleState
from ldws_ros.settings import Settings
from ldws_ros.sim.catalogue import staged
from ldws_ros.sim.driver import Driver
from ldws_ros.sim.rendering.renderer import Renderer
from ldws_ros.sim.rendering.view import View
from ldws_ros.sim.scenario import MountError, Scenario
from ldws_ros.sim.signals import SignalBus
from ldws_ros.sim.steering import STEP, Steering
from ldws_ros.sim.truth import true_state
from ldws_ros.sim.vehicle import Vehicle
from ldws_ros.util.arrays import Image

__all__ = ["FRAME_PERIOD", "SIGNAL_PERIOD", "STEP", "Simulator"]

FRAME_PERIOD = 0.05
SIGNAL_PERIOD = 0.02


def _true_mount(settings: Settings, error: MountError) -> Mount:
    told = settings.camera
    return Mount(
        x=settings.vehicle.front_axle_x + told.x,
        y=told.y,
        height=told.height + error.height,
        pitch=math.radians(told.pitch_deg) + error.pitch,
        yaw=math.radians(told.yaw_deg) + error.yaw,
        roll=math.radians(told.roll_deg) + error.roll,
    )


class Simulator:
    def __init__(self, settings: Settings, scenario: Scenario) -> None:
        scenario = staged(scenario, settings.sim.marking, settings.sim.condition, shape=settings.sim.road)
        true = scenario.true_settings or settings
        size = settings.sim.image_width, settings.sim.image_height
        self.scenario, self.true_settings = scenario, true
        self.seed = random.Random(f"{settings.sim.seed} {scenario.seed}").getrandbits(32)
        self.lens = scenario.lens or Lens.from_field_of_view(*size, true.camera.hfov_deg, true.camera.fisheye)
        self.mount = _true_mount(true, scenario.mount_error)  # with the body at rest; replace it to misalign the camera
        self.vehicle = Vehicle(true, scenario.road, scenario.environment, scenario.load, random.Random(self.seed))
        self.vehicle.start(scenario.speed, scenario.offset)
        self.steering = Steering(true.steering, scenario.steering, self.vehicle.angle_for(0.0), scenario.actuator)
        self.driver = Driver(self.vehicle, scenario.steps, scenario.repeat)
        self.driver_torque = 0.0
        self._steps = 0
        self.command: SteeringCommand | None = None  # the last to reach the actuator
        self._renderers: dict[Mount, Renderer] = {}
        self._signals = SignalBus(scenario.sensors, self.seed)
        self._signals.record(self.driver, self.steering, 0.0, False)

    @property
    def time(self) -> float:
        return self._steps * STEP

    @property
    def pose(self) -> tuple[float, float, float]:
        """The base frame's x, y and yaw in the world frame, whose x axis is the road's tangent at station 0."""
        vehicle, back = self.vehicle, self.vehicle.geometry.front_axle_x
        return vehicle.x - back * math.cos(vehicle.yaw), vehicle.y - back * math.sin(vehicle.yaw), vehicle.yaw

    def is_due(self, period: float) -> bool:
        """True once in each period, starting at time 0."""
        return self._steps % round(period / STEP) == 0

    def step(self, command: SteeringCommand | None = None) -> None:
        """Advances by `STEP`. The command goes straight to the actuator, and holds until it expires."""
        time, driver = self.time, self.driver
        self.command = command or self.command
        driver.step(time)
        holding, forcing = driver.torques(self.steering)
        self.driver_torque = holding + forcing
        overridden = abs(forcing) > self.scenario.override_torque
        self.steering.step(time, None if overridden else self.command, driver.angle)
        self.vehicle.step(time, self.steering.angle, driver.acceleration)
        self._signals.record(driver, self.steering, self.driver_torque, overridden)
        self._steps += 1

    def vehicle_state(self) -> VehicleState:
        return self._signals.read(self.time)

    def reference(self, lane: int | None = None) -> LateralState:
        """The true state relative to a lane (0 is the starting lane); by default, the one under the front axle."""
        lane = self.scenario.road.lane_at(self.vehicle.offset) if lane is None else lane
        return true_state(self.time, self.vehicle, lane)

    def view(self) -> View:
        """The true camera pose over the road at this step, including the body's pitch and roll."""
        vehicle, mount, geometry = self.vehicle, self.mount, self.vehicle.geometry
        pitch, roll = vehicle.pitch.angle, vehicle.roll.angle
        # A load pitches the body about the front axle, and motion about the middle of the wheelbase.
        ahead, static = mount.x - geometry.front_axle_x, vehicle.chassis.static_pitch
        drop = ahead * static + (ahead + geometry.wheelbase / 2) * (pitch - static)
        moved = replace(
            mount,
            y=mount.y - roll * vehicle.chassis.roll_arm,
            height=mount.height - drop + roll * mount.y,
            pitch=mount.pitch + pitch,
            roll=mount.roll + roll,
        )
        place = vehicle.station, vehicle.offset, vehicle.heading
        return View(self.time, Camera(self.lens, moved), vehicle.road, place, geometry.front_axle_x, geometry.wheelbase)

    def render(self) -> Image:
        if self.mount not in self._renderers:
            self._renderers = {self.mount: Renderer(Camera(self.lens, self.mount), self.scenario.look, self.seed)}
        return self._renderers[self.mount].render(self.view())
