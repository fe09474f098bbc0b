"""Writes what the judges found: `verdicts.json` for programs and `report.html` for people."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ldws_ros.report.margins import smallest_margins
from ldws_ros.report.pages import render_page
from ldws_ros.report.run_drawings import draw_run
from ldws_ros.report.verdicts_json import verdicts_json
from ldws_ros.standards.results import Assessment, ProcedureResult
from ldws_ros.standards.run_log import RunLog

VERDICTS = "verdicts.json"
REPORT = "report.html"


def write_results(folder: Path, assessment: Assessment, logs: Mapping[str, Sequence[RunLog]]) -> None:
    """`logs` holds each procedure's logs by its id, in the order of its runs."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / VERDICTS).write_bytes(verdicts_json(assessment))
    (folder / REPORT).unlink(missing_ok=True)  # an earlier report never stands beside these verdicts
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
