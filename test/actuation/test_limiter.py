from itertools import pairwise
from math import inf, isfinite, nan

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ldws_ros.actuation.limiter import HEAD_START, MAX_ACCELERATION, MAX_JERK, Limiter
from ldws_ros.interfaces import HmiStatus, LateralState, LdwsState, LdwsStatus, SideState, VehicleState
from ldws_ros.keeping.lane_keeping import LaneKeeping
from ldws_ros.settings import load_settings
from ldws_ros.standards.limits import LATERAL_ACCELERATION, LATERAL_JERK

SEEDED = settings(derandomize=True, max_examples=100, deadline=None, database=None)
CURVATURES = st.floats() | st.floats(-0.02, 0.02)
SPEEDS = st.floats() | st.floats(15.0, 40.0)
GAINS = st.floats() | st.floats(0.5, 1.5)
REQUESTS = st.tuples(SPEEDS, CURVATURES, st.floats() | st.sampled_from([0.0, 1.0]), CURVATURES, GAINS)
STAMP_STEPS = st.floats(0.0, 0.1) | st.sampled_from([0.0, 0.02, -3.0, 3.0, nan, inf])
CENTRING = load_settings(values={"lkas.mode": "centring"})


def applied(sent):
    return sent.curvature * sent.speed**2 * sent.authority


def beyond_the_jerk_limit(felt):
    """The sum of what accelerations at 50 Hz gain faster than that."""
    return sum(max(abs(after - before) - MAX_JERK / 50, 0.0) for before, after in pairwise(felt))


def at_full_acceleration():
    limiter = Limiter()
    for step in range(100):
        sent = limiter.step(step / 50, 20.0, 1.0, 1.0, 0.0)
    assert applied(sent) == pytest.approx(MAX_ACCELERATION)
    return limiter, sent


def test_k3_the_limits_leave_a_margin_for_a_quarter_more_gain():
    assert LATERAL_ACCELERATION.value >= 1.25 * MAX_ACCELERATION
    assert LATERAL_JERK.value >= 1.25 * MAX_JERK


def test_k3_a_head_start_comes_once_a_window_and_keeps_the_mean_jerk_within_the_rule():
    limiter = Limiter()
    # Long enough a rest, and then an action that is broken off and begun again the other way.
    requests = [(0.0, 0.0)] * 30 + [(1.0, 1.0)] * 8 + [(1.0, 0.0)] * 20 + [(-1.0, 1.0)] * 40
    felt = [applied(limiter.step(step / 50, 20.0, *request, 0.0)) for step, request in enumerate(requests)]
    assert HEAD_START / 2 < beyond_the_jerk_limit(felt) <= HEAD_START
    assert LATERAL_JERK.value > MAX_JERK + HEAD_START / 0.5


@pytest.mark.slow
@SEEDED
@given(st.booleans(), st.lists(st.tuples(STAMP_STEPS, REQUESTS), min_size=5, max_size=40))
def test_k3_any_input_stays_within_the_limits(is_steering, steps):
    limiter, before = (at_full_acceleration()[0], MAX_ACCELERATION) if is_steering else (Limiter(), 0.0)
    time = last_stamp = 1.98
    head_start = 0.0 if is_steering else HEAD_START
    for step, request in steps:
        stamp = time + step
        time = stamp if isfinite(stamp) else time
        sent = limiter.step(stamp, *request)
        assert all(map(isfinite, sent))
        assert 0.0 <= sent.authority <= 1.0
        assert abs(sent.curvature) * sent.speed**2 < LATERAL_ACCELERATION.value
        elapsed = stamp - last_stamp if stamp > last_stamp else 0.0
        excess = max(abs(applied(sent) - before) - MAX_JERK * elapsed, 0.0)
        assert excess <= min(MAX_JERK * elapsed, head_start) + 1e-9
        head_start = head_start - excess if sent.authority else HEAD_START
        before, last_stamp = applied(sent), stamp


