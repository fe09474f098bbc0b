"""Reads ROS 1 bags. rosbags' reader unpacks a chunk of any size, and refuses a file that is cut short."""

import re
import struct
from collections.abc import Iterator
from typing import BinaryIO

from ldws_ros.recordings.bags import limits
from ldws_ros.recordings.bags.record_files import Allowance, RecordFile, too_many_records
from ldws_ros.recordings.bags.storage import Raw
from ldws_ros.recordings.bags.unpacking import unpack
from ldws_ros.util.errors import InputError

_CHUNK, _CHUNK_INFO, _CONNECTION = b"\x05", b"\x06", b"\x07"
_NUMBER, _PAIR = struct.Struct("<I"), struct.Struct("<II")
# A message's fields with their lengths, which are searched for as that is much quicker than parsing each header.
_IS_MESSAGE, _CONNECTION_FIELD, _TIME_FIELD = b"\4\0\0\0op=\2", b"\t\0\0\0conn=", b"\r\0\0\0time="
_LONGEST_HEADER = 1 << 16  # bytes; it holds a topic's name at most
_MOST_FIELDS = 100


class Ros1(RecordFile):
    ros1 = True
    _MAGIC = b"#ROSBAG V2.0\n"
    _FORMAT = "a ROS 1 bag of version 2.0"

    def _read_index(self, file: BinaryIO) -> bool:
        about, _ = self._record(file)
        if about.get("encryptor"):
            raise InputError("it is encrypted")
        if not (index := _number(about["index_pos"])):
            raise EOFError
        file.seek(index)
        for _ in range(_number(about["conn_count"])):
            self._describe(*self._record(file))
        chunks = {}
        for _ in range(_number(about["chunk_count"])):
            header, data = self._record(file)
            if header["op"] != _CHUNK_INFO:
                raise ValueError("the index is damaged")
            counts = [(self._names[key], count) for key, count in _PAIR.iter_unpack(data)]
            for name, count in counts:
                self._counts[name] += count
            chunks[_number(header["chunk_pos"])] = _time(header["start_time"], 0), frozenset(dict(counts))
        places = sorted(chunks)
        for begin, end in zip(places, [*places[1:], index], strict=False):
            self._add_block(*chunks[begin], begin, end)
        return True

    def _record(self, file: BinaryIO) -> tuple[dict[str, bytes], bytes]:
        header, length = _header(file)
        return _fields(header), self._take(file, file.tell(), length)

    def _next_record(self, file: BinaryIO, position: int) -> tuple[bytes, int, bool] | None:
        if position == self._size:
            return None
        header, length = _header(file)
        head = _NUMBER.pack(len(header)) + header
        position += len(head) + 4
        if _IS_MESSAGE in header:
            self._check_length(file, position, length)
            self._skip(file, position, length)
            return head + _NUMBER.pack(0), len(head) + 4 + length, False
        fields = _fields(header)
        is_chunk = fields["op"] == _CHUNK
        if is_chunk and fields["compression"] == b"none":
            length, is_chunk = 0, False  # its records follow, and are read even if it was never closed
        elif is_chunk and not length:
            raise EOFError
        return head + _NUMBER.pack(length) + self._take(file, position, length), len(head) + 4 + length, is_chunk

    def _messages(
        self, data: bytes, wanted: dict[int, str], allowance: Allowance, is_inner: bool = False
    ) -> Iterator[Raw]:
        position, size = 0, len(data)
        for _ in allowance:
            if position >= size:
                return
            header_at = position + 4
            header = data[header_at : header_at + _NUMBER.unpack_from(data, position)[0]]
            begin = header_at + len(header) + 4
            position = begin + _NUMBER.unpack_from(data, begin - 4)[0]
            if _IS_MESSAGE in header and position <= size:
                (key,) = _NUMBER.unpack_from(header, header.index(_CONNECTION_FIELD) + len(_CONNECTION_FIELD))
                if key in wanted:
                    yield _time(header, header.index(_TIME_FIELD) + len(_TIME_FIELD)), wanted[key], data[begin:position]
                continue
            fields = _fields(header)
            if fields["op"] == _CHUNK and fields["compression"] == b"none":
                position = begin
            elif position > size:
                raise EOFError
            elif fields["op"] == _CHUNK and not is_inner:
                packed, packing = memoryview(data)[begin:position], fields["compression"].decode()
                records = unpack(packed, packing, "a chunk", limits.MAX_CHUNK, _number(fields["size"]))
                yield from self._messages(records, wanted, allowance, is_inner=True)
            elif fields["op"] == _CONNECTION:
                self._describe(fields, data[begin:position])
        raise too_many_records()

    def _describe(self, header: dict[str, bytes], data: bytes) -> None:
        if (key := _number(header["conn"])) not in self._names:
            self._count_description(len(header["topic"]) + len(data))
            name, about = re.sub("/+", "/", header["topic"].decode()).rstrip("/"), _fields(data)
            self._add_topic(name, about["type"].decode(), about["message_definition"].decode(errors="replace"))
            self._names[key] = name


def _header(file: BinaryIO) -> tuple[bytes, int]:
    """The next record's header, and the length of its data."""
    if (length := _number(file.read(4))) > _LONGEST_HEADER:
        raise ValueError("the record is damaged")
    return file.read(length), _NUMBER.unpack(file.read(4))[0]


def _fields(data: bytes) -> dict[str, bytes]:
    fields, position = dict[str, bytes](), 0
    for _ in range(_MOST_FIELDS):
        if position >= len(data):
            return fields
        begin = position + 4
        position = begin + _NUMBER.unpack_from(data, position)[0]
        name, _equals, value = data[begin:position].partition(b"=")
        fields[name.decode()] = value
    raise ValueError("the record is damaged")


def _number(data: bytes) -> int:
    return int.from_bytes(data, "little")


def _time(data: bytes, position: int) -> int:
    whole, nanoseconds = _PAIR.unpack_from(data, position)
    return int(whole * 10**9 + nanoseconds)
