"""How the vehicle moved between two stamps, from its recent states."""

import math
from collections import deque
from dataclasses import dataclass

from ldws_ros.interfaces import Flag, VehicleState

_HISTORY = 200  # states; a second even at 200 Hz
_OLDEST = 0.5  # s for which a state still describes the vehicle


@dataclass(frozen=True, slots=True)
class Motion:
    duration: float
    speed: float = math.nan
    yaw_rate: float = math.nan

    @property
    def distance(self) -> float:
        """0 when the speed is unknown."""
        return self.speed * self.duration if math.isfinite(self.speed) else 0.0

    @property
    def turn(self) -> float:
        return self.yaw_rate * self.duration


class MotionHistory:
    def __init__(self) -> None:
        self._states: deque[tuple[float, float, float]] = deque(maxlen=_HISTORY)

    @property
    def newest_stamp(self) -> float:
        return self._states[-1][0] if self._states else -math.inf

    def add(self, state: VehicleState) -> None:
        if not state.valid:
            return
        if state.stamp < self.newest_stamp - _OLDEST:
            self._states.clear()
        speed = -abs(state.speed) if state.reverse is Flag.ON else state.speed
        self._states.append((state.stamp, speed, state.yaw_rate))

    def between(self, start: float, end: float) -> Motion:
        """The mean over the states in the interval, or else the last one before it."""
        chosen: list[tuple[float, float, float]] = []
        for state in reversed(self._states):
            if state[0] <= start:
                if not chosen and start - state[0] < _OLDEST:
                    chosen.append(state)
                break
            if state[0] <= end + 1e-6:
                chosen.append(state)
        if not chosen:
            return Motion(end - start)
        return Motion(end - start, sum(s[1] for s in chosen) / len(chosen), sum(s[2] for s in chosen) / len(chosen))
