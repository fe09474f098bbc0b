"""The one prediction, against the closed forms of a point mass."""

import math

import pytest

from ldws_ros.interfaces import LateralState, RoadAhead, Side, SideState
from ldws_ros.settings import load_settings
from ldws_ros.warning.rollout import Approach, Plan, predicted_approach
from ldws_ros.warning.rule import CrossingRule, earliest_threshold

STRAIGHT = RoadAhead(0.0)
SPEED = 20.0


def towards_right(distance, rate, acceleration=0.0, road=STRAIGHT, room=0.9, **more):
    return Approach(Side.RIGHT, distance, rate, acceleration, SPEED, road, 0.15, room, **more)


def bend_from(station, acceleration, before=0.0):
    """To the left."""
    return RoadAhead(0.0, tuple((acceleration if 5 * index >= station else before) / SPEED**2 for index in range(10)))


@pytest.mark.parametrize(
    ("distance", "rate", "acceleration", "time"),
    [
        (1.0, 0.5, 0.0, 2.0),
        (1.0, 0.0, 0.5, 2.0),
        (1.0, 0.2, 0.0, 5.0),
        (1.0, 0.5, -0.5, math.inf),
        (1.0, 0.09, 0.0, math.inf),
        (-0.1, -1.0, 0.0, 0.0),
    ],
)
def test_w11_time_to_crossing(distance, rate, acceleration, time):
    assert towards_right(distance, rate, acceleration).time_to_crossing == pytest.approx(time)


@pytest.mark.parametrize(("rate", "acceleration"), [(0.1, 0.0), (0.6, -0.3), (0.0, 0.8), (-0.1, 1.5)])
def test_w11_the_threshold_is_where_the_time_to_crossing_equals_the_look_ahead(rate, acceleration):
    rule = CrossingRule(load_settings(values={"warning.trigger_line": 0.0, "warning.look_ahead": 0.75}))
    threshold = rule.threshold(towards_right(0.5, rate, acceleration))
    assert towards_right(threshold, rate, acceleration).time_to_crossing == pytest.approx(0.75)


def test_a_plan_stops_a_drift_after_its_delay_and_its_braking_distance():
    closest = towards_right(1.0, 0.6).closest(10.0, Plan(delay=0.35, deceleration=1.0))
    assert closest == pytest.approx(1.0 - 0.6 * 0.35 - 0.6**2 / 2, abs=0.01)


def test_a_bend_ahead_takes_its_share_of_the_ceiling():
    plan = Plan(delay=0.0, ceiling=1.35)
    assert towards_right(0.5, 0.0, road=bend_from(20.0, 1.0)).closest(2.0, plan) == pytest.approx(0.5)
    assert -0.15 < towards_right(0.5, 0.0, road=bend_from(20.0, 2.35)).closest(2.0, plan) < 0.0  # 1 m/s^2 for 1.1 s


def test_w11_a_sharper_bend_ahead_counts_only_for_a_driver_who_misses_the_present_one():
    def time(acceleration, road):
        motion = {"lateral_velocity": 0.0, "lateral_acceleration": acceleration}
        state = LateralState(0.0, right=SideState(True), right_distance=0.9, **motion)
        return predicted_approach(Side.RIGHT, state, road, SPEED).time_to_crossing

    tightening, steady = bend_from(10.0, 2.0, before=0.8), bend_from(0.0, 0.8)
    assert time(0.0, tightening) == math.inf
    assert time(-0.8, tightening) < time(-0.8, steady) - 0.15


@pytest.mark.parametrize(("acceleration", "may_warn"), [(0.0, False), (0.3, False), (0.9, True)])
def test_w13_a_centred_bus_is_warned_only_of_a_crossing_that_is_imminent(acceleration, may_warn):
    assert (earliest_threshold(towards_right(0.5, 0.1, acceleration, room=0.5)) > 0.5) is may_warn


@pytest.mark.parametrize(("uncertainty", "may_warn"), [(0.0, True), (0.25, False)])
def test_w13_beside_a_kinked_line_a_centred_bus_needs_a_surer_crossing(uncertainty, may_warn):
    approach = towards_right(0.3, 0.65, room=0.3, uncertainty=uncertainty)
    assert (earliest_threshold(approach) > approach.distance) == may_warn
