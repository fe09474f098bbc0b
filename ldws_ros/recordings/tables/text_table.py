"""A table whose cells are text, and how its rows are gathered from what loggers and spreadsheets write."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import zip_longest
from typing import TypeVar

import numpy as np

from ldws_ros.recordings.tables import cells
from ldws_ros.recordings.tables.lines import Lines
from ldws_ros.recordings.tables.table import EMPTY, Heading, Table, Words
from ldws_ros.util.arrays import Array
from ldws_ros.util.errors import InputError

MAX_COLUMNS = 16384  # as many as a spreadsheet has
Row = list[str]
Batch = tuple[Sequence[int], list[Row]]  # the lines' numbers and their cells
_NUMERIC = re.compile(r"['+\-\u2212\uff0b\uff0d]?[.,]?\d(?!/[a-z])")
_NOT_NUMERIC = re.compile(rf"\n(?!{_NUMERIC.pattern})")
_Read = TypeVar("_Read")


def is_comment(row: Row) -> bool:
    # A spreadsheet's error value, such as #N/A, is no comment.
    return row[0].startswith(("#", "//", "%")) and not re.fullmatch(r"#[A-Z/0#]+[!?]?", row[0])


def is_data(row: Row) -> bool:
    return any(map(_NUMERIC.match, row)) and not is_comment(row)


def batch_size(columns: int) -> int:
    """Few enough rows that the garbage collector has little to do."""
    return max(4096 // columns, 64)


def check_width(lines: Lines, line: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(f"{lines.path}, row {line}: has {columns} columns, more than the limit of {MAX_COLUMNS}")


class TextTable(Table):
    """Holds blocks of rows. In a block each column is one string with a line a cell; the last may be absent."""

    def __init__(
        self, lines: Lines, headings: list[Heading], batches: Iterable[Batch], skipped: list[Row], mark: str = ""
    ) -> None:
        """`skipped` holds the header's rows, which may come again. `mark` is the decimal one if no cell shows it."""
        width = max(index for index, heading in enumerate(headings) if heading.title) + 1
        super().__init__(lines.path, headings[:width], [])
        self._mark, self._most_cells = mark, len(headings)
        self._blocks: list[list[str]] = []
        numbers: list[Array] = []
        lengths: list[Array] = []
        for found, rows, block in self._data_in(batches, skipped):
            self._refuse_long_rows(found, rows, block)
            self._blocks.append(block[:width])
            numbers.append(np.array(found, np.int32))
            lengths.append(np.fromiter(map(len, rows), np.int32, len(rows)))
        if not self._blocks:
            raise InputError(f"{self.path}: holds no rows of numbers below its header")
        self._lines, self._open_line = np.concatenate(numbers), lines.open_line
        self._check_short_rows(np.concatenate(lengths))

    def numbers(self, column: int) -> Array:
        with self._placing_errors(column):
            return cells.numbers(self._column(column), lambda: self._decimal_marks)

    def times_of_day(self, column: int) -> Array | None:
        with self._placing_errors(column):
            return cells.times_of_day(self._column(column))

    def words(self, column: int) -> Words:
        known, codes = {"": EMPTY}, []
        for block in self._column(column):
            found = block.split("\n")
            for cell in dict.fromkeys(found):
                known.setdefault(cell, len(known) - 1)
            codes.append(np.fromiter(map(known.__getitem__, found), np.int32, len(found)))
        return Words(np.concatenate(codes), list(known)[1:])

    def is_empty(self, column: int) -> bool:
        return not any(block.strip("\n") for block in self._column(column))

    def cell(self, row: int, column: int) -> str:
        return "\n".join(self._column(column)).split("\n", row + 1)[row]

    def read_with(self, reader: Callable[[Table], _Read]) -> _Read:
        said = len(self.notices)
        try:
            return reader(self)
        except InputError as error:
            if len(self._lines) < 2 or self._lines[-1] != self._open_line or f", {self._place(-1)}," not in str(error):
                raise
        del self.notices[said:]
        self._drop_last_row("is cut short")
        return reader(self)

    def _place(self, row: int) -> str:
        return f"row {self._lines[row]}"

    def _conflict(self, name: str, columns: list[int]) -> str:
        if all(self._column(other) == self._column(columns[0]) for other in columns[1:]):
            return ""
        return f"columns {columns[0] + 1} and {columns[1] + 1} are both named '{name}'"

    def _column(self, column: int) -> list[str]:
        return [block[column] if column < len(block) else "\n" * block[0].count("\n") for block in self._blocks]

    @cached_property
    def _decimal_marks(self) -> set[str]:
        marks = set(cells.decimal_marks(column for block in self._blocks for column in block))
        return {self._mark} if self._mark and len(marks) != 1 else marks

    @contextmanager
    def _placing_errors(self, column: int) -> Iterator[None]:
        try:
            yield
        except cells.CellError as error:
            raise self.error(error.row, column, str(error)) from error

    def _data_in(self, batches: Iterable[Batch], skipped: list[Row]) -> Iterator[tuple[Sequence[int], list[Row], Row]]:
        """Each batch without its empty rows, comments and headers, and as a block. Footers are left out."""
        footers: list[tuple[int, Row]] = []
        for numbers, rows in batches:
            block = _as_block(rows)
            if footers or not _is_all_data(block):
                stripped = zip(numbers, ([cell.strip() for cell in row] for row in rows), strict=True)
                kept = [
                    (line, row) for line, row in stripped if any(row) and not is_comment(row) and row not in skipped
                ]
                end = len(kept)
                while end and sum(map(bool, kept[end - 1][1])) == 1 and not is_data(kept[end - 1][1]):
                    end -= 1
                if not end:
                    footers += kept
                    continue
                kept, footers = footers + kept[:end], kept[end:]
                numbers, rows = [line for line, _ in kept], [row for _, row in kept]
                block = _as_block(rows)
            yield numbers, rows, block
        self.notices += [f"{self.path}: row {line} is a footer, and is left out" for line, _ in footers[:10]]

    def _refuse_long_rows(self, numbers: Sequence[int], rows: list[Row], block: Row) -> None:
        if any(column.strip("\n") for column in block[self._most_cells :]):
            row = next(n for n, row in enumerate(rows) if any(map(str.strip, row[self._most_cells :])))
            hint = ": a decimal comma needs quotes or another separator" if self._mark else ""
            raise InputError(self._odd_length(numbers[row], len(rows[row])) + hint)

    def _check_short_rows(self, lengths: Array) -> None:
        """Spreadsheets drop empty cells at a row's end. Any other short row has lost a cell, and is shifted."""
        width = len(self.header)
        if len(lengths) > 1 and lengths[-1] < min(width, lengths[:-1].min()):
            self._drop_last_row("is cut short")
            lengths = lengths[:-1]
        short = Counter(lengths[lengths < width].tolist())
        if lone := [length for length, count in short.items() if count == 1]:
            filled = np.array([bool(cell) for block in self._column(width - 1) for cell in block.split("\n")])
            if filled[lengths >= width].all():
                row = int(np.argmax(np.isin(lengths, lone)))
                raise InputError(self._odd_length(self._lines[row], lengths[row]))

    def _odd_length(self, line: int, length: int) -> str:
        return f"{self.path}, row {line}: has {length} cells, and the header has {len(self.header)}"

    def _drop_last_row(self, why: str) -> None:
        self.notices.append(f"{self.path}: {self._place(-1)} {why}, and is left out")
        self._lines, last = self._lines[:-1], self._blocks.pop()
        if "\n" in last[0]:
            self._blocks.append([column.rpartition("\n")[0] for column in last])


def _as_block(rows: list[Row]) -> Row:
    block = []
    for column in zip_longest(*rows, fillvalue=""):
        text = "\n".join(column)
        if " " in text or "\t" in text or not text.isascii() or text.count("\n") >= len(rows):
            text = "\0".join(map(str.strip, column)).replace("\n", "\r").replace("\0", "\n")
        block.append(text)
    return block


def _is_all_data(block: Row) -> bool:
    """A quick test that most blocks pass: no row is a comment, and one column has a number in every row."""
    if not block or any(f"\n{sign}" in f"\n{block[0]}" for sign in ("#", "//", "%")):
        return False
    return any(not _NOT_NUMERIC.search(f"\n{column}") for column in block)
