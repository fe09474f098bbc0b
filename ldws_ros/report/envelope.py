"""Signals of any length in a fixed amount of memory, with every peak kept."""

from collections.abc import Mapping

import numpy as np

from ldws_ros.arrays import Array

SPANS = 2048  # at least half are in use, which is more than a plot has columns
_FIRST_WIDTH = 0.005  # s


class Envelope:
    """Each signal's lowest and highest value in equal spans of time. When the spans run out, neighbours merge."""

    def __init__(self) -> None:
        self._width = _FIRST_WIDTH
        self._names: list[str] = []
        self._low: Array = np.empty((0, 1))  # the first column is the time
        self._high: Array = np.empty((0, 1))

    def add(self, time: float, values: Mapping[str, float]) -> None:
        """The names are the same each time. NaN is unknown."""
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
