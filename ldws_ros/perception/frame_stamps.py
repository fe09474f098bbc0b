"""What the frames' stamps tell: that frames are stale or come in bursts, or that some never arrived."""

import math
from bisect import bisect_left
from collections import deque
from statistics import median

from ldws_ros.watchdog import FAILURE_GAP, TIMEOUT, FrozenStamps

_OLDEST_FRAME = 0.5  # s; the estimator cannot make up for an older frame
_OWN_CLOCK = 10.0  # s; a first frame that seems older is not queued, but stamped by another clock
_CLOCK_DRIFT = 1e-3  # s/s; ten times that of a poor crystal
_LASTING = 0.5  # s
_SLEW = 0.1  # s/s at which an offset may fall, as the other clock may be late and catch up
_ROUNDING = 1e-3  # s
_GAPS_KEPT = 60
_LEAST_GAPS = 10
_SHORTEST_PERIOD = 1e-3  # s; no camera of a vehicle is faster


class _Lag:
    """How far the frames lie behind another clock, not counting a constant offset that cannot be a delay.

    The offset is the least difference that has lasted. One frame's is no measure: while the other clock stalls, the
    frames seem to run ahead, and would seem late for ever after.
    """

    def __init__(self) -> None:
        self._offset = math.nan  # until the first frame; infinite while it is being learned
        self._highest, self._watched = -math.inf, 0.0

    @property
    def is_own_clock(self) -> bool:
        return abs(self._offset) > 0.0

    def forget(self) -> None:
        self._offset, self._highest, self._watched = math.inf, -math.inf, 0.0

    def measure(self, behind: float, elapsed: float) -> float:
        if math.isnan(self._offset):
            self._offset = 0.0 if -_OLDEST_FRAME < behind < _OWN_CLOCK else math.inf
        self._highest, self._watched = max(self._highest, behind), self._watched + elapsed
        if self._watched >= _LASTING:
            self._learn(self._highest)
            self._highest, self._watched = -math.inf, 0.0
        return behind - self._offset

    def _learn(self, lasting: float) -> None:
        if abs(lasting) < _OLDEST_FRAME:
            self._offset = 0.0
        elif math.isinf(self._offset):
            self._offset = lasting
        elif self._offset and (change := lasting - self._offset) <= _OLDEST_FRAME:
            self._offset += median((-_SLEW * self._watched, change, _CLOCK_DRIFT * self._watched))


class StaleFrames:
    """A frame is stale only if old by both the vehicle's stamps and our clock, as a bag may play at any rate."""

    def __init__(self) -> None:
        self._standing = FrozenStamps()
        self._by_vehicle, self._by_clock = _Lag(), _Lag()
        self._vehicle_stamp = self._vehicle_at = self._frame_at = -math.inf
        self._is_lagging = False

    @property
    def stand_still(self) -> bool:
        return self._standing.are_stale

    def on_vehicle_stamp(self, stamp: float, now: float) -> None:
        """A gap between the signals may be a leap of our clock, which a camera's own clock has not made."""
        if abs(now - self._vehicle_at) > TIMEOUT and not self._is_lagging:
            for lag in (self._by_vehicle, self._by_clock):
                if lag.is_own_clock:
                    lag.forget()
        self._vehicle_stamp, self._vehicle_at = stamp, now

    def on_jump(self, is_forward: bool) -> None:
        """Takes the new offset as a clock change, unless it may be a queue that shrinks."""
        if not (is_forward and self._is_lagging):
            self._by_vehicle.forget()
            self._by_clock.forget()

    def check(self, stamp: float, now: float) -> str:
        """Why this frame is stale, if it is."""
        self._standing.feed(stamp, now)
        if self.stand_still:
            return "the images' stamps stand still"
        if now - self._vehicle_at > TIMEOUT:
            return ""
        elapsed, self._frame_at = min(abs(now - self._frame_at), TIMEOUT), now
        lag = self._by_vehicle.measure(self._vehicle_stamp - stamp, elapsed)
        self._is_lagging = min(lag, self._by_clock.measure(now - stamp, elapsed)) > _OLDEST_FRAME
        return f"the images are {lag:.1f} s older than the vehicle's signals" if self._is_lagging else ""


class Bursts:
    """Frames that time out again as soon as they have come back are of no use, as each time-out ends a warning."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self.reset()

    def reset(self) -> None:
        self.are_too_late = False
        self._back_at = self._frame_at = math.nan

    def on_frame(self, now: float) -> None:
        if not now - self._frame_at <= self._timeout + _ROUNDING:
            self.are_too_late, self._back_at = self._frame_at - self._back_at <= self._timeout, now
        elif abs(now - self._back_at) > self._timeout:
            self.are_too_late = False
        self._frame_at = now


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
