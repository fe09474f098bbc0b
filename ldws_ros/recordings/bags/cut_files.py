"""Reads MCAP and ROS 1 files that lack the index at their end, as a recorder leaves them when it is killed.

The only module that uses an internal of rosbags: its LZ4 and bzip2 readers. They are looked up when a cut file needs
them, so that intact bags can still be read if a release of rosbags moves them.
"""

import struct
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from importlib.metadata import version
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO
from zlib import crc32

from ldws_ros.util.errors import InputError

if sys.version_info >= (3, 14):
    from compression import zstd as zstd
else:
    from backports import zstd as zstd  # comes with rosbags

_CHECKED_WITH = "0.11.9"
_LARGEST_CHUNK = 1 << 30  # bytes; a damaged length must not fill the memory
_MCAP_SCHEMA, _MCAP_CHANNEL, _MCAP_MESSAGE, _MCAP_CHUNK, _MCAP_CHUNK_INDEX = 3, 4, 5, 6, 8
_MCAP_FOOTER = 28  # bytes, from its first field to the end of the file
_MCAP_MAGIC = b"\x89MCAP0\r\n"
_ROS1_MESSAGE, _ROS1_CHUNK, _ROS1_CONNECTION = b"\x02", b"\x05", b"\x07"


class RosbagsChanged(InputError):
    def __init__(self, internal: str) -> None:
        super().__init__(
            f"it is cut short, and rosbags {version('rosbags')} has changed {internal}, which reads such files: "
            f"install rosbags=={_CHECKED_WITH}"
        )


class McapScan:
    """Yields each message's time, topic and bytes. `connections` fills meanwhile."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._schemas: dict[bytes, tuple[str, str]] = {}
        self.connections: dict[bytes, tuple[str, str, str]] = {}  # the topic, its type and the definition

    def __iter__(self) -> Iterator[tuple[int, str, bytes]]:
        with self._path.open("rb") as file:
            if file.read(len(_MCAP_MAGIC)) != _MCAP_MAGIC:
                raise ValueError("not an MCAP file")
            for kind, body in _mcap_records(file, self._path.stat().st_size):
                yield from sorted(self._messages(kind, body), key=lambda message: message[0])

    def has_chunk_index(self) -> bool:
        """For an intact file only, as it reads from the footer where the summary begins."""
        with self._path.open("rb") as file:
            footer = file.seek(-_MCAP_FOOTER, 2)
            file.seek(int.from_bytes(file.read(8), "little") or footer)
            return any(kind == _MCAP_CHUNK_INDEX for kind, _ in _mcap_records(file, footer))

    def _messages(self, kind: int, body: bytes) -> Iterator[tuple[int, str, bytes]]:
        key, file, size = body[:2], BytesIO(body), len(body)
        with suppress(EOFError, UnicodeError):  # skip only the damaged record
            if kind == _MCAP_CHUNK:
                chunk = _unpacked(body)
                for inner in _mcap_records(BytesIO(chunk), len(chunk)):
                    yield from self._messages(*inner) if inner[0] != _MCAP_CHUNK else ()
            elif kind == _MCAP_MESSAGE and key in self.connections:
                yield int.from_bytes(body[6:14], "little"), self.connections[key][0], body[22:]
            elif kind == _MCAP_SCHEMA:
                file.seek(2)
                name, _, definition = [_block(file, size).decode() for _ in range(3)]
                self._schemas[key] = name, definition
            elif kind == _MCAP_CHANNEL:
                file.seek(4)
                self.connections[key] = _block(file, size).decode(), *self._schemas.get(body[2:4], ("no type", ""))


class Ros1Scan:
    """Yields each message's time, topic and bytes. `connections` fills meanwhile."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.connections: dict[bytes, tuple[str, str, str]] = {}  # the topic, its ROS 1 type and the definition

    def __iter__(self) -> Iterator[tuple[int, str, bytes]]:
        with self._path.open("rb") as file:
            if file.readline(20) != b"#ROSBAG V2.0\n":
                raise ValueError("not a ROS 1 bag of version 2.0")
            with suppress(EOFError):
                yield from self._records(file, self._path.stat().st_size)

    def _records(self, file: BinaryIO, size: int) -> Iterator[tuple[int, str, bytes]]:
        while file.tell() < size:
            header = _fields(_block(file, size))
            kind = header.get("op")
            if kind == _ROS1_CHUNK and header["compression"] == b"none":
                file.seek(4, 1)  # into the chunk, so that one that was never closed is read too
                continue
            data = _block(file, size)
            if kind == _ROS1_CHUNK:
                if not data:
                    return
                chunk = _internal("rosbags.rosbag1.reader", "decompressors")[header["compression"].decode()](data)
                yield from self._records(BytesIO(chunk), len(chunk))
            elif kind == _ROS1_CONNECTION:
                about = _fields(data)
                topic, definition = header["topic"].decode(), about["message_definition"].decode()
                self.connections[header["conn"]] = topic, about["type"].decode(), definition
            elif kind == _ROS1_MESSAGE:
                whole, nanoseconds = struct.unpack("<II", header["time"])
                yield whole * 10**9 + nanoseconds, self.connections[header["conn"]][0], data


def _mcap_records(file: BinaryIO, size: int) -> Iterator[tuple[int, bytes]]:
    """The intact records, and the start of a cut chunk. It stops at zeros, which a lost end often reads as."""
    while len(head := file.read(9)) == 9:
        kind, length = struct.unpack("<BQ", head)
        left = size - file.tell()
        if not kind or (length > left and kind != _MCAP_CHUNK):
            return
        yield kind, file.read(min(length, left, _LARGEST_CHUNK))


def _unpacked(chunk: bytes) -> bytes:
    """As much of an MCAP chunk's records as can be trusted."""
    file = BytesIO(chunk)
    try:
        size, checksum = struct.unpack("<16xQI", file.read(28))
        packing = _block(file, len(chunk)).decode()
        data = file.read(min(int.from_bytes(file.read(8), "little"), len(chunk)))
        if packing == "zstd":
            data = zstd.ZstdDecompressor().decompress(data, min(size, _LARGEST_CHUNK))
        elif packing:
            data = _internal("rosbags.rosbag1.reader", "decompressors")[packing](data)
    except RosbagsChanged:
        raise
    except Exception:  # damaged data raises errors of many kinds
        return b""
    return b"" if checksum and len(data) == size and crc32(data) != checksum else data


def _internal(module: str, name: str) -> Any:
    try:
        return getattr(import_module(module), name)
    except (ImportError, AttributeError) as error:
        raise RosbagsChanged(f"{module}.{name}") from error


def _block(file: BinaryIO, size: int) -> bytes:
    length = int.from_bytes(head := file.read(4), "little")
    if len(head) < 4 or file.tell() + length > size:
        raise EOFError
    return file.read(length)


def _fields(data: bytes) -> dict[str, bytes]:
    file, fields = BytesIO(data), {}
    while file.tell() < len(data):
        name, _, value = _block(file, len(data)).partition(b"=")
        fields[name.decode()] = value
    return fields
