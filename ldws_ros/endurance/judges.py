"""Finds departures, false warnings and harm in a drive's truth."""

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

import numpy as np

from ldws_ros.endurance.trace import Path, Trace
from ldws_ros.interfaces import SIDES, Side
from ldws_ros.report.wording import unit_symbol
from ldws_ros.sim.steering import STEP
from ldws_ros.standards import limits
from ldws_ros.standards.judges.timeline import first, spells
from ldws_ros.util.arrays import Array

AFTERMATH = 3.0  # s after an intervention in which a crossing still counts against it
SAME_DEPTH = 0.01  # m; the two drives are never exactly alike
SAME_DEPARTURE = 1.0  # s back inside the line, within which a crossing continues the last


class Kind(Enum):
    """From the worst down."""

    CRASH = "crash"
    HARM = "harmful intervention"
    MISSED = "missed departure"
    FALSE = "false warning"
    UNWATCHED = "unwatched departure"  # not warned of, while the lamp showed that none would be
    DEPARTURE = "departure"
    PREVENTED = "prevented departure"


class Event(NamedTuple):
    kind: Kind
    time: float
    severity: float  # ranks the events of one kind
    text: str


def judge(trace: Trace, unassisted: Path, category: str) -> list[Event]:
    events = [*_interventions(trace, unassisted)]
    for side in SIDES:
        calm = _in_no_warning_zone(trace, side)
        events += [*_departures(trace, side, calm, category), *_false_warnings(trace, side, calm)]
    return sorted(events, key=lambda event: event.time)


def _distance(path: Path, side: Side) -> Array:
    return path.left if side is Side.LEFT else path.right


def _near_distance(trace: Trace, side: Side) -> Array:
    return trace.near_left if side is Side.LEFT else trace.near_right


def _in_no_warning_zone(trace: Trace, side: Side) -> Array:
    earliest = np.clip(limits.EARLIEST_WARNING_TIME.value * side.sign * trace.rate, *limits.EARLIEST_WARNING_RANGE)
    beside_centre = np.maximum(trace.room - limits.CENTRED, 0.0)
    edge = np.where(trace.room < limits.LEAST_ROOM_FOR_ZONE, beside_centre, earliest)
    return np.asarray(_near_distance(trace, side) > edge)


def _false_warnings(trace: Trace, side: Side, calm: Array) -> Iterator[Event]:
    for warning in spells(trace.warning == side.sign):
        if calm[at := warning.start]:
            distance = float(_near_distance(trace, side)[at])
            text = f"It warned with the {side.name.lower()} tyre {distance:.2f} m inside the line."
            yield Event(Kind.FALSE, at * STEP, distance, text)


def _departures(trace: Trace, side: Side, calm: Array, category: str) -> Iterator[Event]:
    distance, rules = _distance(trace, side), limits.for_category(limits.LATEST_WARNING, category)
    for crossing in spells(_prolonged(distance < 0.0, SAME_DEPARTURE)):
        paint = float((trace.left_paint if side is Side.LEFT else trace.right_paint)[crossing.start])
        due = first(distance[: crossing.stop] < limits.strictest_line(rules, paint), crossing.start)
        approach = int(np.flatnonzero(calm[: crossing.start]).max(initial=0))
        kind, how = Kind.DEPARTURE, ""
        if due < crossing.stop and not (trace.warning[approach : due + 1] == side.sign).any():
            kind, how = Kind.MISSED if trace.shown_active[due] else Kind.UNWATCHED, ", unwarned at the latest line"
        past = -float(distance[crossing].min())
        text = f"The {side.name.lower()} tyre went {past:.2f} m past the line{how}."
        yield Event(kind, crossing.start * STEP, past, text)


def _interventions(trace: Trace, unassisted: Path) -> Iterator[Event]:
    """Those within one nap are judged together, as the driver may wake at another time with lane keeping off."""
    past, past_when_off = (np.maximum(-np.minimum(path.left, path.right), 0.0) for path in (trace, unassisted))
    acceleration, jerk = _by_lane_keeping(trace)
    for span in spells(_prolonged(trace.actuated + trace.dozing + unassisted.dozing > 0, AFTERMATH)):
        if (start := first(trace.actuated > 0, span.start)) >= span.stop:
            continue
        deepest, when_off = float(past[start : span.stop].max()), float(past_when_off[span].max())
        harms = list(_breaches_of_k3(acceleration, jerk, span))
        if deepest > when_off + SAME_DEPTH:
            text = f"A tyre went {deepest:.2f} m past the line, and {when_off:.2f} m with lane keeping off."
            harms.append(Event(Kind.HARM, (start + past[start : span.stop].argmax()) * STEP, deepest - when_off, text))
        if harms:
            yield max(harms, key=lambda harm: harm.severity)._replace(text=" ".join(harm.text for harm in harms))
        if when_off and not past[span].any():
            text = f"With lane keeping off, a tyre went {when_off:.2f} m past the line."
            yield Event(Kind.PREVENTED, start * STEP, when_off, text)


def _by_lane_keeping(trace: Trace) -> tuple[Array, Array]:
    """The lateral acceleration and its mean jerk while the system steers and the driver does not; otherwise zero."""
    values, window = trace.acceleration, round(limits.JERK_WINDOW / STEP)
    jerk = (values - values[np.maximum(np.arange(len(values)) - window, 0)]) / limits.JERK_WINDOW
    alone = trace.actuated * ~_prolonged(trace.driver_steers > 0, limits.JERK_WINDOW)  # the vehicle answers late
    return values * alone, jerk * alone


def _breaches_of_k3(acceleration: Array, jerk: Array, span: slice) -> Iterator[Event]:
    for name, values, limit in (
        ("acceleration", acceleration, limits.LATERAL_ACCELERATION),
        ("jerk", jerk, limits.LATERAL_JERK),
    ):
        at = span.start + int(np.abs(values[span]).argmax())
        if (peak := abs(float(values[at]))) > limit.value:
            text = f"The lateral {name} reached {peak:.2f} {unit_symbol(limit.unit)}, and its limit is {limit.value:g}."
            yield Event(Kind.HARM, at * STEP, peak / limit.value - 1, text)


def _prolonged(flags: Array, duration: float) -> Array:
    steps = np.arange(len(flags))
    return np.asarray(steps - np.maximum.accumulate(np.where(flags, steps, -np.inf)) <= round(duration / STEP))
