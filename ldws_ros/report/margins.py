"""The clause table: for each limit of a procedure, the run that came closest to it."""

from dataclasses import dataclass
from math import inf, isnan

from ldws_ros.interfaces import ClauseStatus, Verdict
from ldws_ros.standards.results import ProcedureResult


@dataclass(frozen=True, slots=True)
class Margin:
    check: ClauseStatus
    run: int | None  # its place among the procedure's runs; None for a check over several runs


def smallest_margins(procedure: ProcedureResult) -> list[Margin]:
    """Invalid runs say nothing about the system, and runs that do not count say nothing about the verdict."""
    margins = [
        Margin(check, index)
        for index, run in enumerate(procedure.runs)
        if run.counted and run.verdict is not Verdict.INVALID
        for check in run.checks
    ]
    limits: dict[tuple[str, str, str], list[Margin]] = {}
    for margin in margins + [Margin(check, None) for check in procedure.checks]:
        limits.setdefault((margin.check.name, margin.check.rule, margin.check.clause), []).append(margin)
    return [min(found, key=_rank) for found in limits.values()]


def _rank(margin: Margin) -> tuple[bool, float]:
    """A failure without a figure, such as a warning that never came, is the worst of all."""
    failed, room = margin.check.verdict is Verdict.FAIL, margin.check.margin
    if isnan(room):
        room = -inf if failed else inf
    return not failed, room
