"""Finds the sources of a signal map among a bag's topics. Their types come from the bag's own definitions."""

from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import Any

from ldws_ros.recordings.bags.bag import Bag
from ldws_ros.recordings.bags.storage import Topic
from ldws_ros.recordings.bags.topic_choice import is_command
from ldws_ros.signals.imu_axes import ImuAxes
from ldws_ros.signals.signal_map import DEFAULT_MAP, Source, load_signal_map, naming
from ldws_ros.signals.vehicle_bridge import Signals
from ldws_ros.util.errors import InputError

Readers = dict[str, list[tuple[int, Callable[[Any], Signals]]]]  # by topic, each with its rank


def mapped_readers(bag: Bag, location: str, axes: ImuAxes, required: bool = False) -> Readers:
    """Empty if no map applies. The bag's standard messages are then used, and found by their types."""
    if location == DEFAULT_MAP:
        return {}
    sources = load_signal_map(location).fitted(partial(_is_recorded, bag)).sources
    found = [(rank, source, topic) for rank, source in enumerate(sources) if (topic := _find(bag, source))]
    if not any(source.has_speed for _, source, _ in found):
        wanted = " or ".join(source.topic or f"CAN message {source.can}" for source in sources if source.has_speed)
        if required:
            raise InputError(f"{bag.path}: lacks {wanted}, the speed of the map {location}: it holds {bag.describe()}")
        bag.notices.append(f"The signal map {location} is not used, as the bag lacks {wanted}.")
        return {}
    readers: Readers = {}
    for rank, source, topic in found:
        with naming(f"{location}: {source.name}: {topic.name} ({topic.type})"):
            _try_first_message(bag, source, topic)
        read = source.read if source.signals else axes.reader(source.type_name, source.read)
        readers.setdefault(topic.name, []).append((rank, read))
    present = {source.name for _, source, _ in found}
    if missing := [source.topic or source.can for source in sources if source.signals and source.name not in present]:
        bag.notices.append(f"Of the signal map's sources, the bag lacks {', '.join(missing)}.")
    return readers


def _try_first_message(bag: Bag, source: Source, topic: Topic) -> None:
    # An IMU that cannot be used is no reason to stop: the replay goes on without it, and says so.
    for item in islice(bag.messages([topic.name]), 1) if source.signals or source.has_speed else ():
        source.read(item.message)


def _is_recorded(bag: Bag, source: Source) -> bool:
    if (topic := _find(bag, source)) is None:
        return False
    try:
        _try_first_message(bag, source, topic)
    except InputError:
        return False
    return True


def _find(bag: Bag, source: Source) -> Topic | None:
    """A relative name may lie in any namespace. For a standard message it may have been remapped too."""
    topics = [topic for topic in bag.topics.values() if topic.count and source.topic]
    is_relative, ending = not source.topic.startswith("/"), "/" + source.topic.lstrip("/")
    found = [topic for topic in topics if "/" + topic.name.lstrip("/") == ending]
    if is_relative:
        found = found or [topic for topic in topics if topic.name.endswith(ending)]
    if not source.signals:
        fitting = [topic for topic in topics if topic.type == source.type_name]
        found = [topic for topic in found if topic in fitting]
        if is_relative and not found:
            found = [topic for topic in fitting if not is_command(topic)]
    if len(found) > 1:
        names = ", ".join(topic.name for topic in found)
        raise InputError(f"{bag.path}: several topics fit the source {source.name} ({names}): name one in the map")
    return next(iter(found), None)
