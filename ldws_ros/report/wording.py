"""How text and figures are written in pages and on the terminal."""

import re
from enum import Enum
from math import floor, isfinite, log10

UNKNOWN = "–"
# Control codes act on a terminal, direction overrides reorder the text around them, and surrogates (the bytes of a
# file name that is not UTF-8) cannot be written at all.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """The text on one line, with unprintable characters escaped."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def word(choice: Enum) -> str:
    return choice.name.lower()


def spaced(name: str) -> str:
    return name.replace("_", " ")


def unit_symbol(unit: str) -> str:
    return unit.replace("^2", "²").replace("^3", "³")


def number(value: float, signed: bool = False) -> str:
    """About four significant digits. Only zero is written as zero, so that a narrow miss shows."""
    if not isfinite(value):
        return UNKNOWN
    if value == 0:
        return "0"
    sign = "+" if signed else ""
    if abs(value) < 1e-4:
        return f"{value:{sign}.1e}"
    size = floor(log10(abs(value)))
    decimals = 2 - size if size < -2 else 3 - max(size, 0)
    return f"{value:{sign}.{0 if value == round(value) else max(decimals, 0)}f}"


def fixed(value: float, decimals: int) -> str:
    return f"{round(value, decimals) + 0.0:.{decimals}f}" if isfinite(value) else UNKNOWN  # adding 0.0 avoids "-0"


def percent(share: float) -> str:
    return f"{100 * share:.1f}\N{NO-BREAK SPACE}%" if isfinite(share) else UNKNOWN


def clock(seconds: float) -> str:
    """Minutes and seconds with tenths, as a video player shows them."""
    if not isfinite(seconds):
        return UNKNOWN
    minutes, tenths = divmod(round(seconds * 10), 600)
    whole = f"{minutes // 60}:{minutes % 60:02}" if minutes >= 60 else str(minutes)
    return f"{whole}:{tenths / 10:04.1f}"
