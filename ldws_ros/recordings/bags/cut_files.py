"""Reads MCAP and ROS 1 files that lack the index at their end, as a recorder leaves them when it is killed.

The only module that uses internals of rosbags. It looks them up when a cut file needs them, so that a release of
rosbags that changes one costs no whole bag.
"""

import struct
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from importlib.metadata import version
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

from ldws_ros.errors import InputError

_CHECKED_WITH = "0.11.9"
_MCAP_INTERNALS = ("bio", "data_start", "data_end", "meta_scan", "statistics")
_MCAP_MAGIC = b"\x89MCAP0\r\n"
_ROS1_MESSAGE, _ROS1_CHUNK, _ROS1_CONNECTION = b"\x02", b"\x05", b"\x07"


class RosbagsChanged(InputError):
    def __init__(self, internal: str) -> None:
        super().__init__(
            f"it is cut short, and rosbags {version('rosbags')} has changed {internal}, which reads such files: "
            f"install rosbags=={_CHECKED_WITH}"
        )


def scan_mcap(path: Path, file: BinaryIO) -> tuple[Any, dict[int, int]]:
    """A reader of the whole records before the cut, and the count of messages by connection."""
    if file.read(len(_MCAP_MAGIC)) != _MCAP_MAGIC:
        raise ValueError("not an MCAP file")
    end, size = file.tell(), path.stat().st_size
    while len(head := file.read(9)) == 9:
        kind, length = struct.unpack("<BQ", head)
        if not kind or end + 9 + length > size:
            break
        end = file.seek(end + 9 + length)
    try:
        reader = _internal("rosbags.rosbag2.storage_mcap", "McapReader")(path)
        for name in _MCAP_INTERNALS:
            getattr(reader, name)  # setting one that was renamed would pass unnoticed
        reader.bio, reader.data_start, reader.data_end = file, len(_MCAP_MAGIC), end
        reader.meta_scan()
        return reader, reader.statistics.channel_message_counts
    except (AttributeError, TypeError) as error:
        raise RosbagsChanged("McapReader") from error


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
