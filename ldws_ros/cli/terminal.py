"""Terminal output that copes with any text, any locale and a closed pipe."""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from ldws_ros.report.wording import printable
from ldws_ros.util.errors import InputError


def show(*lines: str) -> bool:
    """Prints results to standard output. Returns False if the reader has closed the pipe, which is not an error."""
    try:
        _write(sys.stdout, lines)
    except BrokenPipeError:
        return False
    except OSError as error:
        raise InputError(f"cannot write to standard output: {error.strerror}") from error
    return True


def say(*lines: str) -> None:
    """Prints messages to standard error, and ignores a failure to do so."""
    with suppress(OSError):
        _write(sys.stderr, lines)


def say_with_traceback(text: str) -> None:
    say(*f"ldws: {text}".split("\n"))


def say_if_set_aside(place: Path, out: Path) -> None:
    if place != out:
        say(f"ldws: this run is not complete, so the earlier results stay, and its own are in {place}")


def set_up_process() -> None:
    """Restarts the command in Python's UTF-8 mode if the locale is ASCII, so that non-ASCII file names work."""
    if sys.getfilesystemencoding() == "ascii" and "utf8" not in sys._xoptions:
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the caller
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115


def _write(stream: TextIO, lines: Sequence[str]) -> None:
    text, encoding = "".join(f"{printable(line)}\n" for line in lines), stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except OSError:
        # Python would flush the rest of the buffer at exit, fail again, and change the exit status.
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise
