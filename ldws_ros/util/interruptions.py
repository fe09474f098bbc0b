"""Defers Ctrl-C and SIGTERM, so that the files being written stay whole."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_SAME_REQUEST = 2.0  # s; one stop often arrives twice, by the process and by its group


class Interruptions:
    """Turns a fatal signal into SystemExit, and raises it again on exit. Within `held`, signals are deferred."""

    def __init__(self) -> None:
        self._handlers: dict[int, Any] = {}
        self._holding = False
        self._waiting: int | None = None
        self._fatal: int | None = None

    def __enter__(self) -> "Interruptions":
        if threading.current_thread() is threading.main_thread():  # only that thread gets signals
            former = {number: signal.getsignal(number) for number in STOP_SIGNALS}
            # Complete before the first is replaced, as a signal may come at once.
            self._handlers = {number: each for number, each in former.items() if each not in (signal.SIG_IGN, None)}
            for number in self._handlers:
                signal.signal(number, self._on_signal)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        if self._fatal:
            signal.raise_signal(self._fatal)

    @contextmanager
    def held(self) -> Iterator[None]:
        self._holding = True
        try:
            yield
        finally:
            self._holding = False
            number, self._waiting = self._waiting, None
            if number:
                self._on_signal(number, None)

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        if self._holding:
            self._waiting = number
        elif callable(handler := self._handlers[number]):
            handler(number, frame)
        else:
            self._fatal = number
            raise SystemExit(128 + number)


class StopRequest:
    """Notes a stop for the main thread to poll. A second Ctrl-C, some time after the first, stops at once."""

    def __init__(self) -> None:
        self.signal = 0
        self._since = 0.0
        self._is_urgent = False

    def __call__(self) -> bool:
        return bool(self.signal)

    @property
    def exit_status(self) -> int:
        """As a shell gives it for a process that the signal has ended."""
        return 128 + self.signal

    def __enter__(self) -> "StopRequest":
        ignored = [signal.SIGHUP] if signal.getsignal(signal.SIGHUP) is signal.SIG_IGN else []  # by nohup
        self._earlier = {number: signal.signal(number, self._note) for number in STOP_SIGNALS if number not in ignored}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._earlier.items():
            signal.signal(number, handler)

    @contextmanager
    def abandoning(self) -> Iterator[None]:
        """For work that cannot poll: a stop ends the `with` block at once."""
        with suppress(KeyboardInterrupt):
            self._is_urgent = True
            try:
                yield
            finally:
                self._is_urgent = False

    def _note(self, number: int, _frame: FrameType | None) -> None:
        if not self.signal:
            self.signal, self._since = number, time.monotonic()
            if self._is_urgent:
                raise KeyboardInterrupt
        elif number == signal.SIGINT and time.monotonic() - self._since > _SAME_REQUEST:
            raise KeyboardInterrupt
