"""The last step before a command. It trusts none of its inputs and shares no code with the controller."""

from math import isfinite, nan
from typing import NamedTuple

# The rules allow 3 m/s^2 and 5 m/s^3. The rest is for a vehicle that answers more strongly than its profile.
MAX_ACCELERATION = 2.4  # m/s^2
MAX_JERK = 3.5  # m/s^3
WEAK_STEERING_ACCELERATION = 2.95  # m/s^2 by the profile, however weakly the vehicle seems to answer
STRONGEST_GAIN = 2.0
MAX_AUTHORITY_RATE = 10.0  # 1/s
LONGEST_STEP = 0.05  # s; a pause earns no larger step
SPEED_RANGE = (8.0, 100.0)  # m/s
HARDEST_BRAKING = 10.0  # m/s^2; a speed that falls faster would turn the same acceleration into too sharp a curve


class Limited(NamedTuple):
    curvature: float
    authority: float
    speed: float  # that the curvature is meant for
    limited: bool


def _clamp(value: float, bound: float) -> float:
    return max(-bound, min(bound, value))


class Limiter:
    """Bounds the acceleration that a command asks for, and the jerk of it both alone and times its authority."""

    def __init__(self) -> None:
        self._time = nan
        self._speed = SPEED_RANGE[0]
        self._acceleration = 0.0
        self._authority = 0.0
        self._ceiling = MAX_ACCELERATION

    def step(
        self, time: float, speed: float, curvature: float, authority: float, present_curvature: float, gain: float = 1.0
    ) -> Limited:
        """An action begins at `present_curvature`. A request that is not finite lets go.

        `gain` is how much more strongly than its profile the vehicle answers. No value lets a command past the rules.
        """
        gain = min(gain, STRONGEST_GAIN) if gain > 0.0 else 1.0
        self._ceiling = min(MAX_ACCELERATION / gain, WEAK_STEERING_ACCELERATION)
        elapsed, self._time = time - self._time, time
        elapsed = min(elapsed, LONGEST_STEP) if elapsed > 0.0 else 0.0
        if isfinite(speed):
            floor = self._speed - HARDEST_BRAKING * elapsed if self._authority else 0.0
            self._speed = min(max(abs(speed), floor, SPEED_RANGE[0]), SPEED_RANGE[1])
        squared = self._speed * self._speed
        if not self._authority:
            present = present_curvature * squared if isfinite(present_curvature) else 0.0
            self._acceleration = _clamp(present, self._ceiling)
        wanted = curvature * squared
        if not (isfinite(curvature) and isfinite(authority)):
            wanted, authority = self._acceleration, 0.0

        wanted_authority, budget = min(1.0, max(0.0, authority)), MAX_JERK * elapsed / max(gain, 1.0)
        applied = self._acceleration * self._authority
        # Letting go has first call on the budget. Taking hold has last, or it would prolong what the vehicle is doing.
        if wanted_authority < self._authority:
            self._move_authority(wanted_authority, elapsed, applied, budget)
            self._move_acceleration(wanted, budget - abs(self._acceleration * self._authority - applied))
        else:
            self._move_acceleration(wanted, budget)
            self._move_authority(wanted_authority, elapsed, applied, budget)
        limited = self._authority > 0.0 and abs(wanted - self._acceleration) > MAX_JERK * LONGEST_STEP
        return Limited(self._acceleration / squared, self._authority, self._speed, limited)

    def _move_acceleration(self, wanted: float, budget: float) -> None:
        self._acceleration += _clamp(_clamp(wanted, self._ceiling) - self._acceleration, max(0.0, budget))

    def _move_authority(self, wanted: float, elapsed: float, applied: float, budget: float) -> None:
        """Moves as far as keeps acceleration times authority within `budget` of `applied`."""
        reach = MAX_AUTHORITY_RATE * elapsed
        wanted = min(self._authority + reach, max(self._authority - reach, wanted))
        change = self._acceleration * wanted - applied
        if abs(change) > budget and self._acceleration:
            allowed = (applied + _clamp(change, budget)) / self._acceleration
            wanted = sorted((self._authority, allowed, wanted))[1]
        self._authority = wanted
