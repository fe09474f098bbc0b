"""The vehicle's signals from a CSV file, for a recording that has none."""

from collections.abc import Collection
from pathlib import Path

import numpy as np

from ldws_ros.bridge.vehicle_bridge import Signals
from ldws_ros.decision.inputs import HIGHEST_SPEED
from ldws_ros.interfaces import Flag, TurnSignal
from ldws_ros.recordings.tables.cells import EPOCH_LIKE, check_times
from ldws_ros.recordings.tables.column_map import Source, read_column
from ldws_ros.recordings.tables.table import Table, read_table
from ldws_ros.standards.run_log import Column
from ldws_ros.util.arrays import Array
from ldws_ros.util.errors import InputError

_TIME_NAMES = ("t", "time", "timestamp")
_TURN_SIGNALS = {
    "none": TurnSignal.OFF,
    "left": TurnSignal.LEFT,
    "right": TurnSignal.RIGHT,
    "hazard": TurnSignal.HAZARD,
}
_UNITS = {
    "speed": "m/s",
    "yaw_rate": "rad/s",
    "steering_angle": "rad",
    "lateral_acceleration": "m/s^2",
    "longitudinal_acceleration": "m/s^2",
    "driver_torque": "N m",
}
_COLUMNS = {
    **{name: Column(float, "", unit) for name, unit in _UNITS.items()},
    "turn_signal": Column(str, "", words=tuple(_TURN_SIGNALS)),
    **dict.fromkeys(("brake", "reverse", "driver_override", "ignition"), Column(bool, "")),
}
_SPEED_GAP = 2.5  # s; the longest gap that is interpolated, enough for a 1 Hz GPS logger that misses a fix
_OTHER_GAP = 0.5  # s; the other numbers change faster
_EDGE = 0.1  # s for which the first and last values are held beyond the table's ends
_LATEST_TIME = 1e11  # s; Unix times in milliseconds lie above
_LARGEST_ANGLE = 1.5  # rad or rad/s; more than any tyre or vehicle turns


class SignalTable:
    """Numbers are interpolated across short gaps. A switch holds its state until the next row."""

    def __init__(self, path: Path, angles: Collection[str] = ()) -> None:
        """`angles` names more columns, which go to `self.angles` in rad. A name that ends in `_deg` holds degrees."""
        table = read_table(path, [*_TIME_NAMES, *_COLUMNS, *angles])
        self._angle_names = angles
        self.notices = table.notices
        table.read_with(self._read)

    def at(self, time: float) -> Signals:
        """`time` counts from the first frame."""
        signals = {}
        for name, (times, values) in self.columns.items():
            after = int(times.searchsorted(time + 1e-6))
            if not times[0] - _EDGE <= time <= times[-1] + _EDGE:
                continue
            if after in (0, len(times)) or name not in _UNITS or time - times[after - 1] < 1e-6:
                signals[name] = values[max(after - 1, 0)]
            elif (gap := times[after] - times[after - 1]) <= (_SPEED_GAP if name == "speed" else _OTHER_GAP):
                share = float((time - times[after - 1]) / gap)
                signals[name] = values[after - 1] + share * (values[after] - values[after - 1])
        return signals

    def _read(self, table: Table) -> None:
        clock = next((index for name in _TIME_NAMES if (index := table.find(name)) is not None), None)
        if clock is None:
            raise InputError(f"{table.path}: has no column 't', the seconds from the first frame")
        times = _column(table, clock, Column(float, "", "s"))
        check_times(table, clock, times)
        self.columns: dict[str, tuple[Array, list[float]]] = {}
        used, start = {clock}, times[0] if times[0] > EPOCH_LIKE else 0.0
        for name, column in _COLUMNS.items():
            if (index := table.find(name)) is not None and any(table.cells(index)):
                used.add(index)
                self._take(name, np.round(times - start, 6), _column(table, index, column))
        self.angles: dict[str, tuple[Array, Array]] = {}
        for name in self._angle_names:
            if (index := table.find(name)) is not None and any(table.cells(index)):
                used.add(index)
                angles = _column(table, index, Column(float, "", "rad"), "deg" if name.endswith("_deg") else "")
                self.angles[name] = np.round(times - start, 6)[~np.isnan(angles)], angles[~np.isnan(angles)]
        if not self.columns and not self.angles:
            raise InputError(f"{table.path}: has none of {', '.join(_COLUMNS)}; it has {', '.join(table.header)[:300]}")
        self._check_units(table.path, times)
        if start or ":" in table.cells(clock)[0]:
            self.notices.append(f"{table.path}: its first row is taken as the time of the first frame")
        if unused := [title for index, title in enumerate(table.header) if title and index not in used]:
            self.notices.append(f"{table.path}: these columns are not used: {', '.join(unused)[:300]}")

    def _check_units(self, path: Path, times: Array) -> None:
        """Where a table states no units, the size of its numbers can show that they are not SI."""
        step = float(np.diff(times).min()) if len(times) > 2 else 0.0
        if times[0] > _LATEST_TIME or (step > _SPEED_GAP and "speed" in self.columns):
            raise InputError(
                f"{path}: its rows are {step:g} s apart, from {times[0]:g} s on: "
                "if that is another unit, name the column like 't (ms)'"
            )
        for name, unit in (("yaw_rate", "deg/s"), ("steering_angle", "deg")):
            if name in self.columns and (large := np.percentile(np.abs(self.columns[name][1]), 95)) > _LARGEST_ANGLE:
                cure = f"name the column like '{name} ({unit})'"
                raise InputError(f"{path}: {name} reaches {large:.3g} {_UNITS[name]}, which cannot be: {cure}")
        usual, cure = np.median(self.columns.get("speed", ((), [0.0]))[1]), "name the column like 'speed (km/h)'"
        if usual > HIGHEST_SPEED * 0.7:
            raise InputError(f"{path}: a speed of {usual:g} is not in m/s: {cure}")
        if usual > HIGHEST_SPEED * 0.5:
            self.notices.append(f"{path}: its speed of {usual:g} is taken as m/s: if it is not, {cure}")

    def _take(self, name: str, times: Array, values: Array) -> None:
        if name == "turn_signal":
            self.columns[name] = times, [_TURN_SIGNALS[word] for word in values.tolist()]
        elif name not in _UNITS:
            self.columns[name] = times, [Flag.ON if value else Flag.OFF for value in values]
        elif (known := ~np.isnan(values)).any():
            self.columns[name] = times[known], values[known].tolist()


def _column(table: Table, index: int, column: Column, unit: str = "") -> Array:
    try:
        return read_column(table, index, column, Source("", unit))
    except InputError as error:
        cause, _, cure = str(error).rpartition(": ")
        # A replay takes no column map.
        raise InputError(cause if "map" in cure.split() else str(error)) from error
