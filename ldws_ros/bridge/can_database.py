"""Reads the user's DBC, and checks a signal map against it."""

import logging
import re
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import cantools
from cantools.database.errors import Error, UnsupportedDatabaseFormatError

from ldws_ros.bridge.signal_map import Source
from ldws_ros.util.errors import InputError
from ldws_ros.util.textfiles import read_text
from ldws_ros.util.units import factor

_MAX_BYTES = 32 << 20
_UNITS = {
    "speed": "m/s",
    "yaw_rate": "rad/s",
    "lateral_acceleration": "m/s^2",
    "longitudinal_acceleration": "m/s^2",
    "steering_wheel_angle": "rad",
    "driver_torque": "N m",
}
_LARGEST_CORRECTION = 1.25  # of a scale, as for other tyres


def read_dbc(path: Path) -> Any:
    text = read_text(path, _MAX_BYTES, guess_code_page=True)
    logging.getLogger("cantools").setLevel(logging.ERROR)
    try:
        # Not strict: real files have overlapping signals in messages that nobody needs here.
        database: Any = cantools.database.load_string(text, "dbc", strict=False)
    except UnsupportedDatabaseFormatError as error:
        place = re.search(r"line \d+, column \d+", str(error))
        raise InputError(f"{path}: not a valid DBC file{f' at {place[0]}' if place else ''}") from error
    if not database.messages:
        raise InputError(f"{path}: has no message (BO_)")
    return database


def message_for(source: Source, database: Any) -> Any:
    """The DBC's message, once it is sure to have the source's signals, in the units that the map expects."""
    message = _named(source.can, database.messages, "the DBC has no message")
    for name, rule in source.signals.items():
        for field in rule.fields:
            signal = _named(field, message.signals, f"{message.name} has no signal")
            if name in _UNITS:
                _check_scale(name, signal, rule.scale)
        if rule.valid:
            _named(rule.valid, message.signals, f"{message.name} has no signal")
    try:
        message.refresh(strict=True)  # cantools would decode such a message wrongly
    except Error as error:
        raise InputError(str(error).rstrip(".")) from error
    return message


def _named(name: str, candidates: Iterable[Any], complaint: str) -> Any:
    by_name = {each.name: each for each in candidates}
    if name in by_name:
        return by_name[name]
    by_lower = {each.lower(): each for each in by_name}
    close = get_close_matches(name.lower(), by_lower, 1)
    hint = f"did you mean {by_lower[close[0]]}?" if close else f"it has {', '.join(list(by_name)[:10])}"
    raise InputError(f"{complaint} {name!r}: {hint}")


def _check_scale(name: str, signal: Any, scale: float) -> None:
    needed = factor(signal.unit or "", _UNITS[name])
    if needed and not 1 / _LARGEST_CORRECTION <= abs(scale) / needed <= _LARGEST_CORRECTION:
        raise InputError(
            f"{signal.name} is in {signal.unit} and {name} in {_UNITS[name]}, "
            f"so its scale must be about {needed:.5g}, not {scale:g}"
        )
