"""One state machine for the driver: what the hands do, and which departures they mean."""

from enum import IntEnum
from math import copysign, inf, isfinite, nan

from ldws_ros.interfaces import SIDES, Flag, LateralState, Side, TurnSignal, VehicleState
from ldws_ros.reasons import Reason
from ldws_ros.settings import Settings
from ldws_ros.util.scalars import known, linear_share
from ldws_ros.vehicle.model import curvature_for, path_curvature

RESTING_EFFORT, STEERING_EFFORT = 2.0, 5.0  # N at the rim
HIGHEST_THRESHOLD = 42.0  # N; the rules allow 50, and the effort goes on rising until the override is detected
SMOOTHING = 0.2  # s; time constant, as noise is no hand and a pothole no braking
OVERRIDE_HOLD = 0.5  # s
HOLD = 1.0  # s for which a touch, braking or a swerve counts; the torque of a hand passes through zero
SIGNAL_HOLD = 5.0  # s; people tap the signal and cross up to 4 s after it stops
VERGE_HOLD = 12.0  # s after a crossing in which the way back stays free, unless the new lane shows its far line
CROSSING_RATE = 0.08  # m/s from which a crossing is still under way
CLEAR_OF_LINE = 0.3  # m
HARD_BRAKING = 2.0  # m/s^2; stands in for a brake signal
HARD_STEERING = 2.0  # m/s^2 by which the lateral acceleration leaves its running mean over `HOLD`
SUDDEN, SUDDEN_MEMORY = 1.6, 0.3  # the same for a shorter mean, which tells a swerve from a brisk lane change

_SIGNALLED = {TurnSignal.LEFT: Side.LEFT, TurnSignal.RIGHT: Side.RIGHT}
_SUPPRESSIONS = (Reason.TURN_SIGNAL, Reason.BRAKING, Reason.EVASIVE_STEERING, Reason.LANE_CHANGE)


class Hands(IntEnum):
    UNKNOWN = 0  # there is no torque signal
    OFF = 1
    RESTING = 2
    STEERING = 3
    OVERRIDING = 4


