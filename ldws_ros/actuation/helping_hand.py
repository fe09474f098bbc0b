"""Notices a driver who steers the same way as a correction, and harder. The actuator would hold that driver back."""

from math import copysign, inf, isfinite

from ldws_ros.vehicle.hands import STEERING_EFFORT

STOPPING_TIME = 3.0  # s in which a correction stops the departure; a later hand gets the usual hand-back


class HelpingHand:
    def __init__(self, angle: float, now: float) -> None:
        """At the start of a correction."""
        self._first_angle, self._swing, self._end = angle, 0.0, now + STOPPING_TIME
        self._least = {1.0: inf, -1.0: inf}  # of the efforts to the left and to the right
        self._was_firm = False

    def takes_over(self, angle: float, effort: float, now: float) -> bool:
        """Only a rise of the effort counts, as holding a bend takes some too. One stray sample does not."""
        self._swing = max(self._swing, angle - self._first_angle, key=abs)
        if not (self._swing and now < self._end and isfinite(effort)):
            return False
        self._least = {sign: min(least, max(0.0, sign * effort)) for sign, least in self._least.items()}
        sign = copysign(1.0, self._swing)
        before, self._was_firm = self._was_firm, sign * effort > self._least[sign] + STEERING_EFFORT
        return before and self._was_firm
