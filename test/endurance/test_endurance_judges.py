"""The judges, on traces whose events are known."""

from dataclasses import fields

import numpy as np
import pytest

from ldws_ros.endurance.judges import Kind, judge
from ldws_ros.endurance.trace import Path, Trace
from ldws_ros.sim.steering import STEP

TIME = np.arange(0.0, 20.0, STEP)


def during(start, end):
    return ((start <= TIME) & (end > TIME)).astype(float)


def excursion(farthest, start=5.0):
    """To the left and back within 6 s."""
    return np.interp(TIME, [start, start + 3, start + 6], [0.0, farthest, 0.0])


def trace_of(offset, room=0.9, **columns):
    offset = offset + np.zeros_like(TIME)
    left, right = room - offset, room + offset
    usual = {"left": left, "right": right, "near_left": left, "near_right": right, "room": room}
    usual |= {"rate": np.gradient(offset, STEP), "left_paint": 0.15, "right_paint": 0.15, "shown_active": 1.0}
    values = usual | columns
    return Trace(*(values.get(field.name, 0.0) + np.zeros_like(TIME) for field in fields(Trace)))


def kinds(trace, offset_when_off=None, category="m1"):
    off = trace if offset_when_off is None else Path(0.9 - offset_when_off, 0.9 + offset_when_off, trace.dozing)
    return [event.kind for event in judge(trace, off, category)]


# At 0.5 m/s, the tyre passes the line at 6.8 s, and a car's latest line at 7.25 s.
@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("warning", "shown_active", "kind"),
    [
        (during(6.0, 7.0), 1.0, Kind.DEPARTURE),
        (during(7.2, 8.0), 1.0, Kind.DEPARTURE),
        (during(7.3, 8.0), 1.0, Kind.MISSED),
        (0.0, 1.0, Kind.MISSED),
        (0.0, 1 - during(6.0, 9.0), Kind.UNWATCHED),
    ],
)
def test_a_departure_is_missed_without_a_warning_by_the_latest_line(side, warning, shown_active, kind):
    assert kinds(trace_of(side * excursion(1.5), warning=side * warning, shown_active=shown_active)) == [kind]


def test_a_warning_of_the_other_side_or_of_an_earlier_approach_does_not_count():
    assert kinds(trace_of(excursion(1.5), warning=-during(6.0, 8.0))) == [Kind.FALSE, Kind.MISSED]
    assert kinds(trace_of(excursion(0.7, 1.0) + excursion(1.5, 9.0), warning=during(3.0, 4.0))) == [Kind.MISSED]


def test_the_latest_line_is_that_of_the_category():
    shallow = trace_of(excursion(1.2))
    assert (kinds(shallow), kinds(shallow, category="n3")) == ([Kind.MISSED], [Kind.DEPARTURE])


def test_a_crossing_in_a_lane_change_is_no_departure():
    assert kinds(trace_of(excursion(1.5), left=3.0)) == []


@pytest.mark.parametrize(
    ("room", "offset", "rate", "is_false"),
    [
        (0.9, 0.14, 0.0, True),
        (0.9, 0.16, 0.0, False),
        (0.9, 0.0, 0.7, False),
        (0.475, 0.19, 0.7, True),
        (0.475, 0.21, 0.0, False),
    ],
)
def test_a_warning_is_false_inside_the_earliest_line_or_beside_the_centre(room, offset, rate, is_false):
    assert kinds(trace_of(offset, room, warning=during(5.0, 6.0), rate=rate)) == [Kind.FALSE] * is_false


@pytest.mark.parametrize(
    ("farthest", "when_off", "found"),
    [
        (0.8, 2.0, [Kind.PREVENTED]),
        (0.8, 0.5, []),
        (1.0, 2.0, [Kind.DEPARTURE]),
        (1.0, 0.98, [Kind.DEPARTURE, Kind.HARM]),
        (-1.0, 0.5, [Kind.DEPARTURE, Kind.HARM]),
    ],
)
def test_an_intervention_is_held_against_the_drive_without_it(farthest, when_off, found):
    assert kinds(trace_of(excursion(farthest), actuated=during(6.0, 7.0)), excursion(when_off)) == found


@pytest.mark.parametrize(
    ("peak", "rise", "driver_steers", "harms"),
    [(2.9, 0.6, 0.0, 0), (3.1, 2.0, 0.0, 1), (2.6, 0.5, 0.0, 1), (3.1, 0.5, during(0.0, 12.0), 0)],
)
def test_an_intervention_that_breaks_k3_is_harmful(peak, rise, driver_steers, harms):
    acceleration = np.interp(TIME, [6.0, 6.0 + rise, 11.0], [0.0, peak, 0.0])
    trace = trace_of(0.0, actuated=during(5.0, 12.0), acceleration=acceleration, driver_steers=driver_steers)
    assert kinds(trace) == [Kind.HARM] * harms
