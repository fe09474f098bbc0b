"""The one prediction of the vehicle's approach to a line, over the road that the estimator has mapped.

The vehicle is a point that moves across its lane. With d the distance to the line, and b(t) the acceleration towards
the line that the road's bends would give a vehicle that goes straight on:

    while nobody acts:    -d'' = acceleration + missed_share * (b(t) - b(0))
    once a plan acts:     -d'' moves at the plan's jerk to max(b(t) - ceiling, -deceleration)
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf, isfinite, sqrt
from typing import NamedTuple

from ldws_ros.interfaces import LateralState, RoadAhead, Side
from ldws_ros.standards.limits import EARLIEST_WARNING_RANGE
from ldws_ros.util.scalars import clamp, known

STEP, STEPS = 0.2, 10  # s, and their number; after them the acceleration stays as it is
HORIZON = 10.0  # s; a later crossing counts as none
STEERING_ALLOWANCE = 0.2  # m/s^2; the most acceleration towards the line that is predicted beyond the bend's own
GENTLE_BEND = 0.3  # m/s^2; of a gentler one, it is not known which share the driver misses
RETURNING = 0.06  # m/s away from the line from which the vehicle is coming back; less is noise on a creeping drift
USUAL_STD = 0.05  # m and m/s; the margins allow for this much
MARGIN_PER_RATE_STD = 3.0  # s; where the rate is uncertain, a ramp or a dip may be passing for a bend
UNCORROBORATED_MARGIN = 0.25  # m, for a line that is virtual or has changed suddenly


class Plan(NamedTuple):
    """Steering away from the line, in SI units."""

    delay: float = inf
    jerk: float = inf
    ceiling: float = inf  # of the path's acceleration
    deceleration: float = inf  # across the lane


_NOBODY_ACTS = Plan()


@dataclass(frozen=True, slots=True)
class Approach:
    """The front tyre's motion. Rate and acceleration are positive towards the line."""

    side: Side
    distance: float
    rate: float
    acceleration: float
    speed: float
    road: RoadAhead
    paint_width: float
    room: float  # m between tyre and line when the vehicle is centred
    missed_share: float = 0.0  # of the coming bends, that the driver is not expected to steer
    uncertainty: float = 0.0  # m by which the line may be farther off

    @property
    def is_returning(self) -> bool:
        return self.rate < -RETURNING

    @property
    def time_to_crossing(self) -> float:
        """Infinite if the tyre does not reach the line within `HORIZON`."""
        for time, duration, distance, rate, acceleration in self._roll_out(HORIZON):
            if distance <= 0.0:
                return time
            discriminant = rate * rate + 2 * acceleration * distance
            if discriminant >= 0.0 and 2 * distance <= (closing := rate + sqrt(discriminant)) * duration:
                return time + 2 * distance / closing
        return inf

    def bend_after(self, time: float) -> float:
        """The acceleration towards the line that the road then gives a vehicle that goes straight on."""
        return -self.side.sign * self.speed * self.speed * self.road.curvature_at(self.speed * time)

    def closest(self, horizon: float, plan: Plan = _NOBODY_ACTS) -> float:
        """The least distance within this time."""
        least = self.distance
        for _, duration, distance, rate, acceleration in self._roll_out(horizon, plan):
            time = min(max(rate / -acceleration, 0.0), duration) if acceleration < 0.0 else duration
            least = min(least, distance - (rate + acceleration * time / 2) * time)
        return least

    def _roll_out(self, horizon: float, plan: Plan = _NOBODY_ACTS) -> Iterator[tuple[float, ...]]:
        """Steps of constant acceleration: when each begins, how long it lasts, and the motion."""
        distance, rate, acceleration = self.distance, self.rate, self.acceleration
        bend = self.bend_after(0.0)
        for index in range(STEPS + 1):
            time = index * STEP
            if (duration := horizon - time if index == STEPS else min(horizon - time, STEP)) <= 0.0:
                return
            before, bend = bend, self.bend_after(time + STEP)
            if (acting := min(time + STEP - plan.delay, STEP)) > 0.0:
                change = clamp(max(bend - plan.ceiling, -plan.deceleration) - acceleration, plan.jerk * acting)
                mean = acceleration + change * (acting - abs(change) / (2 * plan.jerk + 1e-9)) / STEP
            else:
                change = self.missed_share * (bend - before)
                mean = acceleration + change / 2
            acceleration += change
            yield time, duration, distance, rate, mean
            distance -= (rate + mean * duration / 2) * duration
            rate += mean * duration
            if acting > 0.0 and rate < 0.0 and acceleration < 0.0:
                rate = 0.0  # having stopped it, a plan holds the vehicle where it is


def predicted_approach(side: Side, state: LateralState, road: RoadAhead, speed: float) -> Approach | None:
    """None when the line on this side is not known."""
    line, distance, sign = state.side(side), state.distance(side), side.sign
    if not (line.valid and isfinite(distance)):
        return None
    speed = known(speed, 0.0)
    bend = max(-sign * road.curvature_at(0.0) * speed * speed, 0.0)
    # A twitch of the wheel does not last for the look-ahead, so only a bend may account for a large acceleration.
    acceleration = min(known(sign * state.lateral_acceleration, 0.0), bend + STEERING_ALLOWANCE)
    missed = min(max(acceleration, 0.0) * bend / (bend * bend + GENTLE_BEND**2), 1.0)
    room = known(0.5 * (state.left_distance + state.right_distance), distance + sign * state.offset)
    room = max(0.0, room) if isfinite(room) else EARLIEST_WARNING_RANGE[0]
    rate = sign * state.lateral_velocity
    return Approach(side, distance, rate, acceleration, speed, road, line.paint_width, room, missed)


def approach_to(side: Side, state: LateralState, road: RoadAhead, speed: float) -> Approach | None:
    """The approach to act on. An unusually uncertain rate lowers the rate and adds to the uncertainty."""
    if not (seen := predicted_approach(side, state, road, speed)):
        return None
    line, excess = state.side(side), max(known(state.lateral_velocity_std, 0.0) - USUAL_STD, 0.0)
    # The rate is shared by both lines, so a kink in the other one spoils it too.
    is_doubted = not line.is_corroborated or state.left.is_doubted or state.right.is_doubted
    uncertainty = max(UNCORROBORATED_MARGIN * is_doubted, known(line.distance_std, 0.0) - USUAL_STD)
    uncertainty += MARGIN_PER_RATE_STD * excess
    rate = seen.rate - min(max(seen.rate, 0.0), excess)
    return replace(seen, rate=rate, uncertainty=uncertainty) if uncertainty else seen
