"""Reads cells of text as numbers or words, and refuses what could mean two things.

A column comes in blocks, each one string with a line a cell.
"""

import ast
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

import numpy as np

from ldws_ros.recordings.tables.table import normal
from ldws_ros.util.arrays import Array
from ldws_ros.util.textfiles import decode_text

_UNKNOWN = {"", "-", "\u2013", "\u2014", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_GROUPED = re.compile(r"^[+-]?[1-9]\d{0,2}([.,' \u2019])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?$", re.MULTILINE)
_EITHER = re.compile(r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$", re.MULTILINE)  # 1,234 is about one, or above a thousand
# A cell in which the mark is certainly a decimal one: alone, or after groups of thousands.
_DECIMAL = {
    mark: re.compile(
        rf"^(?!{_EITHER.pattern})[+-]?"
        rf"(\d*[{mark}]\d+(e[+-]?\d+)?|[1-9]\d{{0,2}}([{other}' \u2019]\d{{3}})+[{mark}]\d*)$",
        re.MULTILINE,
    )
    for mark, other in (".,", ",.")
}
# asammdf exports a word as Python prints it: b'Off'.
_BYTES = re.compile(r"""b(['"])(?:(?!\1)[ -[\]-~]|\\[\\'"nrt]|\\x[0-9a-f]{2})*\1""")


class CellError(Exception):
    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


def numbers(blocks: Sequence[str], marks_of_file: Callable[[], Collection[str]]) -> Array:
    """NaN where a cell is empty. The file's decimal marks are asked for only if the column does not show its own."""
    own = decimal_marks(blocks)
    if len(own) > 1:
        raise CellError(max(own.values()), "has both decimal points and decimal commas")
    marks = set(own or (marks_of_file() if any(map(_is_ambiguous, blocks)) else "."))
    quick = [_simple_numbers(plain(block), marks) for block in blocks]
    if len(whole := [values for values in quick if values is not None]) == len(blocks):
        return np.concatenate(whole)
    grouped = (match for block in blocks for match in _GROUPED.finditer(plain(block)))
    proven = {match[1] for match in grouped if not _EITHER.fullmatch(match[0])}
    found = []
    for (start, block), values in zip(numbered(blocks), quick, strict=True):
        if values is None or proven:
            values = np.array([_number(row, cell, marks, proven) for row, cell in enumerate(block.split("\n"), start)])
        found.append(values)
    return np.concatenate(found)


def decimal_marks(blocks: Iterable[str]) -> dict[str, int]:
    """Each mark that is certainly a decimal one, with the first row that shows it."""
    marks: dict[str, int] = {}
    for start, block in numbered(map(plain, blocks)):
        for mark, pattern in _DECIMAL.items():
            if mark not in marks and mark in block and (match := pattern.search(block)):
                marks[mark] = start + block.count("\n", 0, match.start())
    return marks


def word_key(cell: str) -> str:
    """The form in which words are compared: 1.0 is 1, and NaN is no word."""
    if _BYTES.fullmatch(cell):
        cell = text_of(ast.literal_eval(cell))
    key = re.sub(r"^\+?(-?\d+)[.,]0*$", r"\1", normal(plain(cell)))
    if _NUMBER.fullmatch(key) and abs(float(key)) < 1e15 and float(key).is_integer():
        return str(int(float(key)))  # a VBOX writes 001 and +1.000000E+00
    return "" if key == "nan" else key


def text_of(word: bytes) -> str:
    """A word from a binary file, whose own encoding is not known."""
    return decode_text(word.rstrip(b"\0") + b" ", guess_code_page=True).strip()


def numbered(blocks: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Each block with the row of its first cell."""
    start = 0
    for block in blocks:
        yield start, block
        start += block.count("\n") + 1


def plain(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    return (re.sub(r"(?m)^'+", "", text) if "'" in text else text).lower()


def _is_ambiguous(block: str) -> bool:
    block = plain(block)
    return ("." in block or "," in block) and bool(_EITHER.search(block))


def _simple_numbers(block: str, marks: set[str]) -> Array | None:
    """The whole block at once, if it holds nothing but numbers without grouping, and empty cells."""
    mark = min(marks) if len(marks) == 1 else ""
    if block.encode().translate(None, f"0123456789+-ena\n{mark}".encode()):
        return None
    row = f",{block.replace(',', '.')},".replace("\n", ",").replace(",,", ",nan,").replace(",,", ",nan,")
    try:
        values = np.loadtxt([row[1:-1]], delimiter=",", ndmin=1)
    except ValueError:
        return None
    return None if np.isinf(values).any() else values


def _number(row: int, given: str, marks: set[str], proven: set[str]) -> float:
    """`proven` holds the marks that certainly group thousands."""
    if (cell := plain(given)) in _UNKNOWN:
        return np.nan
    if grouped := _GROUPED.fullmatch(cell):
        if grouped[1] in proven:
            cell = cell.replace(grouped[1], "")
        elif marks != {grouped[1]}:
            raise CellError(row, f"'{cell}' may be a decimal or thousands: save it without grouping")
    cell = cell.replace(",", ".")
    if not _NUMBER.fullmatch(cell) or abs(value := float(cell)) == np.inf:
        raise CellError(row, f"'{given[:40]}' is not a number")
    return value
