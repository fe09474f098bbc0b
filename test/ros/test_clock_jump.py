"""Messages that were in flight when `/clock` jumped back."""

import pytest

pytest.importorskip("ros_harness")
from ldws_ros.ros.in_flight import InFlightFilter


@pytest.mark.parametrize(
    ("before", "after", "dropped"),
    [
        ([59.9, 60.0], [60.0, 60.1, 50.0, 50.1], [60.0, 60.1]),
        ([60.0, 50.0], [50.1, 50.2], []),  # the new lap came before the clock's jump
        ([0.0, 0.0], [0.0, 0.0], []),
    ],
)
def test_only_what_was_sent_before_a_jump_is_dropped(before, after, dropped):
    in_flight = InFlightFilter()
    assert not any(in_flight.predates_jump(stamp, 110.0) for stamp in before)
    in_flight.clock_jumped(110.0, 100.0)
    assert [stamp for stamp in after if in_flight.predates_jump(stamp, 100.1)] == dropped


def test_stamps_that_never_go_back_are_heard_again():
    in_flight = InFlightFilter()
    in_flight.predates_jump(60.0, 110.0)
    in_flight.clock_jumped(110.0, 100.0)
    assert not in_flight.predates_jump(62.1, 102.1)
