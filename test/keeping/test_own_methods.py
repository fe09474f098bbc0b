"""A lab's own controller and warning rule, between the boundary and the simulator."""

import logging
import math

import pytest

from benchmarks.keeping_runs import Run
from ldws_ros import Approach, ControlState
from ldws_ros.interfaces import SIDES, Lamp, LdwsState, LkasState, Side
from ldws_ros.reasons import Reason
from ldws_ros.settings import load_settings
from ldws_ros.sim.loop import CameraLessLoop
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.road import Road, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.steps import Drift, HandsOff, Hold
from ldws_ros.util.log import logging_to

DRIFT = Scenario((Hold(1.0), Drift(Side.LEFT, 0.5), HandsOff(3.0)), speed=25.0)


class Answering:
    """Both a controller and a rule, whose answer is the expression in `plugin.answer`."""

    def __init__(self, settings):
        self._answer = settings.plugin("answer", "")

    def command(self, state: ControlState):
        return eval(self._answer, {"math": math, "state": state})

    def threshold(self, approach: Approach):
        return eval(self._answer, {"math": math, "approach": approach})


def drive(values, scenario=DRIFT):
    log = []
    with logging_to(log.append):
        samples = list(CameraLessLoop(with_measured_mount(load_settings(values=values)), scenario).run())
    return samples, [text for level, text, _ in log if level == logging.ERROR]


def answering(parameter, answer):
    return drive({parameter: f"{__name__}:Answering", "plugin.answer": answer})


@pytest.mark.parametrize("answer", ["math.nan", "None", "'left'", "1e9", "1 / 0", "[1.0, 2.0]", "1.0"])
def test_k3_k8_a_controller_that_fails_or_steers_out_of_the_lane_is_stopped_and_the_driver_told(answer):
    samples, errors = answering("lkas.controller", answer)
    failed = next(sample for sample in samples if sample.outputs.lkas.state is LkasState.FAILURE)
    assert failed.outputs.lkas.reason is Reason.CONTROLLER_FAULT
    assert failed.truth.left_distance > 0.0
    assert (samples[-1].outputs.hmi.failure_lamp, samples[-1].outputs.command.active) == (Lamp.YELLOW, False)
    assert len(errors) == 1 and "lkas.controller" in errors[0]
    assert ("in command" in errors[0]) is (answer == "1 / 0")


@pytest.mark.parametrize("answer", ["0.0", "-9.0", "9.0 * math.sin(6 * state.now)"])
def test_k3_h6_whatever_a_controller_asks_for_the_limits_hold_and_the_driver_is_told(answer):
    samples, _ = answering("lkas.controller", answer)
    run = Run(samples)
    assert run.acceleration <= 3.0 and run.jerk <= 5.0
    told = next(s for s in samples if s.outputs.hmi.hands_lamp is Lamp.RED or s.outputs.hmi.failure_lamp is Lamp.YELLOW)
    assert min(told.truth.left_distance, told.truth.right_distance) > -0.6


@pytest.mark.slow
@pytest.mark.parametrize("controller", ["lqr", "pure_pursuit", "stanley"])
def test_each_shipped_controller_holds_a_bend(controller):
    scenario = Scenario((Hold(1.0), HandsOff(7.0)), speed=25.0, road=Road(bend(600.0, 50.0, 60.0)), offset=0.2)
    samples, _ = drive({"lkas.controller": controller, "lkas.mode": "centring"}, scenario)
    assert max(abs(sample.truth.offset) for sample in samples) < 0.5
    assert samples[-1].outputs.command.authority == 1.0


def test_a_rule_decides_where_the_warning_comes():
    values = {"warning.rule": f"{__name__}:Answering", "plugin.answer": "approach.rate - 0.9", "lkas.mode": "disabled"}
    warned = next(sample for sample in drive(values)[0] if sample.outputs.warning.warning in SIDES)
    assert warned.truth.left_distance == pytest.approx(-0.45, abs=0.1)


def test_w12_a_rule_that_never_warns_does_not_let_lane_keeping_steer_unannounced():
    samples, _ = answering("warning.rule", "-math.inf")
    warned = next(sample for sample in samples if sample.outputs.warning.warning is Side.LEFT)
    assert warned.time < next(sample.time for sample in samples if sample.outputs.command.active)


@pytest.mark.parametrize("answer", ["math.nan", "approach.colour"])
def test_w3_a_rule_that_fails_is_shown_as_a_failure(answer):
    samples, errors = answering("warning.rule", answer)
    last = samples[-1].outputs
    assert (last.warning.state, last.warning.reason) == (LdwsState.FAILURE, Reason.PLUGIN_FAULT)
    assert not any(sample.outputs.command.active for sample in samples)
    assert len(errors) == 1 and ("in threshold" in errors[0]) is (answer != "math.nan")


def test_h6_a_controller_that_only_lags_in_a_bend_goes_on_steering():
    scenario = Scenario((Hold(1.0), HandsOff(3.5)), speed=25.0, road=Road(bend(230.0, 50.0, 30.0)))
    samples, errors = drive({"lkas.controller": "stanley", "lkas.mode": "centring"}, scenario)
    last = samples[-1].outputs
    assert (errors, last.command.authority, last.hmi.hands_lamp) == ([], 1.0, Lamp.RED)
