"""What a table offers in any file format: columns that are found by name, and read as numbers or as words."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from ldws_ros.util.arrays import Array
from ldws_ros.util.errors import InputError

EMPTY = -1  # the code of a cell without a word
_LONGEST_LIST = 600  # characters
_Read = TypeVar("_Read")


def normal(name: str) -> str:
    """Names and words are equal whatever their letter case, and with spaces or hyphens for underscores."""
    return re.sub(r"(?<=\w)[\s_-]+(?=\w)", "_", unicodedata.normalize("NFKC", name).casefold().strip("#%' "))


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def listed(titles: Iterable[str], like: Sequence[str] = ()) -> str:
    """Column titles for a message. If there are too many, those that are most `like` the given names are shown."""
    names = [title[:60] for title in dict.fromkeys(titles) if title]
    if like and len(", ".join(names)) > _LONGEST_LIST:
        matchers = [SequenceMatcher(b=normal(name)) for name in like[:3]]
        names.sort(key=lambda name: -max(_likeness(matcher, name) for matcher in matchers))
    shown = int(np.searchsorted(np.cumsum([len(name) + 2 for name in names]), _LONGEST_LIST + 2, side="right"))
    return printable(", ".join(names[:shown])) + (f" and {len(names) - shown} more" if names[shown:] else "")


def _likeness(matcher: "SequenceMatcher[str]", name: str) -> int:
    matcher.set_seq1(name.casefold())
    return matcher.find_longest_match().size


@dataclass(frozen=True, slots=True)
class Heading:
    title: str
    names: tuple[str, ...] = ()  # further spellings of the title, such as the one without its unit
    units: tuple[str, ...] = ()  # whatever the file states
    aliases: tuple[str, ...] = ()  # what the format calls it; they count only if no column has that name
    usual_unit: str = ""  # the format's, which holds if neither the file nor a column map states one


@dataclass(frozen=True, eq=False)
class Words:
    """A column as its distinct cells, and each row's index among them or `EMPTY`."""

    codes: Array
    cells: list[str]
    raw: list[str] | None = None  # the number that each word stands for, if the file holds both


class ClockTimes(NamedTuple):
    seconds: Array  # from any origin
    starts: tuple[float, ...] = ()  # the first row's Unix time by each reading of its date, in UTC if it has no zone
    has_zone: bool = False


class Table(ABC):
    has_blanks = True  # an empty cell may mean something, and not only that there is no sample

    def __init__(self, path: Path, headings: list[Heading], notices: list[str]) -> None:
        self.path, self.headings, self.notices = path, headings, notices
        self.header = [heading.title for heading in headings]

    @abstractmethod
    def numbers(self, column: int) -> Array:
        """A new array, with NaN where a cell is empty."""

    @abstractmethod
    def words(self, column: int) -> Words: ...

    @abstractmethod
    def is_empty(self, column: int) -> bool: ...

    @abstractmethod
    def cell(self, row: int, column: int) -> str:
        """For a message."""

    @abstractmethod
    def _place(self, row: int) -> str: ...

    @abstractmethod
    def _conflict(self, name: str, columns: list[int]) -> str:
        """Why these columns cannot all be `name`; empty if they hold the same."""

    def clock_times(self, column: int) -> ClockTimes | None:
        """If the column holds times like 10:15:55.5, with or without a date."""
        return None

    def read_with(self, reader: Callable[["Table"], _Read]) -> _Read:
        """Calls `reader`. A format whose files may end in mid-row calls it again without that row if it fails there."""
        return reader(self)

    def find(self, name: str) -> int | None:
        found = next((columns[normal(name)] for columns in self._index if normal(name) in columns), None)
        if found and found[1:] and (conflict := self._conflict(name, found)):
            raise InputError(printable(f"{self.path}: {conflict}"))
        return found[0] if found else None

    def error(self, row: int | None, column: int, cause: str) -> InputError:
        place = "" if row is None else f", {self._place(row)}"
        return InputError(printable(f"{self.path}{place}, column '{self.header[column]}': {cause}"))

    @cached_property
    def _index(self) -> tuple[dict[str, list[int]], ...]:
        """The columns by name, and by alias."""
        named: dict[str, list[int]] = {}
        aliased: dict[str, list[int]] = {}
        for column, heading in enumerate(self.headings):
            for index, names in ((named, (heading.title, *heading.names)), (aliased, heading.aliases)):
                for name in set(map(normal, names)):
                    index.setdefault(name, []).append(column)
        return named, aliased
