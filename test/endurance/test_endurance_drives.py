"""What is drawn, and how the driver drives."""

import shlex

import numpy as np
import pytest

from ldws_ros.cli.options import settings_from
from ldws_ros.endurance.drives import Campaign, draw_drive
from ldws_ros.endurance.totals import Totals, binomial_share, poisson_rate
from ldws_ros.interfaces import Side, TurnSignal
from ldws_ros.settings import load_settings
from ldws_ros.sim.catalogue import CONDITIONS, MARKINGS, ROAD_SHAPES
from ldws_ros.sim.human import Braking, Human, LaneChange, Nap
from ldws_ros.sim.road import Road, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import Simulator


@pytest.fixture(scope="module")
def drives():
    campaign = Campaign(load_settings("m3"))
    return [draw_drive(campaign, number) for number in range(300)]


def test_five_hours_have_every_road_marking_and_condition(drives):
    markings, roads, conditions = map(set, zip(*(drive.setting for drive in drives), strict=True))
    assert (markings, roads, conditions) == (set(MARKINGS), {"plain", *ROAD_SHAPES}, set(CONDITIONS))


def test_the_driver_does_everything_and_faults_are_the_exception(drives):
    steps = (drive.scenario.steps[0] for drive in drives)
    acts = [act for step in steps if isinstance(step, Human) for act in step.acts]
    assert {type(act) for act in acts} == {LaneChange, Braking, Nap}
    assert {bool(act.signal) for act in acts if isinstance(act, LaneChange)} == {False, True}
    assert 0.1 < np.mean([drive.fault is not None for drive in drives]) < 0.2


def test_the_stack_is_not_told_the_true_vehicle(drives):
    assert len({drive.settings for drive in drives}) == 1
    assert len({drive.scenario.true_settings.vehicle for drive in drives}) == len(drives)


def test_a_bus_fits_every_lane(drives):
    for road in (drive.scenario.road for drive in drives):
        places = [road.bound_places(0, station) for station in range(0, 300, 20)]
        assert min(left - right for (left, _), (right, _) in places) > 2.55 + 0.5 - 1e-9


def test_the_seed_changes_the_drives_and_named_settings_are_kept():
    def drawn(**values):
        campaign = Campaign(load_settings(values={f"sim.{name}": value for name, value in values.items()}))
        return [draw_drive(campaign, number).setting for number in range(8)]

    assert drawn(seed=1) == drawn(seed=1) != drawn(seed=2)
    assert set(drawn(marking="USA.dots", road="turn-lane", condition="night")) == {("usa.dots", "turn_lane", "night")}


def test_the_command_of_a_drive_gives_the_same_settings():
    values = {"sim.seed": 7, "vehicle.width": 2.1234567, "hmi.sound": False, "hmi.audio_device": "it's a $name"}
    campaign = Campaign(load_settings("n1", values=values), fast=True)
    words = shlex.split(campaign.command_for(12))
    assert words[:9] == ["ldws", "endurance", "--drive", "12", "--out", "drive_12", "--category", "n1", "--fast"]
    assert settings_from("n1", None, words[10::2], None) == campaign.settings


def driven(human, road=None):
    simulator = Simulator(load_settings(), Scenario((human,), road=road or Road()))
    while not simulator.driver.finished:
        simulator.step()
        yield simulator


def test_the_driver_weaves_by_about_a_fifth_of_a_metre_and_cuts_bends():
    assert np.std([each.vehicle.offset for each in driven(Human(120.0, 21.0))]) == pytest.approx(0.2, abs=0.03)
    assert 0.1 < np.mean([each.vehicle.offset for each in driven(Human(60.0, 21.0), Road(bend(250.0)))]) < 0.25


def test_a_lane_change_is_signalled_and_completed():
    human = Human(12.0, 21.0, weave=0.0, acts=(LaneChange(1.0, Side.RIGHT, 5.0, signal=1.0),))
    *states, last = [
        (each.driver.turn_signal, each.driver.lane_left_behind, each.vehicle.offset) for each in driven(human)
    ]
    assert {signal for signal, _, _ in states} == {TurnSignal.OFF, TurnSignal.RIGHT}
    assert last[1:] == (-1, pytest.approx(-3.6, abs=0.05))


@pytest.mark.parametrize(("warned_at", "wakes_at"), [(3.0, 4.0), (50.0, 6.0), (0.5, 0.0)])
def test_a_warning_ends_a_nap_or_keeps_it_off(warned_at, wakes_at):
    last = 0.0
    for each in driven(Human(7.0, 21.0, weave=0.0, acts=(Nap(1.0, 5.0, 0.2, reaction=1.0),))):
        each.driver.notice(abs(each.time - warned_at) < 0.005, False)
        last = each.time if each.driver.is_dozing else last
    assert last == pytest.approx(wakes_at, abs=0.03)


def test_intervals_match_the_tables():
    assert poisson_rate(0, 50.0) == pytest.approx((0.0, 0.0, 3.689 / 50), abs=1e-5)
    assert poisson_rate(5, 1.0) == pytest.approx((5.0, 1.623, 11.668), abs=1e-3)
    assert binomial_share(1, 10) == pytest.approx((0.1, 0.0025, 0.4450), abs=1e-4)
    totals = Totals()
    for lost in (4.0, 5.0, 6.0):  # a mean of 5 s in 50 s, whose half interval is 4.303 / root 3
        totals.add({"counts": {}, "seconds": 60.0, "due_seconds": 50.0, "gaps": {"no_lines": lost}})
    assert totals.availability == pytest.approx((0.9, 0.9 - 0.04968, 0.9 + 0.04968), abs=1e-4)
