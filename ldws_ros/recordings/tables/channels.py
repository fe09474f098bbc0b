"""Reads a table's columns as signals in our units and words, on one rising time base.

Channels may have different rates. A slower one has empty cells between its samples, and a logger may give each
channel a row of its own, with the same time.
"""

from dataclasses import dataclass

import numpy as np

from ldws_ros.recordings.tables.cells import word_key
from ldws_ros.recordings.tables.column_map import (
    Source,
    idle_word,
    meanings_of,
    threshold_factor,
    unit_factor,
    volts_of,
)
from ldws_ros.recordings.tables.table import EMPTY, Table, printable
from ldws_ros.recordings.tables.thresholds import FLICKER, Threshold
from ldws_ros.recordings.tables.times import Times, not_rising
from ldws_ros.standards.run_log import Column
from ldws_ros.util.arrays import Array

LONGEST_PERIOD = 1.1  # s between the samples of a flag or word; the slowest periodic CAN messages come at 1 Hz
_SAME_MOMENT = 5e-7  # s; merged channels have times that differ by rounding alone
_DUE, _MISSED = 0.9, 1.5  # periods after which the next sample may come, and should have come


@dataclass(frozen=True, eq=False)
class Channel:
    """At each time: a number or NaN, or the flag or word of the latest sample."""

    values: Array
    sampled: Array  # whether the value is known at this time


