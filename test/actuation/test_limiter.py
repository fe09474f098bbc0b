"""The limiter alone. The bounds are spelt out here, so that loosening one in the source fails a test."""

import random
from math import inf, isfinite, nan

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ldws_ros.actuation.limiter import Limiter, Request, Situation

SEEDED = settings(derandomize=True, max_examples=60, deadline=None, database=None)
SPEED, PERIOD, WINDOW = 20.0, 0.02, 25
CURVATURES = st.floats() | st.floats(-0.02, 0.02)
REQUESTS = st.builds(
    Request, CURVATURES, st.floats() | st.sampled_from([0.0, 1.0]), st.booleans(), st.floats() | st.just(inf)
)
STAMP_STEPS = st.floats(0.0, 0.1) | st.sampled_from([0.0, PERIOD, -3.0, 3.0, nan, inf])
LEFT, RIGHT = Request(1.0, 1.0), Request(-1.0, 1.0)


def forms(sent):
    """The accelerations of the command alone, times its authority, and blended."""
    return [each * sent.speed**2 for each in (sent.curvature, sent.curvature * sent.authority, sent.blended_curvature)]


class Rig:
    def __init__(self, gain=1.0, **situation):
        self.limiter, self.now, self.situation = Limiter(), 0.0, Situation(SPEED, gain, **situation)
        self.run(PERIOD, Request(0.0, 0.0))

    def run(self, duration, request, period=PERIOD, **changes):
        self.situation, sent = self.situation._replace(**changes), []
        for _ in range(round(duration / period)):
            self.now += period
            sent.append(self.limiter.step(self.now, request, self.situation))
        return sent

    def at_full(self):
        assert self.run(2.0, LEFT)[-1].authority == 1.0
        return self


def largest_change(values, steps):
    return max(abs(after - before) for before, after in zip(values, values[steps:], strict=False))


@pytest.mark.slow
@SEEDED
@given(
    st.floats() | st.floats(0.5, 20.0),
    st.lists(
        st.tuples(st.integers(1, 30), STAMP_STEPS, REQUESTS, st.floats() | st.floats(15, 40), *[CURVATURES] * 3),
        min_size=3,
        max_size=12,
    ),
)
def test_k3_any_commands_speeds_and_stamps_stay_within_the_limits(gain, spells):
    true_gain = max(gain, 1.0) if isfinite(gain) else 20.0
    limiter, time, stamp, driven, shared, action = Limiter(), 0.0, nan, 0.0, [], []
    for count, step, request, speed, present, free, measured in [(30, PERIOD, LEFT, SPEED, 0.0, 0.0, 0.0), *spells]:
        for _ in range(count):
            before, last, stamp = limiter.sent, stamp, time + step
            time = stamp if isfinite(stamp) else time
            driven += min(stamp - last, 1.0) if stamp > last else 0.0
            sent = limiter.step(stamp, request, Situation(speed, gain, present, free, measured))
            assert all(map(isfinite, sent))
            assert 0.0 <= sent.authority <= (1.0 if request.is_on and stamp <= request.expiry else before.authority)
            alone, product, blended = forms(sent)
            assert max(abs(alone) * true_gain, abs(blended)) <= 3.0
            shared = [(when, value) for when, value in shared if when >= driven - 0.5] + [(driven, product)]
            action = [each for each in action if each[0] >= driven - 0.5 and before.authority]
            action.append((driven, alone, blended))
            for values in (*list(zip(*action, strict=True))[1:], [value for _, value in shared]):
                assert max(values) - min(values) <= 5.0 * 0.5 / true_gain + 1e-12


@pytest.mark.parametrize(("gain", "ceiling"), [(1.0, 2.7), (2.0, 1.35), (0.1, 2.935), (-1.0, 2.935), (nan, 0.135)])
def test_k3_k15_the_ceiling_and_the_window_follow_the_largest_gain(gain, ceiling):
    rig = Rig(gain)
    sent = [rig.limiter.sent, *rig.run(2.0, LEFT)]
    sent += rig.run(3.0, RIGHT)
    for values in zip(*map(forms, sent), strict=True):
        assert (max(values), min(values)) == pytest.approx((ceiling, -ceiling), abs=1e-3)
        assert largest_change(values, WINDOW) == pytest.approx(ceiling * 2.25 / 2.7, abs=1e-3)


