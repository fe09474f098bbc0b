"""The vehicle's approach to one line: the time to line crossing, and the thresholds that follow from it.

The warning, lane keeping and the published `time_to_crossing` all use this one prediction.
"""

from dataclasses import dataclass
from math import inf, isfinite, sqrt

from ldws_ros.interfaces import LateralState, Side, SteeringProof
from ldws_ros.standards.limits import CENTRED, EARLIEST_WARNING_RANGE, LEAST_ROOM_FOR_ZONE, earliest_line
from ldws_ros.util.scalars import known

HORIZON = 10.0  # s; a later crossing counts as none
STEERING_ALLOWANCE = 0.2  # m/s^2; the most acceleration towards the line that is predicted beyond the bend's own
RETURNING = 0.06  # m/s away from the line from which the vehicle is coming back; less is noise on a creeping drift
USUAL_RATE_STD = 0.05  # m/s; the departure rate is less certain than this mainly without a gyro
MARGIN_PER_RATE_STD = 3.0  # s; where the rate is uncertain, a ramp or a dip may be passing for a bend
USUAL_DISTANCE_STD = 0.05  # m; the margins allow for this much
EARLIEST_MARGIN = 0.1  # m kept from the earliest warning line
UNCORROBORATED_MARGIN = 0.25  # m more, for a line that is virtual or has changed suddenly
RATE_MARGIN = 0.1  # m/s by which the rate that places that line may be overestimated
MISSED_BEND = 0.3  # m/s^2 towards the line, from which a departure needs all the room that the warning zone gives
FAST_DRIFT = 0.45  # m/s from which a wide vehicle needs it too
LEAST_MARGIN = 0.02  # m kept from the earliest line in those cases; the warning's latency adds more
ROOM_MARGIN = 0.04  # m by which the room beside the vehicle may be overestimated
LONGEST_NOTICE = 1.0  # s before the line; at high rates the rules allow an earlier warning than drivers accept
CENTRED_SHARE = 0.4  # the largest share of the room beside a centred vehicle that a threshold's fixed part may take

INTERVENTION_LINE = 0.04  # m inside the centre of the paint
INTERVENTION_LOOK_AHEAD = 0.75  # s at most, on top of the steering's delay
SELF_TEST_TIME = 0.8  # s
STEERING_RISE = 0.25  # s until a correction has built up
GENTLE_STOP = 0.6  # m/s^2 of lateral deceleration that the look-ahead is planned for
WARNING_LEAD = 0.15  # s by which the warning precedes an intervention
WARNING_LEAD_DISTANCE = 0.015  # m added to that lead, as time alone gives a creeping drift next to none
TOO_FAR_OUT = -0.6  # m; this far past the line, the driver is as likely to be aiming for the next lane


@dataclass(slots=True)
class Approach:
    """A motion at constant acceleration. Rate and acceleration are positive towards the line."""

    distance: float
    rate: float
    acceleration: float
    bend: float  # the lane's curvature, positive when this line is on the inside
    room: float  # m between tyre and line when the vehicle is centred
    uncertainty: float = 0.0  # m by which the line may be farther off

    @property
    def returning(self) -> bool:
        return self.rate < -RETURNING

    @property
    def time_to_crossing(self) -> float:
        """Infinite if the tyre does not reach the line within `HORIZON`."""
        if self.distance <= 0:
            return 0.0
        discriminant = self.rate**2 + 2 * self.acceleration * self.distance
        if discriminant < 0 or (closing := self.rate + sqrt(discriminant)) <= 0:
            return inf
        time = 2 * self.distance / closing
        return time if time <= HORIZON else inf

    @property
    def misses_bend(self) -> bool:
        return self.acceleration > MISSED_BEND and self.rate > 0.0

    @property
    def is_too_wide(self) -> bool:
        """For the rule's earliest line. Such a vehicle has its own, beside the lane's centre."""
        return self.room < LEAST_ROOM_FOR_ZONE + ROOM_MARGIN

    @property
    def needs_all_room(self) -> bool:
        return self.misses_bend or (self.is_too_wide and self.rate > FAST_DRIFT)

    @property
    def earliest_threshold(self) -> float:
        return self._earliest_line - LEAST_MARGIN if self.needs_all_room else self.acceptable_threshold

    @property
    def acceptable_threshold(self) -> float:
        """The earliest that drivers accept. It stays within the earliest line even if the rate is overestimated."""
        acceptable = max(EARLIEST_WARNING_RANGE[0] - EARLIEST_MARGIN, LONGEST_NOTICE * self.rate)
        return min(acceptable, self._earliest_line - EARLIEST_MARGIN)

    @property
    def _earliest_line(self) -> float:
        line = self.room - CENTRED if self.is_too_wide else earliest_line(self.rate - RATE_MARGIN)
        # However uncertain the line is, a tyre that comes close is warned of.
        return max(line - self.uncertainty, min(line, 2 * EARLIEST_MARGIN))

    def threshold(self, line: float, look_ahead: float) -> float:
        """The distance at which the time to crossing `line` is `look_ahead`: the rules give their zones in metres."""
        travel = (self.rate + 0.5 * self.acceleration * look_ahead) * look_ahead
        return min(line, CENTRED_SHARE * self.room) + max(0.0, travel)


