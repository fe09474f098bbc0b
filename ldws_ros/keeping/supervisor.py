"""Decides by the rollout when a correction is due, when it can hand back, and when the driver has to take over."""

from dataclasses import replace
from math import inf

from ldws_ros.actuation.limiter import MAX_ACCELERATION, MAX_CHANGE, WINDOW
from ldws_ros.driver.driver import Driver, Hands
from ldws_ros.estimation.vehicle_filter import VehicleFilter
from ldws_ros.interfaces import SIDES, LateralState, Side
from ldws_ros.keeping.predictor import Prediction
from ldws_ros.util.scalars import known, lag_share
from ldws_ros.warning.inputs import Inputs
from ldws_ros.warning.rollout import GENTLE_BEND, HORIZON, STEERING_ALLOWANCE, STEP, STEPS, Approach, Plan
from ldws_ros.warning.rule import MARGIN, ROOM_SHARE, earliest_threshold
from ldws_ros.warning.side_warning import cutting_allowance

CLEARANCE = 0.14  # m inside the centre of the paint at which a correction is planned to stop the tyre
HYSTERESIS = 0.04  # m more, once it has been announced
WARNING_LEAD = 0.15  # s by which the warning precedes the steering
ANSWER = 0.07  # s from asking for the warning until it sounds, at least
URGENT_MARGIN = 0.05  # m and m/s kept from the earliest warning line, where even firm steering comes late
GENTLE_STOP = 0.8  # m/s^2 across the lane
LEAST_JERK, JERK_PER_RATE = 0.65, 3.4  # m/s^3, and 1/s^2; within the steering-wheel rates of Euro NCAP
FIRMER = (1.0, 1.15, 1.4, 2.0)  # times the gentle jerk, which are tried in turn
TOO_FAR_OUT = -0.6  # m; this far past the line, the driver is as likely to be aiming for the next lane
TARGET_DISTANCE = 0.6  # m inside the line, or the lane's centre if that is nearer
BACK_INSIDE = 0.15  # m short of the target, from which the vehicle counts as back
HELD_FOR = 4.0  # s for which the vehicle has to stay in its lane under a resting hand
PARALLEL, SETTLED = 0.025, 0.8  # m/s across the lane, and for how many s, before a free wheel is let go
FREE_DRIFT = 0.05  # m/s^2; a smaller pull on a free wheel cannot be told from noise


def gentle_jerk(rate: float) -> float:
    return LEAST_JERK + JERK_PER_RATE * max(rate, 0.0)


def target_error(side: Side, state: LateralState) -> float:
    """How far left of its target the vehicle is."""
    if side not in SIDES:
        return state.offset
    room = 0.5 * (state.left_distance + state.right_distance)
    target = max(state.distance(side), TARGET_DISTANCE)  # a vehicle that is farther in is not fetched back to it
    return side.sign * ((room if room < target else target) - state.distance(side))