@pytest.mark.parametrize(("gain", "jerk", "easing"), [(1.0, 16.0, 4.0), (2.0, 8.0, 4.0), (20.0, 0.8, 0.4)])
def test_k3_one_command_differs_little_from_the_last_even_after_a_pause(gain, jerk, easing):
    for period, counted in ((PERIOD, PERIOD), (3.0, 0.05)):
        assert forms(Rig(gain).run(period, LEFT, period)[0])[0] == pytest.approx(jerk * counted)
        rig = Rig(gain).at_full()
        before = rig.limiter.sent
        assert forms(before)[0] - forms(rig.run(period, RIGHT, period)[0])[0] == pytest.approx(easing * counted)


def test_k3_engaging_and_releasing_are_within_the_window_too():
    rig, chance = Rig(present_curvature=0.006), random.Random(0)
    requests = [Request(chance.choice((-1, 1)), chance.choice((0.0, 1.0))) for _ in range(60)]
    sent = [each for request in requests for each in rig.run(chance.uniform(0.1, 0.8), request)]
    assert 2.2 < largest_change([forms(each)[1] for each in sent], WINDOW) <= 2.25 + 1e-9


def test_k5_the_authority_takes_a_tenth_of_a_second_either_way_and_a_held_turn_longer():
    rig = Rig()
    shares = [each.authority for wanted in (9.0, -9.0) for each in rig.run(0.12, Request(0.0, wanted))]
    assert shares == pytest.approx([0.2, 0.4, 0.6, 0.8, 1, 1, 0.8, 0.6, 0.4, 0.2, 0, 0], abs=1e-9)
    released = [forms(each)[1] for each in rig.at_full().run(1.0, Request(1.0, 0.0))]
    assert (largest_change(released, 1) / PERIOD, released[-1]) == pytest.approx((4.0, 0.0))


@pytest.mark.parametrize(
    "bad",
    [Request(nan, 1.0), Request(inf, 1.0), Request(-1.0, nan), Request(-1.0, 1.0, expiry=2.0), LEFT._replace(is_on=0)],
)
def test_k8_k14_a_bad_expired_or_switched_off_command_fades_on_its_curve_and_begins_nothing(bad):
    rig = Rig().at_full()
    holding, sent = rig.limiter.sent, rig.run(1.02, bad)
    assert (sent[0].authority, sent[-1].authority) == pytest.approx((0.98, 0.0))
    assert [each.curvature for each in sent[:49]] == pytest.approx([holding.curvature] * 49)
    assert not any(each.authority for each in rig.run(1.0, bad))


def test_k5_an_action_begins_from_what_the_vehicle_is_doing():
    sent = Rig(present_curvature=0.004, free_curvature=0.004).run(PERIOD, RIGHT)[0]
    assert (sent.curvature, sent.blended_curvature) == pytest.approx((0.004, 0.004), abs=5e-4)


def test_k3_a_fade_does_not_follow_the_free_wheel_past_the_limits():
    rig = Rig(2.0).at_full()
    blended = [
        forms(each)[2]
        for free in (1.0, -1.0)
        for each in rig.run(0.8, Request(1.0, 0.3), free_curvature=free)
    ]  # fmt: skip
    assert (max(blended), largest_change(blended, WINDOW)) == pytest.approx((1.35, 1.125))


def test_k3_an_action_takes_over_no_more_of_a_free_wheel_than_the_rule_allows():
    assert forms(Rig(free_curvature=1.0).run(PERIOD, LEFT)[0])[2] < 3.0


