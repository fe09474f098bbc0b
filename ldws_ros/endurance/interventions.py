"""Judges each intervention against a copy of the drive that went on without it."""

from collections.abc import Iterator

import numpy as np

from ldws_ros.endurance.events import ATTENTIVE, Event, Kind, driver_at, prolonged
from ldws_ros.endurance.trace import AFTERMATH, Branch, Path, Trace
from ldws_ros.report.wording import unit_symbol
from ldws_ros.sim.steering import STEP
from ldws_ros.standards import limits
from ldws_ros.standards.judges.drive import STRAIGHT_RADIUS
from ldws_ros.standards.judges.timeline import first, spells
from ldws_ros.util.arrays import Array

HARMFUL_DEPTH, SAME_DEPTH = 0.1, 0.01  # m farther past a line than without steering


def judge_interventions(trace: Trace, branches: list[Branch]) -> Iterator[Event]:
    motion = _by_lane_keeping(trace)
    for span, copy in branches:
        harms = list(_breaches_of_k3(*motion, span))
        past, unsteered = trace.past[span.start : len(copy.left)], float(copy.past[span.start :].max())
        if (excess := float(past.max()) - unsteered) > SAME_DEPTH:
            text = f"A tyre went {past.max():.2f} m past the line, and {unsteered:.2f} m without the intervention."
            harms.append(Event(Kind.HARM if excess > HARMFUL_DEPTH else Kind.SLIGHT_HARM, 0.0, excess, text))
        lasted = f"It steered from {span.start * STEP:.2f} to {span.stop * STEP:.2f} s."
        if harms:
            worst = max(harms, key=lambda harm: (harm.kind is Kind.HARM, harm.severity))
            yield worst._replace(time=span.start * STEP, text=" ".join([lasted, *(harm.text for harm in harms)]))
        if driver_at(trace, span.start) == ATTENTIVE:
            is_inside = trace.keeping_side[span.start] * trace.curvature[span.start] > 1 / STRAIGHT_RADIUS
            text = f"{lasted} Without it, a tyre went {unsteered:.2f} m past the line." if unsteered else lasted
            duration = (span.stop - span.start) * STEP
            yield Event(Kind.UNASKED_IN_BEND if is_inside else Kind.UNASKED, span.start * STEP, duration, text)


def harms_by_whole_drive(trace: Trace, unassisted: Path) -> int:
    """A comparison that also counts drives that had parted long before. The interventions of a nap count as one."""
    count, motion = 0, _by_lane_keeping(trace)
    for span in spells(prolonged(trace.actuated + trace.dozing + unassisted.dozing > 0, AFTERMATH)):
        if (start := first(trace.actuated > 0, span.start)) < span.stop:
            is_deeper = trace.past[start : span.stop].max() > unassisted.past[span].max() + SAME_DEPTH
            count += bool(is_deeper or any(_breaches_of_k3(*motion, span)))
    return count


def _by_lane_keeping(trace: Trace) -> tuple[Array, Array]:
    """The lateral acceleration and its mean jerk while the system steers and the driver does not; otherwise zero."""
    values, window = trace.acceleration, round(limits.JERK_WINDOW / STEP)
    jerk = (values - values[np.maximum(np.arange(len(values)) - window, 0)]) / limits.JERK_WINDOW
    alone = trace.actuated * ~prolonged(trace.driver_steers > 0, limits.JERK_WINDOW)  # the vehicle answers late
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
