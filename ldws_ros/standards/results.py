"""The judges' results. A check is a `ClauseStatus`: measured value, limit, margin and clause."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from math import inf, isnan, nan

from ldws_ros.interfaces import ClauseStatus, Side, Verdict
from ldws_ros.util.arrays import Array


@dataclass(frozen=True, slots=True)
class OwnCheck(ClauseStatus):
    """A check against a figure of our own choice, where the rule gives none."""


def is_ours(check: ClauseStatus) -> bool:
    return isinstance(check, OwnCheck)


def worst_first(check: ClauseStatus) -> tuple[bool, float]:
    """A key to sort by. A failure without a figure, such as a warning that never came, is the worst of all."""
    failed, room = check.verdict is Verdict.FAIL, check.margin
    if isnan(room):
        room = -inf if failed else inf
    return not failed, room


@dataclass(frozen=True, eq=False)
class RunResult:
    name: str
    verdict: Verdict
    reason: str = ""  # why it is invalid, has failed or does not count
    group: str = ""  # which of the procedure's prescribed runs this is, as derived from the data
    counted: bool = True  # False for a valid run beyond those that the procedure counts
    side: Side = Side.NONE
    rate: float = nan  # m/s, the departure rate at the moment that the procedure prescribes
    speed: float = nan
    validity: tuple[ClauseStatus, ...] = ()  # the conditions that the run had to meet
    checks: tuple[ClauseStatus, ...] = ()  # the limits that the system had to meet
    # For the report.
    events: Mapping[str, float] = field(default_factory=dict)  # times of `warning`, `release`, `intervention`, ...
    lines: Mapping[str, float] = field(default_factory=dict)  # distances of `earliest`, `latest`, `offset_limit`
    # Signals that the judge derived, at the log's times: `rate`, `acceleration` and `jerk` (NaN where not judged).
    traces: Mapping[str, Array] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class ProcedureResult:
    id: str
    title: str
    clause: str
    verdict: Verdict
    reason: str = ""  # what failed, or which runs are missing
    runs: tuple[RunResult, ...] = ()  # one for each log, in their order
    checks: tuple[ClauseStatus, ...] = ()  # checks over several runs, such as the repeatability band
    notes: tuple[str, ...] = ()  # caveats, such as an unchecked rule text, a missing column or the filter used


@dataclass(frozen=True, eq=False)
class Assessment:
    simulated: bool
    category: str
    procedures: tuple[ProcedureResult, ...]
    device: str  # the measuring device and its accuracy
    setup: Mapping[str, str] = field(default_factory=dict)  # further description of what was tested

    @property
    def verdict(self) -> Verdict:
        return overall(procedure.verdict for procedure in self.procedures)


def overall(verdicts: Iterable[Verdict]) -> Verdict:
    """FAIL if any verdict fails, PASS if there is at least one and all pass, and otherwise INVALID."""
    found = set(verdicts)
    if Verdict.FAIL in found:
        return Verdict.FAIL
    return Verdict.PASS if found == {Verdict.PASS} else Verdict.INVALID
