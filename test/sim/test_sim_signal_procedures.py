"""The procedures on override, faults and signals, and three more. Only the runs that break the camera render it."""

import pytest
from sampling import record_without_camera

from ldws_ros.interfaces import Verdict
from ldws_ros.settings import load_settings
from ldws_ros.sim.procedures import PROCEDURES
from ldws_ros.sim.procedures.run import record
from ldws_ros.standards.judges import judge

pytestmark = pytest.mark.slow


def drive(settings, run):
    breaks_the_camera = run.name.endswith(("camera", "picture", "link-cut"))
    return (record if breaks_the_camera else record_without_camera)(settings, run)


@pytest.mark.parametrize(
    ("procedure", "category"),
    [
        ("gbt-draft.override", "n3"),
        ("r130.signals", "m3"),
        ("elks.signals", "m1"),
        ("elks.warning", "m1"),
        ("elks.keeping", "m1"),
        ("iso11270.curve", "n3"),
    ],
)
def test_the_stack_passes(procedure, category):
    settings = load_settings(category)
    result = judge(procedure, [drive(settings, run) for run in PROCEDURES[procedure](settings)], category)
    assert {run.name: run.reason for run in result.runs if run.verdict is not Verdict.PASS} == {}
    assert result.verdict is Verdict.PASS, result.reason


def test_the_stack_passes_with_each_faulty_component():
    """At one load, as the load plays no part in noticing a fault."""
    settings = load_settings("n1")
    runs = [run for run in PROCEDURES["gbt-draft.faults"](settings) if run.name.startswith("maximum")]
    result = judge("gbt-draft.faults", [drive(settings, run) for run in runs], "n1")
    assert [run.verdict for run in result.runs] == [Verdict.PASS] * 5
