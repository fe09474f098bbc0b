"""Whether the driver means to leave the lane."""

from math import inf, isfinite, nan

from ldws_ros.interfaces import SIDES, Flag, LateralState, Side, TurnSignal, VehicleState
from ldws_ros.reasons import Reason
from ldws_ros.scalars import linear_share
from ldws_ros.settings.vehicle import VehicleSettings
from ldws_ros.vehicle.model import path_curvature

SIGNAL_HOLD = 5.0  # s; people tap the signal and cross up to 4 s after it stops
CROSSING_RATE = 0.1  # m/s from which a signalled crossing is still under way
CROSSING_HOLD = 1.0  # s
ACTION_HOLD = 1.0  # s after braking or a swerve
HARD_BRAKING = 2.0  # m/s^2; stands in for a brake signal
SWERVE = 2.0  # m/s^2 of lateral acceleration away from its recent mean
SWERVE_MEMORY = 1.0  # s
CLEAR_OF_LINE = 0.35  # m at which a lane change is complete
PROGRESS = 0.1  # m further from the line left behind
LANE_CHANGE_HOLD = 5.0  # s without such progress after which a lane change is given up

_SIGNALLED = {TurnSignal.LEFT: Side.LEFT, TurnSignal.RIGHT: Side.RIGHT}


class DriverIntent:
    """Runs on the vehicle state's stamps, and only on their steps, so a stamp that jumps cannot leave a hold on."""

    def __init__(self, vehicle: VehicleSettings) -> None:
        self._vehicle = vehicle
        self._stamp = nan
        self._time = 0.0
        self._signalled_until = dict.fromkeys(SIDES, -inf)
        self._braking_until = self._swerving_until = self._behind_until = -inf
        self._mean_acceleration = nan
        self._lane_index: int | None = None
        self._behind = Side.NONE
        self._cleared = -inf  # the distance from the line left behind at the last progress

    def on_vehicle_state(self, state: VehicleState, system_steers: bool) -> None:
        step, self._stamp = state.stamp - self._stamp, state.stamp
        step = step if step > 0.0 and isfinite(step) else 0.0
        self._time += step
        if state.turn_signal in _SIGNALLED:
            self._signalled_until = dict.fromkeys(SIDES, -inf)
            self._signalled_until[_SIGNALLED[state.turn_signal]] = self._time + SIGNAL_HOLD
        if state.brake is Flag.ON or state.longitudinal_acceleration < -HARD_BRAKING:
            self._braking_until = self._time + ACTION_HOLD
        acceleration = state.speed * state.speed * path_curvature(state, self._vehicle)
        change = acceleration - self._mean_acceleration
        if not isfinite(change):
            self._mean_acceleration = acceleration
            return
        self._mean_acceleration += change * linear_share(step, SWERVE_MEMORY)
        # The mean runs on through an intervention, so that a swerve which overrides one is still seen.
        if abs(change) > SWERVE and (not system_steers or state.driver_override is Flag.ON):
            self._swerving_until = self._time + ACTION_HOLD

    def on_lateral_state(self, state: LateralState) -> None:
        if not state.valid:
            return
        if self._lane_index is not None and state.lane_index != self._lane_index:
            self._behind = Side.RIGHT if state.lane_index > self._lane_index else Side.LEFT
            self._behind_until, self._cleared = self._time + LANE_CHANGE_HOLD, -inf
            self._signalled_until = dict.fromkeys(SIDES, -inf)
        self._lane_index = state.lane_index
        if self._time < self._behind_until:
            self._follow_lane_change(state.distance(self._behind))
        for side, until in self._signalled_until.items():
            if self._time < until and side.sign * state.lateral_velocity > CROSSING_RATE:
                self._signalled_until[side] = max(until, self._time + CROSSING_HOLD)

    def _follow_lane_change(self, distance: float) -> None:
        if distance > CLEAR_OF_LINE:
            self._behind_until = -inf
        elif distance > self._cleared + PROGRESS:
            self._behind_until, self._cleared = self._time + LANE_CHANGE_HOLD, distance

    def suppression(self, side: Side) -> Reason:
        """Why a departure on this side is the driver's own."""
        if self._time < self._signalled_until[side]:
            return Reason.TURN_SIGNAL
        if self._time < self._braking_until:
            return Reason.BRAKING
        if self._time < self._swerving_until:
            return Reason.EVASIVE_STEERING
        if side is self._behind and self._time < self._behind_until:
            return Reason.LANE_CHANGE
        return Reason.NONE
