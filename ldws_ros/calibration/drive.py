"""The signals and frames of a drive that calibration needs."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ldws_ros.interfaces import LaneLines
from ldws_ros.perception.mount.roll import RollSample
from ldws_ros.settings.parameters import CameraSettings
from ldws_ros.settings.schema import Value
from ldws_ros.util.arrays import Array

CROSS_FALL = 0.025  # a usual road's cross slope: a constant side force, so its error is systematic
_LONGEST_GAP = 0.25  # s; longer gaps are not interpolated


@dataclass(frozen=True, eq=False)
class Series:
    times: Array
    values: Array

    def at(self, times: Array, longest_gap: float = _LONGEST_GAP) -> Array:
        """Interpolated; NaN in a gap and beyond the ends."""
        after = np.clip(self.times.searchsorted(times), 1, len(self.times) - 1)
        joined = self.times[after] - self.times[after - 1] <= longest_gap
        return np.where(joined, np.interp(times, self.times, self.values, np.nan, np.nan), np.nan)

    def grid(self, step: float) -> Array:
        """Evenly spaced times over the series. Of a long pause only the start is kept, to separate the parts."""
        starts = np.flatnonzero(np.diff(self.times) > 10.0) + 1
        return np.concatenate([np.arange(part[0], part[-1] + 5.0, step) for part in np.split(self.times, starts)])


@dataclass
class Drive:
    """`signals` holds `VehicleState`'s fields, `steering_wheel_angle`, and `commanded_angle` at full authority."""

    signals: dict[str, Series] = field(default_factory=dict)
    frames: list[tuple[LaneLines, float]] = field(default_factory=list)  # each with the speed
    rolls: list[tuple[float, RollSample]] = field(default_factory=list)  # each with its stamp
    camera: CameraSettings | None = None  # as perception used them, including values from the recording's transforms
    transformed: dict[str, float] = field(default_factory=dict)  # the parameters that those transforms gave
    assumed_lens: str = ""  # in words, if there is no calibration
    reports_tyres: bool = False  # the vehicle itself gives the tyres' angle, so the bridge applies no ratio
    notices: list[str] = field(default_factory=list)
    corrections: dict[str, Value] = field(default_factory=dict)  # the camera's parameters that the road has shown


def series_of(columns: Mapping[str, tuple[ArrayLike, ...]]) -> dict[str, Series]:
    """Makes a series of each (times, values). Drops non-finite values, and signals with fewer than two left."""
    found = {}
    for name, column in columns.items():
        times, values = np.asarray(column, float)
        if (known := np.isfinite(values)).sum() > 1:
            found[name] = Series(times[known], values[known])
    return found


def held_for(holds: Array, count: int) -> Array:
    """True where `holds` is, and was for the `count` samples before."""
    index = np.arange(len(holds))
    return np.asarray(index - np.maximum.accumulate(np.where(holds, -1, index)) > count)
