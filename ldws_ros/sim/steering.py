"""The steering system: an actuator that answers late, a driver's hands, and a wheel that centres itself."""

import math
from collections import deque
from dataclasses import dataclass

from ldws_ros.interfaces import SteeringCommand
from ldws_ros.settings.vehicle import SteeringSettings

STEP = 0.01  # s

_DEAD_TIME_SHARE = 0.6  # of the delay; the rest is a first-order lag
CENTRING_TIME = 0.2  # s, the time constant of a free wheel


@dataclass(frozen=True)
class SteeringErrors:
    """How the steering differs from what the stack is told. The angle sensor shares the gain and the offset."""

    gain: float = 1.0
    offset: float = 0.0  # rad at the tyres
    extra_delay: float = 0.0  # s, may be negative


def clamp(value: float, limit: float) -> float:
    return limit if value > limit else -limit if value < -limit else value


class Steering:
    def __init__(self, settings: SteeringSettings, errors: SteeringErrors, angle: float) -> None:
        self.angle = angle  # of the tyres
        self.authority = 0.0  # the actuator's share, as it has reached the tyres
        self._errors = errors
        self._manual = angle
        self._actuated = 0.0  # the actuator's angle times its share
        delay = max(settings.delay + errors.extra_delay, 0.0)
        dead_steps = int(delay * _DEAD_TIME_SHARE / STEP)
        self._under_way = deque([(0.0, 0.0)] * dead_steps)
        self._response = STEP / (STEP + delay - dead_steps * STEP)
        self._largest_angle = math.radians(settings.max_angle_deg)
        self._largest_step = math.radians(settings.max_rate_deg) * STEP

    @property
    def sensed_angle(self) -> float:
        return (self.angle - self._errors.offset) / self._errors.gain

    def step(self, time: float, command: SteeringCommand | None, driver_angle: float | None) -> None:
        """`driver_angle` is None with the hands off the wheel."""
        self._under_way.append(self._request(time, command))
        authority, angle = self._under_way.popleft()
        self.authority += self._response * (authority - self.authority)
        self._actuated += clamp(self._response * (authority * angle - self._actuated), self._largest_step)
        self._manual = self._manual * (1 - STEP / CENTRING_TIME) if driver_angle is None else driver_angle
        self.angle = clamp(self._actuated + (1 - self.authority) * self._manual, self._largest_angle)

    def _request(self, time: float, command: SteeringCommand | None) -> tuple[float, float]:
        if command is None or not command.active or not time - command.stamp <= command.valid_for:
            return 0.0, 0.0
        if not math.isfinite(command.steering_angle + command.authority):
            return 0.0, 0.0
        angle = self._errors.gain * command.steering_angle + self._errors.offset
        return min(max(command.authority, 0.0), 1.0), clamp(angle, self._largest_angle)
