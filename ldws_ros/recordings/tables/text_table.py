"""A table whose cells are text, and how its rows are gathered from what loggers and spreadsheets write."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from ldws_ros.recordings.tables import cells
from ldws_ros.recordings.tables.blocks import Block, Row, block_of
from ldws_ros.recordings.tables.dates import clock_times
from ldws_ros.recordings.tables.lines import Lines
from ldws_ros.recordings.tables.table import EMPTY, ClockTimes, Heading, Table, Words
from ldws_ros.util.arrays import Array
from ldws_ros.util.errors import InputError

MAX_COLUMNS = 16384  # as many as a spreadsheet has
_NUMERIC = re.compile(r"['+\-\u2212\uff0b\uff0d]?[.,]?\d(?!/[a-z])")
_NOT_NUMERIC = re.compile(rf"\n(?!{_NUMERIC.pattern})")
_Read = TypeVar("_Read")


def is_comment(row: Row) -> bool:
    # A spreadsheet's error value, such as #N/A, is no comment.
    return row[0].startswith(("#", "//", "%")) and not re.fullmatch(r"#[A-Z/0#]+[!?]?", row[0])


def is_data(row: Row) -> bool:
    return any(map(_NUMERIC.match, row)) and not is_comment(row)


def check_width(lines: Lines, line: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(f"{lines.path}, row {line}: has {columns} columns, more than the limit of {MAX_COLUMNS}")


@dataclass(frozen=True)
class Layout:
    header_rows: list[Row]  # they may come again among the data
    mark: str = ""  # the decimal one if no cell shows it
    long_rows: str = ""  # what to add to the message about a row with too many cells
    is_ragged: bool = True  # empty cells at a row's end may be missing, as spreadsheets drop them


class TextTable(Table):
    def __init__(self, lines: Lines, headings: list[Heading], blocks: Iterable[Block], layout: Layout) -> None:
        width = max(index for index, heading in enumerate(headings) if heading.title) + 1
        super().__init__(lines.path, headings[:width], [])
        self._layout, self._blocks = layout, list[Block]()
        for block in self._data_in(blocks, layout.header_rows):
            self._refuse_long_rows(block, len(headings))
            self._blocks.append(block)
        if not self._blocks:
            raise InputError(f"{self.path}: holds no rows of numbers below its header")
        self._open_line = lines.open_line
        self._check_short_rows()

    def numbers(self, column: int) -> Array:
        with self._placing_errors(column):
            return cells.numbers(self._column(column), lambda: self._decimal_marks)

    def clock_times(self, column: int) -> ClockTimes | None:
        with self._placing_errors(column):
            return clock_times(self._column(column))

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
        for block in self._blocks:
            if row < len(block.lines):
                break
            row -= len(block.lines)
        return block.column(column).split("\n")[row]

    def read_with(self, reader: Callable[[Table], _Read]) -> _Read:
        said = len(self.notices)
        try:
            return reader(self)
        except InputError as error:
            may_be_cut = self._blocks[-1].lines[-1] == self._open_line != self._blocks[0].lines[0]
            if not may_be_cut or f", row {self._open_line}," not in str(error):
                raise
        del self.notices[said:]
        self._drop_cut_row()
        return reader(self)

    def _place(self, row: int) -> str:
        return f"row {np.concatenate([block.lines for block in self._blocks])[row]}"

    def _conflict(self, name: str, columns: list[int]) -> str:
        if all(self._column(other) == self._column(columns[0]) for other in columns[1:]):
            return ""
        return f"columns {columns[0] + 1} and {columns[1] + 1} are both named '{name}'"

    def _column(self, column: int) -> list[str]:
        return [block.column(column) for block in self._blocks]

    @cached_property
    def _decimal_marks(self) -> set[str]:
        marks = set(cells.decimal_marks(column for block in self._blocks for column in block.columns))
        return {self._layout.mark} if self._layout.mark and len(marks) != 1 else marks

    @contextmanager
    def _placing_errors(self, column: int) -> Iterator[None]:
        try:
            yield
        except cells.CellError as error:
            raise self.error(error.row, column, str(error)) from error

    def _data_in(self, blocks: Iterable[Block], skipped: list[Row]) -> Iterator[Block]:
        """Without empty rows, comments, repeated headers and footers."""
        footers: list[tuple[int, Row]] = []
        for block in blocks:
            if not footers and _is_all_data(block):
                yield block
                continue
            kept = [(line, row) for line, row in block.rows() if any(row) and not (is_comment(row) or row in skipped)]
            end = len(kept)
            while end and sum(map(bool, kept[end - 1][1])) == 1 and not is_data(kept[end - 1][1]):
                end -= 1
            if end:
                yield block_of(footers + kept[:end])
                footers = []
            footers += kept[end:]
        self.notices += [f"{self.path}: row {line} is a footer, and is left out" for line, _ in footers[:10]]

    def _refuse_long_rows(self, block: Block, most_cells: int) -> None:
        if any(column.strip("\n") for column in block.columns[most_cells:]):
            line, row = next((line, row) for line, row in block.rows() if any(row[most_cells:]))
            raise InputError(self._odd_length(f"row {line}", len(row)) + self._layout.long_rows)

    def _check_short_rows(self) -> None:
        """A short row that has not just dropped its empty end has lost a cell, and is shifted."""
        width, lengths = len(self.header), np.concatenate([block.lengths for block in self._blocks])
        if len(lengths) > 1 and lengths[-1] < min(width, lengths[:-1].min()):
            self._drop_cut_row()
            lengths = lengths[:-1]
        for row in np.flatnonzero(lengths < width)[:1].tolist():
            if not self._layout.is_ragged or self._is_the_only_short_one(row, lengths):
                raise InputError(self._odd_length(self._place(row), lengths[row]))

    def _is_the_only_short_one(self, row: int, lengths: Array) -> bool:
        """No other row has its length, and no whole row ends in an empty cell."""
        if (lengths == lengths[row]).sum() > 1:
            return False
        last = [bool(cell) for block in self._column(len(self.header) - 1) for cell in block.split("\n")]
        return bool(np.array(last)[lengths >= len(self.header)].all())

    def _odd_length(self, place: str, length: int) -> str:
        return f"{self.path}, {place}: has {length} cells, and the header has {len(self.header)}"

    def _drop_cut_row(self) -> None:
        *rows, (line, _) = self._blocks.pop().rows()
        self._blocks += [block_of(rows)] if rows else []
        self.notices.append(f"{self.path}: row {line} is cut short, and is left out")


def _is_all_data(block: Block) -> bool:
    """A quick test that most blocks pass: no row is a comment, and one column has a number in every row."""
    if any(f"\n{sign}" in f"\n{block.column(0)}" for sign in ("#", "//", "%")):
        return False
    return any(not _NOT_NUMERIC.search(f"\n{column}") for column in block.columns)
