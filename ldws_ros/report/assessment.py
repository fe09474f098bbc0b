"""Writes the judges' results: `verdicts.json` for programs and `report.html` for people."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ldws_ros.interfaces import ClauseStatus, Verdict
from ldws_ros.report.pages import render_page
from ldws_ros.report.run_drawings import draw_run
from ldws_ros.report.verdicts_json import verdicts_json
from ldws_ros.standards.results import Assessment, ProcedureResult, worst_first
from ldws_ros.standards.run_log import RunLog

VERDICTS = "verdicts.json"
REPORT = "report.html"


@dataclass(frozen=True, slots=True)
class Margin:
    check: ClauseStatus
    run: int | None  # index among the procedure's runs; None for a check over several runs


def smallest_margins(procedure: ProcedureResult) -> list[Margin]:
    """For each limit of a procedure, the valid and counted run that came closest to it."""
    margins = [
        Margin(check, index)
        for index, run in enumerate(procedure.runs)
        if run.counted and run.verdict is not Verdict.INVALID
        for check in run.checks
    ]
    limits: dict[tuple[str, str, str], list[Margin]] = {}
    for margin in margins + [Margin(check, None) for check in procedure.checks]:
        limits.setdefault((margin.check.name, margin.check.rule, margin.check.clause), []).append(margin)
    return [min(found, key=lambda margin: worst_first(margin.check)) for found in limits.values()]


def write_results(folder: Path, assessment: Assessment, logs: Mapping[str, Sequence[RunLog]]) -> None:
    """`logs` holds each procedure's logs by its id, in the order of its runs."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / VERDICTS).write_bytes(verdicts_json(assessment))
    sections = [_section(assessment, procedure, logs.get(procedure.id, ())) for procedure in assessment.procedures]
    notes: dict[str, list[str]] = {}
    for procedure in assessment.procedures:
        for note in procedure.notes:
            notes.setdefault(note, []).append(procedure.id)
    page = render_page("assessment.html.j2", assessment=assessment, sections=sections, notes=notes)
    (folder / REPORT).write_bytes(page.encode())


def _section(assessment: Assessment, procedure: ProcedureResult, logs: Sequence[RunLog]) -> dict[str, object]:
    runs = [
        (run, draw_run(procedure.id, assessment.category, run, log))
        for run, log in zip(procedure.runs, logs, strict=True)
    ]
    return {"procedure": procedure, "margins": smallest_margins(procedure), "runs": runs}
