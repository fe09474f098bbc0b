"""Measures that take one sample at a time, so that live and logged runs are judged alike."""

from collections import deque
from dataclasses import replace
from math import inf, isfinite, nan

from ldws_ros.interfaces import ClauseStatus, Verdict
from ldws_ros.standards.limits import JERK_WINDOW, SPEED_LOSS_DECELERATION

LONGEST_WINDOW = 2000  # samples; bounds memory whatever the stamps do


class MeanJerk:
    """The moving mean of jerk, which is the change of acceleration across the window over its length."""

    def __init__(self) -> None:
        self._samples: deque[tuple[float, float]] = deque(maxlen=LONGEST_WINDOW)

    def clear(self) -> None:
        self._samples.clear()

    def add(self, time: float, acceleration: float) -> float:
        """The mean over the window that ends at this sample; NaN until an unbroken window is full."""
        samples = self._samples
        if not (isfinite(time) and isfinite(acceleration)):
            return nan
        if samples and not 0.0 <= time - samples[-1][0] <= JERK_WINDOW:
            samples.clear()
        samples.append((time, acceleration))
        start = time - JERK_WINDOW
        if len(samples) < 2 or samples[0][0] > start + 1e-9:
            return nan
        while len(samples) > 2 and samples[1][0] <= start:
            samples.popleft()
        (before, first), (after, second) = samples[0], samples[1]
        share = max(0.0, start - before) / (after - before) if after > before else 0.0
        return (acceleration - first - share * (second - first)) / JERK_WINDOW


class SpeedLoss:
    """The speed lost during one unbroken period of deceleration above `SPEED_LOSS_DECELERATION`."""

    def __init__(self) -> None:
        self._speed_before = nan

    def clear(self) -> None:
        self._speed_before = nan

    def add(self, speed: float, deceleration: float) -> float:
        if deceleration <= SPEED_LOSS_DECELERATION or not isfinite(self._speed_before):
            self._speed_before = speed
        return self._speed_before - speed


class Clause:
    """Keeps the sample with the least margin to a limit. Each unbroken period beyond it counts as one violation."""

    def __init__(self, name: str, rule: str, clause: str, unit: str) -> None:
        self._label = (name, rule, clause, unit)
        self._margin = inf
        self._violations = 0
        self._beyond = self._is_invalid = False
        self.status = ClauseStatus(*self._label)

    def at_most(self, value: float, limit: float) -> None:
        self._note(value, limit, limit - value, value > limit)

    def at_least(self, value: float, limit: float) -> None:
        self._note(value, limit, value - limit, value < limit)

    def above(self, value: float, limit: float) -> None:
        self._note(value, limit, value - limit, value <= limit)

    def invalidate(self) -> None:
        """The measurement has turned out to be wrong, so no pass can rest on it."""
        self._is_invalid = True
        if self.status.verdict is Verdict.PASS:
            self.status = replace(self.status, verdict=Verdict.INVALID)

    def end_spell(self) -> None:
        """The next sample beyond the limit is a violation of its own."""
        self._beyond = False

    def _note(self, value: float, limit: float, margin: float, beyond: bool) -> None:
        if not isfinite(margin):
            return
        begins, self._beyond = beyond and not self._beyond, beyond
        self._violations += begins
        if margin >= self._margin:
            if not begins:
                return
            value, limit = self.status.value, self.status.limit
        self._margin = min(margin, self._margin)
        verdict = Verdict.FAIL if self._violations else Verdict.INVALID if self._is_invalid else Verdict.PASS
        self.status = ClauseStatus(*self._label, value, limit, self._margin, verdict, self._violations)
