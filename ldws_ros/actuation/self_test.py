"""The only steering before the proof: slight pulses to both sides, whose commanded impulses add up to zero."""

from math import inf
from typing import NamedTuple

from ldws_ros.actuation.limiter import Limited
from ldws_ros.interfaces import SIDES, LateralState, Side
from ldws_ros.util.scalars import clamp, known

PULSE = 0.9  # m/s^2 at the largest gain that the vehicle may have
SHORTEST_SWING, LONGEST_SWING = 0.12, 0.35  # s; half a pulse. The angle shows a short one, the camera only a long one
SILENCE = 0.05  # s of zero beyond the steering's delay, in which an actuator with another zero gives itself away
SWING_GROWTH = 0.1  # s per s
ENDING_TIME = 0.12  # s; time constant with which the last pulse takes back what the others have done
ENDED = 0.3  # share of a pulse that is left then
USUAL_TEST, LONGEST_TEST = 1.0, 6.0  # s
PAUSE = 5.0  # s between tests
LARGEST_OFFSET = 0.45  # m/s^2 of steering from which the wheel may be taken to straight ahead
CENTRED = 0.008  # m/s^2; the same while the angle may read 20 times too little
UNFELT = 0.06  # m/s of lateral velocity that moves the vehicle too little to matter
CALM = 0.15  # m/s^2 across the lane, above which the driver is in a manoeuvre
LEAST_DELAYS = 5.0  # steering delays to the line that a test needs, to be of use to a correction
GRACE = 0.3  # s for which a test may go on past the line; it is over before a driver who sees that can act
HORIZON, LAST_HORIZON = 4.5, 1.5  # s for which the vehicle has to stay in its lane as a test begins, and during it
HOLDING_TIME = 1.6  # s for which a test holds the wheel, with its ending and the fade


class Wheel(NamedTuple):
    steered: float  # the acceleration that the measured angle stands for
    pull: float  # the acceleration across the lane while the angle is zero: by an offset, a slope, wind or a bend
    is_confirmed: bool  # the camera has borne out the angle's sign and scale
    is_held: bool  # by a hand, for all that is known


class SelfTest:
    """`departure` is the side of a correction that waits for the proof, if there is one."""

    def __init__(self, steering_delay: float) -> None:
        self._least_room, self._silence = LEAST_DELAYS * steering_delay, steering_delay + SILENCE
        self.is_running = self._is_ending = False
        self.ended_at = self._began_at = -inf
        self._duration = self._direction = 0.0
        self._departure = Side.NONE
        self._velocity = 0.0  # that the pulses have given the vehicle of the parameters

    def begin(self, now: float, lateral: LateralState, departure: Side, wheel: Wheel) -> bool:
        """True if it does, as that is harmless.

        The pulses are about zero, the one command that means the same at any gain, so the step to zero is the danger.
        It may be felt only if it stops a departure, or if a hand answers it.
        """
        if departure in SIDES:
            has_room = _stays_inside(lateral, self._least_room)
            # Half, as a speed that reads too low makes the step seem smaller than it is.
            tolerated = abs(lateral.lateral_velocity) / 2 * (departure.sign * wheel.steered > 0.0)
        else:
            is_calm = abs(lateral.lateral_acceleration) < CALM
            has_room = is_calm and all(_coasts_inside(lateral, step) for step in (-wheel.steered, wheel.pull))
            tolerated = LARGEST_OFFSET * USUAL_TEST * wheel.is_held
        duration = max(UNFELT, tolerated * wheel.is_confirmed) / (abs(wheel.steered) + 1e-9)
        is_centred = abs(wheel.steered) < (LARGEST_OFFSET if wheel.is_confirmed else CENTRED)
        if has_room and is_centred and duration >= USUAL_TEST and not 0.0 <= now - self.ended_at < PAUSE:
            self.is_running, self._is_ending, self._began_at, self._velocity = True, False, now, 0.0
            self._duration, self._direction = min(duration, LONGEST_TEST), -departure.sign or 1.0
            self._departure = departure
        return self.is_running

    def end(self) -> None:
        """One more pulse takes back what the others have done."""
        self._is_ending = True

    def stop(self, now: float) -> None:
        if self.is_running:
            self.is_running, self.ended_at = False, now

    def step(self, now: float, elapsed: float, sent: Limited, largest_gain: float, lateral: LateralState) -> float:
        """The acceleration to ask for. `sent` has acted for `elapsed`."""
        size, age, given = PULSE / largest_gain, now - self._began_at, sent.blended_curvature * sent.speed**2
        self._velocity += given * elapsed
        has_room = _stays_inside(lateral, -GRACE if self._departure in SIDES else LAST_HORIZON)
        is_returning = self._departure.sign * lateral.lateral_velocity < -UNFELT
        self._is_ending |= age > self._duration or is_returning or not has_room
        if self._is_ending:
            wanted = -clamp(self._velocity / ENDING_TIME, size)
            if max(abs(wanted), abs(given)) < ENDED * size or not sent.authority:
                self.stop(now)
            return wanted
        if age < self._silence:
            return 0.0
        swing = min(SHORTEST_SWING + SWING_GROWTH * (age - self._silence), LONGEST_SWING)
        if self._direction * self._velocity >= size * swing:
            self._direction = -self._direction
        return self._direction * size


def is_straight(lateral: LateralState, speed: float) -> bool:
    """Here and a test's length ahead."""
    ahead = lateral.curvature + known(lateral.curvature_rate, 0.0) * speed * USUAL_TEST
    return max(abs(lateral.curvature), abs(ahead)) * speed * speed < LARGEST_OFFSET


def _stays_inside(lateral: LateralState, duration: float) -> bool:
    """A test holds the wheel and does not help, so it has to be over before the driver needs the wheel."""
    shift = (lateral.lateral_velocity + lateral.lateral_acceleration * duration / 2) * duration
    return -lateral.right_distance < shift < lateral.left_distance


def _coasts_inside(lateral: LateralState, acceleration: float) -> bool:
    """Whether the vehicle stays in its lane if that acts during the test, as the hand on the wheel may be asleep."""
    shift = lateral.lateral_velocity * HORIZON + acceleration * HOLDING_TIME * (HORIZON - HOLDING_TIME / 2)
    return -lateral.right_distance < shift < lateral.left_distance
