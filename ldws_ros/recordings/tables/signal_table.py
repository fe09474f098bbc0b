"""The vehicle's signals from a table, for a recording that has none."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ldws_ros.interfaces import Flag, TurnSignal
from ldws_ros.recordings.tables.channels import Channels
from ldws_ros.recordings.tables.column_map import Source, read_column_map, words_in
from ldws_ros.recordings.tables.false_speeds import false_speeds
from ldws_ros.recordings.tables.formats import read_table
from ldws_ros.recordings.tables.table import Table, listed
from ldws_ros.recordings.tables.times import TIME_NAMES, UNIX_TIMES, Times, find_times, from_first_row, read_times
from ldws_ros.signals.vehicle_bridge import Signals
from ldws_ros.standards.run_log import COLUMNS, Column
from ldws_ros.util.arrays import Array
from ldws_ros.util.errors import InputError
from ldws_ros.vehicle.model import HIGHEST_SPEED
from ldws_ros.vehicle.speed_leaps import LONGEST_LEAP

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
_GAPS = 1200.0  # s by which a bag may last longer than its frames; less than a wrong time zone
_MANY_STEPS = 1000  # a table with no fractions of a second that lasts this many may count milliseconds
_LARGEST_ANGLE = 1.5  # rad or rad/s; more than any tyre or vehicle turns


class SignalTable:
    """Numbers are interpolated across short gaps. A switch holds its state until the next row."""

    def __init__(
        self,
        path: Path,
        angles: Collection[str] = (),
        column_map: Path | None = None,
        duration: float = math.inf,
        starts: Sequence[float] = (),
    ) -> None:
        """`angles` names more columns, which go to `self.angles` in rad. A name that ends in `_deg` holds degrees.

        `starts` are the first frame's times by the recording's clocks. A table on none of them that begins after the
        recording's `duration` is on its logger's clock, and is moved to the first frame.
        """
        self._duration = duration
        self._starts = [start for start in starts if UNIX_TIMES[0] < start < UNIX_TIMES[1]]
        self._wanted = _COLUMNS | dict.fromkeys(angles, Column(float, "", "rad"))
        self._sources = read_column_map(column_map, {"t": COLUMNS["t"], **self._wanted}) if column_map else {}
        names = [*TIME_NAMES[:2], *self._wanted, *TIME_NAMES, *(source.column for source in self._sources.values())]
        table = read_table(path, names, words_in(self._sources))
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
        if (clock := find_times(table, self._sources.get("t"))) is None:
            raise _missing(table, self._sources.get("t", Source("t")).column, "the seconds from the first frame")
        found = self._find_columns(table)
        times = self._from_first_frame(table, read_times(table, *clock))
        channels = Channels(table, times, timed_changes=False)
        self.columns: dict[str, tuple[Array, list[float]]] = {}
        self.angles: dict[str, tuple[Array, Array]] = {}
        for name, (index, source) in found.items():
            self._take(name, np.round(channels.times, 6), channels.read(index, self._wanted[name], source).values)
        if not self.columns and not self.angles:
            raise _none_known(table)
        self._check_times(table, times)
        self._mend_speed(table.path)
        self._check_units(table.path)
        used = {times.column, *(index for index, _ in found.values())}
        if unused := listed(title for index, title in enumerate(table.header) if index not in used):
            self.notices.append(f"{table.path}: these columns are not used: {unused}")

    def _from_first_frame(self, table: Table, times: Times) -> Times:
        leads = [own - start for start in self._starts for own in times.unix_starts]
        for lead in leads:
            if -times.seconds[-1] - _EDGE <= lead <= self._duration + (0 if times.lacks_zone else _GAPS):
                zone = ", with its dates taken as UTC" if times.lacks_zone else ""
                self.notices.append(f"{table.path}: is aligned with the bag by Unix time{zone}")
                return replace(times, seconds=np.round(times.seconds + lead, 6), origin="")
        if leads and not times.lacks_zone:
            lead = min(leads, key=abs)
            raise InputError(
                f"{table.path}: by Unix time it runs from {lead:.1f} to {lead + times.seconds[-1]:.1f} s after the "
                "bag's first frame, so it misses the drive. If one of the clocks was wrong, give `t` an offset in a "
                "map for --columns"
            )
        return from_first_row(table, times) if times.seconds[0] > self._duration else times

    def _mend_speed(self, path: Path) -> None:
        """Interpolates over a short stretch of false speeds. In a longer one the speed is unknown."""
        times, values = self.columns.get("speed", (np.zeros(0), []))
        speeds, known, kept = np.array(values), np.ones(len(times), bool), np.ones(len(times), bool)
        for rows in false_speeds(times, speeds) if values else ():
            known[rows], kept[rows] = False, times[rows][-1] - times[rows][0] < LONGEST_LEAP
        if known.any() and not known.all():
            self.columns["speed"] = times[kept], np.interp(times[kept], times[known], speeds[known]).tolist()
            first = int(known.argmin())
            self.notices.append(
                f"{path}: its speed leaps faster than a vehicle can, first to {speeds[first]:g} m/s at "
                f"{times[first]:g} s. Such samples are left out: {np.sum(~known)} in all"
            )

    def _find_columns(self, table: Table) -> dict[str, tuple[int, Source]]:
        found = {}
        for name in self._wanted:
            source = self._sources.get(name) or Source(name, "deg" if name.endswith("_deg") else "")
            if (index := table.find(source.column)) is None and name in self._sources:
                raise _missing(table, source.column, f"which the map gives for {name}")
            if index is not None and not table.is_empty(index):
                both = {"both": "hazard"} if name == "turn_signal" else {}
                found[name] = index, replace(source, values={**both, **source.values})
        if not found:
            raise _none_known(table)
        return found

    def _check_times(self, table: Table, times: Times) -> None:
        """Says so if the table is on another clock than the recording, or may be, or counts something but seconds."""
        path, first, last = table.path, times.seconds[0], times.seconds[-1]
        steps = np.diff(self.columns.get("speed", (np.zeros(0),))[0])
        if len(steps) > 1 and steps.min() > _SPEED_GAP:
            cure = "that is too slow" if times.has_unit else times.cure()
            raise InputError(f"{path}: its speeds are {steps.min():g} s apart: {cure}")
        if not times.has_unit and times.step() >= 1 and last - first >= _MANY_STEPS:
            self.notices.append(f"{path}: its time is taken as seconds, and spans {last - first:g}: {times.cure()}")
        if times.origin:
            self.notices.append(
                f"{path}: its time begins at {times.origin}, on another clock, so its first row is taken as the time "
                "of the first frame. If it is not, give the seconds from the first frame"
            )
        elif first > 1 or last < 0:
            self.notices.append(
                f"{path}: its time runs from {first:g} to {last:g} s after the first frame, and signals are unknown "
                "outside. If that is the logger's own clock, give the seconds from the first frame"
            )
        for name in filter(_UNITS.__contains__, self.columns):
            steps, longest = np.diff(self.columns[name][0]), _SPEED_GAP if name == "speed" else _OTHER_GAP
            if steps.size and (step := np.median(steps)) > longest:
                self.notices.append(f"{path}: {name} has a sample only every {step:g} s, and is unknown in between")

    def _check_units(self, path: Path) -> None:
        """Where a table states no units, the size of its numbers can show that they are not SI."""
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
        elif values.dtype == bool:
            self.columns[name] = times, [Flag.ON if value else Flag.OFF for value in values.tolist()]
        elif name not in _UNITS:
            self.angles[name] = times[~np.isnan(values)], values[~np.isnan(values)]
        elif (known := ~np.isnan(values)).any():
            self.columns[name] = times[known], values[known].tolist()


def _missing(table: Table, name: str, what: str) -> InputError:
    return InputError(f"{table.path}: has no column '{name}', {what}; it has {listed(table.header, [name])}")


def _none_known(table: Table) -> InputError:
    there = listed(table.header, list(_COLUMNS))
    return InputError(f"{table.path}: has none of {', '.join(_COLUMNS)}; it has {there}")
