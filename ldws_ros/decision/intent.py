"""Whether the driver means to leave the lane."""

from math import inf, isfinite, nan

from ldws_ros.interfaces import SIDES, Flag, LateralState, Side, TurnSignal, VehicleState
from ldws_ros.reasons import Reason
from ldws_ros.settings import Settings
from ldws_ros.util.scalars import known, linear_share
from ldws_ros.vehicle.hands import is_overriding
from ldws_ros.vehicle.model import path_curvature

SIGNAL_HOLD = 5.0  # s; people tap the signal and cross up to 4 s after it stops
CROSSING_RATE = 0.1  # m/s from which a signalled crossing is still under way
CROSSING_HOLD = 1.0  # s by which a crossing that is under way extends the signal's hold
ACTION_HOLD = 1.0  # s after braking or a swerve
HARD_BRAKING = 2.0  # m/s^2; stands in for a brake signal
BRAKING_SMOOTHING = 0.15  # s; time constant, as a pothole or a rumble strip shakes the accelerometer
HARD_STEERING, HARD_STEERING_MEMORY = 2.0, 1.0  # m/s^2 of lateral acceleration off its running mean; that mean's s
SUDDEN, SUDDEN_MEMORY = 1.6, 0.3  # the same pair for a shorter mean, which tells a swerve from a brisk lane change
CLEAR_OF_LINE = 0.35  # m from the crossed line, at which a lane change is complete
PROGRESS = 0.1  # m further from the crossed line that count as progress
LANE_CHANGE_HOLD = 5.0  # s without such progress after which a lane change is given up
VERGE_HOLD = 12.0  # s after a crossing in which the way back stays free, unless the new lane shows its far line

_SIGNALLED = {TurnSignal.LEFT: Side.LEFT, TurnSignal.RIGHT: Side.RIGHT}


class DriverIntent:
    """Its time is the sum of the stamps' forward steps, so a stamp that jumps back cannot prolong a suppression."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._stamp = nan
        self._time = 0.0
        self._signalled_until = dict.fromkeys(SIDES, -inf)
        self._braking_until = self._steering_until = self._swerving_until = self._behind_until = -inf
        self._deceleration = 0.0
        self._slow_mean = self._quick_mean = nan  # of the lateral acceleration
        self._steered_hard = False  # in the last state
        self._lane_index: int | None = None
        self._behind = Side.NONE
        self._on_verge_until = -inf
        self._cleared = -inf  # the distance from the line left behind at the last progress

    def on_vehicle_state(self, state: VehicleState, system_steers: bool) -> None:
        step, self._stamp = state.stamp - self._stamp, state.stamp
        step = step if step > 0.0 and isfinite(step) else 0.0
        self._time += step
        if state.turn_signal in _SIGNALLED:
            self._signalled_until = dict.fromkeys(SIDES, -inf)
            self._signalled_until[_SIGNALLED[state.turn_signal]] = self._time + SIGNAL_HOLD
        deceleration = known(-state.longitudinal_acceleration, 0.0)
        self._deceleration += (deceleration - self._deceleration) * linear_share(step, BRAKING_SMOOTHING)
        if state.brake is Flag.ON or self._deceleration > HARD_BRAKING:
            self._braking_until = self._time + ACTION_HOLD
        self._follow_steering(state, step, not system_steers or is_overriding(state, self._settings))

    def _follow_steering(self, state: VehicleState, step: float, by_driver: bool) -> None:
        """The means run on through an intervention, so that a swerve which overrides one is still seen."""
        acceleration = state.speed * state.speed * path_curvature(state, self._settings.vehicle)
        change, quick_change = acceleration - self._slow_mean, acceleration - self._quick_mean
        self._slow_mean = known(self._slow_mean + change * linear_share(step, HARD_STEERING_MEMORY), acceleration)
        self._quick_mean = known(self._quick_mean + quick_change * linear_share(step, SUDDEN_MEMORY), acceleration)
        before, self._steered_hard = self._steered_hard, HARD_STEERING < abs(change) < inf
        if before and self._steered_hard and by_driver:  # one stray sample is no steering
            self._steering_until = self._time + ACTION_HOLD
            if abs(quick_change) > SUDDEN or self._time < self._swerving_until:
                self._swerving_until = self._steering_until

    @property
    def steers_hard(self) -> bool:
        """In a swerve, or in a lane change that is brisk but still to be warned of."""
        return self._time < self._steering_until

    def on_lateral_state(self, state: LateralState) -> None:
        if not state.valid:
            return
        if self._lane_index is not None and state.lane_index != self._lane_index:
            self._behind = Side.RIGHT if state.lane_index > self._lane_index else Side.LEFT
            self._behind_until, self._cleared = self._time + LANE_CHANGE_HOLD, -inf
            self._on_verge_until = self._time + VERGE_HOLD
            self._signalled_until = dict.fromkeys(SIDES, -inf)
        self._lane_index = state.lane_index
        if all(each.valid and not each.is_virtual for each in (state.left, state.right)):
            self._on_verge_until = -inf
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
        """Why a departure on this side counts as intended, if it does."""
        if self._time < self._signalled_until[side]:
            return Reason.TURN_SIGNAL
        if self._time < self._braking_until:
            return Reason.BRAKING
        if self._time < self._swerving_until:
            return Reason.EVASIVE_STEERING
        if side is self._behind and self._time < max(self._behind_until, self._on_verge_until):
            return Reason.LANE_CHANGE
        return Reason.NONE
