"""Reads a table's time column as seconds, whichever clock and notation the logger had."""

from dataclasses import dataclass, replace

import numpy as np

from ldws_ros.recordings.tables.column_map import PACKED, Source, is_packed, unit_factor
from ldws_ros.recordings.tables.dates import DAY, across_midnight
from ldws_ros.recordings.tables.table import ClockTimes, Table
from ldws_ros.util.arrays import Array
from ldws_ros.util.errors import InputError

EPOCH_LIKE = 1e6  # s; a table that starts later holds Unix times, which are counted from its first row
_WORDS = ("t", "time", "timestamp", "timestamps")
TIME_NAMES = (*_WORDS, *(f"{word}_{unit}" for word in _WORDS[:3] for unit in ("s", "ms", "us", "ns")))

UNIX_TIMES = (1e9, 4e9)  # s; the years 2001 to 2096
_LATEST_TIME = 1e11  # s; Unix times in milliseconds lie above
_SERIAL_1970 = 25569  # a spreadsheet's dates count days
_UNEVEN = 10  # times the usual step, by which a step across a full minute may exceed it


@dataclass(frozen=True, eq=False)
class Times:
    seconds: Array  # of each row
    column: int
    origin: str  # the first row's own time if the seconds count from it, and otherwise empty
    has_unit: bool  # the file or the map says what the numbers count
    unix_starts: tuple[float, ...] = ()  # of the first row, if it is a Unix time or a date, which may be ambiguous
    lacks_zone: bool = False  # its dates may be local time

    def step(self) -> float:
        """The usual one."""
        steps = np.diff(self.seconds)
        return float(np.median(steps[steps > 0])) if steps.any() else 0.0

    def cure(self) -> str:
        """For times that cannot be seconds."""
        size = (float(self.seconds[0]) / _LATEST_TIME if self.seconds[0] > _LATEST_TIME else self.step()) / 1e3
        name, unit = ("milli", "ms") if size < 1 else ("micro", "us") if size < 1e3 else ("nano", "ns")
        return f"if it counts {name}seconds, name the column like 't ({unit})'"


def find_times(table: Table, source: Source | None) -> tuple[int, Source] | None:
    """The time column. Without a map's word, it has one of the usual names, which may end in the unit."""
    if source and source.column != "t":
        return None if (column := table.find(source.column)) is None else (column, source)
    for name in TIME_NAMES:
        if (column := table.find(name)) is not None:
            given = source or Source(name)
            return column, replace(given, unit=given.unit or name.partition("_")[2])
    return None


def read_times(table: Table, column: int, source: Source) -> Times:
    heading, has_unit = table.headings[column], True
    stated = [unit for unit in (*heading.units, source.unit, heading.usual_unit) if unit]
    if (clock := table.clock_times(column)) is None:
        seconds = table.numbers(column)
        for row in np.flatnonzero(np.isnan(seconds))[:1]:
            raise table.error(int(row), column, "has no time")
        if any(map(is_packed, stated)):
            for row in np.flatnonzero(~_may_be_packed(seconds))[:1]:
                raise table.error(int(row), column, f"'{table.cell(int(row), column)}' is no time of day as {PACKED}")
            clock = ClockTimes(across_midnight(_unpacked(seconds)))
        else:
            seconds, has_unit = seconds * unit_factor(table, column, "s", source) * source.scale, bool(stated)
            if _shows_packing(seconds):
                clock = ClockTimes(across_midnight(_unpacked(seconds)))
                table.notices.append(f"{table.path}: column '{heading.title}' is read as {PACKED} times of day")
            elif not stated and _shows_days(seconds):
                clock = ClockTimes(np.round((seconds - seconds[0]) * DAY, 3), ((seconds[0] - _SERIAL_1970) * DAY,))
                table.notices.append(f"{table.path}: column '{heading.title}' is read as a spreadsheet's dates")
            seconds += source.offset
    if clock:
        seconds = clock.seconds
    for row in np.flatnonzero(np.diff(seconds) < 0)[:1]:
        raise not_rising(table, column, int(row) + 1)
    times = Times(seconds, column, "", has_unit or bool(clock) or source.scale != 1)
    if seconds.size and seconds[0] > _LATEST_TIME:
        raise table.error(None, column, f"begins at {table.cell(0, column)}, which is no time in s: {times.cure()}")
    if clock:
        times = replace(
            times, unix_starts=tuple(start + source.offset for start in clock.starts), lacks_zone=not clock.has_zone
        )
    elif seconds.size and UNIX_TIMES[0] < seconds[0] < UNIX_TIMES[1]:
        times = replace(times, unix_starts=(float(seconds[0]),))
    return from_first_row(table, times) if clock or seconds[:1].sum() > EPOCH_LIKE else times


def from_first_row(table: Table, times: Times) -> Times:
    return replace(times, seconds=np.round(times.seconds - times.seconds[0], 6), origin=table.cell(0, times.column))


def not_rising(table: Table, column: int, row: int) -> InputError:
    before, after = table.cell(row - 1, column), table.cell(row, column)
    return table.error(row, column, f"time must rise, but {after} follows {before}")


def _may_be_packed(values: Array) -> Array:
    # A writer that rounds may give 60.00 seconds.
    return np.asarray((values >= 0) & (values <= 240000) & (values % 10000 <= 5960) & (values % 100 <= 60))


def _unpacked(values: Array) -> Array:
    return np.asarray(values // 10000 * 3600 + values // 100 % 100 * 60 + values % 100)


def _shows_days(values: Array) -> bool:
    """As seconds, its rows would come at over 20 kHz."""
    if len(values) < 2 or not UNIX_TIMES[0] < (values[0] - _SERIAL_1970) * DAY < UNIX_TIMES[1]:
        return False
    return bool(0 < (values[-1] - values[0]) / (len(values) - 1) < 5e-5)


def _shows_packing(values: Array) -> bool:
    """Packed times skip from 59 to 100 at each full minute. Within one minute they are as good as seconds."""
    if not values.size or not _may_be_packed(values).all():
        return False
    crossing, steps = np.diff(values // 100) != 0, np.diff(_unpacked(values)) % DAY
    if not crossing.any() or not steps[~crossing].any():
        return False
    usual, across = np.median(steps[~crossing & (steps > 0)]), np.median(steps[crossing])
    as_seconds = np.median(np.diff(values)[crossing])
    return bool(abs(across - usual) < abs(as_seconds - usual) and across <= max(_UNEVEN * usual, 1.0))
