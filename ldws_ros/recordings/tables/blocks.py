"""Rows of text, kept by columns so that a large log needs no object for each cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from ldws_ros.util.arrays import Array

Row = list[str]
_CELLS, _FEWEST_ROWS = 16384, 64  # of a block


@dataclass(frozen=True, eq=False)
class Block:
    """Each column is one string with a line a cell. Those that no row reaches are absent."""

    lines: Array  # the number of each row's line in the file
    lengths: Array  # its number of cells
    columns: list[str]

    @classmethod
    def of_rows(cls, lines: Sequence[int], rows: list[Row]) -> "Block":
        columns = [_joined(cells) for cells in zip_longest(*rows, fillvalue="")]
        return cls(np.array(lines, np.int32), np.fromiter(map(len, rows), np.int32, len(rows)), columns)

    @classmethod
    def of_text(cls, first_line: int, text: str, delimiter: str) -> "Block | None":
        """The quick way, for whole lines that have no quotes and are equally long."""
        if '"' in text or not text.endswith("\n"):
            return None
        count, cells = text.count("\n"), text.replace("\n", f"{delimiter}\0{delimiter}").split(delimiter)[:-1]
        width = cells.index("\0")
        if cells[width :: width + 1] != ["\0"] * count:
            return None
        lines = np.arange(first_line, first_line + count, dtype=np.int32)
        return cls(lines, np.full(count, width, np.int32), [_joined(cells[n :: width + 1]) for n in range(width)])

    def rows(self) -> list[tuple[int, Row]]:
        """Each with its line's number."""
        rows = zip(*(column.split("\n") for column in self.columns), strict=True)
        return [(int(line), list(row[:n])) for line, n, row in zip(self.lines, self.lengths, rows, strict=False)]

    def column(self, index: int) -> str:
        return self.columns[index] if index < len(self.columns) else "\n" * (len(self.lines) - 1)


def block_of(rows: list[tuple[int, Row]]) -> Block:
    return Block.of_rows([line for line, _ in rows], [row for _, row in rows])


def rows_per_block(columns: int) -> int:
    return max(_CELLS // columns, _FEWEST_ROWS)


def _joined(cells: Sequence[str]) -> str:
    text = "\n".join(cells)
    if " " in text or "\t" in text or not text.isascii() or text.count("\n") >= len(cells):
        return "\0".join(map(str.strip, cells)).replace("\n", "\r").replace("\0", "\n")
    return text
