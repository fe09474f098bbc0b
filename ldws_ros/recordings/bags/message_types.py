"""Turns a bag's bytes into messages. Each type is parsed by itself, so that a bad definition harms no other."""

import math
from collections.abc import Callable
from functools import cache
from string import ascii_lowercase
from typing import Any, NamedTuple

from rosbags.interfaces import Nodetype
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from ldws_ros.camera.topics import COMPRESSED_VIDEO, FFMPEG_PACKET
from ldws_ros.recordings.bags import limits
from ldws_ros.recordings.bags.limits import LimitError
from ldws_ros.util.resources import message_files

_IDL_SEPARATOR = "=" * 80 + "\nIDL: "
_PLACEHOLDER = "structure_needs_at_least_one_member"  # of an empty type; ROS 1 stores nothing for it
# Bags from before Iron hold no definitions.
_VIDEO_FIELDS = {
    COMPRESSED_VIDEO: "builtin_interfaces/Time timestamp, string frame_id, uint8[] data, string format",
    FFMPEG_PACKET: "std_msgs/Header header, int32 width, int32 height, string encoding, uint64 pts, uint8 flags, "
    "bool is_bigendian, uint8[] data",
}


@cache
def known_types() -> Typestore:
    """The standard types of Jazzy, those of video, and ours."""
    store = get_typestore(Stores.ROS2_JAZZY)
    ours = {}
    for kind, fields in _VIDEO_FIELDS.items():
        ours.update(get_types_from_msg(fields.replace(", ", "\n"), kind))
    for file in message_files():
        ours.update(get_types_from_msg(file.read_text(encoding="utf-8"), f"ldws_ros/msg/{file.stem}"))
    store.register(ours)
    return store


@cache
def deserializer(kind: str, definition: str, ros1: bool) -> Callable[[bytes], Any] | None:
    """Decodes by the bag's own definition if that is usable, or else by ours. None if there is neither."""
    stores = (_own_types(kind, definition), get_typestore(Stores.ROS1_NOETIC) if ros1 else known_types())
    readers = [_reader(store, kind, ros1) for store in stores if store and kind in store.fielddefs]

    def deserialize(data: bytes) -> Any:
        try:
            return readers[0](data)
        except SerdeError:  # a bag's definition may not fit its own data
            return readers[-1](data)

    return deserialize if readers else None


def _reader(store: Typestore, kind: str, ros1: bool) -> Callable[[bytes], Any]:
    density, deserialize = _cost(store, kind, {}).density, store.deserialize_ros1 if ros1 else store.deserialize_cdr

    def read(data: bytes) -> Any:
        if len(data) * density > limits.MAX_VALUES:
            raise LimitError(f"a message is long enough for more than the limit of {limits.MAX_VALUES} values")
        return deserialize(data, kind)

    return read


def _own_types(kind: str, definition: str) -> Typestore | None:
    if not definition:
        return None
    if len(definition) > limits.MAX_DEFINITION:
        raise LimitError(f"the definition of {kind} is longer than the limit of {limits.MAX_DEFINITION >> 10} KiB")
    try:
        types = {}
        if definition.startswith(_IDL_SEPARATOR):
            for part in definition.split(_IDL_SEPARATOR)[1:]:
                types.update(get_types_from_idl(part.partition("\n")[2]))
        else:
            types = get_types_from_msg(definition, kind)
        store = get_typestore(Stores.EMPTY)
        store.register(types)
        if _cost(store, kind, {}).fields <= limits.MAX_FIELDS:  # rosbags writes and compiles code for each
            store.get_msgdef(kind)
            return store
    except Exception:  # the parsers raise errors of many kinds
        return None
    raise LimitError(f"{kind} has more than the limit of {limits.MAX_FIELDS} fields")


class _Cost(NamedTuple):
    fields: int  # with fixed arrays of texts and messages written out, and one item for each list of them
    values: int  # in the shortest message, as Python objects
    size: int  # of the shortest message: bytes, or fewer
    density: float  # the most values for each byte that its lists add


def _cost(store: Typestore, kind: str, known: dict[str, _Cost]) -> _Cost:
    if kind not in known:
        parts = [_field_cost(store, field, known) for name, field in store.fielddefs[kind][1] if name != _PLACEHOLDER]
        fields, values, size, density = zip(_Cost(1, 1, 0, 0.0), *parts, strict=True)
        known[kind] = _Cost(sum(fields), sum(values), sum(size), max(density))
    return known[kind]


def _field_cost(store: Typestore, field: Any, known: dict[str, _Cost]) -> _Cost:
    form, about = field
    if form == Nodetype.NAME:
        return _cost(store, about, known)
    if form == Nodetype.BASE:
        bits = "32" if about[0] == "string" else about[0].lstrip(ascii_lowercase) or "8"  # a text has its length
        return _Cost(1, 1, int(bits) // 8, 0.0)
    (item_form, item_about), length = about
    item = _field_cost(store, about[0], known)
    if item_form == Nodetype.BASE and item_about[0] != "string":  # one NumPy array
        return _Cost(1, 1, item.size * length if form == Nodetype.ARRAY else 4, 0.0)
    if form == Nodetype.ARRAY:
        return _Cost(1 + item.fields * max(length, 1), 1 + item.values * length, item.size * length, item.density)
    return _Cost(1 + item.fields, 1, 4, max(item.density, item.values / item.size if item.size else math.inf))
