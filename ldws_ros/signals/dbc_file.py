"""Gives cantools one message of a DBC at a time, as it needs about 70 bytes of memory for each byte that it parses."""

import logging
import math
import re
from array import array
from collections import defaultdict
from typing import Any

import cantools
from cantools.database.errors import UnsupportedDatabaseFormatError

from ldws_ros.util.errors import InputError

MAX_MESSAGES = 200_000
MAX_PARSED = 1 << 20  # characters: one message, and all that belongs to no message
MAX_SIGNALS = 5000  # of one message
MAX_PAGES = 70_000  # of one message's multiplexers, counted for each signal on them
_MAX_DEPTH = 16  # of multiplexers within each other
_MAX_BITS = 512  # of a CAN FD frame
_ESCAPED_QUOTE = "\\\0"  # stands in for \" so that each quote begins or ends a text

_TEXT, _NUMBER = r'"[^"]*"', r"[-+]?\d[-+.\deE]*"
# Only what is well formed is set aside. The rest goes to cantools, which finds the fault in it.
_STATEMENT = re.compile(
    rf"""\s*(?:
      (?P<signal> SG_\s+\w+(?:\s+\w+)?\s*:[-+.\deE\s|@(),\[\]]*{_TEXT}\s*\w+(?:\s*,\s*\w+){{0,9999}} )
    | BO_\s+(?P<message>\d{{1,10}})\s+(?P<name>\w+)\s*:\s*\d+\s+\w+
    | (?P<unused> CM_\s*(?:(?:SG_|BO_|BU_|EV_)(?:\s+\w+){{1,2}}\s*)?{_TEXT}
        | VAL_TABLE_\s+\w+(?:\s*{_NUMBER}\s*{_TEXT}){{0,65536}}
        | BA_REL_\s*{_TEXT}(?:\s+[-+.\w]+){{1,6}}(?:\s*{_TEXT})?
        | (?:BO_TX_BU_\s+\d+|SIG_GROUP_\s+\d+\s+\w+\s+\d+)\s*:(?:[\s,]*\b\w+){{0,9999}}
      )\s*;
    | BA_\s*"SystemMessageLongSymbol"\s*BO_\s+(?P<renamed>\d{{1,10}})\s*"(?P<long_name>[^"]*)"\s*;
    | BA_\s*{_TEXT}\s*(?:BO_|SG_)\s+(?P<attribute>\d{{1,10}})(?:\s+[-+.\w]+){{0,2}}(?:\s*{_TEXT})?\s*;
    | VAL_\s+(?P<labels>\d{{1,10}})\s+\w+(?:\s*{_NUMBER}\s*{_TEXT}){{0,65536}}\s*;
    | (?:SIG_VALTYPE_|SG_MUL_VAL_)\s+(?P<coding>\d{{1,10}})\s[-\w\s:,]{{0,65536}};
    | (?P<other> {_TEXT} | \w+ | . | \Z )
    )""",
    re.VERBOSE | re.ASCII | re.DOTALL,
)


