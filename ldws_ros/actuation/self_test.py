"""The only steering before the proof: slight pulses to both sides, which leave the course as it was at any gain."""

from ldws_ros.interfaces import SIDES, LateralState, Side
from ldws_ros.util.scalars import clamp

PULSE = 0.9  # m/s^2 at the largest gain that the vehicle may have
SHORTEST_SWING, LONGEST_SWING = 0.12, 0.35  # s; half a pulse. The angle shows a short one, the camera only a long one
SILENCE = 0.2  # s of zero before the first pulse, in which an actuator with another zero gives itself away
SWING_GROWTH = 0.1  # s per s
ENDING_TIME = 0.12  # s; time constant with which the last pulse takes back what the others have done
ENDED = 0.3  # share of a pulse that is left then
USUAL_TEST, LONGEST_TEST = 1.0, 6.0  # s
PAUSE = 5.0  # s between tests
LARGEST_OFFSET = 0.45  # m/s^2 of steering from which the wheel may be taken to straight ahead
UNFELT = 0.06  # m/s of lateral velocity that moves the vehicle too little to matter
GRACE = 0.3  # s for which a test may go on past the line; it is over before a driver who sees that can act
HORIZON, LAST_HORIZON = 3.0, 1.5  # s for which the vehicle has to stay in its lane as a test begins, and during it


def harmless_duration(lateral: LateralState, steered: float, departure: Side, agree: bool, is_held: bool) -> float:
    """How long a test may last if it begins now. `steered` is the acceleration that the measured angle stands for.

    The pulses are about zero, the one command that means the same at any gain, so the step to zero is the danger. It
    may be felt only if the signals `agree` on its side, and it stops a departure or a hand is there to answer it.
    """
    if departure in SIDES:
        has_room = stays_inside(lateral, USUAL_TEST - GRACE)
        tolerated = abs(lateral.lateral_velocity) * (departure.sign * steered > 0.0)
    else:
        has_room = stays_inside(lateral, HORIZON, -steered / 2)
        tolerated = LARGEST_OFFSET * USUAL_TEST * is_held
    if not (has_room and abs(steered) < LARGEST_OFFSET):
        return 0.0
    return min(max(UNFELT, tolerated * agree) / (abs(steered) + 1e-9), LONGEST_TEST)


def stays_inside(lateral: LateralState, duration: float, step: float = 0.0) -> bool:
    """A test holds the wheel and does not help, so it has to be over before the driver needs the wheel."""
    shift = (lateral.lateral_velocity + (lateral.lateral_acceleration + step) * duration / 2) * duration
    return -lateral.right_distance < shift < lateral.left_distance


class SelfTest:
    def __init__(self, departure: Side, now: float, duration: float) -> None:
        self.began_at, self._duration = now, duration
        self._horizon = -GRACE if departure in SIDES else LAST_HORIZON
        self._direction = -departure.sign or 1.0
        self._velocity = 0.0  # that the pulses have given the vehicle of the parameters
        self.is_ending = self.is_over = False

    def step(self, now: float, elapsed: float, sent: float, largest_gain: float, lateral: LateralState) -> float:
        """The acceleration to ask for. `sent` is the one that has acted for `elapsed`."""
        size, age = PULSE / largest_gain, now - self.began_at
        self._velocity += sent * elapsed
        self.is_ending |= age > self._duration or not stays_inside(lateral, self._horizon)
        if self.is_ending:
            wanted = -clamp(self._velocity / ENDING_TIME, size)
            self.is_over = max(abs(wanted), abs(sent)) < ENDED * size
            return wanted
        if age < SILENCE:
            return 0.0
        swing = min(SHORTEST_SWING + SWING_GROWTH * (age - SILENCE), LONGEST_SWING)
        if self._direction * self._velocity >= size * swing:
            self._direction = -self._direction
        return self._direction * size
