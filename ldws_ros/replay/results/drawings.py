"""The plots and event thumbnails of a replay's report, collected in bounded memory."""

import base64
import math
from collections.abc import Mapping
from typing import IO

import cv2
import numpy as np

from ldws_ros.interfaces import Side
from ldws_ros.pipeline import Outputs
from ldws_ros.reasons import Reason
from ldws_ros.replay.results.drive_totals import LONGEST_FRAME, keeping_gap, warning_gap
from ldws_ros.report.axes import WIDE, Axis
from ldws_ros.report.plots import Curve, Plot, plot
from ldws_ros.report.timelines import Timeline, timeline
from ldws_ros.report.wording import word
from ldws_ros.util.arrays import Array, Image

_AVAILABLE = -1  # below every reason's code, so that a span's maximum shows even the shortest unavailability
_STATES: dict[int, str] = {_AVAILABLE: "active", **{reason: word(reason) for reason in Reason}, Reason.NONE: "unknown"}
_STATES[Reason.DARK] = "too_dark"  # a timeline takes "dark" for an unlit lamp, and would draw no bar
_MINUTES_FROM = 600.0  # s; a longer replay's time axis is in minutes
SPANS = 2048  # time spans in an envelope; after a merge half are in use, still more than a plot has columns
_FIRST_SPAN = 0.005  # s, the length of an envelope's spans before any merge
_THUMBNAIL_SIZE = 320  # pixels on the longer side
_JPEG_QUALITY = 70


class Envelope:
    """Each signal's minimum and maximum in equal time spans. Neighbours merge when full, so memory stays fixed."""

    def __init__(self) -> None:
        self._width = _FIRST_SPAN
        self._names: list[str] = []
        self._low: Array = np.empty((0, 1))  # the first column is the time
        self._high: Array = np.empty((0, 1))

    def add(self, time: float, values: Mapping[str, float]) -> None:
        """Every call must give the same names. NaN is unknown."""
        if not self._names:
            self._names = list(values)
            self._low, self._high = np.full((2, SPANS, len(values) + 1), np.nan)
        while time >= SPANS * self._width:
            self._width *= 2
            for extremes, pick in ((self._low, np.fmin), (self._high, np.fmax)):
                extremes[: SPANS // 2] = pick(extremes[::2], extremes[1::2])
                extremes[SPANS // 2 :] = np.nan
        row, span = np.array([time, *values.values()], float), int(time / self._width)
        np.fmin(self._low[span], row, out=self._low[span])
        np.fmax(self._high[span], row, out=self._high[span])

    def samples(self) -> tuple[Array, dict[str, Array]]:
        """Times and signals: two samples a span, its lowest values and then its highest."""
        used = np.isfinite(self._low[:, 0])
        rows = np.stack([self._low[used], self._high[used]], axis=1).reshape(-1, self._low.shape[1])
        return rows[:, 0], dict(zip(self._names, rows.T[1:], strict=True))


class DriveDrawings:
    def __init__(self) -> None:
        self._envelope = Envelope()
        self._time = 0.0

    def add(self, time: float, outputs: Outputs, dropped: bool) -> None:
        signals = _signals(outputs, dropped)
        if time - self._time > LONGEST_FRAME + 1e-6:
            hole = dict.fromkeys(signals, math.nan) | dict.fromkeys(("warning_gap", "keeping_gap"), Reason.NO_IMAGE)
            for share in (0.02, 0.5):  # two samples, as the first may fall into the previous frame's span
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

    # The names are short so that the rows align with the plots below.
    rows = {
        "LDWS": states("warning_gap"),
        "warning": np.select([highest("warning_left") > 0, highest("warning_right") > 0], ["left", "right"], ""),
        "LKAS": states("keeping_gap"),
        "steers": highest("intervention") > 0,
    }
    dropped = highest("dropped") > 0
    return {**rows, "dropped": dropped} if dropped.any() else rows


class Thumbnails:
    """Small JPEG images, kept in a spool file until the page is written."""

    def __init__(self, spool: IO[bytes]) -> None:
        self._spool = spool
        self._offsets: list[int] = []

    def add(self, image: Image | None) -> None:
        self._offsets.append(self._spool.seek(0, 2))
        self._spool.write((b"" if image is None else base64.b64encode(thumbnail(image))) + b"\n")

    def base64(self, index: int) -> str:
        """The JPEG in base64, or empty if there was no image."""
        if index >= len(self._offsets):
            return ""
        self._spool.seek(self._offsets[index])
        return self._spool.readline().decode().strip()


def thumbnail(image: Image) -> bytes:
    scale = _THUMBNAIL_SIZE / max(image.shape[:2])
    size = [max(round(length * scale), 1) for length in image.shape[1::-1]]
    small = cv2.resize(image, size, interpolation=cv2.INTER_AREA)
    return bytes(cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])[1].tobytes())
