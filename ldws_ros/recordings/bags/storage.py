"""What the files of all bags have in common. Each is read by itself, as far as it goes, and never written."""

import sys
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ldws_ros.recordings.bags import limits
from ldws_ros.recordings.bags.limits import too_large

Raw = tuple[int, str, bytes]  # the time of recording in nanoseconds, the topic, and the serialized message
BLOCK_SIZE = 1 << 20  # bytes, where the file has no chunks to go by


@dataclass(frozen=True)
class Topic:
    name: str
    type: str
    count: int
    definition: str = ""


class Block(NamedTuple):
    """A stretch of a file that is read at once."""

    time: int  # no message in it is earlier
    topics: frozenset[str]
    begin: int  # a byte or a row
    end: int  # in a file of records


BlockReader = Callable[[Block], Iterator[Raw]]


class Storage:
    """Knows a file's topics and where they lie. The file is open only while it is read."""

    ros1 = False

    def __init__(self, path: Path) -> None:
        self.path = path
        self.is_packed = path.suffix.lower() == ".zstd"
        self.cut_short = False  # reading may find that out too
        self._counts = Counter[str]()
        self._types: dict[str, tuple[str, str]] = {}
        self._blocks: list[Block] = []
        self._topic_sets: dict[frozenset[str], frozenset[str]] = {}
        self._described = 0

    def topics(self, names: Collection[str] | None = None) -> list[Topic]:
        return [
            Topic(name, kind, self._counts[name], text)
            for name, (kind, text) in self._types.items()
            if names is None or name in names
        ]

    def blocks(self, names: Collection[str]) -> list[Block]:
        """Those that hold any of the topics, in the order of the file."""
        return [block for block in self._blocks if not block.topics.isdisjoint(names)]

    def reader(self, names: Collection[str]) -> AbstractContextManager[BlockReader]:
        raise NotImplementedError

    def _add_block(self, time: int, topics: frozenset[str], begin: int, end: int) -> None:
        self._blocks.append(Block(time, self._topic_sets.setdefault(topics, topics), begin, end))

    def _add_topic(self, name: str, kind: str, definition: str) -> None:
        full_kind = kind if kind.count("/") > 1 else kind.replace("/", "/msg/")  # ROS 1 and early ROS 2 have no `msg`
        self._types[name] = full_kind, sys.intern(definition)  # each piece of a bag repeats it

    def _count_description(self, size: int) -> None:
        self._described += size
        if self._described > limits.MAX_DESCRIPTIONS:
            raise too_large("the list of its topics and types", limits.MAX_DESCRIPTIONS)
