"""Reads ASAM MDF files, versions 3 and 4, through asammdf. Channels of all rates are laid on the rows of one table."""

import gc
import io
import logging
import re
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import numpy as np

from ldws_ros.recordings.tables.cells import text_of
from ldws_ros.recordings.tables.table import EMPTY, Heading, Table, Words, normal, printable
from ldws_ros.util.arrays import Array
from ldws_ros.util.errors import InputError
from ldws_ros.util.installing import naming_missing_libraries

_FINISHED, _UNFINISHED = b"MDF     ", b"UnFinMF "
_FRAGMENT = 4 << 20  # bytes read at a time
_TIME = 0  # the table's column
_TIME_MASTER = 1  # the format's code for a group that runs on time, and not on an angle or a distance
_FRAMES = re.compile(r"(CAN|LIN|FLX|ETH|MOST|K_LINE)_\w*(Frame|Error)\b")  # the names of ASAM's bus logging
_DECODE = "decode them with the bus's DBC or other database first, as asammdf's extract_bus_logging does"
_Read = TypeVar("_Read")


@dataclass(frozen=True, eq=False)
class _Channel:
    """Its valid samples, as the logger stored them."""

    times: Array
    raw: Array
    conversion: Any = None
    encoding: str = ""
    problem: str = ""  # why it cannot be used; that matters only if it is needed


def is_mdf(path: Path) -> bool:
    return _signature(path) in (_FINISHED, _UNFINISHED)


def read_mdf(path: Path, names: Collection[str]) -> Table:
    with naming_missing_libraries():
        from asammdf import MDF

    with _hushed(), TemporaryDirectory() as scratch:  # an unfinished file is mended in a copy
        try:
            with MDF(path, use_display_names=False, temporary_folder=scratch) as file:
                file.configure(read_fragment_size=_FRAGMENT)
                table = MdfTable(path, file, names)
            if _signature(path) == _UNFINISHED:
                table.notices.append(f"{path}: was not closed by its logger, and is read as far as it goes")
            return table
        except InputError:
            raise
        except Exception as error:  # it raises whatever its parser meets
            cause = re.split(r"\n|\. ", str(error))[0][:120] or type(error).__name__
        gc.collect()
    raise InputError(printable(f"{path}: is cut short or damaged, and cannot be read as MDF ({cause})"))


