"""Reads the user's DBC, and checks a signal map against it."""

from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from cantools.database.errors import Error

from ldws_ros.signals.dbc_file import DbcFile
from ldws_ros.signals.signal_map import Source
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


def read_dbc(path: Path) -> DbcFile:
    return DbcFile(read_text(path, _MAX_BYTES, guess_code_page=True), str(path))


def message_for(source: Source, database: DbcFile) -> Any:
    """The DBC's message, once it is sure to have the source's signals, in the units that the map expects."""
    message = database.message(_named(source.can, database.frame_ids, "the DBC has no message"), source.can)
    signals = {signal.name: signal for signal in message.signals}
    for name, rule in source.signals.items():
        for field in rule.fields:
            signal = _named(field, signals, f"{message.name} has no signal")
            if name in _UNITS:
                _check_scale(name, signal, rule.scale)
        if rule.valid:
            _named(rule.valid, signals, f"{message.name} has no signal")
    try:
        message.refresh(strict=True)  # cantools would decode such a message wrongly
    except Error as error:
        raise InputError(str(error).rstrip(".")) from error
    return message


def _named(name: str, by_name: Mapping[str, Any], complaint: str) -> Any:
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
