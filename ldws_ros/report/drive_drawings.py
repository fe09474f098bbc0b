"""The plots of a replay."""

import math

import numpy as np

from ldws_ros.arrays import Array
from ldws_ros.interfaces import Side
from ldws_ros.pipeline import Outputs
from ldws_ros.reasons import Reason
from ldws_ros.recordings.results.drive_totals import LONGEST_FRAME, keeping_gap, warning_gap
from ldws_ros.report.axes import WIDE, Axis
from ldws_ros.report.envelope import Envelope
from ldws_ros.report.plots import Curve, Plot, plot
from ldws_ros.report.timelines import Timeline, timeline
from ldws_ros.report.wording import word

_AVAILABLE = -1  # below every reason, so that a gap shows however short it is
_STATES: dict[int, str] = {_AVAILABLE: "active", **{reason: word(reason) for reason in Reason}, Reason.NONE: "unknown"}
_STATES[Reason.DARK] = "too_dark"  # to a timeline, "dark" is a lamp that is off, and has no bar
_MINUTES_FROM = 600.0  # s


class DriveDrawings:
    def __init__(self) -> None:
        self._envelope = Envelope()
        self._time = 0.0

    def add(self, time: float, outputs: Outputs, dropped: bool) -> None:
        signals = _signals(outputs, dropped)
        if time - self._time > LONGEST_FRAME + 1e-6:
            hole = dict.fromkeys(signals, math.nan) | dict.fromkeys(("warning_gap", "keeping_gap"), Reason.NO_IMAGE)
            for share in (0.02, 0.5):  # the first may share its span with the last frame
                self._envelope.add(self._time + share * (time - self._time), hole)
        self._time = time
        self._envelope.add(time, signals)

    def drawings(self) -> list[Plot | Timeline]:
        times, signals = self._envelope.samples()
        if not times.size:
            return []
        axis = Axis(times / 60, "min", {}) if times[-1] > _MINUTES_FROM else Axis(times, "s", {})

        def draw(title: str, least: float, height: int, *curves: tuple[str, str, str]) -> list[Plot]:
            lines = [Curve(label, style, signals[name]) for name, label, style in curves]
            drawing = plot(title, axis, lines, WIDE, height, least)
            return [drawing] if drawing.paths else []

        left, right = (
            ((f"{side}_threshold", "warning threshold", "latest"), (side, "", "first")) for side in ("left", "right")
        )
        curvatures = ("curvature", "lane", "first"), ("command", "command times authority", "second")
        return [
            timeline("Departure warning (LDWS) and lane keeping (LKAS)", axis, _rows(signals), WIDE),
            *draw("Left tyre to the centre of the line, m", 0.5, 90, *left),
            *draw("Right tyre to the centre of the line, m", 0.5, 90, *right),
            *draw("Lateral velocity to the left, m/s", 0.4, 80, ("lateral_velocity", "", "first")),
            *draw("Curvature to the left, 1/km", 1.0, 80, *curvatures),
            *draw("Lane width, m", 0.5, 65, ("lane_width", "", "first")),
            *draw("Speed, km/h", 10.0, 65, ("speed", "", "first")),
        ]


def _signals(outputs: Outputs, dropped: bool) -> dict[str, float]:
    lateral, warning, command = outputs.lateral, outputs.warning, outputs.command
    no_warning, no_keeping = warning_gap(outputs), keeping_gap(outputs)
    return {
        "left": lateral.left_distance,
        "right": lateral.right_distance,
        "left_threshold": warning.left.threshold,
        "right_threshold": warning.right.threshold,
        "lateral_velocity": lateral.lateral_velocity,
        "curvature": 1000 * lateral.curvature,
        "command": 1000 * command.curvature * command.authority if command.authority else math.nan,
        "lane_width": lateral.lane_width,
        "speed": 3.6 * outputs.vehicle.speed,
        "warning_gap": _AVAILABLE if no_warning is None else no_warning,
        "keeping_gap": _AVAILABLE if no_keeping is None else no_keeping,
        "warning_left": warning.warning is Side.LEFT,
        "warning_right": warning.warning is Side.RIGHT,
        "intervention": outputs.lkas.intervening,
        "dropped": dropped,
    }


def _rows(signals: dict[str, Array]) -> dict[str, Array]:
    def highest(name: str) -> Array:
        return np.repeat(signals[name][1::2], 2)

    def states(name: str) -> Array:
        return np.array([_STATES[int(code)] for code in highest(name)])

    # Names this short leave the rows in line with the plots below.
    rows = {
        "LDWS": states("warning_gap"),
        "warning": np.select([highest("warning_left") > 0, highest("warning_right") > 0], ["left", "right"], ""),
        "LKAS": states("keeping_gap"),
        "steers": highest("intervention") > 0,
    }
    dropped = highest("dropped") > 0
    return {**rows, "dropped": dropped} if dropped.any() else rows
