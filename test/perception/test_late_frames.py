"""Frames that reach the live stack in bursts or out of turn."""

import math
from functools import cache

import cv2
import pytest
from drive_bags import SETTINGS, drive

from ldws_ros.interfaces import LdwsState, Side, VehicleState
from ldws_ros.pipeline import Pipeline

pytestmark = pytest.mark.slow


@cache
def decoded():
    """Every second frame."""
    frames = [item for item in drive()[1] if not isinstance(item[1], VehicleState)]
    return [(time, cv2.imdecode(jpeg, cv2.IMREAD_COLOR)) for time, jpeg, _ in frames[::2]]


def live(arrival, lost=()):
    """The time, the true distance and the outputs at each of the vehicle's states."""
    pipeline, seen = Pipeline(SETTINGS, drive()[0], open_loop=True), []
    frames = [(arrival(number, time), time, image) for number, (time, image) in enumerate(decoded())]
    frames = sorted(frame for number, frame in enumerate(frames) if number not in lost)
    for now, state, distance in drive()[1]:
        if isinstance(state, VehicleState):
            pipeline.on_vehicle_state(state, now)
            while frames and frames[0][0] <= now:
                pipeline.on_image(*frames.pop(0)[1:], now)
            pipeline.tick(now)
            seen.append((now, distance, pipeline.outputs))
    return seen


def in_bursts(period):
    return lambda _, time: period * math.ceil(time / period)


def warned_at(seen):
    return next(distance for _, distance, outputs in seen if outputs.warning.warning is Side.LEFT)


@pytest.mark.parametrize("period", [0.27, 0.45])
def test_h6_the_lamp_is_steadily_incapable_while_the_bursts_are_too_far_apart(period):
    late = [outputs.warning for now, _, outputs in live(in_bursts(period)) if now > 4 * period]
    assert {(status.state, "in bursts" in status.detail) for status in late} == {(LdwsState.INCAPABLE, True)}


def test_shorter_bursts_and_a_single_stall_keep_the_warning():
    assert warned_at(live(in_bursts(0.2))) > 0.1
    seen = live(lambda _, time: time, lost=range(12, 15))
    returned = decoded()[15][0]
    assert {outputs.warning.state for now, _, outputs in seen if now > returned + 0.1} == {LdwsState.ACTIVE}


@pytest.mark.parametrize("delay", [0.12, 0.4])
def test_an_overtaken_frame_is_as_good_as_lost(delay):
    def trace(seen):
        return [(outputs.warning.state, outputs.warning.warning, outputs.lanes.stamp) for _, _, outputs in seen]

    overtaken = live(lambda number, time: time + delay * (number % 7 == 3))
    assert trace(overtaken) == trace(live(lambda _, time: time, lost=range(3, 999, 7)))
    assert warned_at(overtaken) > 0.1