class MdfTable(Table):
    """Has a row for each moment at which the group of a channel in `names` has a record."""

    has_blanks = False

    def __init__(self, path: Path, file: Any, names: Collection[str]) -> None:
        places = _places(file)
        masters = {file.groups[group].channels[index].name for group, index in file.masters_db.items()}
        clock = Heading("t", units=("s",), aliases=tuple(masters))
        super().__init__(path, [clock, *(_heading(file, *place) for place in places)], [])
        self._groups = [0, *(group + 1 for group, _ in places)]
        wanted = {column for index in self._index for name in names for column in index.get(normal(name), ())}
        buses = " and ".join(_logged_buses(file))
        self._undecoded = f"holds raw {buses} frames, which are not read: {_DECODE}" if buses else ""
        if buses and not wanted - {_TIME}:
            raise InputError(printable(f"{path}: {self._undecoded}"))
        self._clocks: dict[int, Array] = {}  # by group, as its channels share them
        self._channels = {column: self._load(file, *places[column - 1]) for column in sorted(wanted - {_TIME})}
        self.notices[:] = dict.fromkeys(self.notices)
        self._times = np.unique(np.concatenate([np.zeros(0), *self._clocks.values()]))

    def numbers(self, column: int) -> Array:
        if column == _TIME:
            return np.array(self._times)
        channel, values = self._channel(column), np.full(len(self._times), np.nan)
        # Where a number has a text instead, such as "not available", asammdf gives NaN.
        converted = np.asarray(channel.conversion.convert(channel.raw) if channel.conversion else channel.raw)
        if converted.dtype.kind not in "biuf":
            converted = self._beside_texts(column, converted)
        values[self._times.searchsorted(channel.times)] = np.where(np.isinf(converted), np.nan, converted)
        return values

    def words(self, column: int) -> Words:
        channel, codes = self._channel(column), np.full(len(self._times), EMPTY, np.int32)
        raw, found = np.unique(channel.raw, return_inverse=True)
        codes[self._times.searchsorted(channel.times)] = found
        converted = channel.conversion.convert(raw, as_object=True) if channel.conversion else raw
        stored = [_text(value, channel.encoding) for value in raw]
        return Words(codes, [_text(word, channel.encoding) or stored[n] for n, word in enumerate(converted)], stored)

    def is_empty(self, column: int) -> bool:
        return column != _TIME and not len(self._channel(column).times)

    def cell(self, row: int, column: int) -> str:
        return f"{self.numbers(column)[row]:.12g}"

    def read_with(self, reader: Callable[[Table], _Read]) -> _Read:
        """A channel that is missing may lie in the raw frames."""
        if not self._undecoded:
            return reader(self)
        self.notices.append(f"{self.path}: {self._undecoded}")
        try:
            return reader(self)
        except InputError as error:
            raise InputError(f"{error}. The file also {self._undecoded}") from error

    def _place(self, row: int) -> str:
        return f"at {self._times[row]:.12g} s"

    def _conflict(self, name: str, columns: list[int]) -> str:
        first, *others = (self._channel(column) for column in columns)
        if all(np.array_equal(first.times, other.times) and np.array_equal(first.raw, other.raw) for other in others):
            return ""
        choices = " or ".join(f"'{self.header[column]}@{self._groups[column]}'" for column in columns[:5])
        return f"several channels are named '{name}': choose {choices} in a column map"

    def _channel(self, column: int) -> _Channel:
        if column == _TIME:
            raise self.error(None, column, "is the file's time, and no channel")
        if problem := self._channels[column].problem:
            raise self.error(None, column, problem)
        return self._channels[column]

    def _beside_texts(self, column: int, converted: Array) -> Array:
        """The numbers of a channel whose table has texts for a few raw values, and nothing for the others."""
        channel = self._channels[column]
        if channel.raw.dtype.kind not in "biuf":
            raise self.error(None, column, "holds text, and no numbers")
        is_text = np.array([isinstance(value, bytes | str) and bool(value) for value in converted.tolist()], bool)
        return np.where(is_text, np.nan, channel.raw)

    def _load(self, file: Any, group: int, index: int) -> _Channel:
        signal = file.get(group=group, index=index, raw=True, ignore_invalidation_bits=True)
        times, raw = self._clocks.get(group, np.asarray(signal.timestamps, float)), np.asarray(signal.samples)
        if len(raw) < (promised := file.groups[group].channel_group.cycles_nr):
            self.notices.append(f"{self.path}: is cut short: group {group + 1} has {len(raw)} of {promised} records")
        if group not in file.masters_db or signal.master_metadata[1] != _TIME_MASTER:
            return _Channel(times[:0], raw[:0], problem="its channel group does not run on time")
        if raw.ndim != 1 or raw.dtype.names:
            return _Channel(times[:0], raw[:0], problem="holds arrays or structures, and no single values")
        if not np.isfinite(times).all() or (np.diff(times) < 0).any():
            return _Channel(times[:0], raw[:0], problem="its time must rise, and does not")
        self._clocks[group] = times
        valid = slice(None) if signal.invalidation_bits is None else ~np.asarray(signal.invalidation_bits, bool)
        return _Channel(times[valid], raw[valid].copy(), signal.conversion, signal.encoding or "")


def _signature(path: Path) -> bytes:
    with suppress(OSError):
        if path.is_file():  # a pipe can be read only once
            with path.open("rb") as file:
                return file.read(len(_FINISHED))
    return b""


def _places(file: Any) -> list[tuple[int, int]]:
    """The group and index of each channel. Loggers also declare the channels of messages that never came."""
    return [
        (number, index)
        for number, group in enumerate(file.groups)
        for index, channel in enumerate(group.channels)
        if group.channel_group.cycles_nr and index != file.masters_db.get(number) and normal(channel.name) != "t"
    ]


def _logged_buses(file: Any) -> list[str]:
    names = (file.groups[group].channels[index].name for group, index in _places(file))
    return sorted({match[1] for match in map(_FRAMES.match, names) if match})


def _heading(file: Any, group: int, index: int) -> Heading:
    """A name may carry its source, as in `CAN1.Wheels.Speed` and `Speed\\ETKC:1`."""
    channel = file.groups[group].channels[index]
    unit = getattr(channel, "unit", "") or getattr(channel.conversion, "unit", "")
    short = re.split(r"\.|::", channel.name.partition("\\")[0])[-1]
    return Heading(channel.name, (f"{channel.name}@{group + 1}",), (unit,) if unit.strip("- ") else (), (short,))


def _text(value: Any, encoding: str) -> str:
    if not isinstance(value, bytes):
        return str(value)
    if encoding.startswith("utf-16"):  # NumPy has dropped the zero bytes at its end
        return (value + b"\0" * (len(value) % 2)).decode(encoding, errors="replace").strip("\0 ")
    return text_of(value)


@contextmanager
def _hushed() -> Iterator[None]:
    """On a damaged file asammdf prints tracebacks, and fails once more in a destructor."""
    logger, hook = logging.getLogger("asammdf"), sys.unraisablehook
    was_disabled, logger.disabled, sys.unraisablehook = logger.disabled, True, lambda _: None
    try:
        with redirect_stdout(io.StringIO()):
            yield
    finally:
        logger.disabled, sys.unraisablehook = was_disabled, hook
