from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from ldws_ros.interfaces import LineColour, Side
from ldws_ros.perception.detectors.interface import Marking
from ldws_ros.perception.sightings import Sighting
from ldws_ros.perception.tracker import LineTracker
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.steps import ChangeLane, Hold
from ldws_ros.vehicle.motion import Motion

FRAME = Motion(0.05, 20.0, 0.0)


def seen(offset, confidence=0.9, colour=LineColour.UNKNOWN):
    return Sighting(Marking(np.zeros((2, 2)), confidence, colour=colour), offset, 0.02, 5.0, 40.0)


def settled(*offsets):
    tracker = LineTracker(coast_time=1.0, seed=0)
    for _ in range(10):
        tracker.update([seen(offset) for offset in offsets], FRAME, 0.0)
    return tracker


def test_a_lost_line_moves_with_the_vehicle_for_the_set_time():
    tracker = settled(1.8)
    carried = [[replace(track) for track in tracker.update([], FRAME, -0.02)] for _ in range(22)]
    assert [len(tracks) for tracks in carried] == [1] * 20 + [0] * 2
    assert carried[19][0].offset == pytest.approx(1.4, abs=0.02)
    assert carried[19][0].unseen_for == pytest.approx(1.0)
    assert carried[19][0].std > 2 * carried[0][0].std


def test_one_stray_sighting_neither_moves_a_line_nor_makes_one():
    tracks = settled(1.8, -1.8).update([seen(2.2), seen(0.3), seen(-1.8)], FRAME, 0.0)
    assert sorted(track.offset for track in tracks) == pytest.approx([-1.8, 1.8], abs=0.1)


def test_lines_keep_a_metre_apart_and_the_surer_stays():
    tracker = LineTracker(coast_time=1.0, seed=0)
    tracks = tracker.update([seen(1.1, 0.7), seen(1.8), seen(2.9, 0.7)], FRAME, 0.0)
    assert sorted(track.offset for track in tracks) == [1.8, 2.9]


@pytest.mark.parametrize(("yellow", "kept"), [((2.9,), [-1.8, 1.8, 2.9]), ((2.9, -0.4), [-0.4, 2.9])])
def test_only_a_lane_of_the_ruling_colour_voids_the_lines_beside_it(yellow, kept):
    lines = [seen(offset, colour=LineColour.WHITE) for offset in (1.8, -1.8)]
    lines += [seen(offset, 0.7, LineColour.YELLOW) for offset in yellow]
    tracks = LineTracker(1.0, 0, LineColour.YELLOW).update(lines, FRAME, 0.0)
    assert sorted(track.offset for track in tracks) == kept


def test_a_lane_change_has_no_jump_and_no_gap(drive):
    frames = drive(Scenario((Hold(1.0), ChangeLane(Side.LEFT, 4.0), Hold(0.5)))).after(0.5)
    first, last = ({line.place: line.id for line in frames[index][0].lines} for index in (0, -1))
    assert set(first) == {2, 1, -1, -2}
    assert (last[1], last[-1], last[-2]) == (first[2], first[1], first[-1])
    states = [state for _, state, _ in frames]
    assert all(state.left.valid and state.right.valid for state in states)
    assert (states[0].lane_index, states[-1].lane_index) == (0, 1)
    across = [state.offset + state.lane_index * state.lane_width for state in states]
    assert max(abs(after - before) for before, after in pairwise(across)) < 0.12
    assert [state.lateral_velocity for state in states] == pytest.approx(
        [truth.lateral_velocity for *_, truth in frames], abs=0.15
    )
