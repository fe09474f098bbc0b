"""Reads MCAP files. rosbags' reader unpacks a chunk of any size, and refuses a file that is cut short."""

import struct
import sys
from collections.abc import Iterator
from typing import BinaryIO
from zlib import crc32

from ldws_ros.recordings.bags import limits
from ldws_ros.recordings.bags.record_files import Allowance, RecordFile, too_many_records
from ldws_ros.recordings.bags.storage import Raw
from ldws_ros.recordings.bags.unpacking import unpack

_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _CHUNK_INDEX, _STATISTICS = 2, 3, 4, 5, 6, 8, 11
_HEAD = struct.Struct("<BQ")  # of each record: its kind and its length
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")  # the channel and the time of recording
_CHUNK_HEAD = struct.Struct("<16xQII")  # the unpacked size, the checksum, and the length of the compression's name
_INDEX_HEAD = struct.Struct("<Q8xQQ")  # a chunk's first time, its place and its length
_END = struct.Struct("<B8xQ8xI8s")  # the footer, with the place and checksum of the summary, and the magic
_ROS_ENCODINGS = (b"ros2msg", b"ros2idl", b"omgidl", b"ros1msg", b"")
_TOTALS = 42  # bytes of the statistics before the count of each channel


class Mcap(RecordFile):
    _MAGIC = b"\x89MCAP0\r\n"
    _FORMAT = "an MCAP file"

    def _start_afresh(self) -> None:
        super()._start_afresh()
        self._schemas = {0: ("no type", "")}

    def _read_index(self, file: BinaryIO) -> bool:
        footer = file.seek(-_END.size, 2)
        kind, position, checksum, magic = _END.unpack(end := file.read())
        if (kind, magic) != (_FOOTER, self._MAGIC):
            raise EOFError
        file.seek(position)
        chunks, counts, crc = [], {}, 0
        while 0 < position < footer:
            kind, length = _HEAD.unpack(head := file.read(_HEAD.size))
            body = self._take(file, position + _HEAD.size, length)
            crc = crc32(body, crc32(head, crc))
            position += _HEAD.size + length
            if not kind:
                raise EOFError
            if kind == _CHUNK_INDEX:
                time, begin, length = _INDEX_HEAD.unpack_from(body)
                chunks.append((begin, begin + length, time, tuple(_by_channel(body, _INDEX_HEAD.size))))
            elif kind == _STATISTICS:
                counts = _by_channel(body, _TOTALS)
            elif kind == _SCHEMA or (kind == _CHANNEL and _number(body[2:4]) in self._schemas):
                self._describe(kind, memoryview(body))
        if position and checksum and checksum != crc32(end[:-12], crc):
            raise ValueError("the summary is damaged")
        if not (chunks and counts and counts.keys() <= self._names.keys()):  # each part of a summary is optional
            return False
        for channel, count in counts.items():
            self._counts[self._names[channel]] += count
        for begin, end, time, channels in sorted(chunks):
            self._add_block(time, frozenset(self._names[key] for key in channels or counts), begin, end)
        return True

    def _next_record(self, file: BinaryIO, position: int) -> tuple[bytes, int, bool] | None:
        head = file.read(_HEAD.size)
        kind, length = _HEAD.unpack(head)
        position += _HEAD.size
        if not kind:  # a lost end often reads as zeros
            raise EOFError
        if kind == _FOOTER:
            if not file.read(_END.size).endswith(self._MAGIC):
                raise EOFError
            return None
        if kind == _MESSAGE and length > _MESSAGE_HEAD.size:
            self._check_length(file, position, length)
            record = _HEAD.pack(kind, _MESSAGE_HEAD.size) + file.read(_MESSAGE_HEAD.size)
            self._skip(file, position, length)
            return record, _HEAD.size + length, False
        if kind != _CHUNK:
            return head + self._take(file, position, length), _HEAD.size + length, False
        start = file.read(_CHUNK_HEAD.size + 8)
        if _is_entered(length, start, 0):
            return head + start, _HEAD.size + len(start), False
        if position + length > self._size:  # the start of a cut chunk is still of use
            length = int(min(self._size - position, limits.MAX_CHUNK))
        self._check_length(file, position, length)
        record = b"".join((head, start, file.read(max(length - len(start), 0))))
        return record, len(record), True

    def _messages(
        self, data: bytes, wanted: dict[int, str], allowance: Allowance, inside: range | None = None
    ) -> Iterator[Raw]:
        position, size = (0, len(data)) if inside is None else (inside.start, inside.stop)
        for _ in allowance:
            if position >= size:
                return
            kind, length = _HEAD.unpack_from(data, position)
            begin = position + _HEAD.size
            position = begin + length
            if kind == _CHUNK and inside is None:
                if _is_entered(length, data, begin):
                    position = begin + _CHUNK_HEAD.size + 8
                else:
                    records, stretch = _records_of_chunk(data, begin)
                    yield from self._messages(records, wanted, allowance, stretch)
            elif position > size or not kind:
                raise EOFError
            elif kind == _MESSAGE:
                channel, time = _MESSAGE_HEAD.unpack_from(data, begin)
                if channel in wanted:
                    yield time, wanted[channel], data[begin + _MESSAGE_HEAD.size : position]
            elif kind in (_SCHEMA, _CHANNEL):
                try:
                    self._describe(kind, memoryview(data)[begin:position])
                except UnicodeError:  # costs only that topic
                    self.cut_short = True
        raise too_many_records()

    def _describe(self, kind: int, body: memoryview) -> None:
        key = _number(body[:2])
        if key in (self._schemas if kind == _SCHEMA else self._names):
            return
        self._count_description(len(body))
        if kind == _SCHEMA:
            name, encoding, definition = _strings(body[2:], 3)
            self._schemas[key] = name.decode(), sys.intern(definition.decode()) if encoding in _ROS_ENCODINGS else ""
        else:
            self._names[key] = next(_strings(body[4:], 1)).decode()
            self._add_topic(self._names[key], *self._schemas.get(_number(body[2:4]), self._schemas[0]))


def _is_entered(length: int, data: bytes, begin: int) -> bool:
    """The records of a plain chunk that is very long, or was never closed, are read as if they stood alone."""
    return length > limits.MAX_CHUNK and not _CHUNK_HEAD.unpack_from(data, begin)[2]


def _records_of_chunk(data: bytes, begin: int) -> tuple[bytes, range]:
    """Bytes that hold the records, and where in them. Those of a cut chunk cannot be checked."""
    size, checksum, name_length = _CHUNK_HEAD.unpack_from(data, begin)
    name_at = begin + _CHUNK_HEAD.size
    start = name_at + name_length + 8
    stop = start + _number(data[start - 8 : start])
    is_cut = stop > len(data)
    if packing := data[name_at : start - 8].decode():
        data = unpack(memoryview(data)[start:stop], packing, "a chunk", limits.MAX_CHUNK, size)
        start, stop = 0, len(data)
    records = memoryview(data)[start:stop]
    if not is_cut and (len(records) != size or (checksum and crc32(records) != checksum)):
        raise ValueError("the chunk is damaged")
    return data, range(start, start + len(records))


def _number(data: bytes | memoryview) -> int:
    return int.from_bytes(data, "little")


def _by_channel(body: bytes, begin: int) -> dict[int, int]:
    return dict(struct.iter_unpack("<HQ", body[begin + 4 : begin + 4 + _number(body[begin : begin + 4])]))


def _strings(data: memoryview, count: int) -> Iterator[bytes]:
    for _ in range(count):
        end = 4 + _number(data[:4])
        yield bytes(data[4:end])
        data = data[end:]
