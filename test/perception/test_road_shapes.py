"""Parts of `benchmarks.road_shapes` and `benchmarks.abrupt_bends`, held to the same limits."""

from functools import cache

import numpy as np
import pytest

from benchmarks.abrupt_bends import followed, hands_off, warnings_in
from benchmarks.road_shapes import ERROR_LIMIT, HONEST, LEAST_AVAILABILITY, accuracy
from ldws_ros.interfaces import LineColour, LkasState, Side
from ldws_ros.settings import load_settings
from ldws_ros.sim.catalogue import staged
from ldws_ros.sim.loop import CameraLessLoop
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.steps import Hold

pytestmark = pytest.mark.slow

RUNS = [("taper", "m3"), ("merge", "n3"), ("turn_lane", "m1"), ("crest", "n2"), ("banked", "n1"), ("mount_off", "m2")]
measured = cache(accuracy)


@pytest.mark.parametrize(("road", "category"), RUNS)
def test_a_side_is_right_or_unknown(road, category):
    assert measured(road, category).error <= ERROR_LIMIT
    assert measured(road, category).availability >= LEAST_AVAILABILITY


def test_the_stated_std_is_honest():
    assert HONEST[0] <= np.concatenate([measured(*run).covered for run in RUNS]).mean() <= HONEST[1]


def test_a_driver_who_follows_a_bend_without_clothoids_is_not_warned():
    assert warnings_in(followed("m1", 260.0, 5.0)) == 0


def test_w12_a_missed_bend_is_warned_at_the_earliest_line_and_the_driver_is_asked_before_the_line():
    result = hands_off("m1", 260.0)
    assert result.allowed <= result.warned < result.allowed + 0.09
    assert result.steered == pytest.approx(result.warned + 0.05, abs=0.011)
    crossing = next(sample.time for sample in result.run.samples if sample.truth.right_distance < 0)
    assert 3.0 + result.asked < crossing


def test_k3_a_car_stays_near_the_line_of_a_missed_bend_of_500_m():
    result = hands_off("m1", -500.0)
    assert result.past <= 0.3
    assert result.run.acceleration <= 3.0 and result.run.jerk <= 5.0


@pytest.mark.parametrize("mode", ["prevention", "centring"])
def test_a_line_that_runs_in_alone_is_warned_of_and_not_steered_by(mode):
    settings = with_measured_mount(load_settings(values={"lkas.mode": mode}))
    scenario = staged(Scenario((Hold(5.5),)), shape="taper")
    outputs = [sample.outputs for sample in CameraLessLoop(settings, scenario).run()]
    assert outputs[-1].warning.warning is Side.LEFT
    assert not any(each.command.active for each in outputs[-50:])
    assert (outputs[-1].lkas.state is LkasState.STANDBY) == (mode == "centring")


@pytest.mark.parametrize(("colour", "left"), [("yellow", 0.725), ("white", 2.1)])
def test_at_roadworks_the_chosen_colour_rules(drive, colour, left):
    settings = with_measured_mount(load_settings(values={"perception.ruling_colour": colour}))
    lanes, state, _ = list(drive(staged(Scenario((Hold(1.5),)), shape="roadworks"), settings))[-1]
    assert {line.colour for line in lanes.lines if abs(line.place) == 1} == {LineColour[colour.upper()]}
    assert state.left_distance == pytest.approx(left, abs=0.05)
