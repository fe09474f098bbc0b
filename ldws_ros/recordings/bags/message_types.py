"""Turns a bag's bytes into messages. Each type is parsed by itself, so that a bad definition harms no other."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from ldws_ros.camera.topics import COMPRESSED_VIDEO, FFMPEG_PACKET
from ldws_ros.util.resources import message_files

_IDL_SEPARATOR = "=" * 80 + "\nIDL: "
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
    readers = [s.deserialize_ros1 if ros1 else s.deserialize_cdr for s in stores if s and kind in s.fielddefs]

    def deserialize(data: bytes) -> Any:
        try:
            return readers[0](data, kind)
        except SerdeError:  # a bag's definition may not fit its own data
            return readers[-1](data, kind)

    return deserialize if readers else None


def _own_types(kind: str, definition: str) -> Typestore | None:
    if not definition:
        return None
    with suppress(Exception):  # the parsers raise errors of many kinds
        types = {}
        if definition.startswith(_IDL_SEPARATOR):
            for part in definition.split(_IDL_SEPARATOR)[1:]:
                types.update(get_types_from_idl(part.partition("\n")[2]))
        else:
            types = get_types_from_msg(definition, kind)
        store = get_typestore(Stores.EMPTY)
        store.register(types)
        store.get_msgdef(kind)
        return store
    return None
