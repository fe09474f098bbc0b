"""The last step before a command. It trusts none of its inputs and shares no code with the controller."""

from collections import deque
from math import inf, isfinite, nan
from typing import NamedTuple

# The rules allow 3 m/s^2, and 5 m/s^3 over 0.5 s. The rest is for overshoot, wind and slope.
MAX_ACCELERATION = 2.4  # m/s^2 at the estimated gain
MAX_JERK = 3.9  # m/s^3
HEAD_START = 0.5  # m/s^2 that an action may gain on top as it begins, at as much jerk again; the mean stays under 5
WORST_ACCELERATION = 2.75  # m/s^2 at the largest gain that the vehicle may have
WORST_CHANGE, WINDOW = 2.25, 0.5  # m/s^2 of change within this many s, also at the largest gain
WEAK_STEERING_ACCELERATION = 2.95  # m/s^2 at the profile's gain, however low the estimated gain is
CREDIBLE_GAIN = 2.3  # caps the gain, as an absurd estimate would leave no steering at all
MEASURED_ACCELERATION = 2.65  # m/s^2 as measured, at which the command is reduced whatever the gain
MEASURED_LEAD = 0.45  # s by which the measured acceleration is extrapolated, as the vehicle responds late
MEASURED_SMOOTHING = 0.12  # s
GIVING_WAY, RECOVERING = 3.0, 0.8  # 1/s; gains with which the ceiling falls and rises. Higher ones oscillate
LEAST_CEILING = 1.0  # m/s^2 at the profile's gain; if even this is too much, something else turns the vehicle
AT_CEILING = 0.05  # m/s^2 below the ceiling, within which a command counts as saturated
MAX_AUTHORITY_RATE = 10.0  # 1/s
LONGEST_STEP = 0.05  # s; caps the time step, so that a pause allows no jump
SPEED_RANGE = (8.0, 100.0)  # m/s
GRIP = 10.0  # m/s^2 in any direction; a speed signal that fell faster would make the curvature too sharp


class Limited(NamedTuple):
    curvature: float
    authority: float
    speed: float  # the speed that the curvature is meant for
    limited: bool
    saturated: bool = False  # the controller wants more than the ceiling


def _clamp(value: float, bound: float) -> float:
    return max(-bound, min(bound, value))


