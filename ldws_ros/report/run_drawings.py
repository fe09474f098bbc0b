"""The drawings of one test run. Each is drawn only if the log has the columns for it."""

from dataclasses import dataclass
from math import isfinite, nan

import numpy as np

from ldws_ros.interfaces import SIDES, Side
from ldws_ros.report.axes import WIDE, Axis, known
from ldws_ros.report.plots import Curve, Plot, plot
from ldws_ros.report.timelines import Timeline, timeline
from ldws_ros.report.wording import spaced, unit_symbol, word
from ldws_ros.standards import limits
from ldws_ros.standards.results import RunResult
from ldws_ros.standards.run_log import RunLog
from ldws_ros.standards.sampling import bridged
from ldws_ros.util.arrays import Array

CLOCK_TIME = 1000.0  # s; a log that starts later has clock times, and is drawn relative to its first row
SIGNAL_PROCEDURES = (".signals", ".override", ".faults")
LINES = {"earliest": "earliest line", "latest": "latest line", "offset_limit": "offset limit"}
FLAGS = {"warning": "warning", "lkas_intervening": "keeping", "driver_steering": "driver"}
SIGNALS = {
    "ignition": "ignition",
    "switched_on": "switched on",
    "fault": "fault",
    "driver_steering": "driver steers",
    "ldws_state": "warning state",
    "warning": "warning",
    "lkas_state": "keeping state",
    "lkas_intervening": "keeping steers",
    "ldws_lamp": "warning lamp",
    "lkas_lamp": "keeping lamp",
    "off_lamp": "off lamp",
    "failure_lamp": "failure lamp",
    "sound": "sound",
    "haptic": "haptic",
}


@dataclass(frozen=True, slots=True)
class RunDrawings:
    events: dict[str, float]  # in the order of their numbers in the drawings
    drawings: list[Plot | Timeline]


def draw_run(procedure_id: str, category: str, run: RunResult, log: RunLog) -> RunDrawings:
    if "t" not in log or not known(log["t"]).any():
        return RunDrawings({}, [])
    joined = {name: bridged(log, name) for name in log.sampled if log[name].dtype == float}
    painter = _Painter(category, run, RunLog(log.name, {**log.columns, **joined}))
    signals = procedure_id.endswith(SIGNAL_PROCEDURES)
    drawings = [
        painter.signals() if signals else None,
        painter.path(),
        painter.distance(),
        painter.lateral_speed(),
        painter.acceleration(),
        painter.flags(),
        painter.estimate(),
        painter.jerk(),
        painter.effort() if procedure_id.endswith(".override") else None,
    ]
    return RunDrawings(dict(painter.time.events), [drawing for drawing in drawings if drawing])


