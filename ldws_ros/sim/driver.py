"""The test driver, who knows the ground truth and steers as exactly as a steering robot."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, cycle
from typing import Protocol

from ldws_ros.interfaces import TurnSignal
from ldws_ros.sim.steering import STEP, Steering, clamp
from ldws_ros.sim.vehicle import Vehicle

_POSITION_GAIN = 1.0  # 1/s
_RATE_GAIN = 4.0  # 1/s
FIRMNESS = 1.2  # m/s^2: the default limit of the lateral acceleration with which the driver corrects
_LARGEST_JERK = 4.0  # m/s^3
_CORNERING_TORQUE = 2.0  # Nm per m/s^2, with power steering
_RESTING_FORCE, _RESTING_PERIOD = 3.5, 2.0  # N at the rim, and s: the slight oscillation of hands on the wheel
_OPPOSING_TORQUE = 3.0  # Nm per m/s^2 of lateral acceleration that the driver wants and the actuator prevents


class Step(Protocol):
    """A part of a drive. `run` works the driver's controls and yields once for each 0.01 s that it takes."""

    def run(self, driver: "Driver") -> Iterator[None]: ...


class Driver:
    def __init__(self, vehicle: Vehicle, steps: Iterable[Step], repeat: bool = False) -> None:
        self.vehicle = vehicle
        self.time = 0.0
        self.lane = vehicle.road.lane_at(vehicle.offset)  # the lane that the driver intends to be in
        self.lane_left_behind = self.lane  # another only until a lane change is complete
        self.is_dozing = False
        self.warned_at = self.alerted_at = -math.inf
        self.angle: float | None = None  # the tyre angle that the driver asks for; None with the hands off
        self.extra_torque = 0.0
        self.turn_signal = TurnSignal.OFF
        self.turn_signal_until = math.inf
        self.ignition = True
        self.wanted_speed = vehicle.speed
        self.speed_change = 0.0  # m/s^2: the limit of the acceleration towards `wanted_speed`
        self.current: Step | None = None
        self._wanted_acceleration = 0.0
        self.follow(cycle(steps) if repeat else steps)

    def follow(self, steps: Iterable[Step]) -> None:
        """Replaces the remaining plan with these steps. Use it to react to something that the stack does."""
        self._plan = chain.from_iterable(map(self._begin, steps))
        self.finished = False

    def step(self, time: float) -> None:
        """Past the last step, the driver keeps to the middle of the lane."""
        self.time, self.extra_torque = time, 0.0
        if next(self._plan, self) is self:
            self.finished, self.current = True, None
            self.steer_to(0.0)
        if time >= self.turn_signal_until:
            self.turn_signal = TurnSignal.OFF

    @property
    def offset(self) -> float:
        """Metres left of the centre of the driver's lane."""
        return self.vehicle.offset - self.lane * self.vehicle.road.lane_width

    @property
    def acceleration(self) -> float:
        """The longitudinal acceleration that the driver asks for, in m/s^2."""
        return clamp((self.wanted_speed - self.vehicle.speed) / STEP, self.speed_change)

    def torques(self, steering: Steering) -> tuple[float, float]:
        """In Nm: the torque that holds the wheel, and the extra torque with which the driver overrides the actuator."""
        if self.angle is None:
            return 0.0, 0.0
        resting = _RESTING_FORCE * steering.wheel_radius * math.sin(math.tau * self.time / _RESTING_PERIOD)
        cornering = _CORNERING_TORQUE * self.vehicle.felt_acceleration * (1 - steering.authority)
        shortfall = self._wanted_acceleration - self.vehicle.relative_acceleration
        return resting + cornering, _OPPOSING_TORQUE * shortfall * steering.authority + self.extra_torque

    def steer_to(self, offset: float, fastest: float = 0.5) -> None:
        self.steer_at(clamp(_POSITION_GAIN * (offset - self.offset), fastest))

    def steer_along(self, offset: float, rate: float, acceleration: float) -> None:
        """Follows a planned path across the lane."""
        self.steer_at(rate + _POSITION_GAIN * (offset - self.offset), acceleration)

    def steer_at(self, rate: float, acceleration: float = 0.0, firmness: float = FIRMNESS, haste: float = 1.0) -> None:
        """Steers for a lateral velocity, with at most `firmness` on top of a planned `acceleration`.

        `haste` is how many times faster than usual the hands move.
        """
        if self.angle is None:
            self._wanted_acceleration = self.vehicle.relative_acceleration
        wanted = acceleration + clamp(haste * _RATE_GAIN * (rate - self.vehicle.lateral_velocity), firmness)
        self._wanted_acceleration += clamp(wanted - self._wanted_acceleration, haste * _LARGEST_JERK * STEP)
        self.angle = self.vehicle.angle_for(self._wanted_acceleration)

    def notice(self, is_warned: bool, is_corrected: bool) -> None:
        """Whether the warning sounds, and whether the lamp shows an intervention."""
        self.warned_at = self.time if is_warned else self.warned_at
        self.alerted_at = self.time if is_warned or is_corrected else self.alerted_at

    def rest_hands(self, angle: float) -> None:
        """Holds the wheel at an angle, but does not resist the actuator."""
        self.angle, self._wanted_acceleration = angle, self.vehicle.relative_acceleration

    def let_go(self) -> None:
        self.angle = None

    def _begin(self, step: Step) -> Iterator[None]:
        self.current = step
        return step.run(self)
