"""The one test that every motion signal has to pass: its innovation must lie within that difference's spread.

    innovation = distance of the prediction from the interval [1 / scale, scale] * (measured - bias)
    spread     = the sensor's noise + the prediction's noise + the prediction's drift

Time outside the gate raises a doubt, and the signal is withheld until that has gone. It goes quickly while the signal
follows a prediction that changes, and slowly otherwise: on a straight road a dead gyro reads what a sound one does.
"""

from collections import deque
from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from ldws_ros.signals.checks.causes import Cause, Pair, diagnose
from ldws_ros.signals.checks.channel import Channel
from ldws_ros.util.scalars import clamp, lag_share

EXCITATION = 0.3  # the least change of a prediction that shows whether a signal follows it
SHORTEST_HOLD = 1.0  # s for which a signal is withheld
_CONVICTION = 0.3  # s outside the gate that make the doubt full
_ACQUITTAL = 2.0  # s of following a changing prediction that remove a full doubt
_LASTING = 2.5  # s for which a false line may last, and of agreement that end an episode
_MEMORY = 4.0  # s; time constant of the bias
_CAMERA_RETRY = 30.0  # s after which a late camera is tried again


class Sensor(NamedTuple):
    """How closely a signal can be expected to follow one kind of prediction, in the units of that prediction."""

    noise: float
    scale: float  # the factor that is tolerated, either way
    largest_bias: float = 0.0
    probation: float = _LASTING  # s in which a full doubt goes without evidence
    patience: float = 0.0  # s outside the gate that raise no doubt


class Prediction(NamedTuple):
    value: float
    change: float  # the part of it that a late or frozen signal would miss
    noise: float = 0.0
    drift: float = 0.0  # an error that lasts, which must not excuse a signal that is stuck


class Gate:
    def __init__(self, channel: Channel, sensor: Sensor, disagreement: str) -> None:
        self.channel, self._sensor, self._disagreement = channel, sensor, disagreement
        self.cause: Cause | None = None
        self.lead = 0.0  # s by which the signal has been found to be ahead of its prediction
        self.measured = self._bias = self._doubt = self._lead_doubt = self._outside_for = 0.0
        self.judged_at = self._outside_at = -inf
        self._pairs: deque[Pair] = deque()  # of this episode

    def innovation(self, predicted: float) -> float:
        value = self.measured - (0.0 if self.channel.is_stuck else self._bias)
        low, high = sorted((value / self._sensor.scale, value * self._sensor.scale))
        return max(low - predicted, predicted - high, 0.0)

    def judge(
        self, predicted: Prediction, duration: float, now: float, peers: Sequence["Gate"] = (), is_calm: bool = False
    ) -> None:
        """Set `measured` first. `peers` measure the same. `is_calm` blames the prediction if they abstain."""
        sensor, is_stuck, innovation = self._sensor, self.channel.is_stuck, self.innovation(predicted.value)
        is_outside = innovation > sensor.noise + predicted.noise + (0.0 if is_stuck else predicted.drift)
        is_excited = abs(predicted.change) > max(EXCITATION, sensor.noise / 2)
        follows = is_excited and not is_outside and innovation < abs(predicted.change) / 2
        # The peers vote between this signal and the prediction, which a false line can spoil.
        against_us, against_it = (
            sum(peer.innovation(value) for peer in peers if not peer.channel.is_stuck)
            for value in (self.measured - self._bias, predicted.value)
        )
        is_seconded = against_us < against_it / 2
        is_excused = not is_stuck and (is_seconded or (is_calm and against_us <= against_it + sensor.noise))
        self._record(Pair(now, self.measured, predicted.value, predicted.drift), duration * is_outside)
        is_blamed = is_outside and self._outside_for > max(sensor.patience, _LASTING * is_excused)
        if self.cause in (Cause.ZERO, Cause.FROZEN) and not (is_stuck or is_outside):
            self._doubt = 0.0
        self._weigh(is_blamed, follows * duration, abs(now - self.judged_at))
        self.judged_at = now
        if self._outside_for >= _CONVICTION and now - self._outside_at < SHORTEST_HOLD:  # a lag shows only at the end
            is_unexplained = self._outside_for > _LASTING and not (is_seconded or self.cause)
            stuck_at = self.channel.newest if is_stuck and is_outside else None
            cause, lead = diagnose(self.channel.name, self._pairs, sensor.scale, stuck_at, is_unexplained)
            if lead:  # no sensor is early, so the prediction is late
                self._doubt, self.cause, self._lead_doubt, self.lead = 0.0, None, 1.0, max(lead, self.lead)
            elif cause and (is_blamed or self._doubt):
                self._doubt, self.cause = 1.0, cause
        if not is_excited:
            error = self.measured - predicted.value - self._bias
            self._bias = clamp(self._bias + error * lag_share(duration, _MEMORY), sensor.largest_bias)
        until = now + self._doubt * sensor.probation if self._doubt else -inf
        self.channel.set_verdict(self._disagreement, self.cause, until)

    def _record(self, pair: Pair, outside_for: float) -> None:
        if abs(pair.time - self._outside_at) > _LASTING:
            self._pairs.clear()
            self._outside_for = 0.0
        if outside_for:
            self._outside_at, self._outside_for = pair.time, self._outside_for + outside_for
        self._pairs.append(pair)
        while self._pairs[0].time < pair.time - _LASTING - _MEMORY:
            self._pairs.popleft()

    def _weigh(self, is_blamed: bool, in_favour: float, elapsed: float) -> None:
        """`in_favour` is in seconds. A signal whose fault has a name does not come back by waiting."""
        relief = in_favour / _ACQUITTAL + (0.0 if self.cause else elapsed / self._sensor.probation)
        self._doubt = max(self._doubt - relief, 0.0)
        if is_blamed:  # noise leaves the gate only briefly, and a stuck signal is soon named
            earned = 0.0 if self.channel.is_stuck else min(self._outside_for / _CONVICTION, 1.0) ** 2
            self._doubt = max(self._doubt, earned, SHORTEST_HOLD / self._sensor.probation)
        self._lead_doubt = max(self._lead_doubt - in_favour / _ACQUITTAL - elapsed / _CAMERA_RETRY, 0.0)
        self.cause = self.cause if self._doubt else None
        self.lead = self.lead if self._lead_doubt else 0.0
