"""Sorts files as their numbers count: 2 before 10, and 1.25 before 1.5."""

import re
from collections.abc import Iterable
from pathlib import Path

_NUMBER = re.compile(r"(\d+)")
_DECIMAL = re.compile(r"(?<![\d.])(\d+)\.(\d+)(?![\d.])")
_FRACTION_DIGITS = 12


def in_natural_order(files: Iterable[Path]) -> list[Path]:
    def key(file: Path) -> tuple[list[int | str], str]:
        # Time stamps are often written without their trailing zeros.
        stem = _DECIMAL.sub(lambda match: f"{match[1]}.{match[2]:0<{_FRACTION_DIGITS}}", file.stem.casefold())
        return [int(part) if n % 2 else part for n, part in enumerate(_NUMBER.split(stem))], file.name

    return sorted(files, key=key)
