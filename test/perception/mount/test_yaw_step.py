import math

from ldws_ros.perception.mount.alignment import YawStep
from ldws_ros.vehicle.motion import Motion

FRAME = Motion(0.05, 20.0, 0.0)
TURN = math.radians(5)


def test_k10_a_lane_that_turns_without_the_gyro_is_suspect_at_once_and_evident_later():
    yaw_step = YawStep()
    yaw_step.note(TURN, TURN, FRAME)
    assert yaw_step.is_suspected and not yaw_step.is_evident
    for _ in range(50):
        yaw_step.note(0.0, TURN, FRAME)
    assert yaw_step.is_evident


def test_k9_wrong_lines_that_pass_leave_no_suspicion():
    yaw_step = YawStep()
    for turn, slope in [(TURN, TURN), *[(0.0, TURN)] * 20, (-TURN, 0.0)]:
        yaw_step.note(turn, slope, FRAME)
        assert not yaw_step.is_evident
    assert not yaw_step.is_suspected


def test_k9_a_turn_that_the_gyro_measured_is_no_yaw_step():
    yaw_step = YawStep()
    for frame in range(100):
        yaw_step.note(0.002 * (-1) ** frame, TURN, FRAME)
        assert not yaw_step.is_suspected
