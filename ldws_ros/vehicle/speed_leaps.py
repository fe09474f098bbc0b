"""A speed that changes faster than a vehicle can is no measurement. A receiver without a fix writes 0 or -1."""

import math
from typing import Any

_HARDEST_BRAKING, _HARDEST_ACCELERATION = 10.0, 5.0  # m/s^2
_COARSEST_STEP = 4.0  # m/s; a slow source may be repeated at a high rate
_PERIODS_HELD = 2.5  # two false samples, with room for jitter
LONGEST_LEAP = 2.5  # s


def is_leap(before: Any, after: Any, elapsed: Any) -> Any:
    """Takes numbers or arrays."""
    falls = before - after > _COARSEST_STEP + _HARDEST_BRAKING * elapsed
    return falls | (after - before > _COARSEST_STEP + _HARDEST_ACCELERATION * elapsed)


class SpeedLeaps:
    """Holds a moving vehicle's last speed through a leap. One that lasts is left to the other checks."""

    def __init__(self, is_offline: bool) -> None:
        """A replay steers nothing, so it can also wait for a slow source that is repeated at a high rate."""
        self._is_offline = is_offline
        self.mended = ""  # the last leap that came back, in words
        self._speed = self._leapt_to = math.nan
        self._stamp = self._since = -math.inf

    def filtered(self, speed: float, stamp: float) -> float:
        period, self._stamp = abs(stamp - self._stamp), stamp
        patience = LONGEST_LEAP if self._is_offline else min(_PERIODS_HELD * period, LONGEST_LEAP)
        if not (self._speed > 0 and is_leap(self._speed, speed, period)):
            if not math.isnan(self._leapt_to):
                self.mended = f"its speed leaps from {self._speed:.1f} to {self._leapt_to:.1f} m/s and back"
        elif abs(stamp - self._since) < patience:
            self._leapt_to = speed
            return self._speed
        self._speed, self._since, self._leapt_to = speed, stamp, math.nan
        return speed
