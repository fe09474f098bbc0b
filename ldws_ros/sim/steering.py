"""The steering system: an actuator with a delay, the driver's hands, and a self-centring wheel."""

import math
from collections import deque
from dataclasses import dataclass
from enum import Enum, auto

from ldws_ros.interfaces import SteeringCommand
from ldws_ros.settings.parameters import SteeringSettings

STEP = 0.01  # s

_DEAD_TIME_SHARE = 0.6  # the share of the delay that is dead time; the rest is a first-order lag
CENTRING_TIME = 0.2  # s, the time constant of a free wheel


class ActuatorKind(Enum):
    ANGLE = auto()  # takes an angle and an enable flag, as drive-by-wire kits do
    AUTHORITY = auto()  # shares the wheel with the driver by the command's authority
    NONE = auto()


@dataclass(frozen=True)
class SteeringErrors:
    """How the real steering differs from the settings. The angle sensor has the same gain and offset errors."""

    gain: float = 1.0
    offset: float = 0.0  # rad at the tyres
    extra_delay: float = 0.0  # s, may be negative
    friction: float = math.radians(0.3)  # rad at the steering wheel by which the actuator stops short of its target
    engaging_time: float = 0.0  # s for which it ignores the start of each action


def clamp(value: float, limit: float) -> float:
    return limit if value > limit else -limit if value < -limit else value


class Steering:
    def __init__(self, settings: SteeringSettings, errors: SteeringErrors, angle: float, kind: ActuatorKind) -> None:
        self.angle = angle  # rad at the tyres
        self.authority = 0.0  # the actuator's share of the steering, from 0 to 1, after the delay
        self.is_locked = False  # the actuator alone turns the wheel, whatever the driver's hands do
        self.wheel_radius = settings.wheel_diameter / 2
        self._errors, self._kind = errors, kind
        self._manual = angle
        self._actuated = 0.0  # the actuator's angle times its authority
        self._requested_for = 0.0
        delay = max(settings.delay + errors.extra_delay, 0.0)
        self.dead_steps = int(delay * _DEAD_TIME_SHARE / STEP)
        self._delay_line = deque([(0.0, 0.0)] * self.dead_steps)
        self.response = STEP / (STEP + delay - self.dead_steps * STEP)
        self.friction = errors.gain * errors.friction / settings.ratio
        self._largest_angle = math.radians(settings.max_angle_deg)
        self._largest_step = math.radians(settings.max_rate_deg) * STEP

    @property
    def sensed_angle(self) -> float:
        return (self.angle - self._errors.offset) / self._errors.gain

    @property
    def is_commanded(self) -> bool:
        """The actuator was asked to steer in the last step. It does so after its delay."""
        return self._requested_for > 0.0

    def step(self, time: float, command: SteeringCommand | None, driver_angle: float | None) -> None:
        """`driver_angle` is None with the hands off the wheel."""
        request = self._request(time, command)
        self._requested_for = self._requested_for + STEP if request[0] else 0.0
        self._delay_line.append(request if self._requested_for > self._errors.engaging_time else (0.0, 0.0))
        authority, angle = self._delay_line.popleft()
        self.is_locked = authority >= 1.0
        self.authority += self.response * (authority - self.authority)
        if self._kind is ActuatorKind.AUTHORITY:
            self._actuated += clamp(self.response * (authority * angle - self._actuated), self._largest_step)
            self._manual = _centred(self._manual) if driver_angle is None else driver_angle
            angle = self._actuated + (1 - self.authority) * self._manual
        elif authority:
            error = angle - self.angle
            angle = self.angle + clamp(self.response * (error - clamp(error, self.friction)), self._largest_step)
        elif driver_angle is None:
            angle = _centred(self.angle)
        else:
            angle = driver_angle + self.authority * (self.angle - driver_angle)
        self.angle = clamp(angle, self._largest_angle)

    def _request(self, time: float, command: SteeringCommand | None) -> tuple[float, float]:
        if command is None or not command.active or not time - command.stamp <= command.valid_for:
            return 0.0, 0.0
        if self._kind is ActuatorKind.NONE or not math.isfinite(command.steering_angle + command.authority):
            return 0.0, 0.0
        angle = self._errors.gain * command.steering_angle + self._errors.offset
        authority = min(max(command.authority, 0.0), 1.0) if self._kind is ActuatorKind.AUTHORITY else 1.0
        return authority, clamp(angle, self._largest_angle)


def _centred(angle: float) -> float:
    return angle * (1 - STEP / CENTRING_TIME)
