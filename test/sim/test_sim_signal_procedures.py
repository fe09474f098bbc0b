"""The procedures on override, faults and signals, and two more. The camera is in the loop of the runs that break it."""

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
        ("gbt-draft.faults", "n1"),
        ("r130.signals", "m3"),
        ("elks.signals", "m1"),
        ("elks.warning", "m1"),
        ("iso11270.curve", "n3"),
    ],
)
def test_the_stack_passes(procedure, category):
    settings = load_settings(category)
    result = judge(procedure, [drive(settings, run) for run in PROCEDURES[procedure](settings)], category)
    assert {run.name: run.reason for run in result.runs if run.verdict is not Verdict.PASS} == {}
    assert result.verdict is Verdict.PASS, result.reason
