"""Reads the `.vbo` files of Racelogic's VBOX loggers: sections of text, and last the data, separated by spaces."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from ldws_ros.recordings.tables.blocks import Block, rows_per_block
from ldws_ros.recordings.tables.column_map import PACKED, UNCLEAR
from ldws_ros.recordings.tables.lines import Lines
from ldws_ros.recordings.tables.table import Heading, normal
from ldws_ros.recordings.tables.text_table import Layout, TextTable, check_width
from ldws_ros.util.errors import InputError
from ldws_ros.util.units import is_unit

_MOST_LINES_BEFORE_DATA = 5000
_SECTION = re.compile(r"\s*\[([a-z ]+)\]\s*", re.IGNORECASE)
# The standard channels that we know by another name: that name, the start of their line in [header], and their unit.
_OURS = {
    "time": ("t", "time", PACKED),
    "velocity": ("speed", "velocity", "km/h"),
    "longacc": ("longitudinal_acceleration", "long accel", "g"),
    "latacc": ("lateral_acceleration", "lat accel", "g"),
}
# A VBOX 3i with these channels writes one more, empty line in [channel units], and a Video VBOX an `s`.
_WITH_SPARE_LINE = {
    *("glonass_sats", "gps_sats", "imu_kalman_filter_status", "solution_type", "velocity_quality", "event_1"),
    *("tsample", "sampleperiod", "avifileindex", "avitime", "avisynctime"),
}
# The standard channels have no line there. A VBOX 3i logs some of them twice, the second time with a leading `_`.
_STANDARD = {
    *_OURS,
    *_WITH_SPARE_LINE,
    *("sats", "lat", "long", "heading", "height", "vertvel", "vert_vel", "event1", "event2", "event_2"),
}


def is_vbo(lines: Lines) -> bool:
    return {"column names", "data"} <= _sections(lines)[0].keys()


def read_vbo(lines: Lines) -> TextTable:
    sections, start = _sections(lines)
    titles = " ".join(sections.get("column names", ())).split()
    for section, found in (("column names", titles), ("data", "data" in sections)):
        if not found:
            raise InputError(f"{lines.path}: is no whole VBOX file: it lacks the section [{section}]")
    check_width(lines, start, len(titles))
    described = [line for line in sections.get("header", ()) if line]
    units = _channel_units(sections.get("channel units", []), titles)
    headings = [_heading(column, titles, described, units[column]) for column in range(len(titles))]
    return TextTable(
        lines, headings, _blocks(lines, start, rows_per_block(len(titles))), Layout([titles], ".", is_ragged=False)
    )


def _sections(lines: Lines) -> tuple[dict[str, list[str]], int]:
    """The lines of each section before the data, and the index of the data's first line."""
    sections: dict[str, list[str]] = {}
    current: list[str] = []
    for index, line in enumerate(lines.head(_MOST_LINES_BEFORE_DATA)):
        if title := _SECTION.fullmatch(line):
            current = sections.setdefault(title[1].strip().lower(), [])
            if "data" in sections:
                return sections, index + 1
        else:
            current.append(line.strip())
    return sections, 0


def _channel_units(stated: list[str], titles: list[str]) -> list[str]:
    """Each column's unit, or `UNCLEAR` where the lines cannot be counted off.

    The format has a line for each channel that is not a standard one, and some writers have one for every channel.
    An empty line is a channel without a unit, or just the end of the section.
    """
    filled = max((index + 1 for index, unit in enumerate(stated) if unit), default=0)
    if filled == 1 and len(stated[0].split()) == len(titles):
        stated, filled = stated[0].split(), len(titles)
    if not filled:
        return [""] * len(titles)
    written = max(filled, len(stated) - 1)
    names = list(map(normal, titles))
    standard = {names.index(name) for name in set(names) if name.removeprefix("_") in _STANDARD}
    # A VBOX 3i has its analogue inputs among the standard channels. Those of its modules follow the last of them.
    modules = list(range(max(standard, default=-1) + 1, len(titles)))
    inputs = [column for column in range(len(titles) - len(modules)) if column not in standard]
    # Each layout gives each line's column.
    layouts: list[Sequence[int | None]] = [[*inputs, *modules], range(len(titles))]
    if _WITH_SPARE_LINE.intersection(names):
        stated = stated[:written]  # the loggers themselves always end the section with an empty line
        if stated[len(inputs) :][:1] in ([""], ["s"]):
            layouts.append([*inputs, None, *modules])
    if inputs:
        layouts.append(range(inputs[0], len(titles)))  # a module's channel may have the name of a standard one
    if len(inputs) + len(modules) < filled == written < len(titles):
        layouts.append([*[None] * (filled - len(modules)), *modules])  # it is unknown whose the other lines are
    fitting = [layout for layout in layouts if filled <= len(layout) <= len(stated)]
    layout = min(fitting, key=lambda layout: abs(len(layout) - written), default=[])
    found = dict(zip(layout, stated, strict=False))
    units = [found.get(column, "" if column in standard else UNCLEAR) for column in range(len(titles))]
    return ["" if unit in ("(null)", "-") else unit for unit in units]


def _heading(column: int, titles: list[str], described: list[str], unit: str) -> Heading:
    """[header] has a longer name for each column, which may end in the unit: `velocity kmh`."""
    title = titles[column]
    ours, start, usual = _OURS.get(normal(title), ("", title, ""))
    if len(described) != len(titles):
        described = [line for line in described if start.lower() in (line.lower(), line.lower().rpartition(" ")[0])]
    longer = described[column] if len(described) == len(titles) else next(iter(described), "")
    name, _, last = longer.rpartition(" ")
    own = last if name and (is_unit(last) or name.lower() == start == "velocity") else ""
    units = () if usual == PACKED else tuple(filter(None, (own, "" if own and unit == UNCLEAR else unit)))
    return Heading(title, (), units, tuple(filter(None, (ours, longer))), usual)


def _blocks(lines: Lines, start: int, size: int) -> Iterator[Block]:
    source, before = lines.starting_at(start), ""
    while batch := list(islice(source, size)):
        rows = [line.split() for line in batch]
        longest = max(range(len(rows)), key=lambda row: len(rows[row]))
        check_width(lines, start + longest + 1, len(rows[longest]))
        # Numbers have a fixed width, so a shorter last one has lost digits or its exponent.
        last, previous = batch[-1], (batch[-2] if batch[1:] else before).split()
        if not last[-1].isspace() and len(rows[-1]) == len(previous) > 1 and _is_cut(rows[-1][-1], previous[-1]):
            rows[-1].pop()
        yield Block.of_rows(range(start + 1, start + len(batch) + 1), rows)
        start, before = start + len(batch), last


def _is_cut(cell: str, previous: str) -> bool:
    return previous[-1].isdigit() and len(cell.lstrip("+-")) < len(previous.lstrip("+-"))
