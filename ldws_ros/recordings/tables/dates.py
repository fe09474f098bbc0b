"""Reads cells that hold a time of day, with or without a date and a time zone."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime, timezone
from functools import reduce

import numpy as np
from dateutil.parser import parse

from ldws_ros.recordings.tables.cells import CellError, numbered, plain
from ldws_ros.recordings.tables.table import ClockTimes
from ldws_ros.util.arrays import Array

DAY = 86400.0  # s
_CLOCK = re.compile(r"^((?:[^:\n]*[^\d:\n])?)(?:(\d{1,9}):)?(\d{1,9}):(\d\d(?:[.,:]\d+)?)(.*)$", re.MULTILINE)
# What loggers write and the library would misread or refuse, with the usual form.
_RESPELLINGS = tuple(
    (re.compile(pattern, re.MULTILINE), usual)
    for pattern, usual in (
        (r"^(\d{4}):(\d\d):(\d\d) ", r"\1-\2-\3 "),
        (r"^(\d{4}-?\d\d-?\d\d)[t_ ](\d\d)([-.:]?)(\d\d)\3(\d\d)", r"\1 \2:\4:\5"),
        (r"(?<=/\d{4}):", " "),
        (r"(?<=\d\d) ?(\(.*\)|\[.*\])$|(?<=[+-]\d{4}) [a-z]+$", ""),
        (r"(gmt|utc)(?=[+-])", ""),  # it turns the sign of GMT+02:00 round, as POSIX does
    )
)
_NO_DATE = datetime(1970, 1, 1)

_Hour = tuple[str, str, str]  # the text before the hour, the hour, and the text after the seconds


def clock_times(blocks: Sequence[str]) -> ClockTimes | None:
    """None unless the column holds such times. The library is slow, so it reads each hour only once."""
    first = blocks[0].partition("\n")[0]
    needed = [(pattern, usual) for pattern, usual in _RESPELLINGS if pattern.search(plain(first))]

    def respelled(text: str) -> str:
        return reduce(lambda text, change: change[0].sub(change[1], text), needed, plain(text))

    if not _CLOCK.fullmatch(respelled(first)):
        return None
    hours: dict[_Hour, int] = {}
    codes, within = [], []
    for start, block in numbered(blocks):
        parts = _CLOCK.findall(respelled(block))
        if len(parts) <= block.count("\n"):
            cells = enumerate(block.split("\n"), start)
            row, cell = next((row, cell) for row, cell in cells if not _CLOCK.fullmatch(respelled(cell)))
            raise CellError(row, f"'{cell[:40]}' is not a time like '{first[:40]}'")
        codes.append(np.array([hours.setdefault((part[0], part[1], part[4]), len(hours)) for part in parts]))
        within.append(np.array([60 * int(part[2]) + float(re.sub("[,:]", ".", part[3])) for part in parts]))
    rows, seconds = np.concatenate(codes), np.concatenate(within)
    readings = _read_hours(list(hours), rows)
    unix = np.array(
        [[each.replace(tzinfo=each.tzinfo or timezone.utc).timestamp() for each in row] for row in readings]
    )
    elapsed = (unix[0] - unix[0, 0])[rows] + seconds - seconds[0]
    if readings[0][0].year <= _NO_DATE.year:
        return ClockTimes(across_midnight(elapsed))
    return ClockTimes(elapsed, tuple((unix[:, 0] + seconds[0]).tolist()), bool(readings[0][0].tzinfo))


def across_midnight(seconds: Array) -> Array:
    return np.asarray(seconds + DAY * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -DAY / 2))


def _read_hours(hours: Sequence[_Hour], rows: Array) -> list[list[datetime]]:
    """With the month first and with the day first. If the log passes midnight, the shorter reading is the right one."""
    readings = []
    for day_first in (False, True):
        moments: list[datetime] = []
        with suppress(ValueError, OverflowError):
            moments.extend(_read_hour(hour, day_first) for hour in hours)
        readings.append(moments)
    if whole := [moments for moments in readings if len(moments) == len(hours)]:
        return [moments for moments in whole if _days_spanned(moments) == min(map(_days_spanned, whole))]
    if not any(readings) and re.search(r"[^\W\dt]", hours[0][0]):  # in another language, the time of day still serves
        return _read_hours([("", hour, after) for _, hour, after in hours], rows)
    before, hour, after = hours[bad := max(map(len, readings))]
    cause = "is not a date" if hour else "has no seconds: save the times with their seconds"
    raise CellError(int(np.argmax(rows == bad)), f"'{f'{before}{after}'.strip()[:40]}' {cause}")


def _read_hour(text: _Hour, day_first: bool) -> datetime:
    before, hour, after = text
    if not before and not after:  # a stopwatch, whose hours may pass 24
        return datetime.fromtimestamp(3600 * int(hour or 0), timezone.utc).replace(tzinfo=None)
    if not hour and not before and re.fullmatch(r"z|[+-][\d:]+", after):
        return _NO_DATE
    whole = f"{before}{int(hour):02}:00:00{after}".upper()
    moment: datetime = parse(whole, default=_NO_DATE, dayfirst=day_first, tzinfos=lambda _name, offset: offset)
    return moment


def _days_spanned(moments: Iterable[datetime]) -> int:
    days = [moment.toordinal() for moment in moments]
    return max(days) - min(days)
