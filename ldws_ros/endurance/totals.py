"""Sums over drives, and the rates that follow from them with their confidence intervals."""

import math
from collections import Counter, defaultdict
from typing import Any, NamedTuple

from scipy.special import betaincinv, gammaincinv, stdtrit

from ldws_ros.endurance.events import DRIVERS, Benefit
from ldws_ros.endurance.outcome import Summary

CONFIDENCE = 0.95
COUNTS = (
    *("departures", "prevented_departures", "missed_departures", "unwatched_departures", "warnings"),
    *("false_warnings", "interventions", "harmful_interventions", "crashes"),
    *("harmful_above_1_cm", "harmful_by_whole_drive", "attentive_interventions", "inside_bend_interventions"),
)
GROUPS = ("road", "condition", "fault", "marking")

_TAIL = (1 - CONFIDENCE) / 2
_HOUR = 3600.0  # s


class Rate(NamedTuple):
    value: float
    low: float
    high: float


_UNKNOWN = Rate(math.nan, math.nan, math.nan)


def poisson_rate(count: int, hours: float) -> Rate:
    if not hours:
        return _UNKNOWN
    low = gammaincinv(count, _TAIL) if count else 0.0
    return Rate(count / hours, float(low) / hours, float(gammaincinv(count + 1, 1 - _TAIL)) / hours)


def binomial_share(count: int, among: int) -> Rate:
    """With Clopper and Pearson's interval."""
    if not among:
        return _UNKNOWN
    low = betaincinv(count, among - count + 1, _TAIL) if count else 0.0
    high = betaincinv(count + 1, among - count, 1 - _TAIL) if count < among else 1.0
    return Rate(count / among, float(low), float(high))


class DriverTotals:
    """The departures of dozing drivers, or of attentive ones."""

    def __init__(self) -> None:
        self.departures = 0
        self.while_active = self.prevented = self.within_limit = 0  # the last two are among the first
        self.not_prevented = Counter[str]()  # by cause, among `while_active`
        self.not_active = Counter[str]()  # the other departures, by what lane keeping showed as they began

    def add(self, benefit: Benefit) -> None:
        self.departures += 1
        if not benefit["began_active"]:
            self.not_active[benefit["cause"]] += 1
            return
        self.while_active += 1
        self.within_limit += benefit["within_limit"]
        if benefit["cause"]:
            self.not_prevented[benefit["cause"]] += 1
        else:
            self.prevented += 1

    @property
    def prevented_share(self) -> Rate:
        return binomial_share(self.prevented, self.while_active)

    @property
    def within_limit_share(self) -> Rate:
        return binomial_share(self.within_limit, self.while_active)

    def document(self) -> dict[str, Any]:
        shares = {"prevented_share": self.prevented_share, "within_limit_share": self.within_limit_share}
        return vars(self) | {name: _plain_rate(share) for name, share in shares.items()}


class Totals:
    def __init__(self) -> None:
        self.drives = 0
        self.counts = Counter(dict.fromkeys(COUNTS, 0))
        self.benefit = {driver: DriverTotals() for driver in DRIVERS}
        self.gaps = defaultdict[str, float](float)
        self._seconds = self._due = self._lost = 0.0
        self._due_squared = self._lost_squared = self._product = 0.0

    def add(self, summary: Summary) -> None:
        due, lost = summary["due_seconds"], sum(summary["gaps"].values())
        self.drives += 1
        self.counts.update(summary["counts"])
        for benefit in summary.get("benefit", ()):
            self.benefit[benefit["driver"]].add(benefit)
        for reason, seconds in summary["gaps"].items():
            self.gaps[reason] += seconds
        self._seconds += summary["seconds"]
        self._due += due
        self._lost += lost
        self._due_squared += due * due
        self._lost_squared += lost * lost
        self._product += due * lost

    @property
    def hours(self) -> float:
        return self._seconds / _HOUR

    @property
    def availability(self) -> Rate:
        """Gaps come in long stretches, so the interval is that of a ratio in which each drive is one sample."""
        if not self._due:
            return _UNKNOWN
        lost, count = self._lost / self._due, self.drives
        squares = max(self._lost_squared - 2 * lost * self._product + lost * lost * self._due_squared, 0.0)
        half = 1.0
        if count > 1:
            half = float(stdtrit(count - 1, 1 - _TAIL)) * math.sqrt(squares * count / (count - 1)) / self._due
        return Rate(1 - lost, max(1 - lost - half, 0.0), min(1 - lost + half, 1.0))

    @property
    def rates(self) -> dict[str, Rate]:
        hourly = (
            "departures",
            "false_warnings",
            "harmful_interventions",
            "attentive_interventions",
            "inside_bend_interventions",
        )
        return {
            **{f"{name}_per_hour": poisson_rate(self.counts[name], self.hours) for name in hourly},
            "missed_share": binomial_share(self.counts["missed_departures"], self.counts["departures"]),
            "availability": self.availability,
        }

    def document(self) -> dict[str, Any]:
        return {
            "hours": _plain(self.hours),
            "drives": self.drives,
            **self.counts,
            "availability": _plain(self.availability.value),
            "rates": {name: _plain_rate(rate) for name, rate in self.rates.items()},
            "benefit": {driver: totals.document() for driver, totals in self.benefit.items()},
            "unavailable_seconds": {reason: _plain(seconds) for reason, seconds in sorted(self.gaps.items())},
        }


def _plain_rate(rate: Rate) -> dict[str, float | None]:
    return dict(zip(Rate._fields, map(_plain, rate), strict=True))


def _plain(value: float) -> float | None:
    return round(value, 6) if math.isfinite(value) else None
