"""The judges, on traces whose events are known."""

from dataclasses import fields

import numpy as np
import pytest

from ldws_ros.endurance.events import Kind
from ldws_ros.endurance.interventions import harms_by_whole_drive
from ldws_ros.endurance.judges import judge
from ldws_ros.endurance.trace import AFTERMATH, Branch, Path, Trace
from ldws_ros.reasons import Reason
from ldws_ros.sim.steering import STEP
from ldws_ros.standards.judges.timeline import spells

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
    usual |= {"keeping_active": 1.0, "keeping_reason": Reason.NONE, "dozing": 1.0}
    usual |= {"commanded": columns.get("actuated", 0.0)}
    values = usual | columns
    return Trace(*(values.get(field.name, 0.0) + np.zeros_like(TIME) for field in fields(Trace)))


def events(trace, unsteered=0.0, category="m1"):
    """Each intervention's copy follows the offset `unsteered`."""
    copy = np.array([0.9 - unsteered + 0 * TIME, 0.9 + unsteered + 0 * TIME, trace.dozing])
    branches = [Branch(span, Path(*copy[:, : span.stop + round(AFTERMATH / STEP)])) for span in spells(trace.actuated)]
    return judge(trace, branches, category)


def kinds(*arguments, **options):
    return [event.kind for event in events(*arguments, **options)]


def benefits(*arguments, **options):
    return [tuple(event.benefit.values()) for event in events(*arguments, **options) if event.benefit]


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
        (1.05, 0.96, [Kind.SLIGHT_HARM, Kind.DEPARTURE]),
        (1.05, 0.94, [Kind.HARM, Kind.DEPARTURE]),
        (-1.05, 0.5, [Kind.HARM, Kind.DEPARTURE]),
    ],
)
def test_an_intervention_is_held_against_a_copy_without_it(farthest, when_off, found):
    assert kinds(trace_of(excursion(farthest), actuated=during(6.0, 7.0)), excursion(when_off)) == found


@pytest.mark.parametrize(
    ("peak", "rise", "driver_steers", "harms"),
    [(2.9, 0.6, 0.0, 0), (3.1, 2.0, 0.0, 1), (2.6, 0.5, 0.0, 1), (3.1, 0.5, during(0.0, 12.0), 0)],
)
def test_an_intervention_that_breaks_k3_is_harmful(peak, rise, driver_steers, harms):
    acceleration = np.interp(TIME, [6.0, 6.0 + rise, 11.0], [0.0, peak, 0.0])
    trace = trace_of(0.0, actuated=during(5.0, 12.0), acceleration=acceleration, driver_steers=driver_steers)
    assert kinds(trace) == [Kind.HARM] * harms


@pytest.mark.parametrize(
    ("offset", "left_ahead", "right_ahead", "is_false"),
    [(0.0, -0.01, 1.0, False), (0.0, 0.01, -1.0, True), (-0.3, -0.01, 1.0, True)],
    ids=["will cross", "will cross the other line", "before the earliest line"],
)
def test_a_wide_vehicle_may_be_warned_at_the_centre_of_a_crossing(offset, left_ahead, right_ahead, is_false):
    trace = trace_of(offset, 0.475, warning=during(5.0, 6.0), left_ahead=left_ahead, right_ahead=right_ahead)
    assert kinds(trace) == [Kind.FALSE] * is_false


def test_each_intervention_answers_for_its_own_three_seconds():
    def harms(*starts):
        trace = trace_of(excursion(1.1, 9.0), actuated=sum(during(start, start + 0.5) for start in starts))
        return kinds(trace).count(Kind.HARM), harms_by_whole_drive(trace, trace_of(0.0))

    assert (harms(5.0), harms(5.0, 9.0, 10.0)) == ((0, 1), (2, 1))


def test_a_nap_counts_as_prevented_once_and_only_if_no_tyre_crosses_in_it():
    twice = during(6.0, 6.5) + during(7.0, 7.5)
    assert benefits(trace_of(excursion(0.8), actuated=twice), excursion(2.0)) == [("dozing", True, True, "")]
    late = trace_of(excursion(0.8) + excursion(1.0, 12.0), actuated=twice)
    assert kinds(late, excursion(2.0)) == [Kind.DEPARTURE]


def standing_by(start, end, reason):
    return {"keeping_active": 1 - during(start, end), "keeping_reason": np.where(during(start, end), reason, 1)}


# The tyre leaves the no-warning zone at 5.4 s, and crosses at 7.5 s.
@pytest.mark.parametrize(
    ("columns", "driver", "began_active", "cause"),
    [
        ({}, "dozing", True, "did_not_act"),
        ({"dozing": during(4.0, 6.5)}, "dozing", True, "did_not_act"),
        ({"dozing": during(1.0, 4.0)}, "attentive", True, "did_not_act"),
        ({"actuated": during(7.0, 9.0)}, "dozing", True, "acted_too_late"),
        ({"actuated": during(8.0, 9.0)}, "dozing", True, "acted_too_late"),
        ({"actuated": during(6.0, 7.0)}, "dozing", True, "let_go_too_soon"),
        ({"actuated": during(6.0, 7.0), **standing_by(6.8, 9.0, Reason.DRIVER_OVERRIDE)}, "dozing", True, "overridden"),
        (standing_by(6.0, 9.0, Reason.NO_LINES), "dozing", True, "no_lines"),
        (standing_by(5.0, 6.0, Reason.BRAKING), "dozing", False, "braking"),
        ({"dozing": during(6.5, 9.0), **standing_by(5.0, 6.0, Reason.BRAKING)}, "dozing", True, "did_not_act"),
    ],
)
def test_a_departure_is_put_down_to_its_driver_and_to_what_lane_keeping_showed(columns, driver, began_active, cause):
    assert benefits(trace_of(excursion(1.1), **columns)) == [(driver, began_active, True, cause)]


@pytest.mark.parametrize(
    ("category", "past", "rear", "is_within"),
    [("m1", 0.22, 0.0, True), ("m1", 0.23, 0.0, False), ("m1", 0.2, -0.21, False), ("n3", 0.8, -0.2, True)],
)
def test_the_limit_is_the_strictest_of_the_category(category, past, rear, is_within):
    assert benefits(trace_of(excursion(0.9 + past), left_rear=rear), category=category)[0][2] == is_within


@pytest.mark.parametrize(
    ("dozing", "curvature", "found"), [(0, 0.002, [Kind.UNASKED_IN_BEND]), (0, -0.002, [Kind.UNASKED]), (1, 0.002, [])]
)
def test_an_intervention_against_an_attentive_driver_is_counted(dozing, curvature, found):
    assert kinds(trace_of(0.5, actuated=during(6.0, 7.0), dozing=dozing, curvature=curvature, keeping_side=1)) == found
