"""The files that bags are made of. Each is read by itself, as far as it goes, and never written."""

import shutil
import sqlite3
import struct
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rosbags import rosbag1, rosbag2

from ldws_ros.recordings.bags.cut_files import McapScan, Ros1Scan

Raw = tuple[int, str, bytes]  # the time of recording in nanoseconds, the topic, and the serialized message


@dataclass(frozen=True)
class Topic:
    name: str
    type: str
    count: int
    definition: str = ""


class Storage:
    ros1 = False
    cut_short = False
    topics: list[Topic]

    def read(self, names: Collection[str]) -> Iterator[Raw]:
        raise NotImplementedError


class _Indexed(Storage):
    """A file that rosbags reads by its index. One without an index is scanned from front to back."""

    _reader: Any
    _scan: McapScan | Ros1Scan | None = None

    def _open(self, reader: Callable[[], Any], scan: McapScan | Ros1Scan, stack: ExitStack) -> None:
        try:
            self._reader = stack.enter_context(reader())
            self.topics = [Topic(c.topic, c.msgtype, c.msgcount, c.msgdef.data) for c in self._reader.connections]
        except Exception:
            self.cut_short, self._scan = True, scan
            counts = Counter(name for _, name, _ in scan)
            self.topics = [
                Topic(name, _full_type(kind), counts.pop(name, 0), text)
                for name, kind, text in scan.connections.values()
            ]

    def read(self, names: Collection[str]) -> Iterator[Raw]:
        if self._scan:
            yield from (raw for raw in self._scan if raw[1] in names) if names else ()
        elif chosen := [connection for connection in self._reader.connections if connection.topic in names]:
            yield from ((time, connection.topic, data) for connection, time, data in self._reader.messages(chosen))


class Mcap(_Indexed):
    def __init__(self, path: Path, stack: ExitStack, scratch: Path) -> None:
        if path.suffix != ".mcap":  # rosbags recognises the format only by this exact suffix
            (link := scratch / "linked.mcap").symlink_to(path.absolute())
            path = link
        scan = McapScan(path)
        self._open(lambda: rosbag2.Reader(path), scan, stack)
        if not (self.cut_short or scan.has_chunk_index()):  # rosbags would stop at a message that is out of order
            self._scan = scan


class Ros1(_Indexed):
    ros1 = True

    def __init__(self, path: Path, stack: ExitStack) -> None:
        self._open(lambda: rosbag1.Reader(path), Ros1Scan(path), stack)


class Sqlite(Storage):
    """Read directly, as rosbags refuses a whole file for one missing page, and skips the write-ahead log."""

    def __init__(self, path: Path, stack: ExitStack, scratch: Path) -> None:
        log, options = Path(f"{path}-wal"), "?immutable=1"
        if log.is_file() and log.stat().st_size:
            # SQLite changes the files when it applies the log, so it gets a copy.
            shutil.copyfile(log, scratch / log.name)
            path, options = shutil.copyfile(path, scratch / path.name), ""
        self._db = stack.enter_context(closing(sqlite3.connect(path.resolve().as_uri() + options, uri=True)))
        self._db.execute("PRAGMA writable_schema=ON")  # tolerates a file that is shorter than its header says
        self._topics = {
            key: (name, _full_type(kind)) for key, name, kind in self._db.execute("SELECT id, name, type FROM topics")
        }
        texts, counts = {}, Counter[int]()
        with suppress(sqlite3.DatabaseError):  # older bags have none
            texts = dict(self._db.execute("SELECT topic_type, encoded_message_definition FROM message_definitions"))
        with path.open("rb") as file:
            page, pages = struct.unpack(">16xH10xI", file.read(32))
        self.cut_short = path.stat().st_size < (65536 if page == 1 else page) * pages
        try:
            counts.update(key for (key,) in self._db.execute("SELECT topic_id FROM messages NOT INDEXED"))
        except sqlite3.DatabaseError:
            self.cut_short = True
        self.topics = [
            Topic(name, kind, counts[key], texts.get(kind, "")) for key, (name, kind) in self._topics.items()
        ]

    def read(self, names: Collection[str]) -> Iterator[Raw]:
        keys = [key for key, (name, _) in self._topics.items() if name in names]
        # The index of a damaged file may be lost; its rows are in the order of arrival.
        query = f"SELECT timestamp, topic_id, data FROM messages WHERE topic_id IN ({','.join('?' * len(keys))})"
        for time, key, data in self._db.execute(f"{query} ORDER BY {'id' if self.cut_short else 'timestamp'}", keys):
            yield time, self._topics[key][0], data


def _full_type(kind: str) -> str:
    """ROS 1 and early ROS 2 leave out the `msg`."""
    return kind if kind.count("/") > 1 else kind.replace("/", "/msg/")
