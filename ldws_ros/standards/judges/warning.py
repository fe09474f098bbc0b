"""The procedures in which the vehicle drifts out of its lane until it is warned."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations
from math import nan

import numpy as np

from ldws_ros.interfaces import SIDES, ClauseStatus, Side, Verdict
from ldws_ros.standards import limits
from ldws_ros.standards.filtering import fit_at
from ldws_ros.standards.judges.drive import MOVING, Drive, Range, other, word
from ldws_ros.standards.judges.framework import RunEvaluation, needs
from ldws_ros.standards.judges.timeline import first, no_more, spells
from ldws_ros.standards.limits import KMH, Limit, LineLimit
from ldws_ros.standards.measures import Clause
from ldws_ros.standards.run_log import RunLog
from ldws_ros.util.arrays import Array

COLUMNS = ("t", "speed", "left_distance", "right_distance", "warning")
CLASSES = {"class I": (500.0, (20.0, 22.0)), "class II": (250.0, (17.0, 19.0))}  # radius in m, m/s
GENERATION_GROUPS = tuple(
    f"{bend} bend, {side}, {pace}"
    for bend in ("left", "right")
    for side in ("left", "right")
    for pace in ("slow", "fast")
)
_RADIUS_TOLERANCE = 0.1
_GENERATION_RATES, _SLOW = (0.001, 0.8), 0.4  # m/s
_REPEATED_RATES, _REPEATED_RATE_RANGE, _REPEATS = {"slow": (0.1, 0.3), "fast": (0.6, 0.8)}, 0.1, 4
# The following values are our choice, as the rules give none.
ABOUT_CENTRED = 0.3  # m
_DIFFERENT_RATES = 0.03  # m/s
_PAPER_RATES, _PAPER_SPEEDS = (0.05, 0.15), (62 * KMH, 68 * KMH)
_APPROACH = 1.0  # s before the warning in which the conditions must hold
_MOVED = 0.05  # m


def line_of(lines: tuple[LineLimit, ...], rule: str, category: str) -> LineLimit:
    return next(line for line in limits.for_category(lines, category) if line.rule == rule)


def warnings_of(drive: Drive, side: Side) -> list[slice]:
    """The rows of each warning for this side. One logged without a side is left out if it fits the other line."""
    warning, rate = drive.log["warning"], drive.rate(side)
    if (warning == "on").any():
        drive.found.notes.append("Where the log does not say which side was warned of, the side was not judged.")
    return [
        span
        for span in spells((warning == word(side)) | (warning == "on"))
        if warning[span.start] != "on"
        or span.stop == len(warning)
        or rate[span.start] > 2 * MOVING
        or drive.distance[side][span.start] <= drive.distance[other(side)][span.start] + _MOVED
    ]


def no_warning(drive: Drive, latest: LineLimit) -> ClauseStatus:
    return ClauseStatus(
        "latest warning", latest.rule, latest.clause, "m", nan, drive.line(latest), nan, Verdict.FAIL, 1
    )


def _departing_side(drive: Drive) -> Side:
    """The side whose line is crossed first; else the first warned of while approached; else the most approached."""

    def neared(side: Side) -> Array:
        farthest: Array = np.maximum.accumulate(drive.distance[side])
        farthest -= drive.distance[side]
        return farthest

    def crossed(side: Side) -> Array:
        return drive.distance[side] < 0

    def warned(side: Side) -> Array:
        return np.isin(drive.log["warning"], (word(side), "on")) & (drive.rate(side) > MOVING)

    for flag in (crossed, warned):
        rows = {side: first(flag(side) & (neared(side) > 2 * _MOVED)) for side in SIDES}
        if min(rows.values()) < len(drive.t):
            return min(SIDES, key=rows.__getitem__)
    return max(SIDES, key=lambda side: neared(side).max())


def _departure(drive: Drive, latest: LineLimit, earliest: Limit | None = None) -> slice:
    """Judges the warning, and returns the rows that lead up to it, or to where it was due."""
    found, t, side = drive.found, drive.t, _departing_side(drive)
    found.lines["latest"] = line = drive.line(latest)
    warnings, due = warnings_of(drive, side), first(drive.distance[side] <= line + 1e-9)
    row = warnings[0].start if warnings else min(due, len(t) - 1)
    if warnings and row > due and drive.rate(side)[row] < drive.rate(side)[due] / 2:
        row, warnings = due, []  # the warning came only after the departure was over
    # The driver may react to the warning, so the fit uses the rows before it if there are enough.
    position = drive.take_rate(side, row, slice(0, max(row, drive.row(t[0] + 0.3)) + 1))
    approach = slice(max(drive.row(t[min(row, due)] - _APPROACH) - 1, 0), row + 1)
    drive.sampled(approach, ("speed", f"{word(side)}_distance", "curvature"))
    if "lkas_intervening" in drive.log and drive.log["lkas_intervening"][approach][:-1].any():
        found.unfit = "lane keeping steers before the warning: disable it for this procedure"
    if warnings:
        found.events["warning"], found.positions = float(t[row]), [position]
        drive.not_past("latest warning", position, latest)
    elif due < len(t):
        found.checks.append(no_warning(drive, latest))
    else:
        found.unfit = "the log ends with no warning, and before the latest line is reached"
    if earliest:
        found.lines["earliest"] = max(earliest.value, limits.earliest_line(found.rate))
        if warnings:
            found.checks.append(no_more("earliest warning", position, replace(earliest, value=found.lines["earliest"])))
    if due == 0 or (row == 0 and not found.failed):
        found.unfit = "the log begins too late to show where the warning starts"
    return approach


def _iso_departure(drive: Drive, category: str) -> slice:
    earliest = Limit("iso17361", limits.EARLIEST_WARNING_TIME.clause, limits.EARLIEST_WARNING_RANGE[0], "m")
    return _departure(drive, line_of(limits.LATEST_WARNING, "iso17361", category), earliest)


def class_by_speed(speed: float) -> str:
    return min(CLASSES, key=lambda name: abs(speed - sum(CLASSES[name][1]) / 2))


def generation(log: RunLog, category: str, found: RunEvaluation) -> None:
    drive = Drive(log, found, "iso17361", "4.5.2.2")
    approach = _iso_departure(drive, category)
    curvature, name = float(drive.curvature()[approach].mean()), class_by_speed(found.speed)
    radius, speeds = CLASSES[name]
    radii = (radius * (1 - _RADIUS_TOLERANCE), radius * (1 + _RADIUS_TOLERANCE))
    drive.speed_within(speeds, approach)
    drive.within("radius", 1 / max(abs(curvature), 1e-6), radii, "m", 0.5)
    if all(condition.verdict is Verdict.PASS for condition in found.validity[-4:]):
        found.system_class = name
    drive.rate_within(_GENERATION_RATES)
    start = drive.drift_start(found.side, approach.stop - 1)
    away = -found.side.sign * drive.offset[start]  # a log may begin in mid-drift
    drive.starts_centred(abs(away) if start else max(away, 0.0), ABOUT_CENTRED, ours=True)
    bend, pace = "left" if curvature > 0 else "right", "slow" if found.rate <= _SLOW else "fast"
    found.groups.append(f"{bend} bend, {word(found.side)}, {pace}")


def repeatability(log: RunLog, category: str, found: RunEvaluation) -> None:
    drive = Drive(log, found, "iso17361", "4.5.2.3")
    approach = _iso_departure(drive, category)
    name, pace = class_by_speed(found.speed), "slow" if found.rate <= 0.45 else "fast"
    drive.speed_within(CLASSES[name][1], approach)
    if all(condition.verdict is Verdict.PASS for condition in found.validity[-2:]):
        found.system_class = name
    drive.rate_within(_REPEATED_RATES[pace])
    drive.straight(approach)
    found.groups.append(f"{word(found.side)}, {pace}")


def repeated_groups(runs: Sequence[RunEvaluation]) -> tuple[list[str], list[ClauseStatus]]:
    checks, counted = [], []
    for pace in _REPEATED_RATES:
        candidates = [run for run in runs if run.groups[0].endswith(pace)]
        chosen = _at_one_rate(candidates)
        for run in candidates:
            if not any(run is member for member in chosen):
                run.unfit = f"its rate, {run.rate:.3f} m/s, shares no band of ±0.05 m/s with the other {pace} runs"
        for side in SIDES:
            group = [run for run in chosen if run.side is side]
            for run in group[_REPEATS:]:
                run.uncounted = "only the first four valid runs of a group count"
            counted += group[:_REPEATS]
            warned = [run.positions for run in group[:_REPEATS] if run.positions]
            if bands := [max(one) - min(another) for one, another in permutations(warned, 2)]:
                name = f"band of the warnings, {word(side)}, {pace}"
                checks.append(no_more(name, max(bands), limits.REPEATABILITY_BAND))
    wanted = {f"{word(side)}, {pace}": _REPEATS for side in SIDES for pace in _REPEATED_RATES}
    return needs(wanted)(counted)[0], checks


def _at_one_rate(runs: Sequence[RunEvaluation]) -> list[RunEvaluation]:
    """The runs that share the manufacturer's test rate: the band that fills both sides best, earliest runs first."""

    def fits(run: RunEvaluation, slowest: RunEvaluation) -> bool:
        return 0 <= run.rate - slowest.rate <= _REPEATED_RATE_RANGE + run.rate_error + slowest.rate_error + 1e-6

    def rank(rows: list[int]) -> tuple[int, list[int]]:
        return -sum(min(_REPEATS, sum(runs[row].side is side for row in rows)) for side in SIDES), [*rows, len(runs)]

    bands = [[row for row, run in enumerate(runs) if fits(run, slowest)] for slowest in runs]
    return [runs[row] for row in min(bands, key=rank, default=[])]