class Limiter:
    """Bounds the acceleration that a command asks for, and the jerk of it both alone and times its authority."""

    def __init__(self) -> None:
        self._time = nan
        self._speed = SPEED_RANGE[0]
        self._acceleration = 0.0
        self._authority = 0.0
        self.ceiling = self._measured_ceiling = WEAK_STEERING_ACCELERATION
        self._measured = self._earlier = self._clock = 0.0
        self._head_start, self._steered_at = HEAD_START, -inf
        self._recent: deque[tuple[float, float]] = deque()  # the accelerations of this action's last `WINDOW`

    def step(
        self,
        time: float,
        speed: float,
        curvature: float,
        authority: float,
        present_curvature: float,
        gain: float = 1.0,
        strongest_gain: float = 0.0,
        measured: float = nan,
    ) -> Limited:
        """An action begins at `present_curvature`. A request that is not finite lets go.

        `gain` is the vehicle's estimated response over its profile's, `strongest_gain` the most that it may be, and
        `measured` its lateral acceleration. Whatever their values, the profile's vehicle stays within the rules.
        """
        gain = min(gain, CREDIBLE_GAIN) if gain > 0.0 else 1.0
        strongest_gain = min(strongest_gain, CREDIBLE_GAIN) if strongest_gain > gain else gain
        elapsed, self._time = time - self._time, time
        elapsed = min(elapsed, LONGEST_STEP) if elapsed > 0.0 else 0.0
        self._follow_vehicle(measured, elapsed)
        self.ceiling = min(MAX_ACCELERATION / gain, WORST_ACCELERATION / strongest_gain, self._measured_ceiling)
        if isfinite(speed):
            floor = self._speed - GRIP * elapsed if self._authority else 0.0
            self._speed = min(max(abs(speed), floor, SPEED_RANGE[0]), SPEED_RANGE[1])
        squared = self._speed * self._speed
        if not self._authority:
            present = present_curvature * squared if isfinite(present_curvature) else 0.0
            self._acceleration = _clamp(present, self.ceiling)
        wanted = curvature * squared
        if not (isfinite(curvature) and isfinite(authority)):
            wanted, authority = self._acceleration, 0.0

        allowed = self._within_window(_clamp(wanted, self.ceiling), WORST_CHANGE / strongest_gain, elapsed)
        wanted_authority, budget = min(1.0, max(0.0, authority)), MAX_JERK * elapsed / max(gain, 1.0)
        applied = self._acceleration * self._authority
        # Releasing gets the jerk budget first. Engaging gets it last, or it would prolong the vehicle's motion.
        if wanted_authority < self._authority:
            self._move_authority(wanted_authority, elapsed, applied, budget)
            self._move_acceleration(allowed, budget - abs(self._acceleration * self._authority - applied))
        else:
            budget += self._spend_head_start(MAX_JERK * elapsed * wanted_authority) / max(gain, 1.0)
            self._move_acceleration(allowed, budget)
            self._move_authority(wanted_authority, elapsed, applied, budget)
        if self._authority:
            self._steered_at = self._clock
        elif self._clock - self._steered_at > WINDOW:
            self._head_start = HEAD_START
        limited = self._authority > 0.0 and abs(wanted - self._acceleration) > MAX_JERK * LONGEST_STEP
        saturated = self._authority > 0.0 and min(abs(wanted), abs(self._acceleration) + AT_CEILING) > self.ceiling
        return Limited(self._acceleration / squared, self._authority, self._speed, limited, saturated)

    def _follow_vehicle(self, measured: float, elapsed: float) -> None:
        """Lowers the ceiling from the present command while the vehicle is about to turn harder than it may."""
        acceleration, share = _clamp(measured, GRIP) if isfinite(measured) else 0.0, elapsed / MEASURED_SMOOTHING
        self._measured += (acceleration - self._measured) * share
        self._earlier += (self._measured - self._earlier) * share
        coming = self._measured + (self._measured - self._earlier) * MEASURED_LEAD / MEASURED_SMOOTHING
        room = MEASURED_ACCELERATION - (coming if self._acceleration > 0.0 else -coming)
        ceiling = self._measured_ceiling if room > 0.0 else min(self._measured_ceiling, abs(self._acceleration))
        self._measured_ceiling = min(
            max(ceiling + (RECOVERING if room > 0.0 else GIVING_WAY) * room * elapsed, LEAST_CEILING),
            WEAK_STEERING_ACCELERATION,
        )

    def _within_window(self, wanted: float, change: float, elapsed: float) -> float:
        """The rules limit the mean jerk over a window, so a command may rise quickly if it then waits."""
        self._clock += elapsed
        while self._recent and (not self._authority or self._recent[0][0] < self._clock - WINDOW):
            self._recent.popleft()
        if elapsed or not self._recent:
            self._recent.append((self._clock, self._acceleration))
        recent = [acceleration for _, acceleration in self._recent]
        low, high = min(max(recent) - change, self._acceleration), max(min(recent) + change, self._acceleration)
        return max(low, min(high, wanted))

    def _spend_head_start(self, wanted: float) -> float:
        """There is one for each action that follows a whole window without steering."""
        spent = min(wanted, self._head_start)
        self._head_start -= spent
        return spent

    def _move_acceleration(self, wanted: float, budget: float) -> None:
        self._acceleration += _clamp(wanted - self._acceleration, max(0.0, budget))

    def _move_authority(self, wanted: float, elapsed: float, applied: float, budget: float) -> None:
        """Moves as far as keeps acceleration times authority within `budget` of `applied`."""
        reach = MAX_AUTHORITY_RATE * elapsed
        wanted = min(self._authority + reach, max(self._authority - reach, wanted))
        change = self._acceleration * wanted - applied
        if abs(change) > budget and self._acceleration:
            allowed = (applied + _clamp(change, budget)) / self._acceleration
            wanted = sorted((self._authority, allowed, wanted))[1]
        self._authority = wanted
