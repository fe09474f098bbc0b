"""What a log leaves open between the samples of a channel that is slower than its rows."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
from scipy.interpolate import Akima1DInterpolator

from ldws_ros.standards.run_log import COLUMNS, RunLog
from ldws_ros.util.arrays import Array

LONGEST_GAP = 0.25  # s between known samples; our choice, not a rule's
_SPLINE_ROWS, _SPLINE_REACH = 10_000, 5  # rows filled at a time, and the samples beyond them that bear on them
_CONDITIONS = ("speed", "curvature", "paint_width", "setting", "load")  # the limits are not on these


def bridged(log: RunLog, column: str) -> Array:
    """A column's numbers, with straight lines across gaps that are short enough."""
    t, values = log["t"], log[column]
    known = np.isfinite(values)
    if known.all() or not known.any():
        return values
    return np.where(known | ~in_long_gap(t, known), np.interp(t, t[known], values[known]), np.nan)


def in_long_gap(t: Array, known: Array) -> Array:
    """The rows of each gap that is too long to bridge, with the sample that ends it."""
    times = np.concatenate((t[:1], t[known], t[-1:]))
    found = np.zeros(len(t), bool)
    for gap in np.flatnonzero(np.diff(times) > LONGEST_GAP):
        first, last = t.searchsorted(times[gap : gap + 2], side="right")
        found[first if gap else 0 : last] = True
    return found


def with_early_changes(log: RunLog, columns: Collection[str]) -> Iterator[RunLog]:
    """In the log itself each flag or word changes as late as its samples allow. These are the other extremes.

    One column changes as early as it can: each time, or every other time, which lengthens or shortens its spells.
    Last, all do.
    """
    earliest: dict[str, Array] = {}
    for column in (column for column in _slower(log, columns) if COLUMNS[column].kind is not float):
        changes = _open_changes(log[column], log.sampled[column])
        for chosen in (changes, changes[::2], changes[1::2]) if changes[1:] else (changes,):
            if any(rows.start < rows.stop for rows in chosen):
                values = _changed_early(log[column], chosen)
                earliest.setdefault(column, values)
                yield replace(log, columns={**log.columns, column: values})
    if len(earliest) > 1:
        yield replace(log, columns={**log.columns, **earliest})


def with_splines(log: RunLog, columns: Collection[str]) -> Iterator[RunLog]:
    """Straight lines cut off a peak between two samples. Akima's spline finds it, and does not overshoot a step."""
    if numbers := [column for column in _slower(log, columns) if COLUMNS[column].kind is float]:
        yield replace(log, columns={**log.columns, **{name: _splined(log["t"], log[name]) for name in numbers}})


def describe(log: RunLog, columns: Collection[str]) -> list[str]:
    """A note on the columns that are slower than the rows."""
    periods = {
        column: float(np.median(np.diff(log["t"][log.sampled[column]])))
        for column in columns
        if column in log.sampled and log.sampled[column].sum() > 1
    }
    if not periods:
        return []
    rates = ", ".join(f"{column} at {1 / period:.3g} Hz" for column, period in periods.items())
    return [
        f"Some rows have no sample of {rates}. The uncertainty between samples counts against the margins: "
        "each limit is judged at the worst that the samples allow."
    ]


def _slower(log: RunLog, columns: Collection[str]) -> list[str]:
    return [column for column in columns if column in log.sampled and column not in _CONDITIONS]


def _open_changes(values: Array, sampled: Array) -> list[slice]:
    """For each change, the rows without a sample that lie before it."""
    rows = np.flatnonzero(sampled)
    last = np.flatnonzero(values[rows[1:]] != values[rows[:-1]])
    return [slice(before + 1, after) for before, after in zip(rows[last], rows[last + 1], strict=True)]


def _changed_early(values: Array, changes: list[slice]) -> Array:
    values = values.copy()
    for rows in changes:
        values[rows] = values[rows.stop]
    return values


def _splined(t: Array, values: Array) -> Array:
    known = np.isfinite(values)
    if known.sum() < 3:
        return values
    between = ~known & ~in_long_gap(t, known) & (t > t[known][0]) & (t < t[known][-1])
    values = values.copy()
    times, samples, rows = t[known], values[known], np.flatnonzero(between)
    for part in np.array_split(rows, len(rows) // _SPLINE_ROWS + 1) if rows.size else ():
        first, last = times.searchsorted(t[part[[0, -1]]])
        near = slice(max(first - _SPLINE_REACH, 0), last + _SPLINE_REACH)
        values[part] = Akima1DInterpolator(times[near], samples[near])(t[part])
    return values
