from itertools import pairwise

from ldws_ros.actuation.self_test import SelfTest
from ldws_ros.interfaces import Flag, LateralState, Proof, Side, SteeringProof

MID_LANE = LateralState(0.0, left_distance=0.9, right_distance=0.9, lateral_velocity=0.0, lateral_acceleration=0.0)


def pauses(test, seconds):
    """Between pulses that the driver overrides as soon as they begin."""
    test.needs_taps, starts = False, []
    for now in seconds:
        test.watch(now, 1.0, 0.0, Flag.ON, SteeringProof(now, Proof.SIGNALS_AGREE))
        if test.begin(now, MID_LANE, Side.NONE, 0.0):
            starts.append(now)
            test.stop(now)
    return [later - earlier for earlier, later in pairwise(starts)]


def test_k15_pulses_that_prove_nothing_come_ever_more_rarely_until_lane_keeping_is_switched_off():
    test = SelfTest(steering_delay=0.1)
    assert pauses(test, range(200)) == [5, 10, 20, 40, 60, 60]
    test.forget(200)
    assert pauses(test, range(300, 320)) == [5, 10]
