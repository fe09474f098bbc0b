"""The offline optima that the benchmarks put beside lane keeping's figures."""

import math

import pytest

from benchmarks import best_in_gusts
from benchmarks.best_possible import least_past, until_earliest_warning
from benchmarks.keeping_runs import RecordedRun
from ldws_ros.interfaces import Side
from ldws_ros.settings import load_settings
from ldws_ros.sim.road import Road, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.steps import HandsOff
from ldws_ros.sim.vehicle import Environment


def granted(gain, steps, category="m1", **scenario):
    return RecordedRun([], load_settings(category), Scenario((HandsOff(),), **scenario), (gain,) * steps, ())


@pytest.mark.parametrize(("category", "ahead"), [("m1", -math.sqrt(0.3)), ("m3", 1.5 - math.sqrt(1.05))])
def test_only_a_wide_vehicle_may_be_warned_before_a_bend(category, ahead):
    run = granted(1.0, 0, category, speed=20.0, road=Road(bend(400.0, 40.0)))  # 1 m/s^2, from 2 s on
    assert until_earliest_warning(run, Side.RIGHT).time == pytest.approx(2.0 - ahead, abs=0.03)


def test_the_best_holds_a_bend_only_within_the_granted_ceiling(monkeypatch):
    monkeypatch.setattr(RecordedRun, "first_command", 0)
    gentle, starved = (granted(gain, 400, road=Road(bend(600.0))) for gain in (1.0, 20.0))
    assert (least_past(gentle, Side.RIGHT), least_past(starved, Side.RIGHT) > 1.0) == (0.0, True)


def test_the_optimal_regulator_holds_a_van_within_centimetres_in_gusts(monkeypatch):
    monkeypatch.setattr(best_in_gusts, "WEIGHTS", (0.015, 1.0))
    firm, gentle = best_in_gusts.sweep(granted(1.0, 1000, "n1", speed=30.0, environment=Environment(gusts=3.0)))
    assert firm.offset < 0.03 < gentle.offset / 3
