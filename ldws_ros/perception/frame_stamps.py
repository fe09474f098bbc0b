"""What the frames' stamps tell: that frames are stale, or that some never arrived."""

import math
from bisect import bisect_left
from collections import deque
from statistics import median

from ldws_ros.watchdog import FAILURE_GAP, TIMEOUT, FrozenStamps

_OLDEST_FRAME = 0.5  # s; the estimator cannot make up for an older frame
_OWN_CLOCK = 10.0  # s; a first frame that seems older is not queued, but stamped by another clock
_CLOCK_DRIFT = 1e-3  # s/s; ten times that of a poor crystal
_GAPS_KEPT = 60
_LEAST_GAPS = 10
_SHORTEST_PERIOD = 1e-3  # s; no camera of a vehicle is faster


class _Lag:
    """How far the frames lie behind another clock, not counting a constant offset that cannot be a delay."""

    def __init__(self, may_be_delay: bool) -> None:
        self._may_be_delay = may_be_delay
        self._offset: float | None = None

    def measure(self, behind: float, elapsed: float) -> float:
        if self._offset is None:
            shares_clock = -_OLDEST_FRAME < behind < (_OWN_CLOCK if self._may_be_delay else _OLDEST_FRAME)
            self._offset = 0.0 if shares_clock else behind
        elif self._offset and behind - self._offset <= _OLDEST_FRAME:
            self._offset = min(self._offset + _CLOCK_DRIFT * elapsed, behind)
        return behind - self._offset


class StaleFrames:
    """A frame is stale only if old by both the vehicle's stamps and our clock, as a bag may play at any rate."""

    def __init__(self) -> None:
        self._standing = FrozenStamps()
        self._by_vehicle, self._by_clock = _Lag(True), _Lag(True)
        self._vehicle_stamp = self._vehicle_at = self._frame_at = -math.inf
        self._is_lagging = False

    @property
    def stand_still(self) -> bool:
        return self._standing.are_stale

    def on_vehicle_stamp(self, stamp: float, now: float) -> None:
        self._vehicle_stamp, self._vehicle_at = stamp, now

    def on_jump(self) -> None:
        """Takes the new offset as a clock change, unless frames were lagging: a shrinking queue looks the same."""
        if not self._is_lagging:
            self._by_vehicle, self._by_clock = _Lag(False), _Lag(False)

    def check(self, stamp: float, now: float) -> str:
        """Why this frame is stale, if it is."""
        self._standing.feed(stamp, now)
        if self.stand_still:
            return "the images' stamps stand still"
        if now - self._vehicle_at > TIMEOUT:
            return ""
        elapsed, self._frame_at = min(now - self._frame_at, FAILURE_GAP), now
        lag = self._by_vehicle.measure(self._vehicle_stamp - stamp, elapsed)
        self._is_lagging = min(lag, self._by_clock.measure(now - stamp, elapsed)) > _OLDEST_FRAME
        return f"the images are {lag:.1f} s older than the vehicle's signals" if self._is_lagging else ""


class LostFrames:
    """Counts the frames that would fit into the gaps between stamps. A regular loss looks like a slower camera."""

    def __init__(self) -> None:
        self.count = 0
        self._gaps: deque[float] = deque(maxlen=_GAPS_KEPT)
        self._pending = self._unusable = 0

    def on_unusable(self) -> None:
        """Counts a frame that came but could not be read, and so the gap that it leaves is not counted again."""
        self.count += 1
        self._unusable += 1

    def on_gap(self, gap: float) -> None:
        unusable, self._unusable = self._unusable, 0
        if not 0 < gap < FAILURE_GAP:
            return
        self._gaps.append(gap)
        if len(self._gaps) < _LEAST_GAPS:
            return
        gaps = sorted(self._gaps)
        period = gaps[len(gaps) // 4]
        for _ in range(2):  # with jitter, the first guess is short and cuts off some whole periods
            period = median(gaps[: bisect_left(gaps, 1.5 * period)])
        if period < _SHORTEST_PERIOD:  # the frames were stamped as they came in bursts, so the gaps tell nothing
            return
        missing = round(gap / period) - 1
        # A frame that was stamped late leaves a long gap and then a short one.
        self.count += max(self._pending + min(missing, 0), 0)
        self._pending = max(missing - unusable, 0)
