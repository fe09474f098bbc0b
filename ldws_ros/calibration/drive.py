"""What calibration keeps of a drive."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ldws_ros.interfaces import LaneLines
from ldws_ros.settings.parameters import CameraSettings
from ldws_ros.util.arrays import Array

CROSS_FALL = 0.025  # of an ordinary road. It pushes the vehicle aside for a whole drive, so no scatter shows it
_LONGEST_GAP = 0.25  # s between values that are joined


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
        """Even times over the series. Long pauses are skipped, but for their start, which keeps the parts apart."""
        starts = np.flatnonzero(np.diff(self.times) > 10.0) + 1
        return np.concatenate([np.arange(part[0], part[-1] + 5.0, step) for part in np.split(self.times, starts)])


@dataclass
class Drive:
    """`signals` has `VehicleState`'s names, `steering_wheel_angle`, and `commanded_angle` while it steers alone."""

    signals: dict[str, Series] = field(default_factory=dict)
    frames: list[tuple[LaneLines, float]] = field(default_factory=list)  # each with the speed
    camera: CameraSettings | None = None  # as perception had it, with what the recording's transforms gave
    reports_tyres: bool = False  # the vehicle itself gives the tyres' angle, so the bridge applies no ratio
    notices: list[str] = field(default_factory=list)


def series_of(columns: Mapping[str, tuple[ArrayLike, ...]]) -> dict[str, Series]:
    """From each name's times and values. What is not a number is left out, and so is a signal with nothing else."""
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
