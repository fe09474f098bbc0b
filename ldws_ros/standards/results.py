"""What the judges find. A check is a `ClauseStatus`: measured value, limit, margin and clause."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from math import nan

from ldws_ros.interfaces import ClauseStatus, Side, Verdict
from ldws_ros.util.arrays import Array


@dataclass(frozen=True, slots=True)
class OwnCheck(ClauseStatus):
    """A check against a figure of our own choice, where the rule gives none."""


def is_ours(check: ClauseStatus) -> bool:
    return isinstance(check, OwnCheck)


@dataclass(frozen=True, eq=False)
class RunResult:
    name: str
    verdict: Verdict
    reason: str = ""  # why it is invalid, has failed or does not count
    group: str = ""  # its place in the prescribed set, as worked out from the data
    counted: bool = True  # False for a valid run beyond those that the procedure counts
    side: Side = Side.NONE
    rate: float = nan  # of the departure, where the procedure takes it
    speed: float = nan
    validity: tuple[ClauseStatus, ...] = ()  # the conditions that the run had to meet
    checks: tuple[ClauseStatus, ...] = ()  # the limits that the system had to meet
    # For the report.
    events: Mapping[str, float] = field(default_factory=dict)  # times of `warning`, `release`, `intervention`, ...
    lines: Mapping[str, float] = field(default_factory=dict)  # distances of `earliest`, `latest`, `offset_limit`
    # What the judge derived, on the log's times: `rate`, `acceleration` and `jerk` (NaN where they are not judged).
    traces: Mapping[str, Array] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class ProcedureResult:
    id: str
    title: str
    clause: str
    verdict: Verdict
    reason: str = ""  # what failed, or which runs are missing
    runs: tuple[RunResult, ...] = ()  # one for each log, in their order
    checks: tuple[ClauseStatus, ...] = ()  # those over several runs, such as the repeatability band
    notes: tuple[str, ...] = ()  # limits of this verdict: an unchecked text, a column that was absent, the filter


@dataclass(frozen=True, eq=False)
class Assessment:
    simulated: bool
    category: str
    procedures: tuple[ProcedureResult, ...]
    device: str  # the measuring device and its accuracy
    setup: Mapping[str, str] = field(default_factory=dict)  # whatever else says what was tested

    @property
    def verdict(self) -> Verdict:
        return overall(procedure.verdict for procedure in self.procedures)


def overall(verdicts: Iterable[Verdict]) -> Verdict:
    """One failure fails. Otherwise it takes at least one verdict, and nothing but passes, to pass."""
    found = set(verdicts)
    if Verdict.FAIL in found:
        return Verdict.FAIL
    return Verdict.PASS if found == {Verdict.PASS} else Verdict.INVALID