class DbcFile:
    def __init__(self, text: str, source: str) -> None:
        self._source = source
        self._text = _without_comments(text.replace('\\"', _ESCAPED_QUOTE))
        self.frame_ids: dict[str, int] = {}  # by the name of the message
        # Where each statement begins and ends, by the frame that it is about.
        self._places: dict[int | None, array[int]] = defaultdict(lambda: array("I"))
        self._sort_statements()
        if not self.frame_ids:
            self._parse(self._about(None))
            raise InputError(f"{source}: has no message (BO_)")

    def message(self, frame_id: int, name: str) -> Any:
        text = self._about(frame_id)
        _check_sizes(re.sub(_TEXT, '""', text), name)
        found = [message for message in self._parse(text).messages if message.name == name]
        if not found:
            raise InputError(f"the DBC has no message {name!r}")
        return found[-1]

    def _sort_statements(self) -> None:
        message, shared, names, long_names = None, 0, list[tuple[int, str]](), dict[int, str]()
        for found in _STATEMENT.finditer(self._text):
            kind, owner = found.lastgroup, None
            if kind == "unused":
                continue
            if kind == "signal":
                owner = message
            elif kind == "name":
                owner = message = int(found["message"])
                names.append((message, found[kind]))
            elif kind == "long_name":
                long_names[owner := int(found["renamed"])] = found[kind]
            elif kind != "other":
                owner = int(found[kind or 0])
            elif found[kind] == "BO_":
                message = None  # one that is malformed must not pass its signals to the one before
            if owner is None and (shared := shared + found.end() - found.start()) > MAX_PARSED:
                raise InputError(
                    f"{self._source}: not a valid DBC file, or more than the limit of {MAX_PARSED >> 20} MiB of it "
                    "belongs to no message"
                )
            self._places[owner].extend(found.span())
            if max(len(self._places) - 1, len(names)) > MAX_MESSAGES:
                raise InputError(f"{self._source}: has more than the limit of {MAX_MESSAGES} messages")
        self.frame_ids = {long_names.get(number, name): number for number, name in names}

    def _about(self, frame_id: int | None) -> str:
        """What is about that frame or about none, with each statement on the line where it was."""
        places = [self._places[owner] for owner in {frame_id, None}]
        if sum(sum(each[1::2]) - sum(each[::2]) for each in places) > MAX_PARSED:
            raise InputError(f"the message takes more than the limit of {MAX_PARSED >> 20} MiB of the DBC")
        parts, position = list[str](), 0
        for begin, end in sorted(span for each in places for span in zip(each[::2], each[1::2], strict=True)):
            gap = "\n" * self._text.count("\n", position, begin) or " " * (begin > position)
            parts += gap, self._text[begin:end]
            position = end
        return "".join(parts)

    def _parse(self, text: str) -> Any:
        logging.getLogger("cantools").setLevel(logging.ERROR)
        try:
            # Not strict, so that the caller can name overlapping signals.
            return cantools.database.load_string(text.replace(_ESCAPED_QUOTE, '\\"'), "dbc", strict=False)
        except UnsupportedDatabaseFormatError as error:
            place = re.search(r"line \d+, column \d+", str(error))
            raise InputError(f"{self._source}: not a valid DBC file{f' at {place[0]}' if place else ''}") from error


def _without_comments(text: str) -> str:
    """Takes a whole run of code and texts in one match, as a text may hold `//` too."""
    runs = rf'((?:[^"/]+|{_TEXT}){{1,9999}})|(?://[^\n]*\s*){{1,9999}}'
    return re.sub(runs, lambda run: run[1] or "\n" * run[0].count("\n"), text) if "//" in text else text


def _check_sizes(text: str, name: str) -> None:
    """cantools builds a table for each bit of a message, and for each page of its multiplexers."""
    signals = re.findall(r"SG_\s+\w+(?:\s+\w+)?\s*:\s*([-+]?\d+)\s*\|\s*([-+]?\d+)", text)
    bits = [8 * float(length) for length in re.findall(r"BO_\s[-+\s\w]{1,999}:\s*([-+]?\d+)", text)]
    if max([*bits, *(abs(float(each)) for signal in signals for each in signal)], default=0) > _MAX_BITS:
        raise InputError(f"{name} or a signal of it is longer than a CAN FD frame's {_MAX_BITS // 8} bytes")
    if len(signals) > MAX_SIGNALS:
        raise InputError(f"{name} has more than the limit of {MAX_SIGNALS} signals")
    if _pages(text) > MAX_PAGES:
        raise InputError(f"{name} has its signals on more than the limit of {MAX_PAGES} multiplexed pages")


def _pages(text: str) -> float:
    """A multiplexer that lies on several pages has its own pages on each. A value with a label is a page too."""
    own, parents = defaultdict[str, float](float), dict[str, str]()
    for signal, parent, ranges in re.findall(r"SG_MUL_VAL_\s+\d+\s+(\w+)\s+(\w+)([-+\d\s,]*)", text):
        ends = [float(end) for end in re.findall(r"\d+", ranges)]
        own[signal] += sum(max(0, last - first) + 1 for first, last in zip(ends[::2], ends[1::2], strict=False))
        parents[signal] = parent

    def copies(signal: str, depth: int = 0) -> float:
        if signal not in own:
            return 1
        return own[signal] * copies(parents[signal], depth + 1) if depth < _MAX_DEPTH else math.inf

    selectors = set(re.findall(r"SG_\s+(\w+)\s+\w*M\s*:", text))
    labels = re.findall(r'VAL_\s+\d+\s+(\w+)([-+\d\s"]*)', text)
    return sum(map(copies, own)) + sum(
        copies(signal) * each.count('""') for signal, each in labels if signal in selectors
    )
