"""Converts between the stages' values and their messages, without importing ROS.

The caller supplies the message classes, so both rclpy's and a bag library's work. Every constructor gets all its
arguments, in the exact types that the serializers require.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import fields, is_dataclass
from enum import IntEnum
from functools import cache
from typing import Any, TypeVar, cast, get_args, get_origin

import numpy as np

_T = TypeVar("_T")
Convert = Callable[[Any], Any]
MessageTypes = Callable[[str], Any]  # from a name such as "std_msgs/msg/Header" to its class

_NANOSECONDS = 1_000_000_000


def seconds(time: Any, unset: float = 0.0) -> float:
    """A `builtin_interfaces/Time` in seconds, or `unset` if it is zero."""
    return float(time.sec + time.nanosec / _NANOSECONDS) or unset


def split_seconds(value: float) -> dict[str, int]:
    """The fields of a `Time` or `Duration`. An unknown time is zero."""
    if not math.isfinite(value):
        return {"sec": 0, "nanosec": 0}
    whole = math.floor(value)
    carry, nanosec = divmod(round((value - whole) * _NANOSECONDS), _NANOSECONDS)
    return {"sec": whole + carry, "nanosec": nanosec}


def type_name(kind: type) -> str:
    return f"ldws_ros/msg/{kind.__name__}"


class Encoder:
    """Makes messages whose headers all have the same `frame_id`."""

    def __init__(self, types: MessageTypes, frame_id: str) -> None:
        self.types = cache(types)
        self._frame_id = frame_id
        self._encoders: dict[type, Convert] = {}

    def encode(self, value: Any) -> Any:
        kind = type(value)
        if kind not in self._encoders:
            self._encoders[kind] = self._compile(kind)
        return self._encoders[kind](value)

    def time(self, stamp: float) -> Any:
        return self.types("builtin_interfaces/msg/Time")(**split_seconds(stamp))

    def header(self, stamp: float) -> Any:
        return self.types("std_msgs/msg/Header")(stamp=self.time(stamp), frame_id=self._frame_id)

    def _compile(self, kind: type) -> Convert:
        message_type = self.types(type_name(kind))
        plan = [(_message_field(f.name), f.name, self._field_encoder(f.name, f.type)) for f in fields(kind)]
        return lambda value: message_type(**{target: convert(getattr(value, name)) for target, name, convert in plan})

    def _field_encoder(self, name: str, kind: Any) -> Convert:
        if name == "stamp":
            return self.header
        if name.endswith("_stamp"):
            return self.time
        if get_origin(kind) is tuple:
            if get_args(kind)[0] is float:
                return lambda items: np.array(items, np.float64)
            convert = self._field_encoder("", get_args(kind)[0])
            return lambda items: [convert(item) for item in items]
        if is_dataclass(kind):
            return self.encode
        return int if issubclass(kind, IntEnum) else cast(Convert, kind)


def decode(kind: type[_T], message: Any) -> _T:
    """The value that a message holds. A constant that we don't know becomes UNKNOWN."""
    return kind(*[convert(getattr(message, name)) for name, convert in _decoding_plan(cast(type, kind))])


@cache
def _decoding_plan(kind: type) -> Iterable[tuple[str, Convert]]:
    return [(_message_field(f.name), _field_decoder(f.name, f.type)) for f in fields(kind)]


def _field_decoder(name: str, kind: Any) -> Convert:
    if name == "stamp":
        return lambda header: seconds(header.stamp)
    if name.endswith("_stamp"):
        return lambda time: seconds(time, math.nan)
    if get_origin(kind) is tuple:
        convert = _field_decoder("", get_args(kind)[0])
        return lambda items: tuple(map(convert, items))
    if issubclass(kind, IntEnum):
        members = {member.value: member for member in kind}
        return lambda number: members.get(number, members[0])
    if is_dataclass(kind):
        return lambda message: decode(cast(Any, kind), message)
    return cast(Convert, kind)


def _message_field(name: str) -> str:
    return "header" if name == "stamp" else name
