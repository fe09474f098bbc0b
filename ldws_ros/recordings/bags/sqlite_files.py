"""Reads sqlite3 bags. rosbags' reader refuses a whole file for one missing page, and skips the write-ahead log."""

import math
import shutil
import sqlite3
import struct
import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from ldws_ros.recordings.bags import limits
from ldws_ros.recordings.bags.limits import too_large
from ldws_ros.recordings.bags.storage import BLOCK_SIZE, Block, BlockReader, Raw, Storage
from ldws_ros.recordings.bags.unpacking import ZstdStream, copy, naming_a_full_disk, unpacked_size
from ldws_ros.util.interruptions import Interruptions

_HEADER = struct.Struct(">16sH10xI68x")  # the magic, the size of a page and the number of pages
_LARGEST_PAGE = 1 << 16  # bytes
_ATTEMPTS = 200  # to go on after a damaged row; a page holds fewer
_ROW = 100  # bytes that a message is taken to need besides its data
# A damaged row may hold anything.
_TIME, _LENGTH = "ifnull(CAST(timestamp AS INTEGER), 0)", "ifnull(length(data), 0)"


class Sqlite(Storage):
    """With `keep`, the database stays open until that is closed, which saves unpacking it for each reader."""

    def __init__(self, path: Path, keep: ExitStack | None) -> None:
        super().__init__(path)
        # A block ends by its counts, as the number of a damaged row may be any.
        self._counts_from: dict[int, dict[str, int]] = {}
        self._kept: sqlite3.Connection | None = None
        with ExitStack() as stack:
            database = self._open(stack)
            self._read_topics(database)
            self._scan(database)
            if keep is not None:
                self._kept = database
                keep.push(stack.pop_all())

    @contextmanager
    def reader(self, names: Collection[str]) -> Iterator[BlockReader]:
        def read(block: Block) -> Iterator[Raw]:
            count = sum(count for name, count in self._counts_from[block.begin].items() if name in names)
            for time, key, data in database.execute(query, (limits.MAX_MESSAGE, block.begin, count)):
                if data is None:
                    raise too_large(f"a message of {self._names[key]}", limits.MAX_MESSAGE)
                yield time, self._names[key], data

        keys = ",".join(str(int(key)) for key, name in self._names.items() if name in names)
        query = (
            f"SELECT {_TIME}, topic_id, CASE WHEN {_LENGTH} <= ? THEN ifnull(data, x'') END FROM messages NOT INDEXED "
            f"WHERE rowid >= ? AND topic_id IN ({keys}) LIMIT ?"
        )
        with ExitStack() as stack:
            database = self._kept or self._open(stack)
            yield read

    def _open(self, stack: ExitStack) -> sqlite3.Connection:
        log = Path(f"{self.path}-wal")
        has_log = not self.is_packed and log.is_file() and log.stat().st_size > 0
        with ExitStack() as files:
            source: Any = files.enter_context(ZstdStream(self.path) if self.is_packed else self.path.open("rb"))
            start = source.read(_LARGEST_PAGE)
            magic, page, pages = _HEADER.unpack_from(start.ljust(_HEADER.size))
            if magic != b"SQLite format 3\0":
                raise ValueError("file is not a database")
            stated = (_LARGEST_PAGE if page == 1 else page) * pages
            size = unpacked_size(self.path, stated) if self.is_packed else self.path.stat().st_size
            if self.is_packed or has_log:  # SQLite changes the files when it applies the log
                database, size = _open_copy(start, source, size, log if has_log else None, stack)
                source.read(1)  # reaches the checksum
                self.cut_short |= self.is_packed and source.cut_short
            else:
                database = _connect(f"{self.path.resolve().as_uri()}?immutable=1", stack)
        self.cut_short |= size < stated and not has_log
        database.set_authorizer(_refuse_views)
        return database

    def _read_topics(self, database: sqlite3.Connection) -> None:
        texts = {}
        with suppress(sqlite3.DatabaseError):  # older bags have none
            for kind, text in database.execute(
                "SELECT topic_type, encoded_message_definition FROM message_definitions"
            ):
                self._count_description(_ROW + len(kind) + len(text))
                texts[kind] = text
        self._names: dict[int, str] = {}
        for key, name, kind in database.execute("SELECT id, name, type FROM topics"):
            self._count_description(_ROW + len(name) + len(kind))
            self._names[key] = name
            self._add_topic(name, kind, texts.get(kind, ""))

    def _scan(self, database: sqlite3.Connection) -> None:
        """The index of a damaged file may be lost, so the rows are taken in the order of their arrival."""
        query = f"SELECT rowid, {_TIME}, topic_id, {_LENGTH} FROM messages NOT INDEXED"
        rows, names, last, attempts = None, self._names, -1, _ATTEMPTS
        while attempts:
            first, size, begin, counts = math.inf, 0, 0, dict[str, int]()
            try:
                rows = rows or database.execute(f"{query} WHERE rowid > ?", (last,))
                for row, time, key, length in rows:
                    if key not in names:
                        self.cut_short = True
                        continue
                    begin, last = begin if counts else row, row
                    if time < first:
                        first = time
                    counts[names[key]] = counts.get(names[key], 0) + 1
                    if (size := size + length + _ROW) >= BLOCK_SIZE:
                        break
                else:
                    attempts = 0
            except (sqlite3.DatabaseError, OverflowError):
                self.cut_short, rows, last, attempts = True, None, last + 1, attempts - 1
            if counts:
                self._counts.update(counts)
                self._counts_from[begin] = counts
                self._add_block(int(first), frozenset(counts), begin, begin)


def _connect(address: str, stack: ExitStack) -> sqlite3.Connection:
    database = stack.enter_context(closing(sqlite3.connect(address, uri=True, check_same_thread=False)))
    database.execute("PRAGMA writable_schema=ON")  # tolerates a file that is shorter than its header says
    return database


def _open_copy(
    start: bytes, rest: Any, size: int, log: Path | None, stack: ExitStack
) -> tuple[sqlite3.Connection, int]:
    """The copy loses its name before it is filled, so that a process that is ended meanwhile leaves nothing behind."""
    with naming_a_full_disk(), ExitStack() as files:
        with (
            Interruptions() as interruptions,
            interruptions.held(),
            tempfile.TemporaryDirectory(prefix="ldws_bag_", ignore_cleanup_errors=True) as folder,
        ):
            path = Path(folder, "copy.db3")
            target = files.enter_context(path.open("wb"))
            target.write(start)
            target.truncate(size)
            if log:
                shutil.copyfile(log, f"{path}-wal")
            database = _connect(path.as_uri(), stack)
            database.execute("PRAGMA locking_mode=EXCLUSIVE")
            database.execute("PRAGMA schema_version")  # opens the log, and reads no further than the first page
        return database, len(start) + copy(rest, target, max(size - len(start), 0))


def _refuse_views(_action: int, _first: str | None, _second: str | None, _name: str | None, view: str | None) -> int:
    """A view could make up rows without end."""
    return sqlite3.SQLITE_DENY if view else sqlite3.SQLITE_OK
