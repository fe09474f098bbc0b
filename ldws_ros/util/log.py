"""The log for what plug-ins do wrong. It tells each thing once, as a plug-in may do it in every frame of every run."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LOGGER = logging.getLogger("ldws_ros")
_told: dict[str, int] = {}  # the level, by subject

Entry = tuple[int, str, str]  # the arguments of `log_once`


def log_once(level: int, text: str, subject: str = "") -> None:
    """Texts with the same `subject` count as one. Unless the program says otherwise, they go to standard error."""
    subject = subject or text
    if subject not in _told:
        _told[subject] = level
        _LOGGER.log(level, "%s", text, extra={"subject": subject})


def has_logged_error() -> bool:
    return logging.ERROR in _told.values()


class _Handler(logging.Handler):
    def __init__(self, write: Callable[[Entry], None]) -> None:
        super().__init__()
        self._write = write

    def emit(self, record: logging.LogRecord) -> None:
        self._write((record.levelno, record.getMessage(), getattr(record, "subject", "")))


@contextmanager
def logging_to(write: Callable[[Entry], None]) -> Iterator[None]:
    """Sends the log there alone. Afterwards, what was told may be told again."""
    before = _LOGGER.handlers, _LOGGER.propagate
    _LOGGER.handlers, _LOGGER.propagate = [_Handler(write)], False
    try:
        yield
    finally:
        _LOGGER.handlers, _LOGGER.propagate = before
        _told.clear()
