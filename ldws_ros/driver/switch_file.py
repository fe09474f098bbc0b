"""Keeps a switch's position in a file, so that a restart is no ignition cycle."""

import json
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from math import inf
from pathlib import Path

from ldws_ros.reasons import NO_PROBLEM, Problem, Reason
from ldws_ros.util.errors import InputError
from ldws_ros.util.state_files import write_atomically

KEPT_FOR = 300.0  # s since the stack last ran; a longer pause counts as an ignition cycle
RENEWAL_PERIOD = 10.0  # s; the file's age has to tell when the stack last ran, even if it is killed


class SwitchFile:
    """Holds a `Switch.position`. `warn` is told when writing starts to fail, from another thread."""

    def __init__(self, path: Path, warn: Callable[[str], object]) -> None:
        self._path, self._warn = path, warn
        self._writer = ThreadPoolExecutor(1)  # an fsync can take longer than a steering command is valid
        self._position, self._written_at = NO_PROBLEM, -inf
        self._has_failed = False

    def load(self) -> Problem:
        """Raises InputError if the last run's position cannot be known, as when that run could not write it."""
        try:
            # A file from the future counts as recent: a computer may start with its clock behind.
            is_recent = self._path.exists() and time.time() - self._path.stat().st_mtime < KEPT_FOR
            self._position = self._read() if is_recent else NO_PROBLEM
            self._write(self._position)
        except OSError as error:
            self._has_failed = True
            raise InputError(self._complaint(error)) from error
        return self._position

    def keep(self, position: Problem, wall: float) -> None:
        """Returns at once. Call it often, with a steady clock."""
        needs_renewal = position != NO_PROBLEM or self._has_failed
        if position != self._position or (needs_renewal and wall - self._written_at >= RENEWAL_PERIOD):
            self._position, self._written_at = position, wall
            self._writer.submit(self._write_or_warn, position)

    def close(self) -> None:
        """Waits until all is written."""
        self._writer.shutdown()

    def _read(self) -> Problem:
        try:
            stored = json.loads(self._path.read_bytes())
            reason, detail = Reason[stored["reason"]], str(stored["detail"])
            if reason.is_failure or reason in (Reason.NONE, Reason.SWITCHED_OFF):
                return reason, detail
        except (ValueError, KeyError, TypeError):
            pass
        self._position = Reason.UNKNOWN, ""  # so that whatever is kept next replaces it
        raise InputError(f"{self._path} is damaged")

    def _write(self, position: Problem) -> None:
        write_atomically(self._path, json.dumps({"reason": position[0].name, "detail": position[1]}))

    def _write_or_warn(self, position: Problem) -> None:
        try:
            self._write(position)
        except OSError as error:
            if not self._has_failed:
                self._warn(f"A restart may forget a switch-off or a failure, as {self._complaint(error)}.")
            self._has_failed = True
        else:
            self._has_failed = False

    def _complaint(self, error: OSError) -> str:
        return f"{self._path} cannot be kept ({error.strerror}): set ROS_HOME to a writable folder"
