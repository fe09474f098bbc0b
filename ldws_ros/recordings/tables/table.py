"""Finds the table in a CSV or TSV file, as loggers and spreadsheets save them. The cells stay text.

It uses the `csv` module: pandas pads a short row silently, and a row that has lost a cell has its columns shifted.
"""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, KeysView
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from ldws_ros.util.errors import InputError
from ldws_ros.util.textfiles import read_text
from ldws_ros.util.units import is_unit

TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt")
MAX_BYTES = 64 << 20
MAX_TITLE_LINES = 500

_SEPARATOR_LINE = re.compile(r'"?sep=(.)', re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.+?)\s*(?:[\[({]([^\])}]*)[\])}]|\s(?:in|/)\s+(\S+))")
_NUMERIC = re.compile(r"['+\-\u2212]?[.,]?\d(?!/[a-z])")
_INVISIBLE = dict.fromkeys(map(ord, "\0\ufeff\u200b\u200e\u200f"))
_Row = tuple[int, list[str]]  # the line's number and its cells
_Read = TypeVar("_Read")


def normal(name: str) -> str:
    """Names and words are equal whatever their letter case, and with spaces or hyphens for underscores."""
    return re.sub(r"(?<=\w)[\s_-]+(?=\w)", "_", unicodedata.normalize("NFKC", name).casefold().strip("#%' "))


@dataclass(frozen=True)
class Table:
    path: Path
    delimiter: str
    header: list[str]
    unit_rows: list[list[str]]
    rows: list[_Row]
    open_ended: bool  # no line end follows the last row, so its last cell may be cut short
    notices: list[str]

    def find(self, name: str) -> int | None:
        found = [index for index, title in enumerate(self.header) if normal(name) in _names(title)]
        if any(self.cells(other) != self.cells(found[0]) for other in found[1:]):
            raise InputError(f"{self.path}: columns {found[0] + 1} and {found[1] + 1} are both named '{name}'")
        return found[0] if found else None

    def cells(self, column: int) -> list[str]:
        return [cells[column] for _, cells in self.rows]

    def units(self, column: int) -> list[str]:
        """Whatever the header and the unit rows state."""
        stated = [_split_unit(self.header[column])[1], *(row[column] for row in self.unit_rows if column < len(row))]
        return [bare for unit in stated if (bare := unit.strip("#[]() ")) not in ("", "-")]

    def read_with(self, reader: Callable[["Table"], _Read]) -> _Read:
        """Calls `reader`, and again without the last row if it fails there and the file may end in mid-row."""
        try:
            return reader(self)
        except InputError as error:
            if not self.open_ended or len(self.rows) < 2 or f", row {self.rows[-1][0]}," not in str(error):
                raise
        self.notices.append(f"{self.path}: row {self.rows[-1][0]} is cut short, and is left out")
        return reader(replace(self, rows=self.rows[:-1]))

    def error(self, row: int, column: int, cause: str) -> InputError:
        text = f"{self.path}, row {self.rows[row][0]}, column '{self.header[column]}': {cause}"
        return InputError("".join(letter if letter.isprintable() else "?" for letter in text))


