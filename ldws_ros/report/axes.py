"""Maps values to coordinates in an SVG drawing, for both plots and timelines."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil, floor, log10

import numpy as np

from ldws_ros.util.arrays import Array

WIDE, NARROW = 720, 236  # widths of a drawing across the page, and of one of three side by side
LEFT, TOP, RIGHT, BOTTOM = 38, 11, 8, 14  # margins around the data
LARGEST = 1e12  # a larger value is taken for a logger's placeholder for "no data"
MARK_SPACING = 12  # events closer than this share a label


@dataclass(frozen=True, slots=True)
class Label:
    place: float
    text: str


@dataclass(frozen=True, slots=True)
class Scale:
    low: float
    high: float
    start: float  # where `low` is drawn
    end: float

    def place(self, values: Array | float) -> Array:
        return np.asarray(self.start + (values - self.low) * (self.end - self.start) / (self.high - self.low))

    def ticks(self, spacing: float) -> list[Label]:
        """Round values that lie at least this far apart."""
        least = (self.high - self.low) * spacing / abs(self.end - self.start)
        power = 10.0 ** floor(log10(least))
        step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)
        values = [count * step for count in range(ceil(self.low / step), floor(self.high / step) + 1)]
        return [Label(round(float(self.place(value)), 1), f"{value:.7g}".replace("-", "−")) for value in values]


@dataclass(frozen=True, eq=False)
class Axis:
    """The horizontal axis. Its events are numbered in their order."""

    values: Array
    unit: str
    events: Mapping[str, float]


@dataclass(frozen=True, slots=True)
class Frame:
    """The size, horizontal axis and event marks that plots and timelines share."""

    width: int
    height: int
    x: Scale
    unit: str
    ticks: list[Label]
    marks: list[float]
    mark_labels: list[Label]
    top: int = TOP

    @property
    def bottom(self) -> int:
        return self.height - BOTTOM


def known(values: Array) -> Array:
    return (values > -LARGEST) & (values < LARGEST)


def extremes(values: Array) -> Array:
    """The lowest and the highest known value, if there is one."""
    if not (usable := known(values)).any():
        return np.zeros(0)
    return np.array([values.min(where=usable, initial=LARGEST), values.max(where=usable, initial=-LARGEST)], float)


def span(values: Array, least: float, padding: float = 0.0) -> tuple[float, float]:
    """A range that holds all known values and is at least this long."""
    low, high = map(float, extremes(values).tolist() or (0.0, 0.0))
    extra = max((high - low) * padding, (least - (high - low)) / 2)
    return low - extra, high + extra


def frame(axis: Axis, width: int, height: int, left: int = LEFT) -> Frame:
    x = Scale(*span(axis.values, least=0.01), left, width - RIGHT)
    marks: list[float] = []
    labels: list[Label] = []
    for count, value in enumerate(axis.events.values(), 1):
        if x.low <= value <= x.high:
            marks.append(round(float(x.place(value)), 1))
            if labels and abs(marks[-1] - labels[-1].place) < MARK_SPACING:
                labels[-1] = Label(labels[-1].place, f"{labels[-1].text},{count}")
            else:
                labels.append(Label(marks[-1], str(count)))
    ticks = [tick for tick in x.ticks(26 if width < WIDE else 40) if tick.place < x.end - 14]  # room for the unit
    return Frame(width, height, x, axis.unit, ticks, marks, labels)
