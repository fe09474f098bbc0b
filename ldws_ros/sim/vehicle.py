"""A single-track vehicle with saturating tyres and an optional semi-trailer, moving over a road.

Each body's mass is lumped at its axles (and the hitch), so an axle's sideways acceleration is its tyres' force over
its own load, and the trailer follows the tractor without pushing it.
"""

import math
import random
from dataclasses import dataclass

from ldws_ros.settings import Settings
from ldws_ros.sim.chassis import GRAVITY, BodyAngle, Chassis, SmoothNoise
from ldws_ros.sim.road import Road
from ldws_ros.sim.steering import CENTRING_TIME, STEP, clamp

_KINEMATIC_SPEED = 3.0  # m/s; below it the kinematic model is used, without tyre slip
GUST_PERIODS = (2.0, 12.0)  # s
_BUMP_LENGTHS = (8.0, 60.0)  # m
FRONT_WIND_SHARE = 1.15  # a factor on the wind at the front axle, as the wind acts ahead of the centre of mass


@dataclass(frozen=True)
class Environment:
    friction: float = 0.9
    side_wind: float = 0.0  # m/s, blowing to the left
    gusts: float = 0.0  # m/s, the standard deviation of the side wind
    bumps: float = math.radians(0.03)  # the standard deviation of the pitch that the road excites
    softness: float = 1.0  # a factor on the body's roll


