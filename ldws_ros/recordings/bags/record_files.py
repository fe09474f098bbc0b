"""MCAP and ROS 1 files: records and chunks of records, with an index at the end unless the recorder was killed."""

import io
import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import accumulate, repeat
from pathlib import Path
from typing import BinaryIO

from ldws_ros.recordings.bags import limits
from ldws_ros.recordings.bags.limits import LimitError, too_large
from ldws_ros.recordings.bags.storage import BLOCK_SIZE, Block, BlockReader, Raw, Storage
from ldws_ros.recordings.bags.unpacking import ZstdStream
from ldws_ros.util.errors import InputError

_BUFFER = 1 << 16  # bytes

Allowance = Iterator[None]  # one item for each record that may still be parsed


class RecordFile(Storage):
    _MAGIC: bytes
    _FORMAT: str

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._size = math.inf if self.is_packed else path.stat().st_size
        self._start_afresh()
        with self._open() as file:
            if file.read(len(self._MAGIC)) != self._MAGIC:
                raise ValueError(f"not {self._FORMAT}")
            if self.is_packed or not self._use_index(file):
                self._scan(file)
            self.cut_short |= isinstance(file.raw, ZstdStream) and file.raw.cut_short

    def blocks(self, names: Collection[str]) -> list[Block]:
        blocks = super().blocks(names)
        if not self.is_packed:
            return blocks
        # A stream is read from front to back, so a block is due as soon as any after it is.
        times = list(accumulate((block.time for block in reversed(blocks)), min))
        return [block._replace(time=times.pop()) for block in blocks]

    @contextmanager
    def reader(self, names: Collection[str]) -> Iterator[BlockReader]:
        def read(block: Block) -> Iterator[Raw]:
            file.seek(block.begin)
            return self._messages(file.read(block.end - block.begin), wanted, allowance)

        wanted, allowance = {key: name for key, name in self._names.items() if name in names}, self._allowance()
        with self._open() as file:
            yield read

    def _start_afresh(self) -> None:
        self._names: dict[int, str] = {}  # of the topics, by the number of their channel or connection
        for known in (self._types, self._counts, self._blocks):
            known.clear()

    def _read_index(self, file: BinaryIO) -> bool:
        """Adds the topics, counts and blocks. False if the file was written without an index."""
        raise NotImplementedError

    def _next_record(self, file: BinaryIO, position: int) -> tuple[bytes, int, bool] | None:
        """The record, in which a message's data may be left out; its length in the file; and whether it is a chunk."""
        raise NotImplementedError

    def _messages(self, data: bytes, wanted: dict[int, str], allowance: Allowance) -> Iterator[Raw]:
        """Of a run of records. It also takes note of the topics that they describe."""
        raise NotImplementedError

    def _open(self) -> io.BufferedReader:
        return io.BufferedReader(ZstdStream(self.path), _BUFFER) if self.is_packed else self.path.open("rb")

    def _allowance(self) -> Allowance:
        return repeat(None, limits.MAX_RECORDS_PER_BYTE * max(self.path.stat().st_size, _BUFFER))

    def _use_index(self, file: BinaryIO) -> bool:
        try:
            if self._read_index(file) and all(0 < b.end - b.begin <= limits.MAX_CHUNK for b in self._blocks):
                return True
        except InputError:
            raise
        except Exception:  # damaged data raises errors of many kinds
            self.cut_short = True
        self._start_afresh()
        file.seek(len(self._MAGIC))
        return False

    def _scan(self, file: BinaryIO) -> None:
        allowance = self._allowance()
        for data, begin, end in self._runs(file, self._allowance()):
            first, counts = math.inf, dict[str, int]()
            try:
                for time, name, _ in self._messages(data, self._names, allowance):
                    counts[name] = counts.get(name, 0) + 1
                    if time < first:
                        first = time
            except LimitError:
                raise
            except Exception:
                self.cut_short = True
            if counts:
                self._counts.update(counts)
                self._add_block(int(first), frozenset(counts), begin, end)

    def _runs(self, file: BinaryIO, allowance: Allowance) -> Iterator[tuple[bytes, int, int]]:
        """The records with their place in the file, joined up to the size of a block or the end of a chunk."""
        begin = end = len(self._MAGIC)
        records = list[bytes]()
        for _ in allowance:
            try:
                found = self._next_record(file, end)
            except LimitError:
                raise
            except Exception:
                found, self.cut_short = None, True
            if not found:
                yield b"".join(records), begin, end
                return
            record, length, is_chunk = found
            records.append(record)
            end += length
            if is_chunk or end - begin >= BLOCK_SIZE:
                yield b"".join(records), begin, end
                begin, records = end, []
        raise too_many_records()

    def _check_length(self, file: BinaryIO, position: int, length: int) -> None:
        """A length that leads past the end of the file is damage, however large it is."""
        if position + length > self._size:
            raise EOFError
        if length > limits.MAX_CHUNK:
            self._skip(file, position, limits.MAX_CHUNK + 1)
            raise too_large("a chunk or message", limits.MAX_CHUNK)

    def _take(self, file: BinaryIO, position: int, length: int) -> bytes:
        self._check_length(file, position, length)
        if len(data := file.read(length)) < length:
            raise EOFError
        return data

    def _skip(self, file: BinaryIO, position: int, length: int) -> None:
        if file.seek(position + length) < position + length:
            raise EOFError


def too_many_records() -> LimitError:
    return LimitError(f"unpacks to more than the limit of {limits.MAX_RECORDS_PER_BYTE} records for each of its bytes")