def _on_a_straight(drive: Drive, approach: slice, speeds: Range, rates: Range, ours: bool = False) -> None:
    drive.speed_within(speeds, approach, ours)
    drive.rate_within(rates, ours)
    drive.straight(approach)
    drive.found.groups.append(word(drive.found.side))


def r130(log: RunLog, category: str, found: RunEvaluation) -> None:
    drive = Drive(log, found, "r130", "")
    approach = _departure(drive, line_of(limits.LATEST_WARNING, "r130", category))
    _on_a_straight(drive, approach, (62 * KMH, 68 * KMH), (0.1, 0.8))


def elks(log: RunLog, category: str, found: RunEvaluation) -> None:
    drive = Drive(log, found, "elks", "4.3.2")
    approach = _departure(drive, line_of(limits.LATEST_WARNING, "elks", category))
    _on_a_straight(drive, approach, (67 * KMH, 73 * KMH), (0.1, 0.5))


def paper(log: RunLog, category: str, found: RunEvaluation) -> None:
    drive = Drive(log, found, "paper", "")
    approach = _departure(drive, limits.PAPER_WARNING, Limit("paper", "", limits.EARLIEST_WARNING_RANGE[0], "m"))
    _on_a_straight(drive, approach, _PAPER_SPEEDS, _PAPER_RATES, ours=True)


