"""Reads a table's column as numbers, times or words, and refuses what could mean two things."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from datetime import datetime, timezone

import numpy as np

from ldws_ros.recordings.tables.table import Table, normal
from ldws_ros.util.arrays import Array

EPOCH_LIKE = 1e6  # s; a table that starts later holds Unix times, which are counted from its first row
TRUE_WORDS = "1 true t yes y on wahr ja vrai oui verdadero vero verdadeiro waar sant sand sann tosi prawda pravda igaz"
TRUE_WORDS += " doğru истина"
FALSE_WORDS = "0 false f no n off falsch nein faux non falso onwaar falskt falsk usann epätosi fałsz nepravda hamis"
FALSE_WORDS += " yanliş yanlış ложь"
_UNKNOWN = {"", "-", "\u2013", "\u2014", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' \u2019])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 is about one, or above a thousand
_DECIMAL = re.compile(r"[+-]?\d*([.,])\d+(e[+-]?\d+)?")
_CLOCK = re.compile(r"(?:(\d{4}-\d\d-\d\d)[T ])?(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)(?:Z|[+-]\d\d:?\d\d)?")


def numbers(table: Table, column: int) -> Array:
    """NaN where a cell is empty."""
    cells = [_plain(cell) for cell in table.cells(column)]
    marks = _decimal_marks(cells)
    if len(marks) > 1:
        raise table.error(max(marks.values()), column, "has both decimal points and decimal commas")
    proven = {match[1] for cell in cells if (match := _GROUPED.fullmatch(cell)) and not _EITHER.fullmatch(cell)}
    if not marks and any(_EITHER.fullmatch(cell) for cell in cells):
        for other in range(len(table.header)):
            marks |= _decimal_marks(map(_plain, table.cells(other)))
        if table.delimiter == "," and len(marks) != 1:
            marks = {".": 0}
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if cell in _UNKNOWN:
            continue
        if grouped := _GROUPED.fullmatch(cell):
            if grouped[1] in proven:
                cell = cell.replace(grouped[1], "")
            elif set(marks) != {grouped[1]}:
                raise table.error(row, column, f"'{cell}' may be a decimal or thousands: save it without grouping")
        cell = cell.replace(",", ".")
        if not _NUMBER.fullmatch(cell) or not np.isfinite(float(cell)):
            raise table.error(row, column, f"'{table.rows[row][1][column][:40]}' is not a number")
        values[row] = float(cell)
    return values


def clock_times(table: Table, column: int) -> Array | None:
    """Seconds from the first row, if the column holds times of day."""
    cells = table.cells(column)
    if not _CLOCK.fullmatch(cells[0]):
        return None
    values = []
    for row, cell in enumerate(cells):
        if not (match := _CLOCK.fullmatch(cell)):
            raise table.error(row, column, f"'{cell[:40]}' is not a time like '{cells[0]}'")
        try:
            day = datetime.fromisoformat(match[1]).replace(tzinfo=timezone.utc).timestamp() if match[1] else 0.0
        except ValueError as error:
            raise table.error(row, column, f"'{match[1]}' is not a date") from error
        values.append(day + int(match[2] or 0) * 3600 + int(match[3]) * 60 + float(match[4].replace(",", ".")))
    return np.asarray(np.round(np.array(values) - values[0], 6))


def word_key(cell: str) -> str:
    """The form in which words are compared: 1.0 is 1."""
    return re.sub(r"^\+?(-?\d+)[.,]0*$", r"\1", normal(_plain(cell)))


def words(table: Table, column: int, meanings: Mapping[str, str], any_word: bool = False) -> list[str]:
    """The meaning of each cell, and "" for an empty one that has none."""
    cells = table.cells(column)
    found = {}
    for cell in dict.fromkeys(cells):
        key = word_key(cell)
        if key and key not in meanings and not any_word:
            allowed = ", ".join(dict.fromkeys(meanings.values()))
            cause = f"'{cell[:40]}' is none of {allowed}: give its meaning under `values` in a column map"
            raise table.error(cells.index(cell), column, cause)
        found[cell] = meanings.get(key, key)
    return [found[cell] for cell in cells]


def _plain(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    return cell.lower().lstrip("'")


def _decimal_marks(cells: Iterable[str]) -> dict[str, int]:
    """Each mark that is certainly a decimal one, with the first row that shows it."""
    marks: dict[str, int] = {}
    for row, cell in enumerate(cells):
        if (match := _DECIMAL.fullmatch(cell)) and not _EITHER.fullmatch(cell):
            marks.setdefault(match[1], row)
        elif (match := _GROUPED.fullmatch(cell)) and match[3]:
            marks.setdefault(match[3][0], row)
    return marks


def check_times(table: Table, index: int, times: Array) -> None:
    for row in np.flatnonzero(np.isnan(times))[:1]:
        raise table.error(int(row), index, "has no time")
    for row in np.flatnonzero(np.diff(times) <= 0)[:1]:
        before, after = table.cells(index)[row : row + 2]
        raise table.error(int(row) + 1, index, f"time must rise, but {after} follows {before}")
