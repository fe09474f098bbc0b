"""What a log leaves open between the samples of a channel that is slower than its rows."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import Akima1DInterpolator

from ldws_ros.standards.run_log import COLUMNS, RunLog
from ldws_ros.util.arrays import Array

LONGEST_GAP = 0.25  # s between known samples; our choice, not a rule's
_SPLINE_ROWS, _SPLINE_REACH = 10_000, 5  # rows filled at a time, and the samples beyond them that bear on them
_SET_UP = ("paint_width", "setting", "load")
_CONDITIONS = ("speed", "curvature", *_SET_UP)  # the limits are not on these
_STIMULI = ("ignition", "switched_on", "fault")  # what the tester does to the system
_ALL = slice(None)


@dataclass(frozen=True, eq=False)
class _Changes:
    """For each change of a flag or word, the first row that may have the new value, and the first that must."""

    earliest: Array
    latest: Array


def bridged(log: RunLog, column: str) -> Array:
    """A column's numbers, with straight lines across gaps that are short enough."""
    t, values = log["t"], log[column]
    known = np.isfinite(values)
    if known.all() or not known.any():
        return values
    return np.where(known | ~in_long_gap(t, known), np.interp(t, t[known], values[known]), np.nan)


def in_long_gap(t: Array, known: Array) -> Array:
    """The rows of each gap that is too long to bridge, with the sample that ends it."""
    times = t[np.concatenate(([True], known[1:-1], [True]))[: len(t)]]  # the log's ends count as samples
    found = np.zeros(len(t), bool)
    for gap in np.flatnonzero(np.diff(times) > LONGEST_GAP):
        first, last = t.searchsorted(times[gap : gap + 2], side="right")
        found[first if gap or known[0] else 0 : last] = True
    return found


def with_extreme_changes(log: RunLog, columns: Collection[str]) -> Iterator[RunLog]:
    """The log with its flags and words changing at either end of what their samples allow.

    First all change as late as they can. Then one column changes as early as it can: each time, or every other time,
    which lengthens or shortens its spells. Last, all do.
    """
    slower = [column for column in _slower(log, columns) if COLUMNS[column].kind is not float]
    states = [column for column in columns if slower and column in log and COLUMNS[column].kind is not float]
    changes = {column: _changes(log, column) for column in states}
    choices: list[dict[str, slice]] = [{}]
    for column in slower:
        is_open = changes[column].earliest < changes[column].latest
        picks = (_ALL, slice(0, None, 2), slice(1, None, 2)) if len(is_open) > 1 else (_ALL,)
        choices += [{column: pick} for pick in picks if is_open[pick].any()]
    if len(every := {column: _ALL for choice in choices for column in choice}) > 1:
        choices.append(every)
    for choice in choices:
        rows = {column: found.latest.copy() for column, found in changes.items()}
        for column, pick in choice.items():
            rows[column][pick] = changes[column].earliest[pick]
        _keep_causes_first(changes, rows)
        moved = {column: _moved(log[column], changes[column].latest, rows[column]) for column in changes}
        yield replace(log, columns={**log.columns, **moved})


def with_splines(log: RunLog, columns: Collection[str]) -> Iterator[RunLog]:
    """Straight lines cut off a peak between two samples. Akima's spline finds it, and does not overshoot a step."""
    if numbers := [column for column in _slower(log, columns) if COLUMNS[column].kind is float]:
        yield replace(log, columns={**log.columns, **{name: _splined(log["t"], log[name]) for name in numbers}})


def describe(log: RunLog, columns: Collection[str]) -> list[str]:
    """A note on the columns that are slower than the rows."""
    by_rate: dict[str, list[str]] = {}
    for column in columns:
        if column in log.sampled and column not in _SET_UP and log.sampled[column].sum() > 1:
            period = np.median(np.diff(log["t"][log.sampled[column]]))
            by_rate.setdefault(f"{float(f'{1 / period:.2g}'):g} Hz", []).append(column)
    rates = "; ".join(f"{', '.join(names)} at {rate}" for rate, names in by_rate.items())
    worst = "each limit is judged at the worst that the samples allow"
    note = f"Not every row has a sample of each channel ({rates})."
    return [f"{note} The uncertainty between samples counts against the margins: {worst}."] if rates else []


def _slower(log: RunLog, columns: Collection[str]) -> list[str]:
    return [column for column in columns if column in log.sampled and column not in _CONDITIONS]


def _changes(log: RunLog, column: str) -> _Changes:
    values = log[column]
    latest = np.flatnonzero(values[1:] != values[:-1]) + 1
    if column not in log.sampled:
        return _Changes(latest, latest)
    rows = np.flatnonzero(log.sampled[column])
    return _Changes(rows[rows.searchsorted(latest) - 1] + 1, latest)


def _keep_causes_first(changes: dict[str, _Changes], rows: dict[str, Array]) -> None:
    """A change that may have come together with a stimulus is the answer to it, and so did not come before it.

    Otherwise a lamp that goes out with the ignition would always seem to go out too soon.
    """
    answers = [column for column in changes if column not in _STIMULI]
    for stimulus in changes.keys() - answers:
        for number, (first, last) in enumerate(zip(changes[stimulus].earliest, changes[stimulus].latest, strict=True)):
            near = {name: (changes[name].earliest <= last) & (changes[name].latest >= first) for name in answers}
            cause = min(
                [rows[stimulus][number], *(row for name in answers for row in changes[name].latest[near[name]])]
            )
            rows[stimulus][number] = cause
            for name in answers:
                rows[name][near[name]] = np.maximum(rows[name][near[name]], cause)


def _moved(values: Array, logged: Array, rows: Array) -> Array:
    """With each change moved back from the row in which it was logged."""
    if (earlier := rows < logged).any():
        values = values.copy()
    for row, last in zip(rows[earlier], logged[earlier], strict=True):
        values[row:last] = values[last]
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
