from ldws_ros.reasons import Reason
from ldws_ros.watchdog import InputWatch


def test_a_gap_is_late_first_and_lost_after_two_seconds():
    watch = InputWatch()
    assert watch.reason(100.0) is Reason.WAITING_FOR_INPUT
    watch.feed(5.0, 100.0)
    assert [watch.reason(100.0 + gap) for gap in (0.2, 0.4, 1.9, 2.1)] == [
        Reason.NONE,
        Reason.INPUT_LATE,
        Reason.INPUT_LATE,
        Reason.INPUT_LOST,
    ]


def test_a_jumping_stamp_is_a_fault_that_passes():
    for jump in (-5.0, 5.0):
        watch = InputWatch()
        assert watch.feed(10.0, 0.0)
        assert not watch.feed(10.0 + jump, 0.1)
        assert watch.reason(0.1) is Reason.STAMP_JUMP
        assert all(watch.feed(10.0 + jump + step / 10, 0.1 + step / 10) for step in range(1, 12))
        assert watch.reason(1.2) is Reason.NONE
