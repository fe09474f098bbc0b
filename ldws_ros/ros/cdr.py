"""Serializes the stages' values straight to the CDR bytes of their messages, and back.

Building a generated Python message and converting it to C costs more than most stages do. The layout is read from the
generated classes, and whatever is unusual is left to rclpy.
"""

import math
import struct
from collections.abc import Callable, Sequence
from dataclasses import Field, fields, is_dataclass
from enum import IntEnum
from functools import cache
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple, get_args

from rclpy.serialization import deserialize_message, serialize_message

from ldws_ros.messages import Encoder, decode, split_seconds, type_name
from ldws_ros.ros.topics import message_class
from ldws_ros.util.errors import InputError

_LITTLE_ENDIAN_CDR = b"\0\1\0\0"  # the encapsulation header; alignment counts from its end
STAMP_END = 12  # in the bytes of any message that begins with a header
_CODES = {"boolean": "?", "int8": "b", "uint8": "B", "int32": "i", "uint32": "I", "double": "d"}


class _Part(NamedTuple):
    write: Callable[[Any, bytearray], None]  # appends to the bytes
    read: Callable[[bytes, int, list[Any]], int]  # appends to the list, and gives the position after what it read


class Codec:
    def __init__(self, kind: type, frame_id: str) -> None:
        self._kind, self._message_type = kind, message_class(type_name(kind))
        self._write, self._read = _structure(kind, frame_id)
        self._encoder = Encoder(message_class, frame_id)

    def serialize(self, value: Any) -> bytes:
        data = bytearray(_LITTLE_ENDIAN_CDR)
        try:
            self._write(value, data)
        except struct.error:  # a number that does not fit its field
            return bytes(serialize_message(self._encoder.encode(value)))
        return bytes(data)

    def deserialize(self, data: bytes) -> Any:
        """Raises InputError for bytes that are no such message."""
        values: list[Any] = []
        try:
            if data[:2] != _LITTLE_ENDIAN_CDR[:2]:
                return decode(self._kind, deserialize_message(data, self._message_type))
            self._read(data, len(_LITTLE_ENDIAN_CDR), values)
        except (struct.error, RuntimeError) as error:
            raise InputError(f"the message is not a whole {type_name(self._kind)}") from error
        return values[0]


@cache
def _layouts(codes: str) -> tuple[struct.Struct, ...]:
    """By the position modulo 8 at which the numbers start, as each is aligned to its own size."""
    layouts = []
    for start in range(8):
        layout, position = "<", start - len(_LITTLE_ENDIAN_CDR)
        for code in codes:
            size = struct.calcsize(f"<{code}")
            layout += "x" * (-position % size) + code
            position += -position % size + size
        layouts.append(struct.Struct(layout))
    return tuple(layouts)


_LENGTH, _TIME = _layouts("I"), _layouts("iI")


def _structure(kind: Any, frame_id: str) -> _Part:
    wire_types = message_class(type_name(kind)).get_fields_and_field_types().values()
    parts = []
    for are_numbers, group in groupby(zip(fields(kind), wire_types, strict=True), lambda pair: pair[1] in _CODES):
        if are_numbers:
            parts.append(_numbers(list(group)))
        else:
            parts += [_attribute(field.name, _compound(field.type, wire, frame_id)) for field, wire in group]
    writers, readers = zip(*parts, strict=True)

    def write(value: Any, data: bytearray) -> None:
        for writer in writers:
            writer(value, data)

    def read(data: bytes, at: int, values: list[Any]) -> int:
        own: list[Any] = []
        for reader in readers:
            at = reader(data, at, own)
        values.append(kind(*own))
        return at

    return _Part(write, read)


