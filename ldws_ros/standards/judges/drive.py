"""The vehicle's motion in a log, and the validity conditions that the driving procedures share."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from math import isfinite

import numpy as np

from ldws_ros.interfaces import SIDES, Side
from ldws_ros.standards.filtering import fit_at, noise, slope, smoothed
from ldws_ros.standards.judges.framework import RunEvaluation
from ldws_ros.standards.judges.timeline import UnfitRunError, no_less, no_more
from ldws_ros.standards.limits import PAINT_WIDTHS, Edge, Limit, LineLimit
from ldws_ros.standards.run_log import RunLog
from ldws_ros.standards.sampling import LONGEST_GAP
from ldws_ros.util.arrays import Array

Range = tuple[float, float]

STRAIGHT_RADIUS = 5000.0  # m
MOVING = 0.02  # m/s; a slower approach is taken for driving along the line
_CLEAN_CURVATURE = 1e-6  # 1/m
_RATE_UNCERTAINTY = 0.03  # m/s; the most by which noise may widen the allowed range of departure rates
_PARALLEL = 0.05  # m/s; a drift begins when the departure rate exceeds this


def word(side: Side) -> str:
    return side.name.lower()


def other(side: Side) -> Side:
    return Side.LEFT if side is Side.RIGHT else Side.RIGHT


class Drive:
    """A log's smoothed signals. NaNs are interpolated; `sampled` rejects a run with a long gap in its judged part."""

    def __init__(self, log: RunLog, found: RunEvaluation, rule: str, clause: str) -> None:
        self.log, self.found, self.t = log, found, log["t"]
        self._rule, self._clause = rule, clause
        self.speed = self._smoothed("speed")
        self.logged = {side: self.filled(f"{word(side)}_distance") for side in SIDES}
        self.distance = {side: self._smoothed(f"{word(side)}_distance") for side in SIDES}

    @cached_property
    def offset(self) -> Array:
        return np.asarray((self.distance[Side.RIGHT] - self.distance[Side.LEFT]) / 2)

    def has(self, column: str) -> bool:
        return column in self.log and bool(np.isfinite(self.log[column]).any())

    def filled(self, column: str) -> Array:
        known = np.isfinite(self.log[column])
        if not known.any():
            raise UnfitRunError(f"{column} is unknown throughout")
        if known.all():
            return np.asarray(self.log[column], float)
        return self.once(f"{column}, filled", lambda: np.interp(self.t, self.t[known], self.log[column][known]))

    def row(self, time: float) -> int:
        return min(int(np.searchsorted(self.t, time - 1e-9)), len(self.t) - 1)

    def rate(self, side: Side) -> Array:
        return self.once(f"{word(side)} rate", lambda: -slope(self.t, self.logged[side]))

    def curvature(self) -> Array:
        return self._smoothed("curvature", _CLEAN_CURVATURE)

    def station(self) -> Array:
        steps = np.zeros(len(self.t))  # filled in place, as a log may be long
        np.add(self.speed[1:], self.speed[:-1], out=steps[1:])
        steps[1:] *= np.diff(self.t)
        steps /= 2
        return np.cumsum(steps, out=steps)

    def line(self, limit: LineLimit) -> float:
        width, (narrowest, widest) = self.found.paint_width, PAINT_WIDTHS
        if limit.edge is not Edge.CENTRE and not isfinite(width):
            self.found.notes.append("The paint's width is unknown: the width that allows least was taken.")
        elif limit.edge is not Edge.CENTRE and not narrowest <= round(width, 3) <= widest:
            tested = f"The rules test on {narrowest:g} to {widest:g} m"
            self.found.notes.append(f"The limits were laid on paint {width:.3g} m wide. {tested}.")
        return limit.distance(width)

    def take_rate(self, side: Side, row: int, span: slice) -> float:
        """Records the side, speed and departure rate at a row, and returns the distance to the line there."""
        fit, found = fit_at(self.t, self.logged[side], row, span), self.found
        if not isfinite(fit.slope):
            raise UnfitRunError("too few samples show the departure")
        found.side, found.speed = side, float(self.speed[row])
        found.rate, found.rate_error = round(-fit.slope, 3), fit.slope_error
        found.traces["rate"] = self.rate(side)
        return fit.value

    def at_least(
        self, name: str, value: float, limit: float, unit: str, uncertainty: float = 0.0, ours: bool = False
    ) -> None:
        """Adds a validity condition, with its limit widened by the measurement's `uncertainty`."""
        self.found.validity.append(
            no_less(name, value, Limit(self._rule, self._clause, limit - uncertainty, unit, ours))
        )

    def at_most(
        self, name: str, value: float, limit: float, unit: str, uncertainty: float = 0.0, ours: bool = False
    ) -> None:
        self.found.validity.append(
            no_more(name, value, Limit(self._rule, self._clause, limit + uncertainty, unit, ours))
        )

    def within(
        self, name: str, values: Array | float, allowed: Range, unit: str, uncertainty: float = 0.0, ours: bool = False
    ) -> None:
        self.at_least(f"lowest {name}", float(np.min(values)), allowed[0], unit, uncertainty, ours)
        self.at_most(f"highest {name}", float(np.max(values)), allowed[1], unit, uncertainty, ours)

    def speed_within(self, allowed: Range, span: slice, ours: bool = False) -> None:
        self.within("speed", self.speed[span], allowed, "m/s", noise(self.t, self.filled("speed")) + 1e-3, ours)

    def rate_within(self, allowed: Range, ours: bool = False) -> None:
        uncertainty = min(2 * self.found.rate_error, allowed[0] / 2, _RATE_UNCERTAINTY)
        self.within("departure rate", self.found.rate, allowed, "m/s", uncertainty, ours)

    def sampled(self, span: slice, columns: tuple[str, ...], sample_rate: float = 0.0) -> None:
        """Each column counts for itself, as they need not have their samples in the same rows."""
        t = self.t[span]
        samples = [t[np.isfinite(self.log[column][span])] for column in filter(self.has, columns)]
        longest = max(np.diff(np.concatenate((t[:1], times, t[-1:]))).max() for times in samples)
        self.at_most("longest gap in the log", longest, LONGEST_GAP, "s", ours=True)
        if sample_rate:
            mean = (min(map(len, samples)) - 1) / max(t[-1] - t[0], 1e-9)
            self.at_least("sample rate", mean, sample_rate, "Hz", 0.01 * sample_rate)

    def straight(self, span: slice) -> None:
        if not self.has("curvature"):
            self.found.notes.append("Without a curvature column, the road was taken to be straight.")
            return
        sharpest = np.abs(self.curvature()[span]).max() * 1000
        uncertainty = 1000 * noise(self.t, self.filled("curvature"))
        self.at_most("curvature of the straight", sharpest, 1000 / STRAIGHT_RADIUS, "1/km", uncertainty)

    def drift_start(self, side: Side, row: int) -> int:
        """The last row before this one in which the vehicle did not yet move towards the line."""
        parallel = np.flatnonzero(self.rate(side)[:row] <= min(_PARALLEL, self.found.rate / 2))
        return int(parallel[-1]) if parallel.size else 0

    def starts_centred(self, offset: float, tolerance: float, ours: bool = False) -> None:
        uncertainty = noise(self.t, self.logged[Side.LEFT])
        self.at_most("start from the lane's centre", offset, tolerance, "m", uncertainty, ours)

    def not_past(self, name: str, distance: float, limit: LineLimit) -> None:
        self.found.checks.append(no_less(name, distance, Limit(limit.rule, limit.clause, self.line(limit), "m")))

    def own(self, limit: Limit, clause: str) -> Limit:
        """A limit that several rules share, under this rule's clause."""
        return limit if limit.rule == self._rule else replace(limit, rule=self._rule, clause=clause)

    def _smoothed(self, column: str, *clean: float) -> Array:
        return self.once(column, lambda: smoothed(self.t, self.filled(column), *clean))

    def once(self, name: str, work: Callable[[], Array]) -> Array:
        """Keeps what follows from the log's numbers alone, for its other readings too."""
        if name not in self.found.filtered:
            self.found.filtered[name] = work()
        return self.found.filtered[name]
