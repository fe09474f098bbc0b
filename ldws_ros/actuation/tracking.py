"""Compares the measured steering angle with what was commanded a delay ago."""

from collections import deque
from enum import Enum, auto
from math import inf, isfinite, radians

from ldws_ros.interfaces import VehicleState
from ldws_ros.settings import Settings
from ldws_ros.vehicle.model import steering_angle_for

TOLERANCE = 0.35  # m/s^2; an error of the angle is tolerated while it causes less than this
LEAST_TOLERANCE = radians(2.0)  # at the steering wheel
TOLERATED_SHARE = 0.1  # share of the angle that is added to the tolerance
REPORTING_DELAY = 0.15  # s by which the measured angle may arrive late
MOVED_FOR = 0.06  # s of moving where no command took it, after which something else turns the wheel
SHORT_FOR = 0.4  # s of falling short of the commands, after which the actuator has failed


class Tracking(Enum):
    TRACKS = auto()
    LAGS = auto()  # not yet for long
    FALLS_SHORT = auto()
    MOVED = auto()  # to where no command took it


class ActuatorTracking:
    """A late actuator is within the recent commands. One that is stuck, slow or limp is between them, the place where
    it last followed, and straight ahead. Only a hand, or an actuator that runs away, takes the wheel anywhere else.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._window = 2 * settings.steering.delay + REPORTING_DELAY
        self._sent: deque[tuple[float, float]] = deque()
        self.reset()

    def reset(self) -> None:
        self._sent.clear()
        self._reach = (0.0, 0.0)
        self._off_since = self._moved_since = inf

    def note_sent(self, angle: float, now: float) -> None:
        self._sent.append((now, angle))
        while len(self._sent) > 1 and self._sent[1][0] < now - self._window:
            self._sent.popleft()

    def check(self, state: VehicleState, now: float, in_full: bool, gains: tuple[float, float]) -> Tracking:
        """`in_full` says that the actuator has all the authority, so that falling short is its own fault.

        The measured angle may be the sent one times anything between the two `gains`.
        """
        angle, steering = state.steering_angle, self._settings.steering
        if not (self._sent and isfinite(angle)):
            return Tracking.TRACKS
        sent = [angle for _, angle in self._sent]
        recent = [angle * gain for angle in (min(sent), max(sent)) for gain in gains]
        low, high = min(recent), max(recent)
        by_speed = steering_angle_for(TOLERANCE / state.speed**2, state.speed, self._settings.vehicle)
        tolerance = max(by_speed, LEAST_TOLERANCE / steering.ratio) + TOLERATED_SHARE * abs(angle)
        error = max(low - angle, angle - high)
        reach = (low, high, 0.0, *((angle,) if error <= tolerance / 2 else self._reach))
        self._reach = min(reach), max(reach)
        has_moved = max(self._reach[0] - angle, angle - self._reach[1]) > tolerance
        self._moved_since = min(self._moved_since, now) if has_moved else inf
        self._off_since = min(self._off_since, now) if error > tolerance and in_full else inf
        if now - self._moved_since >= MOVED_FOR:
            return Tracking.MOVED
        if now - self._off_since >= SHORT_FOR:
            return Tracking.FALLS_SHORT
        return Tracking.LAGS if error > tolerance else Tracking.TRACKS