class _Painter:
    def __init__(self, category: str, run: RunResult, log: RunLog) -> None:
        self._run, self._log = run, log
        first = float(log["t"][known(log["t"])][0])
        origin = first if abs(first) > CLOCK_TIME else 0.0
        events = sorted((time - origin, name) for name, time in run.events.items() if isfinite(time))
        times = log["t"] if not origin and known(log["t"]).all() else np.where(known(log["t"]), log["t"] - origin, nan)
        self.time = Axis(times, "s", {name: time for time, name in events})
        logged = [side for side in SIDES if self._numbers(f"{word(side)}_distance") is not None]
        self._distances = {side: log[f"{word(side)}_distance"] for side in logged}
        warned = [side for side in logged if "warning" in log and (log["warning"] == word(side)).any()]
        self._sides = [run.side] if run.side in logged else warned or logged  # the sides of the departure
        self._lines = {name: line for name, line in run.lines.items() if isfinite(line)}
        iso = next(line for line in limits.for_category(limits.LATEST_WARNING, category) if line.rule == "iso17361")
        self._zone = (
            self._lines.get("latest", iso.distance(nan)),
            self._lines.get("earliest", limits.earliest_line(run.rate if isfinite(run.rate) else 0.0)),
        )

    def path(self) -> Plot | None:
        """The path seen from above, with left at the top, measured from the line on the departure's side."""
        if not self._sides:
            return None
        side, travel = self._sides[0], self._travel()
        distance = self._distances[side]
        room = sum(self._distances.values(), np.zeros(1)) if len(self._distances) == 2 else nan
        paint = self._numbers("paint_width")
        half = 0.0 if paint is None else np.nan_to_num(paint) / 2
        far = (room, room) if paint is None else (room - half, room + half)
        curves = [Curve("paint", "paint", -half, half), Curve("", "paint", *far)]
        curves.append(Curve("warning zone", "zone", *self._zone))
        curves += self._line_curves()
        if len(self._sides) == 2:
            curves.append(Curve("", "zone", *(room - line for line in self._zone)))
            curves += [Curve("", line.style, room - line.values) for line in self._line_curves()]
        for column, label, style in (
            ("lkas_intervening", "keeping steers", "keeping"),
            ("warning", "warning", "warned"),
        ):
            if column in self._log:
                during = self._log[column] != "none" if column == "warning" else self._log[column]
                curves.append(Curve(label, style, np.where(during, distance, nan)))
        if (rear := self._numbers(f"{word(side)}_rear_distance")) is not None:
            curves.append(Curve("rearmost tyre", "faint", rear))
        curves.append(Curve("front tyre", "first", distance))
        title = f"Path over the lane, m from the {word(side)} line"
        return plot(title, travel, curves, WIDE, 104, downward=side is Side.LEFT)

    def distance(self) -> Plot | None:
        if not self._sides:
            return None
        curves = [
            Curve("zone", "zone", *self._zone),
            *(Curve("", line.style, line.values) for line in self._line_curves()),
        ]
        return plot("Distance, m", self.time, curves + self._by_side(self._distances))

    def lateral_speed(self) -> Plot | None:
        rate = self._trace("rate")
        if rate is not None:
            return plot("Lateral speed to the line, m/s", self.time, [Curve("", "first", rate)])
        if not self._sides:
            return None
        side, times = self._sides[0], self.time.values
        before, after = (np.interp(times + shift, times, self._distances[side], nan, nan) for shift in (-0.25, 0.25))
        curve = Curve("0.5 s mean", "first", (before - after) / 0.5)
        return plot(f"Lateral speed to the {word(side)}, m/s", self.time, [curve])

    def flags(self) -> Timeline | None:
        rows = {label: self._log[column] for column, label in FLAGS.items() if column in self._log}
        if self._sides:
            latest, earliest = self._zone
            nearest = np.fmin.reduce([self._distances[side] for side in self._sides])
            rows = {"in zone": (latest <= nearest) & (nearest <= earliest), **rows}
        return timeline("In zone, warning", self.time, rows) if rows else None

    def estimate(self) -> Plot | None:
        curves = []
        for side in self._sides:
            if (column := f"estimated_{word(side)}_distance") in self._log:
                curves += [
                    Curve("true", "first", self._distances[side]),
                    Curve("estimated", "second", self._log[column]),
                ]
        return plot("Estimated distance, m", self.time, curves) if curves else None

    def acceleration(self) -> Plot | None:
        logged = self._numbers("lateral_acceleration")
        return self._against("Acceleration", limits.LATERAL_ACCELERATION, logged, self._trace("acceleration"))

    def jerk(self) -> Plot | None:
        judged, logged = self._trace("jerk"), None
        if judged is None and (acceleration := self._numbers("lateral_acceleration")) is not None:
            times, window = self.time.values, limits.JERK_WINDOW
            logged = (acceleration - np.interp(times - window, times, acceleration, left=nan)) / window
        return self._against("Jerk", limits.LATERAL_JERK, logged, judged)

    def effort(self) -> Plot | None:
        if (effort := self._numbers("driver_effort")) is None:
            return None
        curves = [Curve("limit", "limit", limits.OVERRIDE_EFFORT.value), Curve("", "first", effort)]
        return plot("Driver's effort, N", self.time, curves)

    def signals(self) -> Timeline | None:
        rows = {label: self._log[column] for column, label in SIGNALS.items() if column in self._log}
        return timeline("States, lamps and sound", self.time, rows, WIDE) if rows else None

    def _against(self, name: str, limit: limits.Limit, logged: Array | None, judged: Array | None) -> Plot | None:
        traces = [("logged" if judged is not None else "not judged", "faint", logged), ("judged", "first", judged)]
        curves = [Curve(label, style, values) for label, style, values in traces if values is not None]
        bounds = [Curve("limit", "limit", limit.value), Curve("", "limit", -limit.value)]
        return plot(f"{name}, {unit_symbol(limit.unit)}", self.time, bounds + curves) if curves else None

    def _line_curves(self) -> list[Curve]:
        return [
            Curve(LINES.get(name, spaced(name)), name if name in ("earliest", "latest") else "limit", line)
            for name, line in self._lines.items()
        ]

    def _by_side(self, values: dict[Side, Array]) -> list[Curve]:
        styles = zip(self._sides, ("first", "second"), strict=False)
        return [Curve(word(side), style, values[side]) for side, style in styles]

    def _travel(self) -> Axis:
        """Metres along the road, or time if the speed is not known throughout."""
        speed, times = self._numbers("speed"), self.time.values
        if speed is None or not (known(speed) & known(times)).all():
            return self.time
        travel = np.cumsum(np.abs(speed) * np.diff(times, prepend=times[0]))
        events = {name: float(np.interp(time, times, travel, nan, nan)) for name, time in self.time.events.items()}
        return Axis(travel, "m", events)

    def _numbers(self, column: str) -> Array | None:
        return self._log[column] if column in self._log and known(self._log[column]).any() else None

    def _trace(self, name: str) -> Array | None:
        trace = self._run.traces.get(name)
        return trace if trace is not None and known(trace).any() else None