class Channels:
    def __init__(self, table: Table, times: Times, timed_changes: bool) -> None:
        """With `timed_changes`, a flag or word that changes during a long silence is refused."""
        self._table, self._clock, self._timed_changes = table, times, timed_changes
        self._begins = np.diff(times.seconds, prepend=-np.inf) > _SAME_MOMENT
        self.times = times.seconds if self._begins.all() else times.seconds[self._begins]

    def read(self, index: int, column: Column, source: Source) -> Channel:
        if column.kind is not float:
            return self._states(index, column, source)
        values = self._table.numbers(index)
        values *= unit_factor(self._table, index, column.unit, source) * source.scale
        values += source.offset
        values = self._merged(values, ~np.isnan(values), np.nan)
        return Channel(values, ~np.isnan(values))

    def row(self, moment: int) -> int:
        """The table's first row at `times[moment]`."""
        return int(np.flatnonzero(self._begins)[moment])

    def _merged(self, values: Array, known: Array, unknown: float) -> Array:
        """One value for each time. Two different ones at the very same time are refused."""
        if len(self.times) == len(values):
            return values
        rows = np.flatnonzero(known)
        clash = (np.diff(self._clock.seconds[rows]) == 0) & (np.diff(values[rows]) != 0)
        for row in rows[1:][clash][:1]:
            raise not_rising(self._table, self._clock.column, int(row))
        merged = np.full(len(self.times), unknown, values.dtype)
        merged[(np.cumsum(self._begins) - 1)[rows]] = values[rows]
        return merged

    def _states(self, index: int, column: Column, source: Source) -> Channel:
        threshold = source.threshold
        codes, words = self._sides(index, source, threshold) if threshold else self._meanings(index, column, source)
        codes = self._merged(codes, codes != EMPTY, EMPTY)
        has_blanks = self._table.has_blanks and not threshold  # an empty level is only a missing sample
        if (codes == EMPTY).all():
            blank = "is empty in every row: if that is no dead channel, map '' under `values` in a column map"
            raise self._table.error(None, index, blank if has_blanks else "has no valid sample")
        if has_blanks and (idle := idle_word(column)) and idle not in words:
            codes[self._silent(codes != EMPTY)] = len(words)
            words.append(idle)
        sampled = codes != EMPTY
        if not sampled.all():
            rows = np.flatnonzero(sampled)
            codes = codes[rows[np.maximum(np.cumsum(sampled) - 1, 0)]]
            if self._is_logged_on_change(index, rows, codes[rows], words):
                sampled = np.ones(len(codes), bool)
        if threshold:
            codes = self._steadied(index, threshold, codes.astype(bool)).astype(np.int8)
        states = np.array(words) == "true" if column.kind is bool else np.array(words, object)  # 8 bytes a row
        return Channel(states[codes], sampled)

    def _sides(self, index: int, source: Source, threshold: Threshold) -> tuple[Array, list[str]]:
        values = self._table.numbers(index) * threshold_factor(self._table, index, source, threshold)
        codes = np.where(np.isnan(values), EMPTY, threshold.is_on(values)).astype(np.int8)
        if (codes == 0).any() != (codes == 1).any():
            span = f"from {np.nanmin(values):.3g} to {np.nanmax(values):.3g} {threshold.unit}".rstrip()
            self._notice(index, f"runs {span}, and never crosses its threshold of {threshold.level:g}")
        return codes, [threshold.off, threshold.on]

    def _steadied(self, index: int, threshold: Threshold, is_on: Array) -> Array:
        is_on, spikes = threshold.steadied(self.times, is_on)
        if spikes.size:
            left_out = f"{spikes.size}, the first at {spikes[0]:.2f} s"
            self._notice(index, f"has spikes shorter than {FLICKER:g} s, which are left out as noise: {left_out}")
        return is_on

    def _notice(self, index: int, text: str) -> None:
        self._table.notices.append(printable(f"{self._table.path}: column '{self._table.header[index]}' {text}"))

    def _meanings(self, index: int, column: Column, source: Source) -> tuple[Array, list[str]]:
        """Each row's index among our words, and those words."""
        found, meanings = self._table.words(index), {**meanings_of(column), **source.values}
        words: dict[str, int] = {}
        codes = np.full(len(found.cells) + 1, EMPTY, np.int32)  # `EMPTY`, as an index, is its last entry
        blank = [""] if self._table.has_blanks and (found.codes == EMPTY).any() else []
        is_free = not (column.words or column.kind is bool or volts_of(self._table, index))
        for code, cell in enumerate([*found.cells, *blank]):
            key = word_key(cell)
            if found.raw and cell and key not in source.values and word_key(found.raw[code]) in source.values:
                key = word_key(found.raw[code])
            if key and key not in meanings and not is_free:
                allowed = ", ".join(dict.fromkeys(meanings.values()))
                cause = f"'{cell[:40]}' is none of {allowed}: give its meaning under `values` in a column map"
                if any(map(str.isdigit, key)):
                    cause += ", or for a voltage give `threshold: 2.5 V` there"
                raise self._table.error(int(np.argmax(found.codes == code)), index, cause)
            if word := meanings.get(key, key):
                codes[code] = words.setdefault(word, len(words))
        return codes[found.codes], list(words)

    def _silent(self, sampled: Array) -> Array:
        """In a column that never says "off", the rows that say so by being empty where a sample was due."""
        rows = np.flatnonzero(sampled)
        steps = np.diff(self.times[rows])
        period = np.median(steps) if steps[1:].size else np.inf
        if period > LONGEST_PERIOD or not ((np.diff(rows) > 1) & (steps < _MISSED * period)).any():
            return ~sampled  # it is no slower than the rows
        before = np.maximum.accumulate(np.where(sampled, self.times, -np.inf))
        after = np.minimum.accumulate(np.where(sampled, self.times, np.inf)[::-1])[::-1]
        is_long = np.minimum(after, self.times[-1]) - np.maximum(before, self.times[0]) >= _MISSED * period
        return np.asarray(is_long & (np.minimum(self.times - before, after - self.times) >= _DUE * period))

    def _is_logged_on_change(self, index: int, rows: Array, codes: Array, words: list[str]) -> bool:
        """Such a channel never repeats itself. In any other, a long silence is named or refused."""
        table, changes = self._table, np.diff(codes) != 0
        if changes.all():
            if changes.size:
                self._notice(index, "never repeats a value, so it is taken as logged at each change")
            return True
        ends = np.concatenate(([-1], rows, [len(self.times)]))
        moments = self.times[np.clip(ends, 0, len(self.times) - 1)]
        silences = np.where(np.diff(ends) > 1, np.diff(moments), 0.0)
        for gap in np.flatnonzero((silences[1:-1] > LONGEST_PERIOD) & changes & self._timed_changes)[:1]:
            between = f"between '{words[codes[gap]]}' and '{words[codes[gap + 1]]}'"
            cause = f"is empty {between} for {silences[gap + 1]:.3g} s, so the moment of the change is unknown"
            raise table.error(self.row(rows[gap + 1] - 1), index, cause)
        if silences[gap := silences.argmax()] > LONGEST_PERIOD:
            span = f"from {moments[gap]:.2f} to {moments[gap + 1]:.2f} s"
            self._notice(index, f"has no sample {span}, where its last value is held")
        return False
