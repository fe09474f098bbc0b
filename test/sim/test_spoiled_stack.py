"""The judges fail a stack that is spoiled. One run that fails is enough to fail a set."""

from itertools import count
from math import copysign

import pytest
from sampling import record_without_camera

from ldws_ros.actuation import limiter
from ldws_ros.interfaces import Verdict
from ldws_ros.keeping.lqr import Lqr
from ldws_ros.settings import load_settings
from ldws_ros.sim.procedures import PROCEDURES
from ldws_ros.sim.procedures.run import record
from ldws_ros.sim.procedures.track import Track
from ldws_ros.standards.judges import judge
from ldws_ros.warning.rule import CrossingRule

pytestmark = pytest.mark.slow

WARNING = ["iso17361.generation", "iso17361.repeatability", "r130.warning", "elks.warning"]
KEEPING = ["iso11270.straight", "iso11270.curve", "gbt-draft.straight", "gbt-draft.curve", "elks.keeping"]


def broken_limits(procedure, values=None, true_values=None):
    """The camera is in the loop where it is the spoiled part."""
    drive = record if true_values else record_without_camera
    settings = load_settings("n2" if procedure.startswith("r130") else "n1", values=values)
    log = drive(settings, PROCEDURES[procedure](settings)[0], Track(true_values=true_values or {}))
    result = judge(procedure, [log], settings.category)
    broken = {check.name for check in result.runs[0].checks if check.verdict is Verdict.FAIL}
    assert (result.verdict is Verdict.FAIL) == bool(broken), result.reason
    assert result.runs[0].verdict is not Verdict.INVALID, result.runs[0].reason
    return broken


@pytest.mark.parametrize("procedure", WARNING)
def test_a_late_threshold_fails(procedure, monkeypatch):
    monkeypatch.setattr(CrossingRule, "threshold", lambda *_: -0.5)
    assert broken_limits(procedure) == {"latest warning"}


def test_a_threshold_inside_the_no_warning_zone_is_a_false_alarm(monkeypatch):
    monkeypatch.setattr(CrossingRule, "threshold", lambda *_: 1.2)
    assert broken_limits("iso17361.false-alarm")


@pytest.mark.parametrize("procedure", KEEPING)
def test_lane_keeping_switched_off_fails(procedure):
    assert "least distance to the line" in broken_limits(procedure, {"lkas.mode": "disabled"})


@pytest.mark.parametrize("is_open", [False, True], ids=["limited", "open"])
def test_a_harsh_controller_fails_only_with_the_limiter_opened(is_open, monkeypatch):
    gentle, steps = Lqr.command, count()

    def command(self, state):
        """Only at first, so that the run comes to rest and stays valid."""
        return copysign(2.6, -state.lateral.lateral_velocity) if next(steps) < 100 else gentle(self, state)

    monkeypatch.setattr(Lqr, "command", command)
    for name in (
        ("MAX_ACCELERATION", "_HIGHEST", "MAX_MEASURED", "MAX_JERK", "MAX_EASING", "MAX_CHANGE") if is_open else ()
    ):
        monkeypatch.setattr(limiter, name, 100.0)
    assert bool(broken_limits("iso11270.straight") & {"lateral acceleration", "lateral jerk"}) == is_open


@pytest.mark.parametrize(
    ("procedure", "true_values", "limit"),
    [
        ("paper.drift", {"camera.y": -0.5}, "latest warning"),
        ("elks.keeping", {"camera.height": 1.0}, "least distance to the line"),
    ],
)
def test_a_wrong_camera_mount_fails(procedure, true_values, limit):
    assert limit in broken_limits(procedure, true_values=true_values)
