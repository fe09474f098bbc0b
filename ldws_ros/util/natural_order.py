"""Sorts files by the numbers in their names: 2 before 10, and 1.25 before 1.5."""

import re
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from natsort import natsort_key

_DECIMAL = re.compile(r"(?<![\d.])(\d+)\.(\d+)(?![\d.])")


def in_natural_order(files: Iterable[Path]) -> list[Path]:
    """Fractions are padded with zeros, as natsort's float mode would put `frame.10` before `frame.2`."""
    padded = partial(_DECIMAL.sub, lambda number: f"{number[1]}.{number[2]:0<12}")
    return sorted(files, key=lambda file: (natsort_key(padded(file.stem.casefold())), file.name))
