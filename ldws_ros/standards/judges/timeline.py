"""Time intervals in a log's flags, for the procedures that judge a sequence of events."""

from collections.abc import Callable
from dataclasses import astuple, dataclass, field

import numpy as np

from ldws_ros.interfaces import ClauseStatus
from ldws_ros.standards.limits import Limit
from ldws_ros.standards.measures import Clause
from ldws_ros.standards.results import OwnCheck
from ldws_ros.util.arrays import Array

LIT = ("white", "green", "yellow", "red", "green_flashing", "yellow_flashing", "red_flashing")
_DIGITS = 6  # decimals compared, so that floating-point error cannot fail a value that equals its limit


class UnfitRunError(Exception):
    """The log does not hold the events of any run of the procedure."""


@dataclass
class Observations:
    """Filled in while a run is examined, so that what was found survives an `UnfitRunError`."""

    groups: list[str] = field(default_factory=list)
    validity: list[ClauseStatus] = field(default_factory=list)
    checks: list[ClauseStatus] = field(default_factory=list)
    events: dict[str, float] = field(default_factory=dict)


def spells(flag: Array) -> list[slice]:
    edges = np.flatnonzero(np.diff(flag.astype(bool), prepend=False, append=False))
    return [slice(int(start), int(stop)) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def first(flag: Array, start: int = 0) -> int:
    """The first row from `start` on in which the flag is set; one past the last row if there is none."""
    found = np.flatnonzero(flag[start:])
    return start + int(found[0]) if found.size else len(flag)


def length(t: Array, span: slice) -> float:
    """The span's duration. Each row lasts until the next one."""
    last = len(t) - 1
    return float(t[min(span.stop, last)] - t[min(span.start, last)])


def time_with(t: Array, flag: Array, span: slice) -> float:
    return float(np.diff(t, append=t[-1])[span][flag[span]].sum())


def delay(t: Array, flag: Array, span: slice) -> float:
    """The time until the flag is first set in the span; the span's duration if it never is."""
    return length(t, slice(span.start, min(first(flag, span.start), span.stop)))


def settling(t: Array, flag: Array, span: slice) -> float:
    """The time until the flag stays set for the rest of the span; the span's duration if it ends unset."""
    unset = np.flatnonzero(~flag[span])
    return length(t, slice(span.start, span.start + int(unset[-1]) + 1)) if unset.size else 0.0


def held_at_end(t: Array, flag: Array, span: slice) -> float:
    return length(t, span) - settling(t, flag, span)


def no_more(name: str, value: float, limit: Limit) -> ClauseStatus:
    return _compared(Clause.at_most, name, value, limit)


def no_less(name: str, value: float, limit: Limit) -> ClauseStatus:
    return _compared(Clause.at_least, name, value, limit)


def _compared(compare: Callable[[Clause, float, float], None], name: str, value: float, limit: Limit) -> ClauseStatus:
    clause = Clause(name, limit.rule, limit.clause, limit.unit)
    compare(clause, round(float(value), _DIGITS), round(limit.value, _DIGITS))
    return OwnCheck(*astuple(clause.status)) if limit.ours else clause.status