def predicted_approach(side: Side, state: LateralState, speed: float) -> Approach | None:
    """None when the line on this side is not known."""
    distance, sign = state.distance(side), side.sign
    if not (state.side(side).valid and isfinite(distance)):
        return None
    bend = known(sign * state.curvature, 0.0)
    straight_on = -bend * speed * speed
    acceleration = known(sign * state.lateral_acceleration, 0.0)
    # A twitch of the wheel does not last for the look-ahead, so only a bend may account for a large acceleration.
    acceleration = min(acceleration, max(0.0, straight_on) + STEERING_ALLOWANCE)
    room = known(0.5 * (state.left_distance + state.right_distance), distance + sign * state.offset)
    room = max(0.0, room) if isfinite(room) else EARLIEST_WARNING_RANGE[0]
    least = 0.0 if state.side(side).is_corroborated else UNCORROBORATED_MARGIN
    uncertainty = max(least, known(state.side(side).distance_std, 0.0) - USUAL_DISTANCE_STD)
    return Approach(distance, sign * state.lateral_velocity, acceleration, bend, room, uncertainty)


def approach_to(side: Side, state: LateralState, speed: float) -> Approach | None:
    """The approach to act on. An unusually uncertain rate lowers the rate and adds to the margin."""
    approach = predicted_approach(side, state, speed)
    if approach and approach.rate > 0.0 and (excess := state.lateral_velocity_std - USUAL_RATE_STD) > 0.0:
        approach.rate = max(0.0, approach.rate - excess)
        approach.uncertainty += MARGIN_PER_RATE_STD * excess
    return approach


class InterventionTrigger:
    def __init__(self, steering_delay: float) -> None:
        self._delay = self._steering_delay = steering_delay

    def allow_for(self, proof: SteeringProof) -> None:
        """A correction by an unproven steering begins with the self-test."""
        self._delay = self._steering_delay + SELF_TEST_TIME * proof.state.is_pending

    def _look_ahead(self, approach: Approach) -> float:
        """A slow drift takes little room to stop. One that is fast, or gathers speed, gets the whole look-ahead."""
        stopping = STEERING_RISE + max(0.0, approach.rate + 2.0 * max(0.0, approach.acceleration)) / (2 * GENTLE_STOP)
        return self._delay + min(stopping, INTERVENTION_LOOK_AHEAD)

    def warning_threshold(self, approach: Approach) -> float:
        """The distance at which the warning has to come, so that it precedes an intervention."""
        return min(self._wanted_threshold(approach), approach.earliest_threshold)

    def is_overdue(self, approach: Approach) -> bool:
        """True if a departure needs all the room, and a warning is wanted before the earliest line allows one."""
        is_too_early = approach.earliest_threshold <= approach.distance < self._wanted_threshold(approach)
        return approach.needs_all_room and is_too_early

    def _wanted_threshold(self, approach: Approach) -> float:
        return approach.threshold(INTERVENTION_LINE, self._look_ahead(approach) + WARNING_LEAD) + WARNING_LEAD_DISTANCE

    def is_coming(self, approach: Approach) -> bool:
        return not approach.returning and TOO_FAR_OUT < approach.distance < self.warning_threshold(approach)

    def is_due(self, approach: Approach) -> bool:
        threshold = approach.threshold(INTERVENTION_LINE, self._look_ahead(approach))
        return approach.distance < threshold and self.is_coming(approach)
