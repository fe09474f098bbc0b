"""A test log: what a measuring device recorded of one run, as columns over time."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path

import numpy as np

from ldws_ros.interfaces import Haptic, Lamp, LdwsState, LkasMode, LkasState, Sound
from ldws_ros.util.arrays import Array


@dataclass(frozen=True, slots=True)
class Column:
    """Numbers are floats in SI units with NaN for unknown, flags are bools, and words are lower-case strings."""

    kind: type[float] | type[bool] | type[str]
    description: str
    unit: str = ""
    words: tuple[str, ...] = ()  # the allowed values; empty allows any


def _words(choices: type[Enum]) -> tuple[str, ...]:
    return tuple(choice.name.lower() for choice in choices)


COLUMNS = {
    "t": Column(float, "Time; it rises from row to row.", "s"),
    "speed": Column(float, "The vehicle's speed.", "m/s"),
    "left_distance": Column(float, "Front tyre's outer edge to the centre of the paint, positive inside.", "m"),
    "right_distance": Column(float, "The same on the right.", "m"),
    "warning": Column(str, "The warned side; `on` if the log has no side.", words=("none", "left", "right", "on")),
    "lkas_intervening": Column(bool, "Lane keeping steers."),
    "driver_steering": Column(bool, "The driver steers."),
    "lateral_acceleration": Column(float, "Of the vehicle, positive to the left.", "m/s^2"),
    "longitudinal_acceleration": Column(float, "Of the vehicle, positive forwards.", "m/s^2"),
    "curvature": Column(float, "The road's, positive in a left bend.", "1/m"),
    "left_rear_distance": Column(float, "As `left_distance`, for the rearmost tyre.", "m"),
    "right_rear_distance": Column(float, "The same on the right.", "m"),
    # The conditions of a run. Runs that differ in them belong to different sets.
    "paint_width": Column(float, "Width of the marking.", "m"),
    "setting": Column(str, "The warning's setting.", words=("early", "normal", "late")),
    "load": Column(str, "The vehicle's mass.", words=("kerb", "maximum")),
    # For the procedures on signals, faults and override.
    "driver_effort": Column(float, "Force on the steering wheel's rim.", "N"),
    "ignition": Column(bool, "The ignition is on."),
    "switched_on": Column(bool, "Where the driver last put the switch."),
    "fault": Column(str, "The component that is made to fail at this moment, or `none`."),
    "ldws_state": Column(str, "The warning's state.", words=_words(LdwsState)),
    "lkas_state": Column(str, "Lane keeping's state.", words=_words(LkasState)),
    "lkas_mode": Column(str, "Lane keeping's mode.", words=_words(LkasMode)),
    "ldws_lamp": Column(str, "The warning's tell-tale.", words=_words(Lamp)),
    "lkas_lamp": Column(str, "Lane keeping's tell-tale.", words=_words(Lamp)),
    "off_lamp": Column(str, "The tell-tale for switched off.", words=_words(Lamp)),
    "failure_lamp": Column(str, "The failure tell-tale.", words=_words(Lamp)),
    "sound": Column(str, "What is heard.", words=_words(Sound)),
    "haptic": Column(str, "What is felt.", words=_words(Haptic)),
    # Shown in the report, and never judged.
    "estimated_left_distance": Column(float, "The system's own `left_distance`.", "m"),
    "estimated_right_distance": Column(float, "The system's own `right_distance`.", "m"),
}


@dataclass(frozen=True, eq=False)
class RunLog:
    name: str
    columns: Mapping[str, Array]  # some of `COLUMNS`, all of one length
    # For each column that lacks a sample in some rows, the rows that have one. In the others a number is NaN, and a
    # flag or word repeats the latest sample.
    sampled: Mapping[str, Array] = field(default_factory=dict)

    def __getitem__(self, column: str) -> Array:
        return self.columns[column]

    def __contains__(self, column: str) -> bool:
        return column in self.columns


def write_log(path: Path, log: RunLog) -> None:
    """Writes numbers at full precision, so that judging the file gives the same verdict as judging the run."""
    names = [name for name in COLUMNS if name in log]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(names)
        writer.writerows(zip(*(_cells(log[name], COLUMNS[name].kind) for name in names), strict=True))


def _cells(values: Array, kind: type) -> list[str]:
    if kind is float:
        return ["" if np.isnan(value) else repr(value) for value in values.astype(float).tolist()]
    return [str(int(value) if kind is bool else value) for value in values.tolist()]