@pytest.mark.parametrize(("speed", "after", "end"), [(0.0, 19.8, 8.0), (1e6, 20.2, 100.0), (nan, 20.0, 20.0)])
def test_k3_a_speed_that_jumps_is_followed_no_faster_than_a_vehicle_can(speed, after, end):
    sent = Rig().at_full().run(9.0, LEFT, speed=speed)
    assert (sent[0].speed, sent[-1].speed) == pytest.approx((after, end))


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_k3_the_ceiling_gives_way_to_a_vehicle_that_turns_harder_than_it_was_said_to(sign):
    rig, turning, felt = Rig(), 0.0, []
    for step in range(500):
        sent = rig.run(PERIOD, Request(sign * step * 4e-5, 1.0), measured_acceleration=turning)[0]
        turning += (1.6 * forms(sent)[1] - turning) * PERIOD / 0.3
        felt.append(abs(turning))
    assert felt[-1] == pytest.approx(2.65, abs=0.01)
    assert max(felt) < 2.8


def test_k3_an_absurd_measurement_leaves_a_little_steering_and_the_ceiling_recovers_slowly():
    rig = Rig().at_full()
    assert forms(rig.run(2.0, LEFT, measured_acceleration=1e9)[-1])[0] == pytest.approx(1.0)
    rig.run(3.0, LEFT, measured_acceleration=3.0)
    recovering = [forms(each)[0] for each in rig.run(1.4, LEFT, measured_acceleration=2.45)]
    assert (recovering[-1] - recovering[-2]) / PERIOD == pytest.approx(2.0 * (2.65 - 2.45), abs=0.01)


def test_k3_the_ceiling_falls_briskly_and_before_a_rising_acceleration_gets_there():
    rig = Rig(measured_acceleration=2.6)
    rig.run(30.0, LEFT)
    falling = [forms(each)[0] for each in rig.run(3.0, LEFT, measured_acceleration=2.7)]
    assert falling[-1] / falling[-27] == pytest.approx(2.65 / 2.7, abs=0.003)
    rig, measured = Rig().at_full(), 0.0
    while forms(rig.run(PERIOD, LEFT, measured_acceleration=measured)[0])[0] > 2.69:
        measured += 2.0 * PERIOD
    assert measured < 2.2


def test_letting_go_of_a_free_wheel_needs_no_fade():
    rig = Rig().at_full()
    rig.limiter.let_go()
    assert not any(each.authority for each in rig.run(0.1, Request(1.0, 0.0)))


def test_k8_a_gain_that_is_lost_neither_prolongs_the_fade_nor_straightens_its_curve():
    sent = Rig().at_full().run(1.02, LEFT._replace(is_on=False), largest_gain=nan)
    assert (forms(sent[48])[0], sent[-1].authority) == pytest.approx((2.7, 0.0))


@pytest.mark.parametrize("gain", [2.0, 4.0, 20.0, nan])
@pytest.mark.parametrize("earlier", [PERIOD, 0.3])
@pytest.mark.parametrize("ending", [Request(1.0, 0.0), LEFT._replace(is_on=False)], ids=["release", "switched off"])
def test_k6_k8_a_gain_that_has_just_risen_does_not_prolong_the_fade(gain, earlier, ending):
    rig = Rig().at_full()
    sent = [rig.limiter.sent, *rig.run(earlier, LEFT, largest_gain=gain), *rig.run(1.1, ending)]
    assert not sent[-1].authority
    assert largest_change([forms(each)[1] for each in sent], WINDOW) <= 2.25 + 1e-9


@pytest.mark.parametrize(("first", "then"), [(LEFT, RIGHT), (RIGHT, LEFT)])
def test_k3_a_command_comes_down_to_a_fallen_ceiling_briskly_and_then_keeps_to_the_new_gain(first, then):
    rig = Rig()
    rig.run(2.0, first)
    assert abs(forms(rig.run(1.1, first, largest_gain=10.0)[-1])[0]) == pytest.approx(0.27)
    sent = rig.run(0.6, first)[-1:] + rig.run(2.0, then)
    assert largest_change([forms(each)[0] for each in sent], WINDOW) == pytest.approx(0.225)
