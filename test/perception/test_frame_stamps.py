"""Stale and lost frames, as the whole stack reports them."""

import itertools
import random

import numpy as np
import pytest

from ldws_ros.interfaces import LdwsState, VehicleState
from ldws_ros.perception.frame_stamps import LostFrames, StaleFrames
from ldws_ros.perception.lane_perception import LanePerception
from ldws_ros.pipeline import Pipeline
from ldws_ros.reasons import Reason
from ldws_ros.settings import load_settings
from ldws_ros.signals.vehicle_bridge import VehicleBridge
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import Simulator

START = 1.7e9


def stale_times(camera, vehicle=lambda time: time, seconds=20, rate=10):
    frames, times = StaleFrames(), [index / rate for index in range(seconds * rate)]
    return [
        time
        for time in times
        if frames.on_vehicle_stamp(START + vehicle(time), START + time)
        or frames.check(START + camera(time), START + time)
    ]


@pytest.mark.parametrize(
    ("camera", "vehicle"),
    [
        pytest.param(lambda t: t - 0.4, lambda t: t, id="a slow camera"),
        pytest.param(lambda t: t - 37, lambda t: t, id="a camera on another time scale"),
        pytest.param(lambda t: t + 3, lambda t: t, id="a camera ahead"),
        pytest.param(lambda t: t - 1e7, lambda t: t - 1e7, id="an old bag"),
        pytest.param(lambda t: t / 4 - 1e7, lambda t: t / 4 - 1e7, id="an old bag played slowly"),
        pytest.param(lambda t: t, lambda t: t + 3, id="a vehicle ahead"),
    ],
)
def test_another_clock_is_not_stale(camera, vehicle):
    assert stale_times(camera, vehicle) == []


def test_a_clock_that_drifts_for_hours_is_not_stale():
    assert stale_times(lambda time: time * (1 - 2e-4) - START, seconds=3 * 3600, rate=4) == []


@pytest.mark.parametrize(("offset", "first"), [(0, 5.1), (START, 5.3)])
def test_a_growing_queue_is_stale_from_half_a_second_until_it_is_gone(offset, first):
    times = stale_times(lambda time: (time * 0.9 if time < 15 else time) - offset)
    assert (times[0], times[-1]) == (pytest.approx(first, abs=0.15), 14.9)


def test_a_delay_is_never_learnt_as_an_offset():
    assert len(stale_times(lambda time: time - 37 - (time >= 2) * 0.9, seconds=2000, rate=4)) == 1998 * 4


def stalled(time):
    """A clock that stands for 2 s, and then leaps to the true time."""
    return 3.0 if 3 <= time < 5 else time


def running(time):
    return time


CLOCK_TROUBLES = {  # our clock, which stamps the vehicle's signals too, and the camera's
    "the clock stalls": (stalled, running),
    "the clock stalls, and frames are lost": (stalled, lambda t: None if 3 <= t < 4.5 else t),
    "the clock stalls at the start": (lambda t: 0.0 if t < 2 else t, lambda t: None if t < 1 else t),
    "the clock stalls, and catches up in steps": (lambda t: min(t, max(3.0, 3 * t - 12)) if t > 3 else t, running),
    "the stamps stall with the clock, and leap first": (stalled, lambda t: stalled(t + 0.1) - 0.1),
    "the stamps leap and come back": (running, lambda t: t + 2 * (3 <= t < 5)),
    "a camera that lags is restarted": (running, lambda t: min(t, 2 + t / 3) if t < 5 else t - 1000),
}


def last_reasons(clock, camera, offset):
    perception, image = LanePerception(load_settings()), np.zeros((36, 64), np.uint8)
    reasons = []
    for time in np.arange(200) / 20:
        now = START + clock(time)
        perception.on_vehicle_state(VehicleState(now, speed=0.0), now)
        if (stamp := camera(time)) is not None:
            reasons.append(perception.on_image(START + stamp + offset, image, now).reason)
    return set(reasons[-40:])


