"""Finds the table in a CSV or TSV file, as loggers and spreadsheets save them.

It uses the `csv` module: pandas pads a short row silently, and a row that has lost a cell has its columns shifted.
"""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import chain, islice

from ldws_ros.recordings.tables.blocks import Block, Row, block_of, rows_per_block
from ldws_ros.recordings.tables.lines import Lines
from ldws_ros.recordings.tables.table import Heading, listed, normal
from ldws_ros.recordings.tables.text_table import Layout, TextTable, check_width, is_comment, is_data
from ldws_ros.util.errors import InputError
from ldws_ros.util.units import is_unit

MAX_TITLE_LINES = 500
_DELIMITERS = ",;\t|，；"
_WITH_COMMAS = ".", ": a decimal comma needs quotes or another separator"
_LONGEST_TITLE = 300  # characters
_SEPARATOR_LINE = re.compile(r'"?sep=(.)', re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.+?)\s*(?:[\[({]([^\])}]*)[\])}]|\s(?:in|/)\s+(\S+))")
_BRACKETS = str.maketrans("【】〔〕", "[][]")  # full-width ones are mended by Unicode's normal form, and these are not


def read_csv(lines: Lines, names: Collection[str]) -> TextTable:
    """The header is the row that holds most of `names`."""
    start, delimiter = _find_header(lines, list(dict.fromkeys(map(normal, names))))
    head = lines.head(start + 1)
    blocks = _blocks(lines, start, delimiter, head[-1].count(delimiter) + 1)
    header: Row = []
    below: list[Row] = []
    for rows in map(Block.rows, blocks):
        for index, (_, row) in enumerate(rows):
            if header and row != header and is_data(row):
                above = _split(head[-2], delimiter) if start else []
                data = chain([block_of(rows[index:])], blocks)
                mark, hint = _WITH_COMMAS if delimiter == "," else ("", "")
                layout = Layout([header, *below], mark, hint)
                return TextTable(lines, _headings(header, above, below), data, layout)
            if not header:
                header = row
            elif any(row) and row != header and len(below) < MAX_TITLE_LINES:
                below.append(row)
    raise InputError(f"{lines.path}: holds no rows of numbers below its header")


def _headings(header: Row, above: Row, below: list[Row]) -> list[Heading]:
    unit_rows = [row for row in below if any(is_unit(_bare(cell)) for cell in set(row))]
    unit_rows = unit_rows or [row for row in below if sum(map(bool, row)) > 1 and not is_comment(row)]
    if len(above) == len(header) and sum(is_unit(_bare(cell)) for cell in above) > 1:
        unit_rows.append(above)
    headings = []
    for column, title in enumerate(header):
        name, unit = _split_unit(title)
        stated = map(_bare, [unit, *(row[column] for row in unit_rows if column < len(row))])
        headings.append(Heading(title, (name,), tuple(unit for unit in stated if unit not in ("", "-"))))
    return headings


def _narrow(text: str) -> str:
    return unicodedata.normalize("NFKC", text).translate(_BRACKETS)


def _bare(unit: str) -> str:
    return _narrow(unit).strip("#[]() ")


def _split_unit(title: str) -> tuple[str, str]:
    match = _WITH_UNIT.fullmatch(_narrow(title)) if len(title) <= _LONGEST_TITLE else None
    return (match[1], match[2] or match[3] or "") if match else (title, "")


def _split(line: str, delimiter: str) -> Row:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error:
        return []


def _find_header(lines: Lines, names: list[str]) -> tuple[int, str]:
    head = lines.head(MAX_TITLE_LINES)
    if not any(map(str.strip, head)):
        raise InputError(f"{lines.path}: is empty: no row names a known column")
    declared = _SEPARATOR_LINE.match(head[0])
    delimiters, wanted = declared[1] if declared else _DELIMITERS, set(names)
    best, found = 0, None
    for number, line in enumerate(head):
        check_width(lines, number + 1, max(map(line.count, delimiters)) + 1)
        for delimiter in [delimiter for delimiter in delimiters if delimiter in line] or delimiters[0]:
            titles = Counter(cell for cell in _split(line, delimiter) if cell[:1] not in "+-0123456789")
            score = sum(count for title, count in titles.items() if _is_among(title, wanted))
            if score and score >= best + (found is None or not head[found[0]].startswith("#")):
                best, found = score, (number, delimiter)
    if found is None:
        cure = "add a header with such names, or give a column map with --columns"
        there = f"; it has {likely}" if (likely := _likely_titles(head, delimiters, names)) else ""
        raise InputError(f"{lines.path}: no row names a known column ({', '.join(names[:4])}, ...){there}: {cure}")
    return found


def _is_among(title: str, names: set[str]) -> bool:
    return len(title) <= _LONGEST_TITLE and (normal(title) in names or normal(_split_unit(title)[0]) in names)


def _likely_titles(head: list[str], delimiters: str, names: list[str]) -> str:
    """The first of the fullest rows without numbers."""
    rows = (_split(line, max(delimiters, key=line.count)) for line in head)
    words = [row for row in rows if any(row) and not is_data(row) and "".join(row).isprintable()]
    return listed(max(words, key=lambda row: sum(map(bool, row)), default=[]), names)


def _blocks(lines: Lines, start: int, delimiter: str, width: int) -> Iterator[Block]:
    source, line = lines.starting_at(start), start
    while text := list(islice(source, rows_per_block(width))):
        block = Block.of_text(line + 1, "".join(text), delimiter)
        block = block or _parsed(lines, chain(text, source), len(text), line, delimiter, width)
        line = int(block.lines[-1])
        yield block


def _parsed(lines: Lines, source: Iterator[str], count: int, line: int, delimiter: str, width: int) -> Block:
    """So many rows, after that line. A quoted cell may span lines."""
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    numbers, rows = [line], []
    try:
        for row in islice(reader, count):
            spans_lines = line + reader.line_num > numbers[-1] + 1
            if spans_lines and any("\n" in cell and cell.count(delimiter) >= max(width, 2) for cell in row):
                raise csv.Error("a quote is not closed")
            numbers.append(line + reader.line_num)
            if len(row) > width:  # a block is as wide as its longest row
                check_width(lines, numbers[-1], len(row))
                row[width:] = filter(str.strip, row[width:])
            rows.append(row)
    except csv.Error as error:
        cause = "a quote is not closed, or a cell is too long" if "field limit" in str(error) else error
        raise InputError(f"{lines.path}, row {numbers[-1] + 1}: {cause}") from error
    return Block.of_rows(numbers[1:], rows)
