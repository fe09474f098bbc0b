"""The delay predictor: carries the vehicle filter's state across the commands that are still on their way."""

from collections import deque
from typing import NamedTuple

from ldws_ros.estimation.vehicle_filter import VehicleFilter
from ldws_ros.interfaces import RoadAhead
from ldws_ros.settings import Settings
from ldws_ros.vehicle.model import response_lag

DELAY_HALF_WIDTH = 0.6  # share of the steering's delay, either way, over which past commands are averaged
HISTORY = 400  # commands kept: over a second's worth at any rate that the stage runs at


class Prediction(NamedTuple):
    delay: float
    shift: float  # to the left, within that delay
    velocity: float  # after it


class Predictor:
    """Commands are given as the profile's steady lateral acceleration."""

    def __init__(self, settings: Settings, vehicle: VehicleFilter) -> None:
        self._settings, self._vehicle = settings, vehicle
        # Each command's time and value, and the first and second integral up to then.
        self._sent: deque[tuple[float, float, float, float]] = deque([(0.0, 0.0, 0.0, 0.0)], HISTORY)

    def start(self, now: float, steering: float) -> None:
        """As if this had always been commanded."""
        self._sent.clear()
        self._sent.append((now, steering, 0.0, 0.0))

    def note_sent(self, now: float, steering: float) -> None:
        self._sent.append((now, steering, *self._integrals(now)))

    @property
    def newest(self) -> float:
        return self._sent[-1][1]

    def arriving(self, now: float) -> float:
        """What reaches the tyres now. The mean over a span stands for the actuator's mix of dead time and lag."""
        delay = self._settings.steering.delay
        half = max(DELAY_HALF_WIDTH * delay, 1e-3)
        return (self._integrals(now - delay + half)[0] - self._integrals(now - delay - half)[0]) / (2 * half)

    def delays(self, speed: float) -> tuple[float, float]:
        """The steering's and the vehicle's."""
        return max(self._settings.steering.delay + self._vehicle.lag, 0.0), response_lag(speed, self._settings.vehicle)

    def predict(self, now: float, speed: float, road: RoadAhead) -> Prediction:
        vehicle, (delay, lag) = self._vehicle, self.delays(speed)
        (first_then, second_then), (first, second) = self._integrals(now - delay), self._integrals(now)
        (velocity, settled), pull, span = vehicle.velocities, vehicle.pull, delay + lag
        shift = (velocity + settled) * lag / 2 + (settled + pull * delay / 2) * delay
        shift += vehicle.gain * (second - second_then - first_then * delay)
        velocity = settled + vehicle.gain * (first - first_then) + pull * delay
        # These stations are exact for a clothoid.
        velocity -= speed * speed * road.curvature_at(speed * span / 2) * span
        shift -= speed * speed * road.curvature_at(speed * span / 3) * span * span / 2
        return Prediction(span, shift, velocity)

    def _integrals(self, time: float) -> tuple[float, float]:
        for entry in reversed(self._sent):
            if entry[0] <= time:
                break
        start, held, first, second = entry
        span = time - start
        return first + held * span, second + (first + 0.5 * held * span) * span
