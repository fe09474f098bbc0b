"""The order and the times of a bag's messages, however they reached the recorder."""

import math

import numpy as np
import pytest

from ldws_ros.recordings.bags.clock import ArrivalClock
from ldws_ros.recordings.bags.timeline import Arrival, Timeline

START = 1.7e9
TIMES = {"camera": np.arange(240) / 15, "speed": np.arange(400) / 25}


def bursts(period):
    return lambda t: period * np.ceil(t / period) - t + t % period / 1000


DELAYS = {
    "none": np.zeros_like,
    "steady": lambda t: np.full_like(t, 1.5),
    "bursts": bursts(0.27),
    "long bursts": bursts(2.0),
    "bursts backwards": lambda t: 1.01 * bursts(0.4)(t),
    "shuffled": lambda t: np.random.default_rng(1).uniform(0, 0.4, len(t)),
    "stragglers": lambda t: 1.7 * (np.arange(len(t)) % 50 == 7),
    "a stall": lambda t: np.where((t > 3) & (t < 9), 9 - t, 0) + t / 1e5,
    "a growing queue": lambda t: t / 5,
}


def replayed(delays=(), headers=(), size=0):
    """The stamp of each message in the order of the replay, with its true time, and the notices."""
    items = []
    for topic, times in TIMES.items():
        recorded = START + times + dict(delays).get(topic, np.zeros_like)(times)
        stamps = dict(headers).get(topic, lambda t: START + t)(times)
        items += zip(recorded.tolist(), stamps.tolist(), [topic] * len(times), times.tolist(), strict=True)
    items.sort()
    first = {topic: [item[:2] for item in items if item[2] == topic] for topic in TIMES}
    clock, timeline = ArrivalClock(first["camera"][:150], [first["speed"][:250]]), Timeline("camera")
    arrivals = (
        Arrival(clock.frame_arrival(recorded, header), header, topic, true, size)
        if topic == "camera"
        else Arrival(clock.arrival(recorded), header, topic, true)
        for recorded, header, topic, true in items
    )
    found = np.array([(stamp - START, item.message) for stamp, item in timeline.ordered(arrivals)])
    return found, " ".join(timeline.notices())


def assert_true_times(found, tolerance=1e-5):
    assert len(found) == sum(map(len, TIMES.values()))
    assert (np.diff(found[:, 0]) >= 0).all()
    assert found[:, 0] - found[0, 0] == pytest.approx(found[:, 1], abs=tolerance)


@pytest.mark.parametrize("camera", DELAYS)
def test_true_stamps_are_kept_however_late_they_are_recorded(camera):
    for speed in DELAYS:
        found, said = replayed({"camera": DELAYS[camera], "speed": DELAYS[speed]})
        assert "another clock" not in said, speed
        assert_true_times(found)


@pytest.mark.parametrize("delay", ["bursts", "shuffled", "a stall"])
def test_a_clock_of_its_own_is_found_by_the_least_delayed_messages(delay):
    found, said = replayed({"camera": DELAYS[delay]}, {"camera": lambda t: 500 + t})
    assert_true_times(found, tolerance=0.03)
    assert "camera: its stamps are on another clock" in said


def test_topics_on_one_clock_are_moved_together():
    found, _ = replayed({"camera": DELAYS["shuffled"]}, dict.fromkeys(TIMES, lambda t: 500 + t))
    assert_true_times(found)


@pytest.mark.parametrize("step", [-100, -3, -0.5, -0.2, 3, 100])
@pytest.mark.parametrize("topic", TIMES)
def test_a_clock_that_is_set_loses_no_time(topic, step):
    assert_true_times(replayed(headers={topic: lambda t: START + t + step * (t > 5)})[0], tolerance=2e-3)


@pytest.mark.parametrize("stray", [0.0, 7.0, START - 60, START + 60])
@pytest.mark.parametrize("when", [0.0, 5.0])
def test_one_stray_stamp_moves_no_other(stray, when):
    found, said = replayed(headers={"camera": lambda t: np.where(t == when, stray, START + t)})
    assert_true_times(found)
    assert said == "camera: 1 stamps are zero, repeated or stray; the times of recording stand in for them."


def test_repeats_are_counted_as_they_are_and_the_stamps_after_them_are_used():
    def stalling(times):
        return START + np.where(times % 4 < 0.5, times // 4 * 4, times)

    found, said = replayed({"speed": lambda t: 0.2 * (t % 4 > 1) * (t % 4 < 3)}, {"speed": stalling})
    assert_true_times(found)
    assert said.startswith(f"speed: {np.sum(np.diff(stalling(TIMES['speed'])) == 0)} stamps")


def test_large_frames_are_not_held_for_long_and_one_that_comes_too_late_is_named():
    found, said = replayed({"camera": DELAYS["stragglers"]}, size=25 << 20)
    assert len(found) == sum(map(len, TIMES.values())) - math.ceil(240 / 50)
    assert "camera: 5 messages were recorded too far out of order" in said
