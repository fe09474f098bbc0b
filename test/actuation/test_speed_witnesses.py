"""Lines that taper make the camera misjudge the speed."""

import math

import pytest

from ldws_ros import VehicleState, load_settings
from ldws_ros.actuation import witnesses
from ldws_ros.actuation.proof import EXACT, Prover
from ldws_ros.reasons import Reason

SPEED, PERIOD = 20.0, 0.05


def verdict(seen_ratio, evidence):
    """After a slow weave, in which the lines move sideways `seen_ratio` times as fast as the heading says."""
    settings = load_settings()
    heard = witnesses.Witnesses(settings)
    prover = Prover(settings, heard, evidence)
    for step in range(300):
        now = step * PERIOD
        heading, rate = 0.02 * math.sin(0.5 * now), 0.01 * math.cos(0.5 * now)
        by_camera = heading, rate, seen_ratio * SPEED * heading, 0.0
        heard.hear(witnesses.Testimony(now, PERIOD, not step, SPEED, math.nan, rate, *by_camera))
        prover.on_vehicle_state(VehicleState(now, speed=SPEED, yaw_rate=rate, steering_angle=0.0), now)
        proof = prover.judge(now)
    return proof


@pytest.mark.parametrize("ratio", [0.5, 1.6])
def test_k12_one_witness_refutes_a_new_speed_but_not_one_that_was_borne_out(ratio):
    assert verdict(ratio, None).reason is Reason.MISWIRED
    kept = verdict(ratio, EXACT)
    assert (kept.reason, kept.largest_gain) == (Reason.NONE, 2.0)


def test_k12_a_speed_beyond_the_vehicles_own_is_put_down_to_the_lines():
    assert verdict(3.5, None).reason is not Reason.MISWIRED