class Vehicle:
    """`station`, `offset` and `heading` are those of the front axle's middle, relative to the road."""

    def __init__(
        self, settings: Settings, road: Road, environment: Environment, load: float, rng: random.Random
    ) -> None:
        self.geometry = settings.vehicle
        self.chassis = Chassis.loaded(settings, load)
        self.road = road
        self._environment = environment
        self._grip = environment.friction * GRAVITY
        self._gusts = SmoothNoise(environment.gusts, *GUST_PERIODS, rng)
        self._bumps = SmoothNoise(environment.bumps, *_BUMP_LENGTHS, rng)
        self.start(0.0, 0.0)

    def start(self, speed: float, offset: float) -> None:
        """Puts the vehicle at station 0, following the road in a steady state."""
        self.speed, self.station, self.offset = speed, 0.0, offset
        self.lateral_velocity = self.relative_acceleration = self.longitudinal_acceleration = 0.0
        self.yaw_rate = speed * self.path_curvature
        self.lateral_acceleration = speed * self.yaw_rate  # of the path, midway between the axles
        self._disturbance = -GRAVITY * self.road.cross_slope_at(self.station)
        self._front_disturbance = self._disturbance
        rear_slip = self._slip_for(self.lateral_acceleration - self._disturbance, self.chassis.rear_stiffness)
        self._rear_velocity = -speed * rear_slip
        self._front_velocity = self._rear_velocity + self.geometry.wheelbase * self.yaw_rate
        self.heading = rear_slip - self.geometry.wheelbase * self.path_curvature
        self._trailer_velocity, self._trailer_yaw_rate = self._rear_velocity, self.yaw_rate
        self.articulation = (self.geometry.hitch_x - self.geometry.trailer_wheelbase) * self.path_curvature
        self.x, self.y, self.yaw = 0.0, offset, self.heading  # of the front axle in the world
        self.pitch = BodyAngle(self.chassis.static_pitch)
        self.roll = BodyAngle(self._resting_roll)

    @property
    def path_curvature(self) -> float:
        """The road's curvature at the vehicle's offset."""
        curvature = self.road.curvature(self.station)
        return curvature / (1 - curvature * self.offset)

    @property
    def felt_acceleration(self) -> float:
        """What a lateral accelerometer measures, including gravity on a cross slope."""
        return self.lateral_acceleration + GRAVITY * self.road.cross_slope_at(self.station)

    @property
    def _resting_roll(self) -> float:
        return self._environment.softness * self.chassis.roll_gain * self.felt_acceleration

    @property
    def settled_rate(self) -> float:
        """The lateral velocity that remains if the wheel returns now and the yaw transient dies away."""
        speed, chassis, wheelbase = max(self.speed, _KINEMATIC_SPEED), self.chassis, self.geometry.wheelbase
        swing = wheelbase * (self.yaw_rate - speed * self.path_curvature)
        steady_slip = self._slip_for(speed**2 * self.path_curvature - self._disturbance, chassis.rear_stiffness)
        front_excess = self._rear_velocity + speed * steady_slip + swing
        front, rear = 1 / (chassis.front_stiffness * GRAVITY), 1 / (chassis.rear_stiffness * GRAVITY)
        # The linear single-track equations, integrated from now to the steady state.
        change = swing * rear + front_excess * (CENTRING_TIME - wheelbase / speed) / speed
        return self.lateral_velocity + change / (max(front - rear, 0.0) + wheelbase / speed**2)

    @property
    def angle_per_acceleration(self) -> float:
        """The tyre angle that each m/s^2 of a gentle, steady turn takes."""
        understeer = (1 / self.chassis.front_stiffness - 1 / self.chassis.rear_stiffness) / GRAVITY
        return self.geometry.wheelbase / max(self.speed, _KINEMATIC_SPEED) ** 2 + understeer

    def angle_for(self, relative_acceleration: float) -> float:
        """The tyre angle that gives the front axle this acceleration across the lane right now."""
        if self.speed < _KINEMATIC_SPEED:
            turn = relative_acceleration * STEP + self.lateral_velocity
            return turn / max(self.speed, 1.0) - self.heading
        needed = relative_acceleration + self.speed**2 * self.path_curvature - self._front_disturbance
        return math.atan(self._front_velocity / self.speed) + self._slip_for(needed, self.chassis.front_stiffness)

    def step(self, time: float, angle: float, acceleration: float) -> None:
        speed = max(self.speed + acceleration * STEP, 0.0)
        self.longitudinal_acceleration, self.speed = (speed - self.speed) / STEP, speed
        wind = self.chassis.wind_response * speed * (self._environment.side_wind + self._gusts.at(time))
        self._disturbance = wind - GRAVITY * self.road.cross_slope_at(self.station)
        self._front_disturbance = self._disturbance + wind * (FRONT_WIND_SHARE - 1)
        if speed < _KINEMATIC_SPEED:
            self._step_kinematic(angle)
        else:
            self._step_dynamic(angle)
        self._travel()
        resting = self.chassis.static_pitch + self.chassis.pitch_gain * self.longitudinal_acceleration
        self.pitch.step(resting + self._bumps.at(self.station))
        self.roll.step(self._resting_roll)

    def _tyre(self, slip: float, stiffness: float) -> float:
        return self._grip * math.tanh(stiffness * GRAVITY * slip / self._grip)

    def _slip_for(self, acceleration: float, stiffness: float) -> float:
        return math.atanh(clamp(acceleration / self._grip, 0.95)) * self._grip / (stiffness * GRAVITY)

    def _step_dynamic(self, angle: float) -> None:
        speed, chassis = self.speed, self.chassis
        front = (
            self._tyre(angle - math.atan(self._front_velocity / speed), chassis.front_stiffness)
            + self._front_disturbance
        )
        rear = self._tyre(-math.atan(self._rear_velocity / speed), chassis.rear_stiffness) + self._disturbance
        self.lateral_acceleration = (front + rear) / 2
        self.yaw_rate += (front - rear) / self.geometry.wheelbase * STEP
        self._rear_velocity += (rear - speed * self.yaw_rate) * STEP
        self._front_velocity = self._rear_velocity + self.geometry.wheelbase * self.yaw_rate
        if self.geometry.trailer_wheelbase:
            axle = self._tyre(-math.atan(self._trailer_velocity / speed), chassis.rear_stiffness) + self._disturbance
            self._trailer_velocity += (axle - speed * self._trailer_yaw_rate) * STEP

    def _step_kinematic(self, angle: float) -> None:
        self._rear_velocity = self._trailer_velocity = 0.0
        self._front_velocity = self.speed * math.tan(angle)
        self.yaw_rate = self._front_velocity / self.geometry.wheelbase
        self.lateral_acceleration = self.speed * self.yaw_rate

    def _travel(self) -> None:
        speed, sideways = self.speed, self._front_velocity
        curvature = self.road.curvature(self.station + speed * STEP / 2)
        along = (speed * math.cos(self.heading) - sideways * math.sin(self.heading)) / (1 - curvature * self.offset)
        self.station += along * STEP
        self.heading += (self.yaw_rate - curvature * along) * STEP
        across = speed * math.sin(self.heading) + sideways * math.cos(self.heading)
        self.offset += (across + self.lateral_velocity) / 2 * STEP
        self.relative_acceleration, self.lateral_velocity = (across - self.lateral_velocity) / STEP, across
        midway = self.yaw + self.yaw_rate * STEP / 2
        self.x += (speed * math.cos(midway) - sideways * math.sin(midway)) * STEP
        self.y += (speed * math.sin(midway) + sideways * math.cos(midway)) * STEP
        self.yaw += self.yaw_rate * STEP
        if self.geometry.trailer_wheelbase:
            self._tow()

    def _tow(self) -> None:
        hitch = self._rear_velocity + self.geometry.hitch_x * self.yaw_rate
        across_trailer = hitch * math.cos(self.articulation) - self.speed * math.sin(self.articulation)
        self._trailer_yaw_rate = (across_trailer - self._trailer_velocity) / self.geometry.trailer_wheelbase
        self.articulation += (self._trailer_yaw_rate - self.yaw_rate) * STEP
