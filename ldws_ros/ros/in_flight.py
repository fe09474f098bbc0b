"""Drops the messages that a jump of `/clock` has outdated."""

import math

from ldws_ros.watchdog import FAILURE_GAP, TIMEOUT


class InFlightFilter:
    """Drops one topic's messages that were in flight when `/clock` jumped back, as they could latch a failure again.

    The topic's stamps may be on any clock, so they are only compared with each other.
    """

    def __init__(self) -> None:
        self._stamp = 0.0
        self._went_back_at = self._expected_until = -math.inf

    def clock_jumped(self, before: float, now: float) -> None:
        overtook_the_clock = before - self._went_back_at <= TIMEOUT
        self._expected_until = -math.inf if overtook_the_clock else now + FAILURE_GAP
        self._went_back_at = -math.inf

    def predates_jump(self, stamp: float, now: float) -> bool:
        """True from the jump until the topic's stamps go back too, but not for ever: some never do."""
        if now < self._expected_until:
            if 0 < self._stamp <= stamp:
                return True
            self._expected_until = -math.inf
        elif stamp < self._stamp - TIMEOUT:
            self._went_back_at = now
        self._stamp = stamp
        return False
