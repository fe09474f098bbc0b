import math

import pytest

from ldws_ros.ros.pacing import PATIENCE, Pacer


def simulated_time(wall_seconds, answer_delay):
    """How far a simulator gets whose frames are answered after `answer_delay(stamp)` seconds."""
    pacer, steps, answers = Pacer(0.05), 0, []
    for tick in range(round(wall_seconds * 100)):
        wall = 1000 + tick / 100
        for stamp in [stamp for due, stamp in answers if due <= wall]:
            pacer.answered(stamp)
        while pacer.may_reach((steps + 1) / 100, wall):
            steps += 1
            if steps % 5 == 0:
                pacer.sent(steps / 100, wall)
                answers.append((wall + answer_delay(steps / 100), steps / 100))
    return steps / 100


def test_a_quick_stack_runs_in_real_time():
    assert simulated_time(5, lambda stamp: 0.015) == pytest.approx(5, abs=0.02)


def test_a_slow_stack_gets_one_frame_at_a_time():
    assert simulated_time(5, lambda stamp: 0.495) == pytest.approx(0.55, abs=0.05)


def test_a_dead_stack_is_waited_for_once():
    assert simulated_time(8, lambda stamp: math.inf) == pytest.approx(8 - PATIENCE, abs=0.15)


def test_a_stack_that_comes_back_is_waited_for_again():
    assert simulated_time(8, lambda stamp: math.inf if stamp < 1 else 0.495) < 2
