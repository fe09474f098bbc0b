"""Reads ROS 2 and ROS 1 bags. Topics come from the data files alone, as `metadata.yaml` is often wrong or absent."""

from collections import Counter
from collections.abc import Callable, Collection, Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakSet

from ldws_ros.recordings.bags import limits
from ldws_ros.recordings.bags.limits import LimitError, too_large
from ldws_ros.recordings.bags.mcap_files import Mcap
from ldws_ros.recordings.bags.merging import in_order
from ldws_ros.recordings.bags.message_types import deserializer
from ldws_ros.recordings.bags.ros1_files import Ros1
from ldws_ros.recordings.bags.sqlite_files import Sqlite
from ldws_ros.recordings.bags.storage import Storage, Topic
from ldws_ros.recordings.bags.unpacking import unpack, zstd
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
        self._pieces: list[Storage] = []
        self._noted_as_cut: set[Storage] = set()
        self._readings = WeakSet[Generator[BagMessage, None, None]]()
        with ExitStack() as self._stack:
            self._open_files()
            self._stack = self._stack.pop_all()

    def __enter__(self) -> "Bag":
        return self

    def __exit__(self, *_: object) -> None:
        with self._stack:
            for reading in list(self._readings):
                reading.close()

    def describe(self) -> str:
        return ", ".join(f"{t.name} ({t.type}, {t.count})" for t in self.topics.values()) or "no topics"

    def messages(self, topics: Collection[str]) -> Iterator[BagMessage]:
        """In the order of their recording times. One that cannot be decoded is dropped and counted."""
        self._readings.add(reading := self._read(frozenset(topics)))
        return reading

    def _open_files(self) -> None:
        if not self.path.exists():
            raise InputError(f"{self.path}: does not exist")
        failures = []
        for file in self._data_files() if self.path.is_dir() else [self.path]:
            try:
                storage = self._open(file)
            except LimitError as error:
                raise LimitError(f"{file}: {error}") from error
            except Exception as error:  # damaged data raises errors of many kinds
                failures.append(f"{file}: cannot be read as a bag: {error}")
                continue
            self._pieces.append(storage)
            self._note_if_cut(storage)
            for topic in storage.topics():
                earlier = self.topics.get(topic.name)
                self.topics[topic.name] = replace(topic, count=topic.count + (earlier.count if earlier else 0))
        if not self._pieces:
            raise InputError(failures[0] if failures else f"{self.path}: holds no bag files ({', '.join(_SUFFIXES)})")
        self.notices += failures

    def _data_files(self) -> list[Path]:
        files = in_natural_order(filter(is_bag_file, self.path.iterdir()))
        names = {file.name for file in files}
        files = [file for file in files if file.suffix != ".zstd" or file.stem not in names]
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
        name = file.name.lower().removesuffix(".zstd")
        if name.endswith(".db3"):
            return Sqlite(file, None if self._pieces else self._stack)  # most readings only look at the first piece
        return Mcap(file) if name.endswith(".mcap") else Ros1(file)

    def _note_if_cut(self, piece: Storage) -> None:
        if piece.cut_short and piece not in self._noted_as_cut:
            self._noted_as_cut.add(piece)
            self.notices.append(f"{piece.path}: is cut short or damaged, and is read as far as it goes")

    def _read(self, names: Collection[str]) -> Generator[BagMessage, None, None]:
        decoders = {piece: _decoders(piece, names) for piece in self._pieces}
        dropped = Counter[tuple[Path, str]]()
        try:
            with closing(in_order(self._pieces, names)) as found:
                for piece, (time, name, data) in found:
                    try:
                        message = decoders[piece][name](_plain(data))
                    except LimitError as error:
                        raise LimitError(f"{piece.path}: {name}: {error}") from error
                    except Exception:
                        dropped[piece.path, name] += 1
                    else:
                        yield BagMessage(time, name, message)
        finally:
            for piece in self._pieces:
                self._note_if_cut(piece)
        self.notices += [f"{file}: {n} messages of {name} cannot be decoded" for (file, name), n in dropped.items()]


def _decoders(piece: Storage, names: Collection[str]) -> dict[str, Callable[[bytes], Any]]:
    decoders = {}
    for topic in piece.topics(names):
        try:
            decoder = deserializer(topic.type, topic.definition, piece.ros1)
        except LimitError as error:
            raise LimitError(f"{piece.path}: {topic.name}: {error}") from error
        if not decoder:
            raise InputError(f"{piece.path}: holds no usable definition of {topic.type}, the type of {topic.name}")
        decoders[topic.name] = decoder
    return decoders


def _plain(data: bytes) -> bytes:
    if data[:4] == _ZSTD_MAGIC:
        return unpack(data, "zstd", "a message", limits.MAX_MESSAGE, zstd.get_frame_info(data).decompressed_size or 0)
    if len(data) > limits.MAX_MESSAGE:
        raise too_large("a message", limits.MAX_MESSAGE)
    return data