@pytest.mark.parametrize("offset", [0, -37, 3], ids=["our clock", "a clock behind", "a clock ahead"])
@pytest.mark.parametrize("trouble", CLOCK_TROUBLES)
def test_fresh_frames_are_not_stale_once_the_clocks_run_again(trouble, offset):
    assert last_reasons(*CLOCK_TROUBLES[trouble], offset) == {Reason.DARK}


@pytest.mark.parametrize(("offset", "reason"), [(-37, Reason.DARK), (0, Reason.STALE_STAMP)])
def test_a_leap_of_our_clock_is_excused_only_for_a_camera_that_has_its_own(offset, reason):
    assert last_reasons(lambda time: time + 2 * (time > 3), running, offset) == {reason}


@pytest.mark.parametrize(
    ("stamp", "reason", "words"),
    [
        (lambda now: now - 2, Reason.STALE_STAMP, "2.0 s older"),
        (lambda now: START + (now - START) * 0.7, Reason.STALE_STAMP, "0.7 s older"),
        (lambda now: now - (5 if now < START + 0.5 else 2), Reason.STALE_STAMP, "2.0 s older"),
        (lambda now: START, Reason.STALE_STAMP, "stand still"),
        (lambda now: now - START + 50, Reason.NONE, ""),
    ],
)
def test_the_warning_status_names_stale_stamps(stamp, reason, words):
    settings = with_measured_mount(load_settings())
    simulator = Simulator(settings, Scenario())
    stack = Pipeline(settings, simulator.lens)
    for index in range(25):
        now = START + index / 10
        stack.on_vehicle_state(VehicleState(now, speed=25.0, yaw_rate=0.0))
        status = stack.on_image(stamp(now), simulator.render(), now).warning
    assert (status.reason, status.state is LdwsState.ACTIVE) == (reason, reason is Reason.NONE)
    assert words in status.detail


def test_a_speed_whose_stamps_stand_still_is_stale_until_they_move():
    bridge = VehicleBridge(load_settings())
    stamps = [5.0] * 4 + [5.5]
    states = [bridge.on_signals(stamp, {"speed": 20.0}, index / 8) for index, stamp in enumerate(stamps)]
    assert [state.reason for state in states] == [Reason.NONE] * 3 + [Reason.STALE_STAMP, Reason.NONE]


@pytest.mark.parametrize(("loss", "jitter"), [(0, 0.0), (0, 0.008), (0.05, 0.002), (0.5, 0.002)])
def test_lost_frames_are_counted_from_the_gaps(loss, jitter):
    chance, frames = random.Random(1), LostFrames()
    kept = [index for index in range(3000) if not 20 < index < 2990 or chance.random() >= loss]
    stamps = [index / 30 + chance.uniform(-jitter, jitter) for index in kept]
    for before, after in itertools.pairwise(stamps):
        frames.on_gap(after - before)
    assert frames.count == pytest.approx(3000 - len(kept), rel=0.02, abs=5 * (jitter > 0.005))


@pytest.mark.parametrize("within", [1e-9, 1e-6, 3e-4])
@pytest.mark.parametrize("burst", [2, 4])
def test_frames_that_are_stamped_in_bursts_are_not_counted_as_lost(within, burst):
    frames = LostFrames()
    for gap in ([within] * (burst - 1) + [burst / 30]) * 100:
        frames.on_gap(gap)
    assert frames.count == 0


def test_a_bad_frame_counts_once_and_neither_a_late_stamp_nor_a_pause_counts():
    frames = LostFrames()
    for gap in [0.1] * 20 + [0.18, 0.02, 0.1, 30.0, 0.1]:
        frames.on_gap(gap)
    frames.on_unusable()
    for gap in (0.2, 0.1, 0.1):
        frames.on_gap(gap)
    assert frames.count == 1
