"""Puts a bag's messages on one clock, whatever their headers say.

A message is recorded at its stamp, plus the offset of its sensor's clock, plus a delay. The delay varies, but is never
negative, so it is the least delayed messages that show the offset.
"""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from itertools import islice, pairwise
from statistics import median

import numpy as np

from ldws_ros.util.arrays import Array
from ldws_ros.watchdog import STAMP_TOLERANCE, was_overtaken

LONGEST_DELAY = 10.0  # s for which a message may be held up on its way to the recorder
_LONGEST_LATENCY = 2.0  # s, of a video encoder; a longer least delay, or one below zero, shows another clock
_JITTER = 0.05  # s
_SHORTEST_PERIOD = 1e-3  # s; no road camera is faster
_FEW, _MANY = 6, 200  # messages that show how a topic goes on

Times = Sequence[tuple[float, float]]  # each message's time of recording, and its header's stamp


class ArrivalClock:
    """When each message reached the recorder, at the pace of the drive.

    A bag from a slow simulator, a converter or another bag's playback was not recorded at that pace. There the camera's
    headers set it.
    """

    def __init__(self, frames: Times, others: Iterable[Times] = ()) -> None:
        """Takes the times of the first frames, and those of each other topic meanwhile."""
        (recorded, header), steps = frames[0], [abs(b[1] - a[1]) for a, b in pairwise(frames)]
        self.period = median(steps or [0.0])
        usable = header > 0 and self.period >= _SHORTEST_PERIOD
        elapsed, stamped = _spans(frames)
        # Frames that fall behind while another topic keeps pace have queued up.
        queues = abs(recorded - header) <= _LONGEST_LATENCY and any(
            span[1] > STAMP_TOLERANCE and _keeps_pace(*span) for span in map(_spans, others)
        )
        self.follows_camera = usable and stamped > 0 and not _keeps_pace(elapsed, stamped) and not queues
        self.is_timeless = bool(steps) and not usable and frames[-1][0] - recorded < _SHORTEST_PERIOD * len(steps)
        self._pace = (stamped / elapsed if elapsed else 0.0) if self.follows_camera else 1.0
        self._recorded, self._header = recorded, header
        self._time = header if self.follows_camera else recorded

    def arrival(self, recorded: float) -> float:
        return self._time + (recorded - self._recorded) * self._pace

    def frame_arrival(self, recorded: float, header: float) -> float:
        expected, step = self.arrival(recorded), header - self._header
        if not self.follows_camera or was_overtaken(header, self._header):
            return expected
        is_steady = 0 < step < 2 * (expected - self._time) + STAMP_TOLERANCE
        self._time = self._time + step if is_steady else expected
        self._recorded, self._header = recorded, header
        return self._time


def _is_jump(elapsed: float, step: float) -> bool:
    """A burst has short steps between its stamps, and a gap takes as long as its step."""
    return abs(step) > STAMP_TOLERANCE and abs(step - elapsed) > STAMP_TOLERANCE


def _spans(times: Times) -> tuple[float, float]:
    """The time that was recorded, and the time that was stamped. A jump is no change of pace."""
    if _keeps_pace(*(whole := _between_promptest(np.array(times)))):
        return whole
    steps = ((b[0] - a[0], b[1] - a[1]) for a, b in pairwise(times))
    return _between_promptest(np.cumsum([(0.0, 0.0), *(step for step in steps if not _is_jump(*step))], axis=0))


def _between_promptest(times: Array) -> tuple[float, float]:
    """From the least delayed message of the first third to that of the last."""
    delays, third = times[:, 0] - times[:, 1], len(times) // 3 or 1
    elapsed, stamped = times[delays[-third:].argmin() - third] - times[delays[:third].argmin()]
    return float(elapsed), float(stamped)


def _keeps_pace(elapsed: float, stamped: float) -> bool:
    return abs(stamped - elapsed) <= 2 * _JITTER


class Restamper:
    """One topic's stamps on the clock of arrival. Announce each message some time before you ask for its stamp."""

    def __init__(self, offsets: dict["Restamper", float]) -> None:
        """`offsets` is shared by a bag's topics, so that those on one clock are moved together."""
        self.replaced = 0
        self.is_shifted = False
        self._offsets = offsets
        self._coming: deque[tuple[float, float]] = deque()
        self._recent: deque[float] = deque(maxlen=_MANY)
        self._header = self._newest = -math.inf
        self._delay = 0.0  # of the newest
        self._is_coarse = False

    def announce(self, arrival: float, header: float) -> None:
        self._coming.append((arrival, header))

    def next_stamp(self) -> float:
        arrival, header = self._coming[0]
        if len(self._coming) >= _FEW:  # headers that mostly repeat, such as whole seconds, do not time a message
            headers = [each for _, each in islice(self._coming, 2 * _FEW)]
            self._is_coarse = 3 * len(set(headers)) <= len(headers)
        stamp = None
        if header <= 0 or header == self._header:
            self.replaced += 1
        elif not self._is_coarse:
            stamp = self._by_header(arrival, header)
            self.replaced += stamp is None
        self._coming.popleft()
        self._header, stamp = header, arrival - self._delay if stamp is None else stamp
        self._recent.append(stamp)
        if stamp >= self._newest:
            self._newest, self._delay = stamp, arrival - stamp
        return stamp

    def _by_header(self, arrival: float, header: float) -> float | None:
        stamp = header + self._offsets.get(self, math.nan)
        if -STAMP_TOLERANCE <= arrival - stamp <= LONGEST_DELAY and not self._is_set_back(stamp):
            return stamp
        delays = self._coming_delays()
        if len(delays) == 1 < len(self._coming):
            return None  # a single stray
        self._offsets[self] = offset = self._find_offset(header, min(delays))
        self.is_shifted |= bool(offset)
        return header + offset

    def _is_set_back(self, stamp: float) -> bool:
        """Tells that from a message that was overtaken, which fills a gap and leaves the delay as it was."""
        if stamp >= self._newest:
            return False
        known = np.sort(self._recent)
        gaps = np.diff(known, prepend=-math.inf)
        if gaps[known.searchsorted(stamp)] >= 1.5 * np.median(gaps) or len(delays := self._coming_delays()) < _FEW:
            return False
        return min(delays) - self._offsets[self] - self._delay > max((self._newest - stamp) / 2, _JITTER)

    def _coming_delays(self) -> list[float]:
        """From header to arrival, as far as the next jump."""
        coming = [times for times in islice(self._coming, _MANY) if times[1] > 0]
        jumps = (count for count, (a, b) in enumerate(pairwise(coming), 1) if _is_jump(b[0] - a[0], b[1] - a[1]))
        return [arrival - header for arrival, header in coming[: next(jumps, _MANY)]]

    def _find_offset(self, header: float, least_delay: float) -> float:
        """That of the recorder's clock or another topic's, if one fits. Otherwise the delay stays what it was."""
        for offset in (0.0, *self._offsets.values()):
            lead = STAMP_TOLERANCE if offset else _JITTER
            if -lead <= least_delay - offset <= _LONGEST_LATENCY and header + offset > self._newest:
                return offset
        return max(least_delay - self._delay, self._newest + _SHORTEST_PERIOD - header)