def _numbers(run: Sequence[tuple[Field[Any], str]]) -> _Part:
    """Neighbouring fields that one call packs. A constant that we don't know becomes UNKNOWN."""
    layouts = _layouts("".join(_CODES[wire] for _, wire in run))
    get = attrgetter(*(field.name for field, _ in run))
    is_single = len(run) == 1  # then `get` gives no tuple
    enumerations = [
        (place - len(run), {member.value: member for member in field.type})
        for place, (field, _) in enumerate(run)
        if isinstance(field.type, type) and issubclass(field.type, IntEnum)
    ]

    def write(value: Any, data: bytearray) -> None:
        layout = layouts[len(data) % 8]
        data += layout.pack(get(value)) if is_single else layout.pack(*get(value))

    def read(data: bytes, at: int, values: list[Any]) -> int:
        layout = layouts[at % 8]
        values += layout.unpack_from(data, at)
        for place, members in enumerations:
            values[place] = members.get(values[place], members[0])
        return at + layout.size

    return _Part(write, read)


def _attribute(name: str, part: _Part) -> _Part:
    write = part.write
    return _Part(lambda value, data: write(getattr(value, name), data), part.read)


def _compound(kind: Any, wire_type: str, frame_id: str) -> _Part:
    if wire_type == "std_msgs/Header":
        return _header(frame_id)
    if wire_type == "builtin_interfaces/Time":
        return _Part(_write_time, _read_time)
    if wire_type == "string":
        return _Part(_write_text, _read_text)
    if is_dataclass(kind):
        return _structure(kind, frame_id)
    if wire_type.startswith("sequence<"):
        return _sequence(_compound(get_args(kind)[0], wire_type.removeprefix("sequence<")[:-1], frame_id))
    item_type, _, count = wire_type.removesuffix("]").partition("[")
    return _array(_CODES[item_type] * int(count))


def _array(codes: str) -> _Part:
    layouts = _layouts(codes)

    def write(items: Any, data: bytearray) -> None:
        data += layouts[len(data) % 8].pack(*items)

    def read(data: bytes, at: int, values: list[Any]) -> int:
        values.append(layouts[at % 8].unpack_from(data, at))
        return at + layouts[at % 8].size

    return _Part(write, read)


def _sequence(item: _Part) -> _Part:
    write_item, read_item = item

    def write(items: Any, data: bytearray) -> None:
        data += _LENGTH[len(data) % 8].pack(len(items))
        for each in items:
            write_item(each, data)

    def read(data: bytes, at: int, values: list[Any]) -> int:
        (count,) = _LENGTH[at % 8].unpack_from(data, at)
        at += _LENGTH[at % 8].size
        items: list[Any] = []
        for _ in range(count):
            at = read_item(data, at, items)
        values.append(tuple(items))
        return at

    return _Part(write, read)


def _header(frame_id: str) -> _Part:
    def write(stamp: float, data: bytearray) -> None:
        _write_time(stamp, data)
        _write_text(frame_id, data)

    def read(data: bytes, at: int, values: list[Any]) -> int:
        return _read_text(data, _read_time(data, at, values, unset=0.0), [])

    return _Part(write, read)


def _write_time(stamp: float, data: bytearray) -> None:
    data += _TIME[len(data) % 8].pack(*split_seconds(stamp).values())


def _read_time(data: bytes, at: int, values: list[Any], unset: float = math.nan) -> int:
    sec, nanosec = _TIME[at % 8].unpack_from(data, at)
    values.append(sec + nanosec / 1e9 or unset)
    return at + _TIME[at % 8].size


def _write_text(text: str, data: bytearray) -> None:
    encoded = text.encode(errors="replace").partition(b"\0")[0] + b"\0"  # C++ refuses a NUL inside
    data += _LENGTH[len(data) % 8].pack(len(encoded)) + encoded


def _read_text(data: bytes, at: int, values: list[Any]) -> int:
    (length,) = _LENGTH[at % 8].unpack_from(data, at)
    at += _LENGTH[at % 8].size
    if at + length > len(data):
        raise struct.error("the text is cut off")
    values.append(data[at : at + length - 1].decode(errors="replace"))
    return at + int(length)
