from dataclasses import replace
from math import nan

import pytest

from ldws_ros.interfaces import (
    LateralState,
    LdwsState,
    LdwsStatus,
    LkasMode,
    LkasState,
    LkasStatus,
    Side,
    SideState,
    SteeringCommand,
    VehicleState,
    Verdict,
    WarningZone,
)
from ldws_ros.settings import load_settings
from ldws_ros.standards.limits import LATEST_WARNING, for_category, strictest_line
from ldws_ros.standards.monitor import StandardsMonitor


@pytest.mark.parametrize(
    ("category", "paint", "line"), [("m1", 0.1, -0.25), ("m1", nan, -0.15), ("n3", 0.3, -0.45), ("n3", nan, -0.35)]
)
def test_w1_each_rule_measures_from_its_own_edge(category, paint, line):
    assert strictest_line(for_category(LATEST_WARNING, category), paint) == pytest.approx(line)


@pytest.mark.parametrize(
    ("first", "second", "failed"), [(0.0, 2.4, []), (0.0, 2.6, ["lateral_jerk"]), (2.9, 3.1, ["lateral_acceleration"])]
)
def test_k3_either_side_of_each_limit(first, second, failed):
    monitor = StandardsMonitor(load_settings("m1"))
    monitor.on_lkas_status(LkasStatus(0.0, intervening=True), 0.0)
    for step in range(100):
        state = VehicleState(step / 50, speed=20.0, lateral_acceleration=first if step < 50 else second)
        monitor.on_vehicle_state(state, state.stamp)
    status = monitor.status(2.0)
    assert [clause.name for clause in status.clauses if clause.verdict is Verdict.FAIL] == failed
    assert status.silent_nodes == ("lkas",)


def test_an_idle_system_has_not_passed():
    assert StandardsMonitor(load_settings("m1")).status(0.0).verdict is Verdict.UNKNOWN


ZONE = WarningZone(available=True)
WATCHING = LdwsStatus(0.0, LdwsState.ACTIVE, left=ZONE, right=ZONE)
WARNING = replace(WATCHING, warning=Side.LEFT)
READY = LkasStatus(0.0, LkasState.ACTIVE, mode=LkasMode.PREVENTION)
STEERING = replace(READY, intervening=True, side=Side.LEFT)


def position(time, distance, **more):
    side = SideState(True, paint_width=0.2)
    return LateralState(
        time, left_distance=distance, right_distance=1.8 - distance, left=side, right=side, lateral_velocity=0.4, **more
    )


def failures(monitor):
    return {(clause.name, clause.rule) for clause in monitor.status(0.0).clauses if clause.verdict is Verdict.FAIL}


@pytest.mark.parametrize(
    ("warned_at", "failed"),
    [
        (0.77, {("warning_earliest", "iso17361")}),
        (0.73, set()),
        (-0.18, set()),
        (-0.22, {("warning_latest", "elks")}),
        (-9.0, {("warning_latest", "elks"), ("warning_latest", "iso17361")}),
    ],
)
def test_w1_the_warnings_place_either_side_of_each_line(warned_at, failed):
    monitor = StandardsMonitor(load_settings("m1"))
    for step in range(350):
        state = position(step / 100, 0.9 - step * 0.004)
        monitor.on_reference(state, state.stamp)
        monitor.on_warning(WARNING if state.left_distance <= warned_at else WATCHING, state.stamp)
    assert failures(monitor) == failed


@pytest.mark.parametrize(
    ("lkas", "front", "rear", "failed"),
    [
        (STEERING, -0.19, -0.39, set()),
        (STEERING, -0.21, 0.0, {"elks"}),
        (STEERING, 0.01, -0.41, {"iso11270"}),
        (READY, -0.41, 0.0, {"elks", "iso11270"}),
        (replace(STEERING, driver_steering=True), -0.41, 0.0, set()),
        (replace(READY, state=LkasState.STANDBY), -0.41, 0.0, set()),
    ],
)
def test_the_offset_counts_while_lane_keeping_is_in_charge(lkas, front, rear, failed):
    monitor = StandardsMonitor(load_settings("m1"))
    monitor.on_lkas_status(lkas, 0.0)
    monitor.on_reference(position(0.0, front, left_rear_distance=rear), 0.0)
    assert failures(monitor) == {("keeping_offset", rule) for rule in failed}


def test_in_open_loop_the_commands_are_judged_and_the_path_is_not():
    monitor = StandardsMonitor(load_settings("m1"), open_loop=True)
    monitor.on_lkas_status(STEERING, 0.0)
    monitor.on_vehicle_state(VehicleState(0.0, speed=20.0, lateral_acceleration=4.0), 0.0)
    monitor.on_lateral_state(position(0.0, -0.8), 0.0)
    monitor.on_command(SteeringCommand(0.0, True, curvature=0.01, authority=1.0), 0.0)
    assert failures(monitor) == {("commanded_acceleration", "iso11270")}


