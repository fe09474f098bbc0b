"""The second part of the self-test: slight pulses to both sides, for the witnesses to see the steering's gain.

The last pulse takes back what the steering angle shows the others to have done, so that the course stays as it was.
"""

from math import inf
from statistics import median

from ldws_ros.actuation.limiter import Limited
from ldws_ros.interfaces import Side, SteeringProof
from ldws_ros.util.scalars import LowPass, clamp, known

PULSE = 0.9  # m/s^2 at the largest gain that the vehicle may have
SHORTEST_SWING, LONGEST_SWING = 0.12, 0.35  # s; half a pulse. The angle shows a short one, the camera only a long one
SWING_GROWTH = 0.1  # s per s
ENDING_TIME = 0.12  # s; time constant with which the last pulse takes back what the others have done
ENDED = 0.3  # share of a pulse that is left then
LONGEST_ENDING = 0.6  # s; if it begins at the line, it is over before a driver who sees that can act


class Pulses:
    """The steering angle is given as the lateral acceleration that it stands for."""

    def __init__(self, now: float, steering_delay: float, departure: Side, rest: float, drift: float) -> None:
        """Without the test, the wheel would be at `rest`, and the lateral velocity `drift`."""
        self.began_at, self._delay, self._direction = now, steering_delay, -departure.sign or 1.0
        self._rest, self._drift = rest, drift
        self._leaning = 0.0 if departure.sign else rest  # in a departure, the step to zero may only oppose the drift
        self.are_done = False
        self._ending_since = inf
        self._on_its_way = LowPass(steering_delay / 2)
        self._commanded = self._measured = 0.0  # lateral velocities that the pulses have given

    def end(self, now: float) -> None:
        self._ending_since = min(self._ending_since, now)

    def step(self, now: float, elapsed: float, sent: Limited, angle: float, proof: SteeringProof) -> float:
        """The acceleration to ask for. `sent` has acted for `elapsed`."""
        size, given = PULSE / proof.largest_gain, sent.blended_curvature * sent.speed**2
        self._commanded += given * elapsed
        on_its_way = self._on_its_way.step(given, elapsed)
        # The bridge drops an angle that the pulses have shown to be wrong, and the gain then stands in for it.
        self._measured += (known(angle, known(proof.angle_gain, 0.0) * on_its_way) - self._rest) * elapsed
        centre, left = self._left_to_take_back(on_its_way, proof)
        if self._ending_since < inf:
            wanted = clamp(centre, size) - clamp(left / ENDING_TIME, size)
            is_back = max(abs(wanted - centre), abs(given - centre)) < ENDED * size
            self.are_done = is_back or not (sent.authority and 0.0 <= now - self._ending_since < LONGEST_ENDING)
            return wanted
        age = now - self.began_at
        if not _shows_sign(proof):  # the right sign is the likely one, so lean as far as one swing towards the rest
            left -= clamp(self._leaning * age, size * LONGEST_SWING)
        if self._direction * left >= size * min(SHORTEST_SWING + SWING_GROWTH * age, LONGEST_SWING):
            self._direction = -self._direction
        return clamp(centre, size) + self._direction * size

    def _left_to_take_back(self, on_its_way: float, proof: SteeringProof) -> tuple[float, float]:
        """The command that leaves the wheel where it was, and the pulses' impulse in terms of the command.

        Until the angle has shown the command's sign, only commands can cancel each other.
        """
        if not _shows_sign(proof):
            return 0.0, self._commanded
        gain = proof.angle_gain
        velocity = self._measured + (gain * on_its_way - self._rest) * self._delay
        # The sum is not exact, so it errs on the side of stopping a drift: by half of it to all of it.
        velocity -= median((-self._drift / 2, velocity, -self._drift))
        return self._rest / gain, velocity / gain


def _shows_sign(proof: SteeringProof) -> bool:
    return abs(proof.angle_gain) > proof.angle_gain_margin
