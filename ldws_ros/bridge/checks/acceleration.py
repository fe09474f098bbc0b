"""Holds an accelerometer to the change of speed."""

import math

from ldws_ros.bridge.checks.channel import Cause, Channel

WINDOW = 0.4  # s at least, or the speed's noise would pass for acceleration
_TOLERANCE = 1.3  # m/s^2; a steep hill's gravity, and well short of what counts as braking
_TOLERATED_SHARE = 0.3
_NAMED_AFTER = 1.5  # s; a speed that is reported late disagrees for less
_FORGIVING = 0.25  # s of that for each second of agreement; a turned sensor is wrong only in bends
_WITHHELD_FOR = 0.8  # s beyond the next comparison
_EXCITATION = 0.7  # m/s^2
_PROOF = 1.0  # s of agreement under that excitation
_DISAGREEMENT = "it disagrees with the change of speed"


class AccelerationCheck:
    def __init__(self, channel: Channel) -> None:
        self.channel = channel
        self._is_compared = False
        self._disagreed_for = self._proof = 0.0

    def on_value(self, acceleration: float, now: float) -> None:
        """A tilted sensor would be believed until the first comparison."""
        if not self._is_compared and abs(acceleration) > _TOLERANCE:
            self.channel.withhold(now + WINDOW)

    def judge(self, change: float, start: float, now: float) -> None:
        """`change` is the speed's mean rate from `start` until `now`."""
        felt, duration = self.channel.mean(start, now), now - start
        if math.isnan(felt):
            return
        self._is_compared = True
        if abs(felt - change) <= _TOLERANCE + _TOLERATED_SHARE * abs(change):
            is_close = abs(change) > _EXCITATION and abs(felt - change) < abs(change) / 2
            self._proof += duration * is_close
            self._disagreed_for = max(self._disagreed_for - _FORGIVING * duration, 0.0)
            if self._proof >= _PROOF:
                self.channel.restore(_DISAGREEMENT)
            return
        self._disagreed_for, self._proof = self._disagreed_for + duration, 0.0
        self.channel.withhold(now + duration + _WITHHELD_FOR)
        if self._disagreed_for >= _NAMED_AFTER:
            self.channel.drop(_DISAGREEMENT, self._cause(felt, change))

    def _cause(self, felt: float, change: float) -> Cause:
        if abs(felt + change) < abs(change) / 2:
            return Cause.SIGN
        # Gravity through a tilt does not change either.
        return Cause.ZERO if self.channel.stuck_cause is Cause.ZERO else Cause.AXES
