"""A lane whose width has just changed. One of its lines may be a ramp's or a shadow's, and nothing says which."""

from dataclasses import replace
from math import inf, nan

from ldws_ros.interfaces import LateralState
from ldws_ros.util.scalars import known, lag_share
from ldws_ros.warning.rollout import USUAL_STD

MEMORY = 3.0  # s; time constant of the usual width
HOLD = 1.0  # s in which a change decays; before a ramp the width seems to shrink, and then passes the usual one


class WidthWatch:
    def __init__(self) -> None:
        self._usual, self._lane_index, self._time = nan, 0, -inf
        self._change = 0.0

    def view(self, state: LateralState, now: float) -> LateralState:
        """The state, with the change as the least std of either distance."""
        if not state.valid:
            return state
        elapsed, self._time = max(now - self._time, 0.0), now
        if state.lane_index != self._lane_index:
            elapsed, self._lane_index = inf, state.lane_index
        usual = self._usual + (state.lane_width - self._usual) * lag_share(elapsed, MEMORY)
        self._usual = known(usual, state.lane_width)
        held = self._change * (1.0 - lag_share(elapsed, HOLD))
        change = self._change = max(held, known(abs(state.lane_width - self._usual), 0.0))
        if change <= USUAL_STD:  # the estimate of a steady width wanders by as much
            return state
        left, right = (replace(each, distance_std=max(change, each.distance_std)) for each in (state.left, state.right))
        return replace(state, left=left, right=right)
