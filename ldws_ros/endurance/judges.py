"""Finds departures, false warnings and harm in a drive's truth."""

from collections.abc import Iterator

import numpy as np

from ldws_ros.endurance.benefit import describe, of_crossing, of_prevention
from ldws_ros.endurance.events import Event, Kind, prolonged
from ldws_ros.endurance.interventions import judge_interventions
from ldws_ros.endurance.trace import AFTERMATH, Branch, Trace
from ldws_ros.interfaces import SIDES, Side
from ldws_ros.sim.steering import STEP
from ldws_ros.standards import limits
from ldws_ros.standards.judges.timeline import first, spells
from ldws_ros.util.arrays import Array

SAME_DEPARTURE = 1.0  # s back inside the line, within which a crossing continues the last


def judge(trace: Trace, branches: list[Branch], category: str) -> list[Event]:
    calm = {side: _in_no_warning_zone(trace, side) for side in SIDES}
    events = [*judge_interventions(trace, branches), *_prevented(trace, branches, calm)]
    for side in SIDES:
        events += [*_departures(trace, side, calm[side], category), *_false_warnings(trace, side, calm[side])]
    return sorted(events, key=lambda event: event.time)


def _near_distance(trace: Trace, side: Side) -> Array:
    return trace.near_left if side is Side.LEFT else trace.near_right


def _in_no_warning_zone(trace: Trace, side: Side) -> Array:
    earliest = np.clip(limits.EARLIEST_WARNING_TIME.value * side.sign * trace.rate, *limits.EARLIEST_WARNING_RANGE)
    will_cross = (trace.left_ahead if side is Side.LEFT else trace.right_ahead) < 0.0
    beside_centre = np.maximum(trace.room - limits.CENTRED, 0.0)
    edge = np.where((trace.room < limits.LEAST_ROOM_FOR_ZONE) & ~will_cross, beside_centre, earliest)
    return np.asarray(_near_distance(trace, side) > edge)


def _last_in_zone(calm: Array, before: int) -> int:
    return int(np.flatnonzero(calm[:before]).max(initial=0))


def _false_warnings(trace: Trace, side: Side, calm: Array) -> Iterator[Event]:
    for warning in spells(trace.warning == side.sign):
        if calm[at := warning.start]:
            distance = float(_near_distance(trace, side)[at])
            text = f"It warned with the {side.name.lower()} tyre {distance:.2f} m inside the line."
            yield Event(Kind.FALSE, at * STEP, distance, text)


def _departures(trace: Trace, side: Side, calm: Array, category: str) -> Iterator[Event]:
    distance, rules = trace.distance(side), limits.for_category(limits.LATEST_WARNING, category)
    for crossing in spells(prolonged(distance < 0.0, SAME_DEPARTURE)):
        paint = float((trace.left_paint if side is Side.LEFT else trace.right_paint)[crossing.start])
        due = first(distance[: crossing.stop] < limits.strictest_line(rules, paint), crossing.start)
        approach = _last_in_zone(calm, crossing.start)
        kind, how = Kind.DEPARTURE, ""
        if due < crossing.stop and not (trace.warning[approach : due + 1] == side.sign).any():
            kind, how = Kind.MISSED if trace.shown_active[due] else Kind.UNWATCHED, ", unwarned at the latest line"
        past, benefit = -float(distance[crossing].min()), of_crossing(trace, side, approach, crossing, category)
        text = f"The {side.name.lower()} tyre went {past:.2f} m past the line{how}. {describe(benefit)}"
        yield Event(kind, crossing.start * STEP, past, text, benefit)


def _prevented(trace: Trace, branches: list[Branch], calm: dict[Side, Array]) -> Iterator[Event]:
    """A nap, or a string of interventions, counts once, and only if no tyre crosses in any later part of it."""
    for episode in spells(prolonged(trace.commanded + trace.actuated + trace.dozing > 0, AFTERMATH)):
        own = [branch for branch in branches if episode.start <= branch.span.start < episode.stop]
        if not own or trace.past[own[0].span.start : episode.stop].any():
            continue
        for span, copy in own:
            if past := float(copy.past[span.start :].max()):
                side = Side.LEFT if copy.left[first(copy.past > 0.0, span.start)] < 0.0 else Side.RIGHT
                benefit = of_prevention(trace, copy, _last_in_zone(calm[side], span.start), span.start)
                text = f"Without the intervention, a tyre went {past:.2f} m past the line. {describe(benefit)}"
                yield Event(Kind.PREVENTED, span.start * STEP, past, text, benefit)
                break
