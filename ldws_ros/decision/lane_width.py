"""A lane whose width has just changed. One of its lines may be a ramp's or a shadow's, and nothing says which."""

from dataclasses import replace
from math import inf, nan

from ldws_ros.interfaces import LateralState
from ldws_ros.util.scalars import known, lag_share

MEMORY = 3.0  # s; time constant of the usual width
NOTICEABLE = 0.05  # m; the estimate of a steady width wanders by as much


class WidthWatch:
    def __init__(self) -> None:
        self._usual, self._lane_index, self._time = nan, 0, -inf

    def view(self, state: LateralState, now: float) -> LateralState:
        """The state, with the change as the least std of either distance."""
        if not state.valid:
            return state
        share, self._time = lag_share(max(now - self._time, 0.0), MEMORY), now
        if state.lane_index != self._lane_index:
            share, self._lane_index = 1.0, state.lane_index
        self._usual = known(self._usual + (state.lane_width - self._usual) * share, state.lane_width)
        if not (change := abs(state.lane_width - self._usual)) > NOTICEABLE:
            return state
        left, right = (replace(each, distance_std=max(change, each.distance_std)) for each in (state.left, state.right))
        return replace(state, left=left, right=right)
