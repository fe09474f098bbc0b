"""Puts a bag's messages on one clock, whatever their headers say."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

_LONGEST_LATENCY = 0.5  # s; a header that is older, or more than `_LONGEST_LEAD` ahead, is on another clock
_LONGEST_LEAD = 0.05  # s
_DRIFT = 1.0  # s by which a stamp may drift from the time of arrival before it counts as a jump
_SAME_PACE = (0.9, 1.1)  # stamped time over recorded time, in a bag that was recorded in real time
_SHORTEST_PERIOD = 1e-3  # s; no road camera is faster
_MOST_REPEATS = 3


class ArrivalClock:
    """When each message would have reached the nodes: the time of its recording, as a rule.

    A bag from a slow simulator, a converter or another bag's playback was not recorded at the pace of the drive.
    There the camera's headers set the pace.
    """

    def __init__(self, first_frames: Sequence[tuple[float, float]]) -> None:
        """`first_frames` holds the time of recording and the header's stamp of each."""
        (recorded, header), (last_recorded, last_header) = first_frames[0], first_frames[-1]
        steps = [(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(first_frames)]
        # The pace is taken without the steps in which a clock jumped.
        typical = median(step for _, step in steps) if steps else 0.0
        usual = [(elapsed, step) for elapsed, step in steps if 0 < step < 3 * typical]
        elapsed, stamped = sum(pair[0] for pair in usual), sum(pair[1] for pair in usual)
        usable = header > 0 and typical >= _SHORTEST_PERIOD and last_header > header
        pace = stamped / elapsed if elapsed else math.inf
        self.follows_camera = usable and len(usual) >= _MOST_REPEATS and not _SAME_PACE[0] < pace < _SAME_PACE[1]
        self.is_timeless = bool(steps) and not usable and last_recorded - recorded < _SHORTEST_PERIOD * len(steps)
        self._pace = (pace if elapsed else 0.0) if self.follows_camera else 1.0
        self._recorded, self._header = recorded, header
        self._time = header if self.follows_camera else recorded

    def arrival(self, recorded: float) -> float:
        return self._time + (recorded - self._recorded) * self._pace

    def frame_arrival(self, recorded: float, header: float) -> float:
        if not self.follows_camera:
            return recorded
        expected, step = self.arrival(recorded), header - self._header
        is_steady = 0 < step < 2 * (expected - self._time) + _DRIFT
        self._time = self._time + step if is_steady else expected
        self._recorded, self._header = recorded, header
        return self._time


class Restamper:
    """One topic's stamps: its headers' while those keep step with the times of arrival, and otherwise these times."""

    def __init__(self) -> None:
        self.replaced = 0
        self.is_shifted = False
        self._offset: float | None = None
        self._header = self._stamp = -math.inf
        self._latency = 0.0
        self._repeats = 0

    def stamp(self, header: float, arrival: float) -> float:
        stamp = self._by_header(header, arrival)
        if stamp is None or stamp <= self._stamp:
            self.replaced += 1
            stamp = max(arrival - self._latency, self._stamp)
        self._stamp, self._latency = stamp, arrival - stamp
        return stamp

    def _by_header(self, header: float, arrival: float) -> float | None:
        previous, self._header = self._header, header
        if header <= 0 or self._repeats >= _MOST_REPEATS:
            return None
        if header == previous:
            self._repeats += 1
            return None
        self._repeats = 0
        if self._offset is None and -_LONGEST_LEAD <= arrival - header <= _LONGEST_LATENCY:
            self._offset = 0.0
        elif self._offset is None or header < previous or abs(arrival - header - self._offset) > _DRIFT:
            self._offset = arrival - self._latency - header
            self.is_shifted = True
        return header + self._offset
