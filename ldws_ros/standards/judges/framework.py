"""Turns logs into a procedure's verdict: judges each run, then checks that the runs form complete sets."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from itertools import chain
from math import isfinite, nan

import numpy as np

from ldws_ros.interfaces import ClauseStatus, Side, Verdict
from ldws_ros.standards.filtering import noise
from ldws_ros.standards.judges.timeline import Observations, UnfitRunError
from ldws_ros.standards.limits import NOT_EQUIVALENT
from ldws_ros.standards.results import ProcedureResult, RunResult, worst_first
from ldws_ros.standards.run_log import RunLog
from ldws_ros.standards.sampling import describe, with_extreme_changes, with_splines
from ldws_ros.util.arrays import Array

_CONDITIONS = ("setting", "load")
_FEWEST_ROWS = 5
_EXACT = 0.001  # m; a difference or noise below this may be mere rounding
_REPEATS = {"setting": ("early", "late"), "load": ("kerb", "maximum")}


@dataclass
class RunEvaluation(Observations):
    name: str = ""
    paint_width: float = nan
    unfit: str = ""  # why the log is not a valid run
    uncounted: str = ""  # why a valid run does not count
    system_class: str = ""  # class I or II of iso17361
    side: Side = Side.NONE
    rate: float = nan
    rate_error: float = 0.0
    speed: float = nan
    positions: list[float] = field(default_factory=list)  # m to the line where the warning may have begun
    lines: dict[str, float] = field(default_factory=dict)
    traces: dict[str, Array] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    filtered: dict[str, Array] = field(default_factory=dict)  # shared by the readings of a log with the same numbers

    @property
    def valid(self) -> bool:
        return not self.unfit and all(condition.verdict is Verdict.PASS for condition in self.validity)

    @property
    def failed(self) -> bool:
        return any(check.verdict is Verdict.FAIL for check in self.checks)


Examine = Callable[[RunLog, str, RunEvaluation], None]
# Takes the valid runs of one set. Returns the runs that are missing, and the checks over several runs.
Complete = Callable[[Sequence[RunEvaluation]], tuple[list[str], list[ClauseStatus]]]


@dataclass(frozen=True)
class Judge:
    id: str
    title: str
    clause: str
    categories: tuple[str, ...]
    columns: tuple[str, ...]
    examine: Examine
    complete: Complete
    optional_columns: tuple[str, ...] = ()
    repeated_for: str = ""  # `setting` or `load`, if the rule wants a whole set at each of its two extremes
    notes: tuple[str, ...] = ()

    def __call__(self, logs: Sequence[RunLog], category: str, paint_width: float = nan) -> ProcedureResult:
        evaluations = [self._at_its_worst(log, category, paint_width) for log in logs]
        _discount_copies(logs, evaluations)
        missing, checks = [], []
        for label, members in _sets(logs, evaluations).items():
            lacking, found = self.complete([run for run in members if run.valid and not run.uncounted])
            checks += found
            if lacking:
                missing.append((f"{label}: " if label else "") + "; ".join(lacking))
        runs = tuple(_result(found) for found in evaluations)
        failures = [f"{run.name}: {run.reason}" for run in runs if run.counted and run.verdict is Verdict.FAIL]
        failures += [_worded(check) for check in checks if check.verdict is Verdict.FAIL]
        verdict, reason = Verdict.PASS, ""
        if failures:
            verdict, reason = Verdict.FAIL, failures[0] + (f" (and {len(failures) - 1} more)" if failures[1:] else "")
        elif missing:
            verdict, reason = Verdict.INVALID, "valid runs are missing: " + " | ".join(missing)
        notes = [*self.notes, *self._repeat_notes(logs), *(note for found in evaluations for note in found.notes)]
        if origin := NOT_EQUIVALENT.get(self.id.partition(".")[0]):
            notes.insert(0, origin)
        return ProcedureResult(
            self.id, self.title, self.clause, verdict, reason, runs, tuple(checks), tuple(dict.fromkeys(notes))
        )

    def _at_its_worst(self, log: RunLog, category: str, paint_width: float) -> RunEvaluation:
        """Where the samples allow several readings, the conditions must hold in one, and the limits in all."""
        columns, filtered = (*self.columns, *self.optional_columns), dict[str, Array]()
        extremes = with_extreme_changes(log, columns)
        latest = next(extremes)
        readings = [self._examined(each, category, paint_width, filtered) for each in chain([latest], extremes)]
        filtered.clear()
        readings += [self._examined(each, category, paint_width, filtered) for each in with_splines(latest, columns)]
        filtered.clear()
        found = next((reading for reading in readings if reading.valid), readings[0])
        fit = [reading for reading in readings if not reading.unfit and reading is not found]
        if found.valid and fit:
            may_pass = any(reading.valid and not reading.failed for reading in readings)
            checks: dict[tuple[str, str, str], list[ClauseStatus]] = {}
            for check in (check for reading in (found, *fit) for check in reading.checks):
                checks.setdefault((check.name, check.rule, check.clause), []).append(check)
            found.checks = [min(alike, key=worst_first) for alike in checks.values()]
            found.positions += [position for reading in fit for position in reading.positions]
            if may_pass and found.failed:
                found.notes.append(f"{log.name} fails only by the uncertainty between its samples: log them faster.")
        found.notes += describe(log, columns)
        return found

    def _examined(self, log: RunLog, category: str, paint_width: float, filtered: dict[str, Array]) -> RunEvaluation:
        found = RunEvaluation(name=log.name, paint_width=paint_width, filtered=filtered)
        if "paint_width" in log and (known := log["paint_width"][log["paint_width"] > 0]).size:
            found.paint_width = float(np.median(known))
            if abs(found.paint_width - paint_width) > _EXACT:
                found.notes.append(f"A log's own paint_width took the place of the given {paint_width:g} m.")
        try:
            if absent := [column for column in self.columns if column not in log]:
                raise UnfitRunError(f"the log lacks {', '.join(absent)}")
            if len(log["t"]) < _FEWEST_ROWS:
                raise UnfitRunError("the log is too short")
            if not (np.isfinite(log["t"]).all() and (np.diff(log["t"]) > 0).all()):
                raise UnfitRunError("t does not rise from row to row")
            self.examine(log, category, found)
            if not found.failed and {check.verdict for check in found.checks} != {Verdict.PASS}:
                raise UnfitRunError("the log does not hold all the values that are judged")
        except UnfitRunError as error:
            found.unfit = str(error)
        return found

    def _repeat_notes(self, logs: Sequence[RunLog]) -> list[str]:
        column = self.repeated_for
        if not column or set(_REPEATS[column]) <= {_condition(log, column) for log in logs}:
            return []
        both = " and ".join(_REPEATS[column])
        return [f"The rule wants a whole set for each {column}, {both}. These logs do not show both."]


def needs(groups: Mapping[str, int]) -> Complete:
    """Makes a completeness check that requires the given number of runs in each group."""

    def complete(runs: Sequence[RunEvaluation]) -> tuple[list[str], list[ClauseStatus]]:
        have = Counter(group for run in runs for group in run.groups)
        return [f"{count - have[group]} x {group}" for group, count in groups.items() if have[group] < count], []

    return complete


def _condition(log: RunLog, column: str) -> str:
    return str(log[column][0]) if column in log and len(log[column]) else ""


def _sets(logs: Sequence[RunLog], evaluations: Sequence[RunEvaluation]) -> dict[str, list[RunEvaluation]]:
    """Groups runs by setting, load and system class. Runs without a class form a set only if no other has one."""
    shared: dict[tuple[str, ...], list[RunEvaluation]] = {}
    for log, found in zip(logs, evaluations, strict=True):
        labels = tuple(f"{column} {word}" for column in _CONDITIONS if (word := _condition(log, column)))
        shared.setdefault(labels, []).append(found)
    return {
        ", ".join(filter(None, (*labels, name))): [run for run in runs if run.system_class == name]
        for labels, runs in (shared or {(): []}).items()
        for name in sorted({run.system_class for run in runs} - {""}) or [""]
    }


def _discount_copies(logs: Sequence[RunLog], evaluations: Sequence[RunEvaluation]) -> None:
    """Counts a log once if it is given twice, or repeats another's noise. Noise-free logs may really be equal."""
    seen: dict[bytes, RunEvaluation] = {}
    for number, (log, found) in enumerate(zip(logs, evaluations, strict=True)):
        digest, names = sha256(), [earlier.name for earlier in logs[:number]]
        known = log.sampled.get("left_distance", slice(None))
        noisy = found.valid and "left_distance" in log and noise(log["t"][known], log["left_distance"][known]) > _EXACT
        for name, values in sorted(log.columns.items()):
            if noisy and name == "t":  # a copy may start at another time
                continue
            digest.update(name.encode())
            if values.dtype.kind in "fb":
                digest.update(values.tobytes())
            elif values.size:
                changes = np.append(0, np.flatnonzero(values[1:] != values[:-1]) + 1)
                digest.update(changes.tobytes() + "\n".join(map(str, values[changes])).encode())
        if (original := seen.setdefault(digest.digest(), found)) is found or not found.valid:
            continue
        if found.name in names or noisy:
            found.uncounted = f"the same run as {original.name}"
        else:
            found.notes.append("Some logs are equal and free of noise. They were counted as exact repeats.")


def _worded(check: ClauseStatus) -> str:
    if not isfinite(check.value):
        return f"{check.name}: none"
    return f"{check.name} is {check.value:.4g} {check.unit}".rstrip() + f", the limit {check.limit:.4g}"


def _result(found: RunEvaluation) -> RunResult:
    if found.valid:
        verdict = Verdict.FAIL if found.failed else Verdict.PASS
        reasons = [found.uncounted, *(_worded(check) for check in found.checks if check.verdict is Verdict.FAIL)]
    else:
        verdict = Verdict.INVALID
        reasons = [*(_worded(check) for check in found.validity if check.verdict is not Verdict.PASS), found.unfit]
    return RunResult(
        found.name,
        verdict,
        "; ".join(filter(None, reasons)),
        ", ".join(filter(None, (found.system_class, *found.groups))),
        not found.uncounted,
        found.side,
        found.rate,
        found.speed,
        tuple(found.validity),
        tuple(found.checks),
        found.events,
        found.lines,
        found.traces,
    )
