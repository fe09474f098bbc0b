"""The last step before a command leaves. It trusts none of its inputs, and shares no code with the controller.

Its bounds are on the lateral acceleration that a command gives the vehicle of the parameters, times `largest_gain`.
"""

from collections import deque
from math import inf, isfinite, nan
from typing import NamedTuple

# The rules allow 3 m/s^2, and a change of 2.5 m/s^2 in 0.5 s. The rest is for overshoot, wind and slope.
MAX_ACCELERATION = 2.7  # m/s^2
MAX_CHANGE, WINDOW = 2.25, 0.5  # m/s^2 within this many s
MAX_JERK = 16.0  # m/s^3 from one command to the next
EASING_SHARE, MAX_EASING = 0.5, 4.0  # of that jerk, and m/s^3 at most, on the way back to straight ahead
LEAST_GAIN, UNKNOWN_GAIN = 0.92, 20.0  # the least keeps the vehicle of the parameters within the rules too
MAX_MEASURED = 2.65  # m/s^2 as measured, at which the ceiling falls whatever the gain
MEASURED_LEAD, MEASURED_SMOOTHING = 0.45, 0.12  # s; it is extrapolated, as the vehicle responds late
RISING = 2.0  # 1/s; the gain with which that ceiling comes back
LEAST_MEASURED_CEILING = 1.0  # m/s^2; if even this is too much, something else turns the vehicle
MAX_AUTHORITY_RATE = 10.0  # 1/s
LONGEST_FADE = 1.0  # s
LONGEST_STEP = 0.05  # s, so that a pause allows no jump
SPEED_RANGE = (8.0, 100.0)  # m/s
GRIP = 10.0  # m/s^2 in any direction; a speed signal that changed faster would jerk the steering
_HIGHEST = MAX_ACCELERATION / LEAST_GAIN


class Request(NamedTuple):
    curvature: float
    authority: float
    is_on: bool = True
    expiry: float = inf


class Situation(NamedTuple):
    speed: float
    largest_gain: float = nan
    present_curvature: float = 0.0  # where an action begins
    free_curvature: float = 0.0  # what the rest of the authority steers
    measured_acceleration: float = nan


class Limited(NamedTuple):
    curvature: float = 0.0
    authority: float = 0.0
    blended_curvature: float = 0.0
    speed: float = SPEED_RANGE[0]  # that the curvatures are meant for


def _clamp(value: float, low: float, high: float) -> float:
    return max(low, min(high, value))


def _finite(value: float, otherwise: float = 0.0) -> float:
    return value if isfinite(value) else otherwise


class _History:
    """An acceleration over the last `WINDOW`."""

    def __init__(self, value: float = 0.0) -> None:
        self._samples, self.last = deque([(0.0, value)]), value

    def add(self, clock: float, value: float) -> None:
        self.last = value
        self._samples.append((clock, value))
        while self._samples[1][0] <= clock - WINDOW:
            self._samples.popleft()

    @property
    def peak(self) -> float:
        return max(abs(value) for _, value in self._samples)

    def allowed(self, elapsed: float, gain: float) -> tuple[float, float]:
        """The range of the next value. It always holds the last one."""
        values, step = [value for _, value in self._samples], MAX_JERK * elapsed / gain
        easing = min(EASING_SHARE * step, MAX_EASING * elapsed)
        low = max(max(values) - MAX_CHANGE / gain, self.last - (easing if self.last > 0.0 else step))
        high = min(min(values) + MAX_CHANGE / gain, self.last + (easing if self.last < 0.0 else step))
        return min(low, self.last), max(high, self.last)