@pytest.mark.parametrize(
    ("deceleration", "seconds", "failed"),
    [(2.9, 1.6, []), (3.1, 1.0, ["deceleration"]), (1.1, 4.7, ["speed_loss"]), (0.9, 8.0, [])],
)
def test_k4_either_side_of_each_limit(deceleration, seconds, failed):
    monitor = StandardsMonitor(load_settings("m1"))
    monitor.on_lkas_status(STEERING, 0.0)
    for time in (step / 50 for step in range(round(seconds * 50))):
        monitor.on_vehicle_state(
            VehicleState(time, speed=25 - deceleration * time, longitudinal_acceleration=-deceleration), time
        )
    assert [name for name, _ in failures(monitor)] == failed


def test_vibration_is_not_acceleration():
    monitor = StandardsMonitor(load_settings("m1"))
    monitor.on_lkas_status(STEERING, 0.0)
    for step in range(100):
        state = VehicleState(step / 50, speed=20.0, lateral_acceleration=2.0 - 1.5 * (-1) ** step * (step > 4))
        monitor.on_vehicle_state(state, state.stamp)
    assert failures(monitor) == set()


@pytest.mark.parametrize(
    ("events", "failed"),
    [
        ([READY, WARNING, READY, STEERING], []),
        ([READY, WATCHING, STEERING], ["warning_before_intervention"]),
        ([READY, replace(WARNING, warning=Side.RIGHT), STEERING], ["warning_before_intervention"]),
        ([replace(READY, state=LkasState.OFF), READY], ["illegal_state_changes"]),
        ([READY, WARNING, replace(STEERING, state=LkasState.STANDBY)], ["actions_begun_while_not_active"]),
    ],
)
def test_w12_k1_the_order_of_things(events, failed):
    monitor = StandardsMonitor(load_settings("m1"))
    for step, event in enumerate(events):
        (monitor.on_warning if isinstance(event, LdwsStatus) else monitor.on_lkas_status)(event, step / 20)
    assert [name for name, _ in failures(monitor)] == failed


@pytest.mark.parametrize(("has_reference", "words"), [(True, "an independent reference"), (False, "own estimate")])
def test_it_says_what_it_judged_by(has_reference, words):
    monitor = StandardsMonitor(load_settings("m1"))
    monitor.on_lkas_status(STEERING, 0.0)
    if has_reference:
        monitor.on_reference(position(0.0, -0.5), 0.0)
    monitor.on_lateral_state(position(0.0, 0.2), 0.0)
    status = monitor.status(0.0)
    assert status.independent_reference is has_reference
    assert status.verdict is (Verdict.FAIL if has_reference else Verdict.UNVERIFIED)
    assert words in monitor.summary()


def drift_from(start, rate, warned_at, published=lambda state: state):
    """The verdict on a drift whose reference is `published`, and which the estimate takes for right."""
    monitor = StandardsMonitor(load_settings("m1"))
    for step in range(round(20 * (start + 0.5) / rate)):
        time, distance = step / 20, start - rate * step / 20
        monitor.on_reference(published(LateralState(time, left_distance=distance, right_distance=1.8 - distance)), time)
        monitor.on_lateral_state(position(time, distance - warned_at + 0.3), time)
        monitor.on_warning(WARNING if distance < warned_at else WATCHING, time)
    return monitor.status(time).verdict


def with_zeros(state):
    side = SideState(paint_width=0.0)
    return replace(state, right_distance=0.0, lateral_velocity=0.0, left=side, right=side)


def test_what_a_reference_leaves_at_zero_is_unknown():
    assert drift_from(1.5, 0.8, 0.9, with_zeros) is Verdict.PASS  # the earliest line goes by the rate
    assert drift_from(0.9, 0.4, -0.2, with_zeros) is Verdict.FAIL  # the latest by the paint


def test_a_late_warning_fails_in_a_vehicle_that_was_never_far_from_the_line():
    assert (drift_from(0.2, 0.4, 0.0), drift_from(0.2, 0.4, -0.4)) == (Verdict.PASS, Verdict.FAIL)


@pytest.mark.parametrize("unknown", [{"left_distance": nan}, {"left_distance": nan, "right_distance": nan}])
def test_a_reference_without_the_distance_verifies_nothing(unknown):
    assert drift_from(0.9, 0.4, 0.3, lambda state: replace(state, **unknown)) is Verdict.UNVERIFIED


@pytest.mark.parametrize(("gap", "verdict"), [(0.8, Verdict.PASS), (1.6, Verdict.UNVERIFIED)])
def test_a_gap_in_the_reference_that_could_hide_a_departure_allows_no_pass(gap, verdict):
    assert drift_from(1.4, 0.4, 0.3, lambda state: replace(state, valid=not 0.2 < state.stamp < 0.2 + gap)) is verdict
