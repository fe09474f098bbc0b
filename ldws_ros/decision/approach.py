"""How the vehicle closes on one line, and when that calls for an intervention. Warning and keeping both ask here."""

from dataclasses import dataclass
from math import isfinite

from ldws_ros.interfaces import LateralState, Side
from ldws_ros.standards.limits import EARLIEST_WARNING_RANGE, earliest_line
from ldws_ros.util.scalars import known

STEERING_ALLOWANCE = 0.2  # m/s^2 of outward acceleration that is believed without a bend to explain it
RETURNING = 0.06  # m/s inward from which the vehicle is coming back; slower is noise on a creeping drift
USUAL_RATE_STD = 0.05  # m/s; doubt beyond this, as without a gyro, is taken off the departure rate
EARLIEST_MARGIN = 0.1  # m kept from the earliest line
MISSED_BEND = 0.3  # m/s^2 outward; a departure that gathers speed needs all the room that the zone gives
MISSED_BEND_MARGIN = 0.02  # m; the time that a warning takes adds the rest
LONGEST_NOTICE = 1.0  # s; at high rates the earliest line allows more than a driver would bear
CENTRED_SHARE = 0.4  # of the room beside a centred vehicle, the most that a fixed threshold may take

INTERVENTION_LINE = 0.04  # m inside the centre of the paint
INTERVENTION_LOOK_AHEAD = 0.75  # s, on top of the steering's delay
STEERING_RISE = 0.25  # s until a correction has built up
GENTLE_STOP = 0.6  # m/s^2
WARNING_LEAD = 0.15  # s by which a coming intervention raises the warning
WARNING_LEAD_DISTANCE = 0.015  # m; the same for a creeping drift
TOO_FAR_OUT = -0.6  # m; from here the next lane is as likely the driver's aim


@dataclass(slots=True)
class Approach:
    """Rate and acceleration are positive towards the line."""

    distance: float
    rate: float
    acceleration: float
    bend: float  # the lane's curvature, positive when this line is on the inside
    room: float  # beside the vehicle when it is centred

    @property
    def returning(self) -> bool:
        return self.rate < -RETURNING

    @property
    def earliest_threshold(self) -> float:
        if self.acceleration > MISSED_BEND and self.rate > 0.0:
            return earliest_line(self.rate) - MISSED_BEND_MARGIN
        return self.bearable_threshold

    @property
    def bearable_threshold(self) -> float:
        """Inside the earliest line even when the rate is overestimated."""
        bearable = max(EARLIEST_WARNING_RANGE[0] - EARLIEST_MARGIN, LONGEST_NOTICE * self.rate)
        return min(bearable, earliest_line(self.rate) - EARLIEST_MARGIN)

    def threshold(self, line: float, look_ahead: float) -> float:
        """The distance from which the tyre reaches `line` within `look_ahead` seconds."""
        travel = (self.rate + 0.5 * self.acceleration * look_ahead) * look_ahead
        return min(line, CENTRED_SHARE * self.room) + max(0.0, travel)


def approach_to(side: Side, state: LateralState, speed: float) -> Approach | None:
    """None when the line on this side is not known."""
    distance, sign = state.distance(side), side.sign
    if not (state.side(side).valid and isfinite(distance)):
        return None
    bend = known(sign * state.curvature, 0.0)
    straight_on = -bend * speed * speed
    acceleration = known(sign * state.lateral_acceleration, 0.0)
    # A twitch of the wheel does not last for the look-ahead; a bend does.
    acceleration = min(acceleration, max(0.0, straight_on) + STEERING_ALLOWANCE)
    room = 0.5 * (state.left_distance + state.right_distance)
    room = max(0.0, room) if isfinite(room) else EARLIEST_WARNING_RANGE[0]
    rate = sign * state.lateral_velocity
    if rate > 0.0 and state.lateral_velocity_std > USUAL_RATE_STD:
        rate = max(0.0, rate - (state.lateral_velocity_std - USUAL_RATE_STD))
    return Approach(distance, rate, acceleration, bend, room)


class InterventionTrigger:
    def __init__(self, steering_delay: float) -> None:
        self._delay = steering_delay

    def _look_ahead(self, approach: Approach) -> float:
        """A slow drift is stopped in little room. One that is fast, or gathers speed, gets the whole look-ahead."""
        stopping = STEERING_RISE + max(0.0, approach.rate + 2.0 * max(0.0, approach.acceleration)) / (2 * GENTLE_STOP)
        return self._delay + min(stopping, INTERVENTION_LOOK_AHEAD)

    def warning_threshold(self, approach: Approach) -> float:
        """The distance at which an intervention is coming."""
        threshold = approach.threshold(INTERVENTION_LINE, self._look_ahead(approach) + WARNING_LEAD)
        return min(threshold + WARNING_LEAD_DISTANCE, approach.earliest_threshold)

    def is_coming(self, approach: Approach) -> bool:
        return not approach.returning and TOO_FAR_OUT < approach.distance < self.warning_threshold(approach)

    def is_due(self, approach: Approach) -> bool:
        threshold = approach.threshold(INTERVENTION_LINE, self._look_ahead(approach))
        return approach.distance < threshold and self.is_coming(approach)
