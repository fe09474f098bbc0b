"""There is one time to line crossing: the thresholds follow from the one that is published."""

import math
from dataclasses import replace

import pytest

from ldws_ros.decision.approach import Approach


@pytest.mark.parametrize(
    ("distance", "rate", "acceleration", "time"),
    [
        (1.0, 0.5, 0.0, 2.0),
        (1.0, 0.0, 0.5, 2.0),
        (1.0, 0.5, -0.5, math.inf),
        (1.0, 0.09, 0.0, math.inf),
        (-0.1, -1.0, 0.0, 0.0),
    ],
)
def test_w11_time_to_crossing(distance, rate, acceleration, time):
    assert Approach(distance, rate, acceleration, bend=0.0, room=0.9).time_to_crossing == pytest.approx(time)


@pytest.mark.parametrize(("rate", "acceleration"), [(0.1, 0.0), (0.6, -0.3), (0.0, 0.8), (-0.1, 1.5)])
def test_w11_a_threshold_is_where_the_time_to_crossing_equals_the_look_ahead(rate, acceleration):
    approach = Approach(math.nan, rate, acceleration, bend=0.0, room=0.9)
    assert replace(approach, distance=approach.threshold(0.0, 0.75)).time_to_crossing == pytest.approx(0.75)
