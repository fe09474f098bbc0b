"""What `ldws simulate` and `ldws assess` share: printing the verdicts."""

from collections.abc import Iterator
from pathlib import Path

from ldws_ros.cli.terminal import show
from ldws_ros.interfaces import ClauseStatus, Verdict
from ldws_ros.report.assessment import REPORT, VERDICTS, smallest_margins
from ldws_ros.report.wording import UNKNOWN, number, spaced, word
from ldws_ros.standards.results import Assessment, ProcedureResult, is_ours

EXIT_STATUS = {Verdict.PASS: 0, Verdict.FAIL: 1, Verdict.INVALID: 3}
MOST_RUNS_NAMED = 8  # failed or invalid runs printed per procedure; the report has them all


def show_verdicts(out: Path, assessment: Assessment) -> None:
    names = [margin.check.name for procedure in assessment.procedures for margin in smallest_margins(procedure)]
    width = max(map(len, names), default=0)
    lines = [line for procedure in assessment.procedures for line in _describe(procedure, width)]
    caveat = " A simulation is not a type approval." if assessment.simulated else ""
    lines += ["", f"Verdict: {word(assessment.verdict)}.{caveat}", str(out / VERDICTS), str(out / REPORT)]
    show(*lines)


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
