"""The uncertainty between the samples of a slower channel counts against the margin."""

from dataclasses import replace

import numpy as np
import pytest
from test_driving_judges import drift, kept, quiet
from test_signal_judges import fault, override

from ldws_ros.interfaces import Verdict
from ldws_ros.standards.judges import judge


def slowed(log, **samples):
    """Each named column keeps only a slice of its rows, as a reader would give it."""
    columns, sampled = dict(log.columns), {}
    for name, rows in samples.items():
        sampled[name] = has = np.zeros(len(log["t"]), bool)
        has[rows] = True
        held = log[name][np.flatnonzero(has)[np.maximum(np.cumsum(has) - 1, 0)]]
        columns[name] = np.where(has, log[name], np.nan) if held.dtype == float else held
    return replace(log, columns=columns, sampled=sampled)


def margins(procedure, log):
    [run] = judge(procedure, [log], "n1").runs
    assert run.verdict is not Verdict.INVALID, run.reason
    return {check.name: check.margin for check in run.checks}


def test_a_slow_warning_loses_margin_at_both_lines_and_the_notes_say_so():
    log = drift(rate=0.5, at=0.2125, radius=500)  # the first row with the warning is 238
    exact, slow = (margins("iso17361.generation", each) for each in (log, slowed(log, warning=np.s_[::20])))
    assert exact["latest warning"] - slow["latest warning"] == pytest.approx(0.5 * (2.40 - 2.38))
    assert exact["earliest warning"] - slow["earliest warning"] == pytest.approx(0.5 * (2.38 - 2.21))
    notes = judge("iso17361.generation", [slowed(log, warning=np.s_[::20])], "n1").notes
    assert any("warning at 5 Hz" in note and "counts against the margins" in note for note in notes)


@pytest.mark.parametrize("at", [0.7525, 0.7275, -0.2925])
def test_a_limit_within_the_uncertainty_is_not_passed(at):
    log = slowed(drift(rate=0.5, at=at, radius=500), warning=np.s_[7::20])
    result = judge("iso17361.generation", [log], "n1")
    assert result.verdict is Verdict.FAIL
    assert any("fails only by the uncertainty" in note for note in result.notes)


def test_the_order_of_two_slow_flags_is_judged_at_its_worst():
    log, name = kept(lead=0.3), "warning before the intervention"
    slow = slowed(log, warning=np.s_[::10], lkas_intervening=np.s_[3::10])
    last_without, first_with = slow["lkas_intervening"].argmax() - 10, (slow["warning"] != "none").argmax()
    assert margins("gbt-draft.straight", slow)[name] == pytest.approx((last_without + 1 - first_with) / 100)
    assert margins("gbt-draft.straight", slow)[name] < margins("gbt-draft.straight", log)[name] - 0.02


@pytest.mark.parametrize("phase", range(0, 10, 3))
def test_an_answer_within_one_period_is_not_taken_to_precede_its_cause(phase):
    flags = {"fault": np.s_[5::10], "switched_on": np.s_[5::10], "failure_lamp": np.s_[phase::10]}
    at_once, too_soon = fault(told=0.0, shown=0.0), fault(also=[("failure_lamp", "yellow", 1.7, 3)])
    assert min(margins("gbt-draft.faults", slowed(at_once, **flags)).values()) == 0
    assert margins("gbt-draft.faults", slowed(too_soon, **flags))["failure lamp just before the fault"] < 0


def test_the_band_of_repeated_warnings_widens():
    logs = [drift(rate=0.7, at=at) for at in (0.3, 0.1)]
    exact, slow = (
        judge("iso17361.repeatability", runs, "n1").checks[0].value
        for runs in (logs, [slowed(log, warning=np.s_[::10]) for log in logs])
    )
    assert exact < slow <= exact + 2 * 0.07
    assert slow >= 0.07 * 3 + 0.06  # their first samples lie three apart, and the earlier warning may be older


def test_the_deepest_point_is_found_between_slow_distances():
    log, name = kept(rate=0.6), "least distance to the line"
    deepest = log["left_distance"].argmin()
    slow = slowed(
        log, left_distance=np.s_[(deepest + 10) % 20 :: 20], left_rear_distance=np.s_[(deepest + 10) % 20 :: 20]
    )
    assert np.nanmin(slow["left_distance"]) > log["left_distance"].min() + 0.002
    assert margins("iso11270.straight", slow)[name] == pytest.approx(margins("iso11270.straight", log)[name], abs=2e-4)


@pytest.mark.parametrize(
    ("procedure", "log"),
    [
        ("iso17361.generation", drift(radius=500)),
        ("iso17361.false-alarm", quiet()),
        ("gbt-draft.override", override()),
        ("gbt-draft.faults", fault()),
    ],
)
def test_numbers_need_not_have_their_samples_in_the_same_rows(procedure, log):
    numbers = [name for name in log.columns if name != "t" and log[name].dtype == float]
    slow = slowed(log, **{name: np.s_[phase % 3 :: 3] for phase, name in enumerate(numbers)})
    assert margins(procedure, slow) == pytest.approx(margins(procedure, log), abs=0.02)
