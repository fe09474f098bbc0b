"""Ctrl-C and SIGTERM as a request that a replay honours between two frames, so that its files stay whole."""

import signal
import time
from types import FrameType

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_SAME_REQUEST = 2.0  # s; one stop often arrives twice, by the process and by its group


class StopRequest:
    """A context manager for the main thread. A second Ctrl-C, some time after the first, stops at once."""

    def __init__(self) -> None:
        self.signal = 0
        self._since = 0.0

    def __call__(self) -> bool:
        return bool(self.signal)

    def __enter__(self) -> "StopRequest":
        self._earlier = {number: signal.signal(number, self._note) for number in STOP_SIGNALS}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._earlier.items():
            signal.signal(number, handler)

    def _note(self, number: int, _frame: FrameType | None) -> None:
        if not self.signal:
            self.signal, self._since = number, time.monotonic()
        elif number == signal.SIGINT and time.monotonic() - self._since > _SAME_REQUEST:
            raise KeyboardInterrupt
