"""Corners of the envelope that `benchmarks/keeping_envelope.py` sweeps."""

import pytest

from benchmarks.keeping_envelope import CONDITIONS, margin
from benchmarks.keeping_runs import STRAIGHT, Case, centring, drift, into_bend
from ldws_ros.interfaces import Lamp, Side
from ldws_ros.standards.limits import KEEPING_OFFSET, for_category


def assert_k3(run):
    assert run.acceleration <= 3.0
    assert run.jerk <= 5.0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("category", "speed", "load", "condition"),
    [
        ("m1", 36.0, 0.0, "weak-late"),
        ("m1", 16.7, 1.0, "quick"),
        ("m3", 16.7, 0.0, "strong-early"),
        ("n1", 36.0, 0.0, "no-gyro"),
        ("n2", 36.0, 1.0, "strong-late"),
        ("n3", 36.0, 1.0, "slow-strong-late"),
    ],
)
def test_k3_centring_holds_a_straight_and_a_bend(category, speed, load, condition):
    run = centring(Case(category, speed, load, **CONDITIONS[condition]))
    assert run.offset(*STRAIGHT) <= 0.10
    assert run.offset(STRAIGHT[1]) <= 0.20
    assert_k3(run)


@pytest.mark.slow
@pytest.mark.parametrize("category", ["m1", "n3"])
def test_k3_gusts_do_not_take_it_out_of_the_lane(category):
    run = centring(Case(category, 36.0, **CONDITIONS["gusts"]))
    assert run.least_distance() > 0.0
    assert run.offset(*STRAIGHT) < 0.15
    assert_k3(run)


@pytest.fixture(scope="module")
def slow_in_gusts():
    return centring(Case("m1", 36.0, seed=2, **CONDITIONS["everything"]))


@pytest.mark.slow
def test_a_slow_steering_does_not_swing_a_car_out_in_gusts(slow_in_gusts):
    assert slow_in_gusts.least_distance() > 0.3


def test_k3_h6_a_slow_steering_in_gusts_keeps_the_limits_and_asks_for_the_driver_in_time(slow_in_gusts):
    alert = next(sample for sample in slow_in_gusts.samples if sample.outputs.hmi.hands_lamp is Lamp.RED)
    assert slow_in_gusts.least_distance() > -0.1
    assert alert.truth.right_distance > 0.3
    assert_k3(slow_in_gusts)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("category", "speed", "load", "condition", "rate"),
    [
        ("m1", 36.0, 0.0, "profile", 0.3),
        ("m1", 36.0, 1.0, "strong-early", 0.6),
        ("n1", 21.0, 1.0, "weak-late", 0.6),
        ("n3", 21.0, 1.0, "profile", 0.6),
    ],
)
def test_k5_k7_a_correction_hands_back_parallel_without_ping_pong(category, speed, load, condition, rate):
    run = drift(Case(category, speed, load, **CONDITIONS[condition]), rate)
    return_rate, other_side_warned = run.rebound(Side.RIGHT)
    last = run.samples[-1]
    assert return_rate <= 0.3
    assert not other_side_warned
    assert (run.actions, last.outputs.command.active) == (1, False)
    assert min(last.truth.left_distance, last.truth.right_distance) > 8.0 * abs(last.truth.lateral_velocity)
    assert_k3(run)


@pytest.mark.slow
def test_k7_no_hand_back_on_a_slope_that_a_free_wheel_would_run_down():
    run = drift(Case("m1", 30.0, cross_slope=0.03), 0.3)
    assert (run.actions, run.samples[-1].outputs.command.authority) == (1, 1.0)


@pytest.mark.slow
@pytest.mark.parametrize(("category", "speed"), [("n1", 22.0), ("n3", 18.7)])
def test_k3_with_the_camera_a_missed_bend_stays_within_every_offset_limit(category, speed):
    run = into_bend(Case(category, speed, load=1.0, camera=True), 500.0)
    limits = [limit for limit in for_category(KEEPING_OFFSET, category) if limit.rule != "elks"]  # it tests no bend
    assert min(margin(limit, [run]) for limit in limits) > 0.1
    assert_k3(run)
