"""Flags and words over time as rows of bars, laid out here and drawn as inline SVG by `drawings.html.j2`."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from ldws_ros.report.axes import BOTTOM, LEFT, NARROW, TOP, Axis, Frame, Label, Scale, frame, known
from ldws_ros.report.wording import spaced
from ldws_ros.util.arrays import Array

ROW = 13  # a row's height in SVG units
LETTER = 4.4  # a letter's approximate width in SVG units
BLANK = ("", "none", "dark", "silent", "false")
# A lamp is drawn in its own colour. Values that are not listed take `SPARE_STYLES` in turn.
STYLES = {
    "true": "blue",
    "active": "green",
    "standby": "white",
    "incapable": "white",
    "off": "grey",
    "unknown": "grey",
    "failure": "red",
    **dict.fromkeys(("left", "right", "on", "warning"), "orange"),
    **{colour: colour for colour in ("white", "green", "yellow", "red")},
    **{f"{colour}_flashing": f"{colour} flashing" for colour in ("green", "yellow", "red")},
}
SPARE_STYLES = ("violet", "blue", "teal", "pink", "brown", "yellow")


@dataclass(frozen=True, slots=True)
class Row:
    name: str
    middle: float
    paths: list[tuple[str, str]]  # style, outline
    labels: list[Label]


@dataclass(frozen=True, slots=True)
class Timeline:
    title: str
    frame: Frame
    rows: list[Row]
    legend: dict[str, str]  # label: style, for the values whose label does not fit on one of their bars
    kind: str = "timeline"


def timeline(title: str, axis: Axis, columns: Mapping[str, Array], width: int = NARROW) -> Timeline:
    """A value holds until the next sample. Even the shortest period gets a visible bar."""
    left = max(LEFT, round(max(map(len, columns)) * LETTER) + 6)
    box = frame(axis, width, TOP + ROW * len(columns) + BOTTOM, left)
    timed = known(axis.values)
    rows, legend = [], {}
    for count, (name, values) in enumerate(columns.items()):
        row = Row(name, TOP + ROW * (count + 0.5), [], [])
        spare = cycle(SPARE_STYLES)
        for word, bars in _bars(axis.values[timed], values[timed], box.x).items():
            style = f"bar {STYLES.get(word) or next(spare)}"
            row.paths.append((style, "".join(f"M{start} {row.middle}H{end}" for start, end in bars)))
            if word != "true":
                roomy = [(start, end) for start, end in bars if end - start >= _room(word)]
                row.labels.extend(Label((start + end) / 2, spaced(word)) for start, end in roomy)
                if len(roomy) < len(bars):
                    legend[f"{name}: {spaced(word)}"] = style
        rows.append(row)
    return Timeline(title, box, rows, legend)


def _room(word: str) -> float:
    """The width that a label needs. Non-ASCII letters may be twice as wide."""
    return LETTER * len(word) * (1 if word.isascii() else 2) + 2


def _bars(times: Array, values: Array, x: Scale) -> dict[str, list[tuple[int, int]]]:
    """Each word's bars. The words that cover least come last, so that they are drawn on top."""
    if not times.size:
        return {}
    starts = np.append(0, np.flatnonzero(values[1:] != values[:-1]) + 1)
    places = np.rint(x.place(np.append(times[starts], times[-1]))).astype(int).tolist()
    found: dict[str, list[tuple[int, int]]] = {}
    for value, start, end in zip(values[starts].tolist(), places, places[1:], strict=False):
        if (word := str(value).lower()) in BLANK:
            continue
        bars = found.setdefault(word, [])
        if bars and bars[-1][0] <= start <= bars[-1][1]:
            start = bars.pop()[0]
        bars.append((start, max(end, start + 1)))
    return dict(sorted(found.items(), key=lambda item: sum(start - end for start, end in item[1])))