class Driver:
    """Each action claims a side of the lane for a while, and the claim lasts while the manoeuvre goes on.

    Its clock sums the forward steps of time, so a clock that jumps back cannot prolong a claim.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.hands = Hands.UNKNOWN
        self._effort = nan  # N at the rim, to the left
        self.overrides_now = self._has_fought = False  # the second lasts as long as the override
        self._now, self._clock = nan, 0.0
        self._claims = {(reason, side): -inf for reason in (*_SUPPRESSIONS, Reason.DRIVER_OVERRIDE) for side in SIDES}
        self._touched_at = self._overridden_at = self._steered_hard_at = self._crossed_at = -inf
        self._mean_effort = self._deceleration = self._push = 0.0
        self._least_efforts = dict.fromkeys(SIDES, inf)
        self._slow_mean = self._quick_mean = nan  # of the lateral acceleration
        self._was_hard = False
        self._lane_index: int | None = None
        self._behind, self._cleared = Side.NONE, -inf  # the line last crossed, and the distance gained from it

    def on_vehicle_state(self, state: VehicleState, now: float, system_steers: bool = False) -> None:
        step, self._now = max(known(now - self._now, 0.0), 0.0), now
        self._clock += step
        self._follow_hands(state, step, system_steers)
        if side := _SIGNALLED.get(state.turn_signal):
            self._claim(Reason.TURN_SIGNAL, -inf, *SIDES)
            self._claim(Reason.TURN_SIGNAL, SIGNAL_HOLD, side)
        deceleration = known(-state.longitudinal_acceleration, 0.0)
        self._deceleration += (deceleration - self._deceleration) * linear_share(step, SMOOTHING)
        if state.brake is Flag.ON or self._deceleration > HARD_BRAKING:
            self._claim(Reason.BRAKING, HOLD, *SIDES)
        self._follow_turn(state, step, not system_steers or self.overrides_now)

    def on_lateral_state(self, state: LateralState, is_warned: bool = False) -> None:
        if not state.valid:
            return
        if self._lane_index is not None and state.lane_index != self._lane_index:
            self._behind = Side.RIGHT if state.lane_index > self._lane_index else Side.LEFT
            self._crossed_at, self._cleared = self._clock, -inf
            for reason in (Reason.TURN_SIGNAL, Reason.DRIVER_OVERRIDE, Reason.LANE_CHANGE):
                self._claim(reason, -inf, *SIDES)
            self._claim(Reason.LANE_CHANGE, SIGNAL_HOLD, self._behind)
        self._lane_index = state.lane_index
        if all(each.valid and not each.is_virtual for each in (state.left, state.right)):
            self._crossed_at = -inf
        if self._behind in SIDES and self._has_claim(Reason.LANE_CHANGE, self._behind):
            self._follow_lane_change(state.distance(self._behind))
        may_claim = self._has_fought or (self.hands is Hands.OVERRIDING and (is_warned or self.has_taken_over))
        clear = min(CLEAR_OF_LINE, known((state.left_distance + state.right_distance) / 4, inf))
        for side in SIDES:
            is_crossing = side.sign * state.lateral_velocity > CROSSING_RATE
            if is_crossing and self._has_claim(Reason.TURN_SIGNAL, side):
                self._prolong(Reason.TURN_SIGNAL, HOLD, side)
            is_at_line = state.distance(side) < clear * (1 + is_crossing) and self.hands is not Hands.OFF
            if is_at_line and (may_claim or self._has_claim(Reason.DRIVER_OVERRIDE, side)):
                self._prolong(Reason.DRIVER_OVERRIDE, OVERRIDE_HOLD, side)

    def suppression(self, side: Side) -> Reason:
        """Why a departure on this side counts as intended, if it does."""
        for reason in _SUPPRESSIONS:
            if self._has_claim(reason, side):
                return reason
        is_on_verge = side is self._behind and self._clock - self._crossed_at < VERGE_HOLD
        return Reason.LANE_CHANGE if is_on_verge else Reason.NONE

    @property
    def has_taken_over(self) -> bool:
        """After an override, until the vehicle is back inside its lane or has reached the next."""
        return any(self._has_claim(Reason.DRIVER_OVERRIDE, side) for side in SIDES)

    @property
    def action(self) -> Reason:
        """What the driver does that lane keeping has to stand by for."""
        if self.hands is Hands.OVERRIDING or self.has_taken_over:
            return Reason.DRIVER_OVERRIDE
        for side in SIDES:
            if (reason := self.suppression(side)) is not Reason.NONE:
                return reason
        return Reason.EVASIVE_STEERING if self._clock - self._steered_hard_at < HOLD else Reason.NONE

    def pushes_towards(self, side: Side) -> bool:
        """True if the effort has risen that way since the system began to steer. Holding a bend takes some too."""
        return side in SIDES and side.sign * self._push > self._least_efforts[side] + STEERING_EFFORT

    def may_turn_wheel(self, has_moved: bool) -> bool:
        """Whether a hand explains a wheel that is off its command. Without a torque signal, it has to have moved."""
        return abs(self._effort) > STEERING_EFFORT if isfinite(self._effort) else has_moved

    def _follow_hands(self, state: VehicleState, step: float, system_steers: bool) -> None:
        effort = state.driver_torque / (self._settings.steering.wheel_diameter / 2)
        self._push, self._effort = sorted((0.0, known(self._effort, 0.0), known(effort, 0.0)))[1], effort  # no stray
        for side, least in self._least_efforts.items():
            self._least_efforts[side] = min(least if system_steers else inf, max(side.sign * self._push, 0.0))
        self._mean_effort = known(self._mean_effort + (effort - self._mean_effort) * linear_share(step, SMOOTHING), 0.0)
        self.overrides_now = state.driver_override is Flag.ON or self._exceeds_threshold(state)
        if self.overrides_now:
            self._overridden_at = self._clock
        if self.overrides_now or abs(self._mean_effort) > RESTING_EFFORT:
            self._touched_at = self._clock
        if self._clock - self._overridden_at < OVERRIDE_HOLD:
            self.hands = Hands.OVERRIDING
        elif abs(self._mean_effort) > STEERING_EFFORT:
            self.hands = Hands.STEERING
        elif self._clock - self._touched_at < HOLD:
            self.hands = Hands.RESTING
        else:
            self.hands = Hands.OFF if isfinite(effort) else Hands.UNKNOWN
        self._has_fought = self.hands is Hands.OVERRIDING and (system_steers or self._has_fought)

    def _exceeds_threshold(self, state: VehicleState) -> bool:
        """Holding a bend takes torque too, so the threshold is higher into a bend, within the limit of K6."""
        settings, threshold = self._settings, self._settings.lkas.override_effort
        if not abs(self._effort) > threshold:
            return False
        curvatures = curvature_for(state.steering_angle, state.speed, settings.vehicle), self._curvature(state)
        turn = max(0.0, *(copysign(1.0, self._effort) * known(each, 0.0) for each in curvatures))
        cornering = settings.steering.cornering_torque * turn * known(state.speed * state.speed, 0.0)
        return abs(self._effort) > min(
            threshold + cornering / (settings.steering.wheel_diameter / 2), HIGHEST_THRESHOLD
        )

    def _follow_turn(self, state: VehicleState, step: float, by_driver: bool) -> None:
        """The means run on through an intervention, so that a swerve which overrides one is still seen."""
        acceleration = state.speed * state.speed * self._curvature(state)
        change, quick_change = acceleration - self._slow_mean, acceleration - self._quick_mean
        self._slow_mean = known(self._slow_mean + change * linear_share(step, HOLD), acceleration)
        self._quick_mean = known(self._quick_mean + quick_change * linear_share(step, SUDDEN_MEMORY), acceleration)
        before, self._was_hard = self._was_hard, HARD_STEERING < abs(change) < inf
        if before and self._was_hard and by_driver:  # one stray sample is no steering
            self._steered_hard_at = self._clock
            if abs(quick_change) > SUDDEN or self._has_claim(Reason.EVASIVE_STEERING, Side.LEFT):
                self._claim(Reason.EVASIVE_STEERING, HOLD, *SIDES)

    def _follow_lane_change(self, distance: float) -> None:
        """It is complete once the tyre is clear of the line, and given up when it gets no farther."""
        if distance > CLEAR_OF_LINE:
            self._claim(Reason.LANE_CHANGE, -inf, self._behind)
        elif distance > self._cleared + CROSSING_RATE * HOLD:
            self._cleared = distance
            self._claim(Reason.LANE_CHANGE, SIGNAL_HOLD, self._behind)

    def _curvature(self, state: VehicleState) -> float:
        return path_curvature(state, self._settings.vehicle)

    def _has_claim(self, reason: Reason, side: Side) -> bool:
        return self._claims[reason, side] > self._clock

    def _claim(self, reason: Reason, duration: float, *sides: Side) -> None:
        for side in sides:
            self._claims[reason, side] = self._clock + duration

    def _prolong(self, reason: Reason, duration: float, side: Side) -> None:
        self._claims[reason, side] = max(self._claims[reason, side], self._clock + duration)
