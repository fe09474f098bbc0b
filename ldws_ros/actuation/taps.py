"""The first part of the self-test: commands of zero, for `ZeroWatch` to see where they take the wheel."""

from math import inf

# In s, without the fade. The first two find a zero so wrong that the next would do harm. The last outlasts the time
# that an actuator may take to engage, and a stray ends it at once.
TAPS = (0.01, 0.04, 0.31)
TAP_EFFECT = 0.8  # s for which the taps in effect hold the wheel
LATEST_ANSWER = 0.04  # s beyond the steering's delay in which a tap that has faded out may still move the wheel
NOTICE = 0.03  # s before the first tap, in which the bridge hears that lane keeping is active


class Taps:
    def __init__(self, now: float, steering_delay: float) -> None:
        self._delay = steering_delay
        self.holds_wheel = self.are_done = False
        self.released_at = -inf
        self._made, self._tap_at = 0, now + NOTICE  # when the next or the present one begins

    def step(self, now: float, is_engaged: bool) -> None:
        """The actuator `is_engaged` until a tap has faded out."""
        if self.holds_wheel and now - self._tap_at > TAPS[self._made]:
            self.holds_wheel, self.released_at, self._made = False, now, self._made + 1
        if self.holds_wheel:
            return
        if is_engaged:
            self._tap_at = now + self._delay + LATEST_ANSWER
        elif now >= self._tap_at:
            self._tap_at, self.are_done = now, self._made == len(TAPS)
            self.holds_wheel = not self.are_done
