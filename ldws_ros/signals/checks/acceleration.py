"""Checks an accelerometer against the change of speed."""

import math

from ldws_ros.signals.checks.channel import Cause, Channel

WINDOW = 0.4  # s at least, or the speed's noise would pass for acceleration
_TOLERANCE = 1.3  # m/s^2; a steep hill's gravity, and well short of what counts as braking
_TOLERATED_SHARE = 0.3
_REPORTED_AFTER = 1.5  # s of disagreement; a speed that merely arrives late disagrees for less
_DECAY = 0.25  # s of disagreement forgotten per s of agreement; slow, as a turned sensor is wrong only in bends
_WITHHELD_FOR = 0.8  # s after the next comparison, for which a disagreeing signal is not used
_EXCITATION = 0.7  # m/s^2 of acceleration, from which agreement shows that the sensor works
_PROOF = 1.0  # s of such agreement that restore a dropped signal
_DISAGREEMENT = "it disagrees with the change of speed"


class AccelerationCheck:
    def __init__(self, channel: Channel) -> None:
        self.channel = channel
        self._is_compared = False
        self._disagreed_for = self._proof = 0.0

    def on_value(self, acceleration: float, now: float) -> None:
        """Withholds a large value until the first comparison, as it may be gravity on a tilted sensor."""
        if not self._is_compared and abs(acceleration) > _TOLERANCE:
            self.channel.withhold(now + WINDOW)

    def judge(self, change: float, start: float, now: float) -> None:
        """`change` is the speed's mean rate from `start` until `now`."""
        measured, duration = self.channel.mean(start, now), now - start
        if math.isnan(measured):
            return
        self._is_compared = True
        if abs(measured - change) <= _TOLERANCE + _TOLERATED_SHARE * abs(change):
            is_close = abs(change) > _EXCITATION and abs(measured - change) < abs(change) / 2
            self._proof += duration * is_close
            self._disagreed_for = max(self._disagreed_for - _DECAY * duration, 0.0)
            if self._proof >= _PROOF:
                self.channel.restore(_DISAGREEMENT)
            return
        self._disagreed_for, self._proof = self._disagreed_for + duration, 0.0
        self.channel.withhold(now + duration + _WITHHELD_FOR)
        if self._disagreed_for >= _REPORTED_AFTER:
            self.channel.drop(_DISAGREEMENT, self._cause(measured, change))

    def _cause(self, measured: float, change: float) -> Cause:
        if abs(measured + change) < abs(change) / 2:
            return Cause.SIGN
        # Not FROZEN, as gravity on a tilted sensor is constant too.
        return Cause.ZERO if self.channel.stuck_cause is Cause.ZERO else Cause.AXES