@SEEDED
@given(st.lists(st.floats(-10.0, 4.0), min_size=1, max_size=5), st.lists(CURVATURES, min_size=1, max_size=5))
def test_k3_the_limits_hold_at_the_true_speed_while_it_changes(accelerations, curvatures):
    limiter, speed, felt = Limiter(), 30.0, []
    for step in range(100):
        speed += accelerations[step // 20 % len(accelerations)] / 50
        sent = limiter.step(step / 50, speed, curvatures[step // 7 % len(curvatures)], 1.0, 0.0)
        felt.append(sent.curvature * speed**2 * sent.authority)
    assert max(map(abs, felt)) <= MAX_ACCELERATION + 1e-9
    assert beyond_the_jerk_limit(felt) <= HEAD_START + 1e-9


@pytest.mark.parametrize(("gain", "most"), [(1.0, 2.4), (nan, 2.4), (1.25, 1.92), (0.9, 2.667), (1e-9, 2.95)])
def test_k3_the_ceiling_follows_a_learned_gain_but_never_passes_the_rule(gain, most):
    limiter = Limiter()
    sent = [limiter.step(step / 50, 20.0, 1.0, 1.0, 0.0, gain) for step in range(100)]
    assert max(map(applied, sent)) == pytest.approx(most, abs=1e-3)


@pytest.mark.parametrize(("curvature", "authority"), [(nan, 1.0), (inf, 1.0), (1.0, nan), (1.0, 0.0)])
def test_k5_letting_go_fades_the_authority_and_keeps_the_curve(curvature, authority):
    limiter, holding = at_full_acceleration()
    sent = [limiter.step(2.0 + step / 50, 20.0, curvature, authority, 0.0) for step in range(40)]
    assert sent[0].authority > 0.9
    assert sent[-1].authority == 0.0
    assert {step.curvature for step in sent if step.authority} == {holding.curvature}


def test_k5_an_action_begins_from_what_the_vehicle_is_doing():
    limiter = Limiter()
    limiter.step(0.0, 20.0, 0.0, 0.0, 0.004)
    assert limiter.step(0.02, 20.0, -0.004, 1.0, 0.004).curvature == pytest.approx(0.004, abs=4e-4)


@pytest.mark.slow
@SEEDED
@given(st.lists(st.tuples(st.booleans(), st.lists(st.floats() | st.floats(-2, 2), min_size=8, max_size=8)), max_size=6))
def test_k3_the_whole_stage_stays_within_the_limits_on_any_state_and_switch(spells):
    keeping, side, commands = LaneKeeping(CENTRING), SideState(True), []
    for enabled, values in [(True, [0.5] + [0.0] * 7)] * 4 + spells:
        offset, velocity, curvature, rate, acceleration, yaw_rate, angle, torque = values
        keeping.set_enabled(enabled)
        for _ in range(10):
            now = len(commands) / 50
            vehicle = VehicleState(now, speed=25.0, yaw_rate=yaw_rate, steering_angle=angle, driver_torque=torque)
            motion = {"lateral_velocity": velocity, "lateral_acceleration": acceleration, "curvature_rate": rate}
            lateral = LateralState(now, left=side, right=side, offset=offset, curvature=curvature, **motion)
            keeping.on_vehicle_state(vehicle, now)
            keeping.on_lateral_state(lateral, now)
            keeping.on_warning(LdwsStatus(now, LdwsState.ACTIVE), now)
            keeping.on_hmi_status(HmiStatus(now), now)
            commands.append(keeping.step(now)[0])
    assert commands[39].active
    assert all(isfinite(command.steering_angle + command.steering_rate) for command in commands)
    felt = [command.curvature * 25.0**2 * command.authority for command in commands]
    assert max(map(abs, felt)) < LATERAL_ACCELERATION.value
    assert beyond_the_jerk_limit(felt) <= HEAD_START + 1e-9
