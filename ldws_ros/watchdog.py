"""Watchdogs for inputs that time out, or whose stamps jump or freeze."""

from ldws_ros.reasons import Reason

TIMEOUT = 0.3  # s; leaves time to tell the driver within 0.5 s
FAILURE_GAP = 2.0  # s; a longer silence is a failure, and a shorter one clears when the input returns
STAMP_TOLERANCE = 1.0  # s by which a stamp may advance more than the receiver's clock before it counts as a jump


def was_overtaken(stamp: float, newest: float) -> bool:
    """A stamp that lies farther behind the newest one shows a clock that was set back."""
    return 0 < newest - stamp < STAMP_TOLERANCE


class InputWatch:
    """Times one input by the receiver's clock (`now`). Its stamps may have any constant offset from that clock."""

    def __init__(
        self, timeout: float = TIMEOUT, late: Reason = Reason.INPUT_LATE, lost: Reason = Reason.INPUT_LOST
    ) -> None:
        self.timeout = timeout
        self._late = late
        self._lost = lost
        self.reset()

    def reset(self) -> None:
        self._last: tuple[float, float] | None = None
        self._jumped_at: float | None = None

    def feed(self, stamp: float, now: float) -> bool:
        """Notes an arrival. False when its stamp jumped, so that nothing may be integrated across it."""
        previous, self._last = self._last, (stamp, now)
        if previous is None:
            return True
        step, elapsed = stamp - previous[0], now - previous[1]
        # A sender that has lost its own input repeats its last stamp, so falling behind the clock is no jump.
        steady = -self.timeout <= step <= elapsed + STAMP_TOLERANCE
        if not steady:
            self._jumped_at = now
        return steady

    def reason(self, now: float) -> Reason:
        """`Reason.NONE` while the input can be trusted."""
        if self._last is None:
            return Reason.WAITING_FOR_INPUT
        gap = abs(now - self._last[1])  # a system clock that is set back must not hide a silence
        if gap > max(FAILURE_GAP, self.timeout):
            return self._lost
        if gap > self.timeout:
            return self._late
        if self._jumped_at is not None and now - self._jumped_at < STAMP_TOLERANCE:
            return Reason.STAMP_JUMP
        return Reason.NONE


class FrozenStamps:
    """Detects a source that keeps sending with a frozen stamp."""

    def __init__(self) -> None:
        self._stamp: float | None = None
        self._since = self._stood_for = 0.0

    def feed(self, stamp: float, now: float) -> None:
        if stamp != self._stamp:
            self._stamp, self._since = stamp, now
        self._stood_for = now - self._since

    @property
    def are_stale(self) -> bool:
        return self._stood_for > TIMEOUT

    @property
    def have_failed(self) -> bool:
        """The stamp has been frozen for so long that a silence of that length would be a failure."""
        return self._stood_for > FAILURE_GAP
