"""Keeps simulated time in step with the wall clock, or with the stack where that is slower."""

import math

PATIENCE = 3.0  # s of wall time for the answer to a frame
_ROUNDING = 1e-6  # s


class Pacer:
    """Holds the next frame back until the stack has answered the last, but gives up on a stack that is silent."""

    def __init__(self, frame_period: float) -> None:
        self._frame_period = frame_period
        self._wall_offset = math.inf  # wall time less simulated time
        self._sent = self._answered = self._given_up = -math.inf
        self._sent_at = math.inf

    def sent(self, stamp: float, wall: float) -> None:
        self._sent, self._sent_at = stamp, wall

    def answered(self, frame_stamp: float) -> None:
        if frame_stamp > self._answered:
            self._answered = frame_stamp

    def may_reach(self, time: float, wall: float) -> bool:
        """Whether simulated time may go on to `time`."""
        if time > self._sent + self._frame_period - _ROUNDING and self._awaits_answer:
            if wall - self._sent_at < PATIENCE:
                return False
            self._given_up = self._sent
        if math.isinf(self._wall_offset):
            self._wall_offset = wall - time
        # Time lost beyond one frame is not made up, as that would be a burst.
        self._wall_offset = max(self._wall_offset, wall - time - self._frame_period)
        return time + self._wall_offset <= wall + _ROUNDING

    @property
    def _awaits_answer(self) -> bool:
        return self._given_up <= self._answered < self._sent - _ROUNDING
