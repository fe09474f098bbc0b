"""Reads ROS 2 and ROS 1 bags. Topics come from the data files alone, as `metadata.yaml` is often wrong or absent."""

import heapq
import tempfile
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ldws_ros.recordings.bags.cut_files import zstd
from ldws_ros.recordings.bags.message_types import deserializer
from ldws_ros.recordings.bags.storage import Mcap, Ros1, Sqlite, Storage, Topic
from ldws_ros.util.errors import InputError
from ldws_ros.util.natural_order import in_natural_order
from ldws_ros.util.textfiles import read_yaml

_SUFFIXES = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd", ".bag", ".bag.active")
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"


class BagMessage(NamedTuple):
    time: int  # of recording, in nanoseconds
    topic: str
    message: Any


def is_bag_file(path: Path) -> bool:
    return path.name.lower().endswith(_SUFFIXES) and not path.name.startswith(".") and path.is_file()


def is_bag(path: Path) -> bool:
    return any(map(is_bag_file, path.iterdir())) if path.is_dir() else is_bag_file(path) or path.name == "metadata.yaml"


class Bag:
    """A context manager. `notices` says what could not be read, and grows while messages are read."""

    def __init__(self, path: Path) -> None:
        self.path = path.parent if path.name == "metadata.yaml" else path
        self.topics: dict[str, Topic] = {}
        self.notices: list[str] = []
        self._files: dict[Path, Storage] = {}
        with ExitStack() as self._stack:
            self._open_files()
            self._stack = self._stack.pop_all()

    def __enter__(self) -> "Bag":
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def describe(self) -> str:
        return ", ".join(f"{t.name} ({t.type}, {t.count})" for t in self.topics.values()) or "no topics"

    def messages(self, topics: Collection[str]) -> Iterator[BagMessage]:
        """In the order of their recording times. One that cannot be decoded is dropped and counted."""
        streams = [self._read(file, storage, topics) for file, storage in self._files.items()]
        return heapq.merge(*streams, key=lambda item: item.time)

    def _open_files(self) -> None:
        if not self.path.exists():
            raise InputError(f"{self.path}: does not exist")
        failures = []
        for file in self._data_files() if self.path.is_dir() else [self.path]:
            try:
                self._files[file] = storage = self._open(file)
            except Exception as error:  # damaged data raises errors of many kinds
                failures.append(f"{file}: cannot be read as a bag: {error}")
                continue
            if storage.cut_short:
                self._note_cut(file)
            for topic in storage.topics:
                earlier = self.topics.get(topic.name)
                self.topics[topic.name] = replace(topic, count=topic.count + (earlier.count if earlier else 0))
        if not self._files:
            raise InputError(failures[0] if failures else f"{self.path}: holds no bag files ({', '.join(_SUFFIXES)})")
        self.notices += failures

    def _data_files(self) -> list[Path]:
        files = in_natural_order(filter(is_bag_file, self.path.iterdir()))
        files = [file for file in files if file.suffix != ".zstd" or file.with_suffix("") not in files]
        if all(".bag" in file.suffixes[-2:] and file.suffix != ".db3" for file in files):
            return files  # ROS 1 has no metadata
        try:
            about = read_yaml(self.path / "metadata.yaml")["rosbag2_bagfile_information"]
            listed = {Path(name).name.removesuffix(".zstd") for name in about["relative_file_paths"]}
        except (InputError, KeyError, TypeError):
            self.notices.append(f"{self.path}: has no usable metadata.yaml, so every data file in it is read")
            return files
        present = {file.name.removesuffix(".zstd"): file for file in files}
        self.notices += [f"{self.path}: {name} is listed but missing" for name in sorted(listed - set(present))]
        if not listed & set(present):
            return files
        self.notices += [f"{present[n]}: not in metadata.yaml, so left out" for n in present if n not in listed]
        return [file for name, file in present.items() if name in listed]

    def _open(self, file: Path) -> Storage:
        scratch = Path(self._stack.enter_context(tempfile.TemporaryDirectory(prefix="ldws_bag_")))
        if file.suffix.lower() == ".zstd":
            file = self._unpack(file, scratch / file.stem)
        if file.suffix.lower() == ".db3":
            return Sqlite(file, self._stack, scratch)
        return Mcap(file, self._stack, scratch) if file.suffix.lower() == ".mcap" else Ros1(file, self._stack)

    def _unpack(self, file: Path, target: Path) -> Path:
        with zstd.open(file) as packed, target.open("wb") as plain:
            try:
                while block := packed.read1(1 << 20):
                    plain.write(block)
            except (EOFError, zstd.ZstdError):
                self._note_cut(file)
        return target

    def _note_cut(self, file: Path) -> None:
        notice = f"{file}: is cut short or damaged, and is read as far as it goes"
        if notice not in self.notices:
            self.notices.append(notice)

    def _read(self, file: Path, storage: Storage, names: Collection[str]) -> Iterator[BagMessage]:
        decoders = {}
        for topic in storage.topics:
            if topic.name in names:
                if not (decoder := deserializer(topic.type, topic.definition, storage.ros1)):
                    raise InputError(f"{file}: holds no usable definition of {topic.type}, the type of {topic.name}")
                decoders[topic.name] = decoder
        dropped = Counter[str]()
        try:
            for time, name, data in storage.read(names):
                message = None
                with suppress(Exception):
                    message = decoders[name](zstd.decompress(data) if data[:4] == _ZSTD_MAGIC else data)
                if message is None:
                    dropped[name] += 1
                else:
                    yield BagMessage(time, name, message)
        except Exception:
            self._note_cut(file)
        self.notices += [f"{file}: {count} messages of {name} cannot be decoded" for name, count in dropped.items()]
