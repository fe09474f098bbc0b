"""The vehicle's signals from a CAN bus, by the user's DBC and the signal map's `can` sources."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from cantools.database import DecodeError

from ldws_ros.settings.parameters import BridgeSettings
from ldws_ros.signals.can_bus import CanBus
from ldws_ros.signals.can_database import message_for, read_dbc
from ldws_ros.signals.signal_map import Source, naming
from ldws_ros.signals.vehicle_bridge import Signals
from ldws_ros.util.errors import InputError
from ldws_ros.util.textfiles import user_path

_PATIENCE = 2.0  # s until a message counts as missing, and for which a bad frame is reported
# How value tables name the raw values that are no measurement.
_NO_VALUE = re.compile(
    r"(?<![a-z])(sna|n/a|invalid|not?.?(available|valid|data)|unavailable|unknown|undefined|err|error|fault|faulty"
    r"|failure|init|initializing)(?![a-z])(?<!no.error)(?<!no.fault)",
    re.IGNORECASE,
)


@dataclass
class _Wanted:
    message: Any
    sources: list[tuple[int, Source]] = field(default_factory=list)
    fields: set[str] = field(default_factory=set)
    measurements: set[str] = field(default_factory=set)  # the fields for which the map has no table of its own
    heard_at: float = -math.inf

    def add(self, rank: int, source: Source) -> None:
        self.sources.append((rank, source))
        self.fields.update(source.fields)
        for name, rule in source.signals.items():
            if rule.values is None and name != "actuator_fault":
                self.measurements.update(rule.fields)
            if rule.valid:
                self.measurements.add(rule.valid)  # a status of "error" is above 0 too


def wanted_messages(sources: Sequence[Source], dbc: str) -> dict[tuple[int, bool], _Wanted]:
    """The messages of the `can` sources, by frame number and whether it is extended."""
    if not dbc:
        raise InputError("the signal map has CAN sources: name the vehicle's DBC file in bridge.dbc")
    database, wanted = read_dbc(user_path(dbc)), dict[tuple[int, bool], _Wanted]()
    for rank, source in enumerate(sources):
        if source.can:
            with naming(f"{dbc}, for source {source.name}"):
                message = message_for(source, database)
            key = message.frame_id, message.is_extended_frame
            wanted.setdefault(key, _Wanted(message)).add(rank, source)
    return wanted


class CanInput:
    def __init__(self, sources: Sequence[Source], settings: BridgeSettings) -> None:
        self._wanted = wanted_messages(sources, settings.dbc)
        self._bus = CanBus(settings.can_interface, settings.can_channel, self._wanted)
        self._started_at = math.inf
        self._complaints: dict[str, float] = {}

    def poll(self, now: float) -> Iterator[tuple[int, Signals]]:
        """The newest signals of each source that has sent since the last call, with its rank."""
        self._started_at = min(self._started_at, now)
        newest: dict[tuple[int, bool], dict[str, float]] = {}
        for frame in self._bus.receive(now):
            key = frame.arbitration_id, frame.is_extended_id
            if frame.is_error_frame:
                self._complaints["The bus has error frames: check its bit rate and termination."] = now
            elif key in self._wanted and not frame.is_remote_frame:
                newest.setdefault(key, {}).update(self._decode(self._wanted[key], bytes(frame.data), now))
        for key, values in newest.items():
            for rank, source in self._wanted[key].sources:
                if signals := source.read(values):
                    yield rank, signals
        self._complaints = {text: at for text, at in self._complaints.items() if 0 <= now - at < _PATIENCE}

    def problem(self, now: float) -> str:
        """What is wrong with the bus or its frames, if anything."""
        if self._bus.problem:
            return (
                f"CAN bus {self._bus.name} cannot be read ({self._bus.problem}): check bridge.can_interface and "
                "bridge.can_channel, and that the bus is up. It is tried again each second."
            )
        silent = [
            f"{each.message.name} (0x{each.message.frame_id:X})"
            for each in self._wanted.values()
            if now - max(each.heard_at, self._started_at) > _PATIENCE
        ]
        missed = f"No {', '.join(silent)} on CAN bus {self._bus.name}: check the ignition, the bit rate and the DBC."
        return " ".join([*self._complaints, *([missed] if silent else [])])

    def close(self) -> None:
        self._bus.close()

    def _decode(self, wanted: _Wanted, data: bytes, now: float) -> dict[str, float]:
        """NaN for a value that the DBC's table calls missing."""
        message, wanted.heard_at = wanted.message, now
        if len(data) < message.length:
            self._complaints[f"{message.name} has {len(data)} bytes, not the DBC's {message.length}."] = now
            return {}
        try:
            raw = message.decode(data, decode_choices=False, scaling=False)
        except DecodeError:  # a multiplexer's page that the DBC leaves out
            return {}
        values = {}
        for name in wanted.fields & raw.keys():
            signal = message.get_signal_by_name(name)
            values[name] = signal.conversion.raw_to_scaled(raw[name], decode_choices=False)
            label = str((signal.choices or {}).get(raw[name], ""))
            if name in wanted.measurements and _NO_VALUE.search(label):
                self._complaints[f"{name} says '{label}'."] = now
                values[name] = math.nan
        return values
