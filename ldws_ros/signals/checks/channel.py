"""One signal of one source: its recent values, and whether it may be used."""

from collections import deque
from math import inf, nan

from ldws_ros.signals.checks.causes import Cause, fault_in_words
from ldws_ros.util.scalars import clamp, lag_share
from ldws_ros.watchdog import TIMEOUT

_HISTORY = 4.0  # s
_LARGEST = 1e6  # keeps sums finite
_STUCK_AFTER = (0.1, 0.6)  # s unchanged, for a signal that changes with each sample and for one in coarse steps
_STUCK_FACTOR = 4.0  # a signal is stuck once unchanged for this many times its longest recent hold
_HOLD_MEMORY = 10.0  # s


class Channel:
    def __init__(self, source: str, name: str) -> None:
        self.source, self.name = source, name
        self.faults: dict[str, str] = {}  # by the disagreement, so that each check withdraws only its own
        self._samples: deque[tuple[float, float]] = deque()
        self._withheld_until: dict[str, float] = {}
        self._changed_at = -inf
        self._usual_hold = inf

    @property
    def newest(self) -> float:
        return self._samples[-1][1]

    @property
    def is_slow(self) -> bool:
        """True if its last two samples both came too late to track a turn with."""
        samples = self._samples
        if len(samples) < 2 or samples[-1][0] - samples[-2][0] <= TIMEOUT:
            return False
        return len(samples) < 3 or samples[-2][0] - samples[-3][0] > TIMEOUT

    @property
    def is_stuck(self) -> bool:
        soonest, latest = _STUCK_AFTER
        return self._samples[-1][0] - self._changed_at >= min(max(_STUCK_FACTOR * self._usual_hold, soonest), latest)

    def add(self, value: float, now: float) -> None:
        value = clamp(value, _LARGEST)
        if not self._samples:
            self._changed_at = now
        elif value != self.newest:
            held, self._changed_at = max(now - self._changed_at, 0.0), now
            faded = self._usual_hold * (1.0 - lag_share(held, _HOLD_MEMORY)) if self._usual_hold < inf else 0.0
            self._usual_hold = max(held, faded)
        self._samples.append((now, value))
        while self._samples[0][0] < now - _HISTORY:
            self._samples.popleft()

    def is_live(self, now: float, timeout: float = TIMEOUT) -> bool:
        return now - self._samples[-1][0] <= timeout

    def mean(self, start: float, end: float) -> float:
        """The mean of the values that arrived in the interval, or else the last one before it."""
        total, count = 0.0, 0
        for arrival, value in reversed(self._samples):
            if arrival <= start + 1e-6:
                return total / count if count else value
            if arrival <= end + 1e-6:
                total, count = total + value, count + 1
        return total / count if count else nan

    def is_used(self, now: float) -> bool:
        return not self.faults and now >= max(self._withheld_until.values(), default=-inf)

    def set_verdict(self, disagreement: str, cause: Cause | None, withheld_until: float = -inf) -> None:
        """Without a cause nothing is reported, as what the signal disagrees with may be the wrong one."""
        self._withheld_until[disagreement] = withheld_until
        if cause:
            self.faults[disagreement] = fault_in_words(self.source, self.name, disagreement, cause)
        else:
            self.faults.pop(disagreement, None)