def two_rates_a_side(runs: Sequence[RunEvaluation]) -> tuple[list[str], list[ClauseStatus]]:
    missing = []
    for side in SIDES:
        rates = [run.rate for run in runs if run.side is side]
        if not rates:
            missing.append(f"2 x {word(side)}, at different rates")
        elif round(max(rates) - min(rates), 3) < _DIFFERENT_RATES:
            missing.append(f"1 x {word(side)}, at another rate than {rates[0]:.2f} m/s")
    return missing, []


def one_run(runs: Sequence[RunEvaluation]) -> tuple[list[str], list[ClauseStatus]]:
    return [] if runs else ["1 x either side"], []


def before_intervention(drive: Drive, category: str, release: int, acts: int, end: int) -> None:
    """gbt-draft 5.3.1: the warning of a keeping run comes by the latest line, and before the intervention."""
    found, t, latest = drive.found, drive.t, line_of(limits.LATEST_WARNING, "gbt-draft", category)
    found.lines["latest"] = line = drive.line(latest)
    late = drive.distance[found.side][release:end].min() <= line
    warnings = [span.start for span in warnings_of(drive, found.side) if span.stop > release and span.start < end]
    if acts == 0 or ("lkas_mode" in drive.log and drive.log["lkas_mode"][release] == "centring"):
        acts = 0
        found.notes.append("Centring, or steering from the log's first row on, need not be warned of first.")
    if not warnings:
        if late or 0 < acts < end:
            found.checks.append(no_warning(drive, latest))
        return
    row = warnings[0]
    found.events["warning"] = float(t[row])
    position = fit_at(t, drive.logged[found.side], row, slice(0, max(row, 2) + 1)).value
    drive.not_past("latest warning", position, latest)
    if 0 < acts < end:
        lead = limits.WARNING_LEAD
        clause = Clause("warning before the intervention", lead.rule, lead.clause, lead.unit)
        clause.above(float(t[acts] - t[row]), lead.value)
        found.checks.append(clause.status)