class Supervisor:
    """It decides once for each lateral state."""

    def __init__(self, inputs: Inputs, driver: Driver, vehicle: VehicleFilter) -> None:
        self._inputs, self._driver, self._vehicle = inputs, driver, vehicle
        self.ceiling = 0.0  # of the steering, as the limiter grants it
        self.jerk = inf  # that the action needs
        self.is_hopeless = self.can_hand_back = False
        self.losing_side = Side.NONE  # the line that the vehicle runs towards, while that is hopeless
        self._due = Side.NONE
        self._asked_at = self._followed_at = self._left_to_hand_at = -inf
        self._is_hand_slack = False  # this action began while a resting hand was on trial
        self._settled = (inf, 0.0)  # since when, and at which distance
        self._unaided = self._pull = self._bend = self._place = 0.0  # smoothed; the first is the turn before the action

    def due_side(self, delay: float, warned: Side) -> Side:
        """The line that a correction has to begin for now, if it moves the vehicle only after this delay."""
        if self._asked_at != self._inputs.lateral_at:
            elapsed, self._asked_at = self._inputs.lateral_at - self._asked_at, self._inputs.lateral_at
            self._unaided += (self._vehicle.steered - self._unaided) * lag_share(abs(elapsed), SETTLED / 2)
            self._due = next((side for side in SIDES if self._is_due(side, delay, side is warned)), Side.NONE)
        return self._due

    def withdraw(self) -> Side:
        self._due = Side.NONE
        return self._due

    def follow(self, side: Side, prediction: Prediction, acceleration: float, is_obeyed: bool, is_new: bool) -> None:
        """Judges an action from where the commands in flight take the vehicle. `acceleration` is the last one's."""
        now, elapsed = self._inputs.lateral_at, self._inputs.lateral_at - self._followed_at
        if not (elapsed or is_new):
            return
        self._followed_at = now
        approaches = [approach for each in SIDES if (approach := self._inputs.approach(each))]
        if is_obeyed:
            approaches = [_predicted(approach, prediction, acceleration) for approach in approaches]
        self.jerk = max(map(self._needed_jerk, approaches), default=inf)
        line = TOO_FAR_OUT * (side in SIDES)
        lost = [each for each in approaches if self.jerk == inf and self._hardest(each) < min(each.distance, line)]
        self.is_hopeless = bool(lost)
        self.losing_side = next((each.side for each in lost if each.rate > 0.0), Side.NONE)
        self._smooth(side, now, abs(elapsed), is_new)
        self._is_hand_slack = self._is_hand_on_trial if is_new else self._is_hand_slack
        hands = Hands.OFF if self._is_hand_slack and self._driver.hands is Hands.RESTING else self._driver.hands
        own = next((each for each in approaches if each.side is side), None)
        hands = hands if is_obeyed or hands else Hands.STEERING  # without an actuator, someone else has to
        self.can_hand_back = bool(own and self._is_safe(own, approaches, hands))
        self._left_to_hand_at = now if self.can_hand_back and is_obeyed and hands is Hands.RESTING else -inf

    @property
    def _is_hand_on_trial(self) -> bool:
        return 0.0 <= self._inputs.lateral_at - self._left_to_hand_at < STEP * STEPS

    def _smooth(self, side: Side, now: float, elapsed: float, is_new: bool) -> None:
        speed, share = self._inputs.vehicle.speed, lag_share(elapsed, SETTLED / 2)
        self._bend += (speed * speed * self._inputs.road.curvature_at(speed * SETTLED) - self._bend) * share
        self._pull += (self._vehicle.pull - self._pull) * share
        self._place += (known(self._inputs.lateral.distance(side), 0.0) - self._place) * share
        if is_new or abs(self._place - self._settled[1]) > PARALLEL * SETTLED:
            self._settled = now, self._place

    def _needed_jerk(self, approach: Approach) -> float:
        """The gentlest that keeps the tyre clear of the line."""
        line, ceiling = min(_clearance(approach) / 2, max(approach.distance, 0.0)), self._ceiling_from(approach.side)
        jerks = (factor * gentle_jerk(approach.rate) for factor in FIRMER)
        return next((jerk for jerk in jerks if approach.closest(HORIZON, Plan(0.0, jerk, ceiling)) >= line), inf)

    def _is_due(self, side: Side, delay: float, is_warned: bool) -> bool:
        """True at the last moment for a gentle correction, unless the wheel already does as well where it is."""
        approach = self._inputs.approach(side)
        if not (approach and self._inputs.lateral.side(side).is_corroborated):
            return False
        if approach.is_returning or approach.distance < TOO_FAR_OUT:
            return False
        if self._has_dropped_bend(approach):
            return True
        clearance = _clearance(approach) + HYSTERESIS * (side is self._due)
        plan = Plan(delay + WARNING_LEAD, gentle_jerk(approach.rate), self._ceiling_from(side), GENTLE_STOP)
        if approach.closest(HORIZON, plan) >= clearance:
            return False
        if self._driver.hands is not Hands.OFF and self._closest_by_hand(approach) > -cutting_allowance(approach):
            return False
        held = _turning(approach, self._vehicle.steered)
        if held.closest(HORIZON) >= held.closest(HORIZON, plan):
            return False
        # The map blurs where a bend begins, so a bend counts only as far as the vehicle has been seen to miss it.
        seen = side.sign * known(self._inputs.lateral.lateral_acceleration, 0.0)
        acceleration = min(seen, held.acceleration, _turning(approach, self._vehicle.acceleration).acceleration)
        rate = min(approach.rate, side.sign * self._vehicle.velocities[0])
        sure = replace(approach, rate=rate, acceleration=acceleration, missed_share=0.0)
        firm = Plan(plan.delay, FIRMER[-1] * plan.jerk, plan.ceiling)
        margin = URGENT_MARGIN if approach.closest(HORIZON, firm) < clearance else MARGIN
        return is_warned or _may_be_announced(sure, margin)

    def _has_dropped_bend(self, approach: Approach) -> bool:
        """Only letting go shows whether a resting hand holds a bend. If not, the earliest warning line is too late."""
        is_unheld = self._is_hand_on_trial and not self._driver.may_turn_wheel(has_moved=False)
        return is_unheld and approach.bend_after(0.0) > GENTLE_BEND and self._closest_by_hand(approach) < 0.0

    def _closest_by_hand(self, approach: Approach) -> float:
        """The wheel shows first that a driver steers back, and only the path shows that one misses a bend."""
        return max(each.closest(STEP * STEPS) for each in (approach, _turning(approach, self._vehicle.steered)))

    def _hardest(self, approach: Approach) -> float:
        """The least distance with the hardest steering that the limiter grants."""
        jerk = self._vehicle.gain * self.ceiling * MAX_CHANGE / (MAX_ACCELERATION * WINDOW)
        return approach.closest(STEP * STEPS, Plan(0.0, jerk, self._ceiling_from(approach.side)))

    def _is_safe(self, own: Approach, approaches: list[Approach], hands: Hands) -> bool:
        """A driver who steers needs only a vehicle that has stopped leaving. Otherwise it has to stay in by itself."""
        if hands >= Hands.STEERING:
            return own.rate <= 0.0 and own.distance > 0.0
        if own.distance < min(TARGET_DISTANCE, own.room) - BACK_INSIDE:
            return False
        if hands is Hands.RESTING:  # the hand keeps the wheel where it is let go, so the turn has to be over
            wheel = own.side.sign * self._vehicle.steered
            turn = max(abs(own.acceleration), *(abs(wheel + own.bend_after(STEP * step)) for step in range(STEPS)))
            stays = all(each.distance - each.rate * HELD_FOR > _clearance(each) for each in approaches)
            return stays and turn < STEERING_ALLOWANCE
        # The position has to bear the rate out, which may be biased.
        is_parallel = abs(own.rate) < PARALLEL and self._followed_at - self._settled[0] > SETTLED
        # Either will do, as a steering offset needs a steady command although a free wheel runs straight.
        return is_parallel and min(abs(self._pull - self._bend), abs(self._unaided) + abs(self._bend)) < FREE_DRIFT

    def _ceiling_from(self, side: Side) -> float:
        """The most that the steering can turn the vehicle away from this side."""
        vehicle = self._vehicle
        return vehicle.gain * self.ceiling - side.sign * vehicle.pull


def _may_be_announced(approach: Approach, margin: float) -> bool:
    """Whether the rules allow a warning by the time that it sounds."""
    distance, rate = approach.distance - approach.rate * ANSWER, approach.rate + approach.acceleration * ANSWER
    return distance < earliest_threshold(replace(approach, distance=distance, rate=rate), margin)


def _clearance(approach: Approach) -> float:
    return min(CLEARANCE, ROOM_SHARE * approach.room)


def _turning(approach: Approach, acceleration: float) -> Approach:
    """With this acceleration of the path, to the left."""
    return replace(approach, acceleration=approach.side.sign * acceleration + approach.bend_after(0.0))


def _predicted(approach: Approach, prediction: Prediction, acceleration: float) -> Approach:
    sign, road = approach.side.sign, approach.road.advanced(approach.speed * prediction.delay)
    distance, rate = approach.distance - sign * prediction.shift, sign * prediction.velocity
    return _turning(replace(approach, distance=distance, rate=rate, road=road), acceleration)
