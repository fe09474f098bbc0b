"""`verdicts.json`: strict JSON, with null for what is unknown, and nothing that differs between equal assessments."""

import json
from math import isfinite
from typing import Any

from ldws_ros import __version__
from ldws_ros.interfaces import SIDES, ClauseStatus, Verdict
from ldws_ros.report.wording import word
from ldws_ros.standards.results import Assessment, ProcedureResult, RunResult, is_ours

FORMAT = 1


def verdicts_json(assessment: Assessment) -> bytes:
    document = {
        "format": FORMAT,
        "verdict": word(assessment.verdict),
        "version": __version__,
        "simulated": bool(assessment.simulated),
        "category": assessment.category,
        "device": assessment.device,
        "setup": dict(sorted(assessment.setup.items())),
        "procedures": [_procedure(procedure) for procedure in assessment.procedures],
    }
    text = json.dumps(document, indent=1, allow_nan=False, ensure_ascii=False) + "\n"
    # A file name that is not UTF-8 holds lone surrogates, which strict readers refuse even when escaped.
    return text.encode(errors="replace")


def _procedure(procedure: ProcedureResult) -> dict[str, Any]:
    return {
        "id": procedure.id,
        "verdict": _verdict(procedure.verdict),
        "reason": procedure.reason,
        "title": procedure.title,
        "clause": procedure.clause or None,
        "notes": list(procedure.notes),
        "checks": [_check(check) for check in procedure.checks],
        "runs": [_run(run) for run in procedure.runs],
    }


def _run(run: RunResult) -> dict[str, Any]:
    return {
        "name": run.name,
        "verdict": _verdict(run.verdict),
        "reason": run.reason,
        "group": run.group or None,
        "counted": bool(run.counted),
        "side": word(run.side) if run.side in SIDES else None,
        "rate": _number(run.rate),
        "speed": _number(run.speed),
        "events": {name: _number(time) for name, time in sorted(run.events.items())},
        "validity": [_check(check) for check in run.validity],
        "checks": [_check(check) for check in run.checks],
    }


def _check(check: ClauseStatus) -> dict[str, Any]:
    return {
        "name": check.name,
        "verdict": _verdict(check.verdict),
        "value": _number(check.value),
        "limit": _number(check.limit),
        "margin": _number(check.margin),
        "unit": check.unit,
        "rule": check.rule,
        "clause": check.clause or None,
        "ours": is_ours(check),
    }


def _verdict(verdict: Verdict) -> str | None:
    return None if verdict is Verdict.UNKNOWN else word(verdict)


def _number(value: float) -> float | None:
    """Significant digits rather than decimals, so that the smallest margin keeps its sign."""
    return float(f"{value:.12g}") + 0.0 if isfinite(value) else None
