"""Hand-built results and logs for the report's tests."""

from math import nan

import numpy as np

from ldws_ros.interfaces import ClauseStatus, Side, Verdict
from ldws_ros.report.assessment import write_results
from ldws_ros.standards.results import Assessment, ProcedureResult, RunResult
from ldws_ros.standards.run_log import RunLog

MARKUP = "</title></text></svg><script>document.title='ran'</script>"
TEXT = MARKUP + " &amp; \"'$x^2$ {{ 7*7 }} {% raw %} прогон 试验 تجربة"


def check(name="warning_position", value=0.1, limit=-0.3):
    verdict = Verdict.PASS if value >= limit else Verdict.FAIL
    return ClauseStatus(name, "iso17361", "3.3.2 b", "m", value, limit, value - limit, verdict)


def drift_log(name="drift", rows=801, **columns):
    t = np.arange(rows) / 100
    left = 0.9 - np.exp(-(((t - 4) / 1.5) ** 2))
    steering = (t > 3.2) & (t < 6)
    logged = {
        "t": t,
        "speed": np.full(rows, 21.0),
        "left_distance": left,
        "right_distance": 1.8 - left,
        "warning": np.where((t >= 3) & (t < 4.5), "left", "none"),
        "lkas_intervening": steering,
        "driver_steering": t < 2,
        "lateral_acceleration": np.where(steering, -np.sin((t - 3.2) * 2.24), 0.0),
        "paint_width": np.full(rows, 0.15),
        "estimated_left_distance": np.where(t > 0.5, left + 0.02 * np.sin(9 * t), nan),
    }
    return RunLog(name, logged | columns)


def run_result(name="drift", checks=None, **fields):
    checks = (check(),) if checks is None else checks
    defaults = {
        "verdict": Verdict.FAIL if any(each.verdict is Verdict.FAIL for each in checks) else Verdict.PASS,
        "side": Side.LEFT,
        "events": {"warning": 3.0, "release": 2.0},
        "lines": {"earliest": 0.75, "latest": -0.3},
    }
    return RunResult(name, checks=checks, **(defaults | fields))


def assessment_of(*runs, procedure="iso17361.generation", verdict=Verdict.PASS, simulated=True, text="plain"):
    result = ProcedureResult(procedure, "Warning generation", "4.6.1", verdict, runs=runs, notes=(f"note {text}",))
    return Assessment(simulated, "m1", (result,), f"device {text}", {f"key {text}": f"value {text}"})


def written(folder, assessment, *logs):
    """The page, with a drift for each run unless logs are given."""
    (procedure,) = assessment.procedures
    write_results(folder, assessment, {procedure.id: logs or [drift_log() for _ in procedure.runs]})
    return (folder / "report.html").read_text(encoding="utf-8")


def written_with_text(folder, text):
    """The text stands wherever a user's can."""
    run = run_result(f"name {text}", reason=f"reason {text}", group=f"group {text}", events={f"event {text}": 1.0})
    log = drift_log(fault=np.where(np.arange(801) > 400, f"fault {text}", "none"))
    log.columns["fault"][20:790] = MARKUP[-40:]  # short enough to stand on its bar
    return written(folder, assessment_of(run, run, procedure="gbt-draft.faults", text=text), log, log)