class Limiter:
    """Bounds a command in each form that an actuator may take: alone, times its authority, and blended."""

    def __init__(self) -> None:
        self.sent = Limited()
        self.ceiling = MAX_ACCELERATION / UNKNOWN_GAIN
        self._time, self._clock, self._gain = nan, 0.0, UNKNOWN_GAIN
        self._alone, self._shared, self._blended = _History(), _History(), _History()
        self._measured_ceiling = _HIGHEST
        self._measured = self._earlier = 0.0

    def step(self, now: float, request: Request, situation: Situation) -> Limited:
        elapsed, self._time = _clamp(_finite(now - self._time), 0.0, LONGEST_STEP), now
        self._clock += elapsed
        before, gain = self.sent, max(_finite(situation.largest_gain, UNKNOWN_GAIN), LEAST_GAIN)
        if before.authority and not (request.is_on and now <= request.expiry and request.authority >= before.authority):
            gain = min(gain, self._gain)  # a fade holds its curve, whatever has been found out since
        self._gain = gain
        self._follow_measurement(situation.measured_acceleration, elapsed)
        ceiling = self.ceiling = min(MAX_ACCELERATION / gain, self._measured_ceiling)
        reach = GRIP * elapsed if before.authority else inf
        speed = _clamp(abs(_finite(situation.speed, before.speed)), before.speed - reach, before.speed + reach)
        speed = _clamp(speed, *SPEED_RANGE)
        squared = speed * speed
        free = _clamp(_finite(situation.free_curvature) * squared, -_HIGHEST, _HIGHEST)
        if not before.authority:
            self._alone = _History(_clamp(_finite(situation.present_curvature) * squared, -ceiling, ceiling))
            self._blended = _History(free)
        # A command from before the gain rose may come down as fast as it went up, or a release could take seconds.
        gain = min(gain, MAX_ACCELERATION / max(self._alone.peak, ceiling))

        is_valid = isfinite(request.curvature) and isfinite(request.authority) and now <= request.expiry
        wanted = _clamp((request.curvature if is_valid else before.curvature) * squared, -ceiling, ceiling)
        reach = MAX_AUTHORITY_RATE * elapsed
        most = before.authority + (reach if is_valid and request.is_on else -elapsed / LONGEST_FADE)
        authority = _clamp(request.authority if is_valid else most, before.authority - reach, inf)
        authority = _clamp(authority, 0.0, min(most, 1.0))

        (low, high), share = self._shared.allowed(elapsed, gain), before.authority
        if authority < share:  # releasing gets the jerk first, and engaging last
            authority = share = _reachable(share, authority, self._alone.last, low, high)
        if share:
            wanted = _clamp(wanted, low / share, high / share)
        alone = _clamp(wanted, *self._alone.allowed(elapsed, gain))
        authority = _reachable(share, authority, alone, low, high)
        highest = max(ceiling, abs(self._blended.last))
        blended = _clamp(free + authority * (alone - free), -highest, highest)
        blended = _clamp(blended, *self._blended.allowed(elapsed, gain))
        for history, value in ((self._alone, alone), (self._shared, authority * alone), (self._blended, blended)):
            history.add(self._clock, value)
        self.sent = Limited(alone / squared, authority, blended / squared, speed)
        return self.sent

    def let_go(self) -> None:
        """Where a fade would do harm, such as taking hold of a wheel that is already free."""
        self.sent = self.sent._replace(authority=0.0)
        self._shared.add(self._clock, 0.0)

    def _follow_measurement(self, measured: float, elapsed: float) -> None:
        """While the vehicle is about to turn harder than it may, the recent commands were too large by as much."""
        share, command = elapsed / MEASURED_SMOOTHING, self._alone.last
        self._measured += (_clamp(_finite(measured), -GRIP, GRIP) - self._measured) * share
        self._earlier += (self._measured - self._earlier) * share
        coming = self._measured + (self._measured - self._earlier) * MEASURED_LEAD / MEASURED_SMOOTHING
        coming = coming if command > 0.0 else -coming
        if coming > MAX_MEASURED:
            ceiling = min(self._measured_ceiling, self._alone.peak * MAX_MEASURED / coming)
        else:
            ceiling = self._measured_ceiling + RISING * (MAX_MEASURED - coming) * elapsed
        self._measured_ceiling = _clamp(ceiling, LEAST_MEASURED_CEILING, _HIGHEST)


def _reachable(authority: float, wanted: float, acceleration: float, low: float, high: float) -> float:
    """The authority on the way to `wanted` at which its product with `acceleration` is still within the range."""
    product = wanted * acceleration
    if low <= product <= high:
        return wanted
    return sorted((authority, _clamp(product, low, high) / acceleration, wanted))[1]
