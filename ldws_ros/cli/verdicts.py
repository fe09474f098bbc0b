"""What `ldws simulate` and `ldws assess` share: checking `--out`, and writing and printing the verdicts."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NoReturn

import typer

from ldws_ros.cli.output import check_output, check_writable
from ldws_ros.cli.terminal import show
from ldws_ros.interfaces import ClauseStatus, Verdict
from ldws_ros.report.assessment import REPORT, VERDICTS, smallest_margins, write_results
from ldws_ros.report.wording import UNKNOWN, number, spaced, word
from ldws_ros.standards.results import Assessment, ProcedureResult, is_ours
from ldws_ros.standards.run_log import RunLog

EXIT_STATUS = {Verdict.PASS: 0, Verdict.FAIL: 1, Verdict.INVALID: 3}
MOST_RUNS_NAMED = 8  # failed or invalid runs printed per procedure; the report has them all


def prepare_output(out: Path, force: bool, also: Sequence[str] = (), given: Sequence[Path | None] = ()) -> None:
    """`also` names the folders that the command fills in `out`, and `given` its inputs."""
    check_output([out / name for name in (VERDICTS, REPORT)], given, force)
    check_output([out / name for name in also], (), force, folders=also)  # the user's files in them stay
    for name in also:
        check_writable(out / name)


def finish(out: Path, assessment: Assessment, logs: Mapping[str, Sequence[RunLog]]) -> NoReturn:
    """Writes the results, prints the verdicts, and exits with their status."""
    write_results(out, assessment, logs)
    names = [margin.check.name for procedure in assessment.procedures for margin in smallest_margins(procedure)]
    width = max(map(len, names), default=0)
    lines = [line for procedure in assessment.procedures for line in _describe(procedure, width)]
    caveat = " A simulation is not a type approval." if assessment.simulated else ""
    lines += ["", f"Verdict: {word(assessment.verdict)}.{caveat}", str(out / VERDICTS), str(out / REPORT)]
    show(*lines)
    raise typer.Exit(EXIT_STATUS[assessment.verdict])


def _describe(procedure: ProcedureResult, width: int) -> Iterator[str]:
    count = len(procedure.runs)
    yield f"{word(procedure.verdict).upper():8}{procedure.id}, {count} {'run' if count == 1 else 'runs'}"
    checks = [margin.check for margin in smallest_margins(procedure)]
    details = [_describe_check(check, width) for check in checks]
    details += ["* our own limit, where the rule gives no figure"] if any(map(is_ours, checks)) else []
    details += [procedure.reason] if procedure.reason else []
    faulty = [run for run in procedure.runs if run.verdict is not Verdict.PASS]
    details += [f"{word(run.verdict)}: {run.name}: {run.reason}" for run in faulty[:MOST_RUNS_NAMED]]
    if len(faulty) > MOST_RUNS_NAMED:
        details.append(f"and {len(faulty) - MOST_RUNS_NAMED} more in the report")
    details += [f"note: {note}" for note in procedure.notes]
    yield from (" " * 8 + detail for detail in details)


def _describe_check(check: ClauseStatus, width: int) -> str:
    limit = f"{number(check.limit):>6}{'*' if is_ours(check) else ' '}"
    figures = f"{number(check.value):>8}  limit {limit} margin {number(check.margin, True):>7}"
    figures = figures.replace(UNKNOWN, "-")  # not every terminal has the dash
    mark = "  FAIL" if check.verdict is Verdict.FAIL else ""
    return f"{spaced(check.name):{width}} {figures} {check.unit:6}{check.rule} {check.clause}{mark}".rstrip()