def read_table(path: Path, names: Collection[str]) -> Table:
    """The header is the row that holds most of `names`."""
    text = read_text(path, MAX_BYTES, guess_code_page=True)
    if text.startswith("PK\x03\x04") or text[2:3] == "\x11":
        raise InputError(f"{path}: is a workbook or an archive: save it as CSV")
    if not text.strip():
        raise InputError(f"{path}: is empty: no row names a known column")
    lines = text.translate(_INVISIBLE).split("\n")
    start, delimiter = _find_header(path, lines, dict.fromkeys(map(normal, names)).keys())
    (_, header), *rows = _parse(path, lines, start, delimiter)
    rows = [row for row in rows if any(row[1]) and row[1] != header]
    first = next((n for n, (_, cells) in enumerate(rows) if _is_data(cells)), None)
    if first is None:
        raise InputError(f"{path}: holds no rows of numbers below its header")
    below = [cells for _, cells in rows[:first]]
    above = [_split(line, delimiter) for line in lines[max(start - 1, 0) : start]]
    unit_rows = [cells for cells in below if any(is_unit(cell.lstrip("#")) for cell in cells)]
    unit_rows = unit_rows or [cells for cells in below if sum(map(bool, cells)) > 1 and not _is_comment(cells)]
    unit_rows += [cells for cells in above if len(cells) == len(header) and sum(map(is_unit, cells)) > 1]
    rows = [row for row in rows[first:] if not _is_comment(row[1]) and row[1] not in below]
    notices = []
    while sum(map(bool, rows[-1][1])) == 1 and not _is_data(rows[-1][1]):
        notices.append(f"{path}: row {rows.pop()[0]} is a footer, and is left out")
    width = max(index for index, title in enumerate(header) if title) + 1
    if len(rows) > 1 and len(rows[-1][1]) < min(width, *(len(cells) for _, cells in rows[:-1])):
        notices.append(f"{path}: row {rows.pop()[0]} is cut short, and is left out")
    _square(path, rows, width, len(header))
    return Table(path, delimiter, header[:width], unit_rows, rows, rows[-1][0] == len(lines), notices)


def _split_unit(title: str) -> tuple[str, str]:
    match = _WITH_UNIT.fullmatch(title)
    return (match[1], match[2] or match[3] or "") if match else (title, "")


def _names(title: str) -> set[str]:
    return {normal(title), normal(_split_unit(title)[0])}


def _is_comment(cells: list[str]) -> bool:
    # A spreadsheet's error value, such as #N/A, is no comment.
    return cells[0].startswith(("#", "//", "%")) and not re.fullmatch(r"#[A-Z/0#]+[!?]?", cells[0])


def _is_data(cells: list[str]) -> bool:
    return not _is_comment(cells) and any(_NUMERIC.match(cell) for cell in cells)


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error:
        return []


def _find_header(path: Path, lines: list[str], names: KeysView[str]) -> tuple[int, str]:
    declared = _SEPARATOR_LINE.match(lines[0])
    best, found = 0, None
    for number, line in enumerate(lines[:MAX_TITLE_LINES]):
        for delimiter in declared[1] if declared else ",;\t|":
            cells = _split(line, delimiter)
            score = sum(bool(_names(cell) & names) for cell in cells if cell[:1] not in "-0123456789")
            if score and score >= best + (found is None or not lines[found[0]].startswith("#")):
                best, found = score, (number, delimiter)
    if found is None:
        expected = ", ".join(list(names)[:4])
        cure = "add a header with such names, or give ldws assess a column map"
        raise InputError(f"{path}: no row names a known column ({expected}, ...): {cure}")
    return found


def _parse(path: Path, lines: list[str], start: int, delimiter: str) -> list[_Row]:
    # A comment may hold a lone quote, which would swallow the rows after it.
    body = [line.replace('"', "") if line.startswith("# ") else line for line in lines[start:]]
    reader = csv.reader(io.StringIO("\n".join(body)), delimiter=delimiter, skipinitialspace=True)
    rows: list[_Row] = []
    try:
        for cells in reader:
            if any("\n" in cell and cell.count(delimiter) >= len(rows[0][1]) for cell in cells if rows):
                raise csv.Error("a quote is not closed")
            rows.append((start + reader.line_num, [cell.strip() for cell in cells]))
    except csv.Error as error:
        raise InputError(f"{path}, row {rows[-1][0] + 1 if rows else start + 1}: {error}") from error
    return rows


def _square(path: Path, rows: list[_Row], width: int, header_cells: int) -> None:
    """Pads rows, as spreadsheets drop empty cells at the end. Refuses any other odd length: columns may be shifted."""
    lengths = Counter(len(cells) for _, cells in rows)
    for line, cells in rows:
        too_long = any(cells[header_cells:])
        lone_short = len(cells) < width and lengths[len(cells)] == 1
        if too_long or (lone_short and all(other[width - 1] for _, other in rows if len(other) >= width)):
            hint = ": a decimal comma needs quotes or another separator" if too_long else ""
            raise InputError(f"{path}, row {line}: has {len(cells)} cells, and the header has {width}{hint}")
        cells.extend([""] * (width - len(cells)))
