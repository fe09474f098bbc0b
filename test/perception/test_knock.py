import math

from ldws_ros.perception.alignment import Knock
from ldws_ros.vehicle.motion import Motion

FRAME = Motion(0.05, 20.0, 0.0)
TURN = math.radians(5)


def test_k10_a_lane_that_turns_unfelt_is_doubted_at_once_and_evident_later():
    knock = Knock()
    knock.note(TURN, TURN, FRAME)
    assert knock.is_suspected and not knock.is_evident
    for _ in range(50):
        knock.note(0.0, TURN, FRAME)
    assert knock.is_evident


def test_k9_wrong_lines_that_pass_leave_no_doubt():
    knock = Knock()
    for turn, slope in [(TURN, TURN), *[(0.0, TURN)] * 20, (-TURN, 0.0)]:
        knock.note(turn, slope, FRAME)
        assert not knock.is_evident
    assert not knock.is_suspected


def test_k9_a_turn_that_the_gyro_felt_is_no_knock():
    knock = Knock()
    for frame in range(100):
        knock.note(0.002 * (-1) ** frame, TURN, FRAME)
        assert not knock.is_suspected
