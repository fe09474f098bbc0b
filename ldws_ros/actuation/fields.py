"""Reads signals from a vehicle's messages and fills its steering message, whichever library made the classes."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import reduce
from numbers import Real
from typing import Any

import numpy as np

from ldws_ros.interfaces import Flag
from ldws_ros.messages import seconds, split_seconds
from ldws_ros.util.errors import InputError
from ldws_ros.vehicle.angles import ANGLE_FORMS

ACTUATOR_FLAGS = ("actuator_ready", "actuator_fault", "system_enabled")
FLAGS = ("driver_override", "brake", "reverse", "ignition", *ACTUATOR_FLAGS)
STAMP = "stamp"


def _child(parent: Any, name: str) -> Any:
    return parent[int(name)] if name.isdecimal() else getattr(parent, name)


def number_at(message: Any, path: str) -> float:
    """`path` is such as `twist.linear.x` or `position.0`. What a decoded CAN frame or a list lacks is NaN."""
    try:
        is_frame = isinstance(message, Mapping)
        value = message.get(path, math.nan) if is_frame else reduce(_child, path.split("."), message)
    except IndexError:
        return math.nan
    except (AttributeError, TypeError):
        raise InputError(f"it has no field '{path}'") from None
    if isinstance(value, bytes) and len(value) == 1:  # rclpy's form of a `byte`
        return value[0]
    if not isinstance(value, Real | np.bool_):
        raise InputError(f"its field '{path}' is not a number")
    return float(value)


def stamp_of(message: Any, unset: float = 0.0) -> float:
    """From `header.stamp` or `stamp`; `unset` for a message with neither."""
    stamp: Any = getattr(getattr(message, "header", message), STAMP, None)
    return seconds(stamp, unset) if hasattr(stamp, "nanosec") else unset


@dataclass(frozen=True)
class SignalRule:
    """How one signal is made from a message."""

    fields: tuple[str, ...]
    scale: float = 1.0
    offset: float = 0.0
    values: Mapping[float | None, float] | None = None  # None is the key for every other number
    valid: str = ""
    is_flag: bool = False
    needs_all: bool = False  # a flag from several fields is on only if all of them are

    def read(self, message: Any) -> float:
        """NaN if the message does not say."""
        raw = [number_at(message, path) for path in self.fields]
        if (self.valid and not number_at(message, self.valid) > 0) or any(map(math.isnan, raw)):
            return math.nan
        if self.values is not None:
            found = [self.values.get(number, self.values.get(None, math.nan)) for number in raw]
        elif self.is_flag:
            found = [Flag.ON if number * self.scale + self.offset > 0 else Flag.OFF for number in raw]
        else:
            return sum(raw) / len(raw) * self.scale + self.offset
        if self.needs_all:
            return math.nan if any(map(math.isnan, found)) else min(found)
        return max((value for value in found if not math.isnan(value)), default=math.nan)  # "on" wins


@dataclass(frozen=True)
class FieldRule:
    """How one field of the steering message is made. Without a quantity it is the constant `offset`."""

    path: str
    quantity: str = ""
    scale: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class Output:
    topic: str
    type_name: str
    rules: tuple[FieldRule, ...]
    pass_through: str = ""  # the topic of the vehicle's own controller
    qos: Mapping[str, Any] = field(default_factory=dict)

    def steering_in(self, message: Any) -> tuple[str, float]:
        """The quantity that steers, and its value in a message that someone else has filled."""
        rule = next(rule for rule in self.rules if rule.quantity in ANGLE_FORMS)
        return rule.quantity, (number_at(message, rule.path) - rule.offset) / rule.scale

    def has(self, *quantities: str) -> bool:
        return any(rule.quantity in quantities for rule in self.rules)

    def fill(self, message: Any, quantities: Mapping[str, float]) -> Any:
        for rule in self.rules:
            value = quantities[rule.quantity] * rule.scale + rule.offset if rule.quantity else rule.offset
            *parents, name = rule.path.split(".")
            try:
                parent = reduce(getattr, parents, message)
                setattr(parent, name, _like(getattr(parent, name), value, rule))
            except AttributeError:
                raise InputError(f"{self.type_name} has no field '{rule.path}'") from None
            except AssertionError:
                raise InputError(f"'{rule.path}' of {self.type_name} cannot hold {value:g}") from None
        return message


def _like(blank: Any, value: float, rule: FieldRule) -> Any:
    """The value in the field's own type, which serializers insist on."""
    if rule.quantity == STAMP and hasattr(blank, "nanosec"):
        return type(blank)(**split_seconds(value))
    kinds: dict[type, Callable[[float], Any]] = {bool: bool, int: round, float: float}
    if type(blank) not in kinds:
        raise InputError(f"the field '{rule.path}' is not a number: name one of its parts")
    return kinds[type(blank)](value)
