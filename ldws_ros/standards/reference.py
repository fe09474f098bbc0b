"""The position that an independent device reports, at any moment between its samples."""

import math
from collections import deque
from dataclasses import replace
from typing import Any

from ldws_ros.interfaces import LateralState

_RATE_WINDOW = 0.3  # s
_FASTEST = 5.0  # m/s; a faster change is the step to another lane's line
_MEASURED = (
    *("left_distance", "right_distance", "left_rear_distance", "right_rear_distance"),
    *("lateral_velocity", "lateral_acceleration"),
)


class ReferenceTrack:
    def __init__(self) -> None:
        self._states: deque[LateralState] = deque(maxlen=500)
        self._unset: tuple[str, ...] = _MEASURED
        self._heard_at = math.nan

    def known(self, state: LateralState) -> LateralState:
        """A publisher leaves at zero what its device does not measure, so a field counts once it has been more."""
        self._unset = tuple(name for name in self._unset if not abs(getattr(state, name)) > 0)
        unknown: dict[str, Any] = dict.fromkeys(self._unset, math.nan)
        for name, side in (("left", state.left), ("right", state.right)):
            if not side.paint_width:
                unknown[name] = replace(side, paint_width=math.nan)
        return replace(state, **unknown) if unknown else state

    def add(self, state: LateralState, now: float) -> None:
        self._states.append(state)
        self._heard_at = now
        while len(self._states) > 2 and not 0 <= state.stamp - self._states[0].stamp <= _RATE_WINDOW:
            self._states.popleft()

    def at(self, now: float) -> LateralState:
        """The newest state, carried forward. A device that gives only distances gets their rate."""
        state = self._states[-1]
        velocity = state.lateral_velocity if math.isfinite(state.lateral_velocity) else self._rate()
        moved = velocity * (now - self._heard_at) if math.isfinite(velocity) else 0.0
        return replace(
            state,
            left_distance=state.left_distance - moved,
            right_distance=state.right_distance + moved,
            lateral_velocity=velocity,
        )

    def _rate(self) -> float:
        first, last = self._states[0], self._states[-1]
        moves = first.left_distance - last.left_distance, last.right_distance - first.right_distance
        elapsed = last.stamp - first.stamp
        return next((move / elapsed for move in moves if abs(move) < _FASTEST * elapsed), math.nan)
