"""The procedures in which the driver lets go of the wheel: in a drift on a straight, or before a bend."""

import numpy as np

from ldws_ros.interfaces import SIDES, Side
from ldws_ros.standards.filtering import low_passed, noise
from ldws_ros.standards.judges import correction
from ldws_ros.standards.judges.correction import MEASURED, HandsOff
from ldws_ros.standards.judges.drive import STRAIGHT_RADIUS, Drive, Range, other, word
from ldws_ros.standards.judges.framework import RunEvaluation
from ldws_ros.standards.judges.timeline import UnfitRunError, first, spells
from ldws_ros.standards.judges.warning import ABOUT_CENTRED, before_intervention, line_of
from ldws_ros.standards.limits import KEEPING_OFFSET, KEEPING_SPEEDS, KMH, curve_speeds
from ldws_ros.standards.run_log import RunLog
from ldws_ros.util.arrays import Array

ELKS_COLUMNS = ("t", "speed", "left_distance", "right_distance", "driver_steering")
COLUMNS = (*ELKS_COLUMNS, "lkas_intervening", "lateral_acceleration")

_ELKS_SPEEDS = (71 * KMH, 73 * KMH)
_RATES, _SLOW = (0.2, 0.6), 0.4  # m/s
_ELKS_RATES, _ELKS_TOLERANCE, _ELKS_RADIUS = (0.2, 0.5), 0.05, 1200.0
_GBT_SAMPLE_RATE, _GBT_CENTRED = 100.0, 0.2
_GBT_RADII = (450.0, 550.0)  # m
_CURVATURE_RATE = 4e-5  # 1/m^2
_CURVE_TIME = 5.0  # s
_CENTRE_LINE_ACCELERATION = (0.5, 1.0)  # m/s^2
_ROUNDING = 0.02  # relative tolerance, as the rounded example in iso11270 annex A just exceeds its own curvature rate
_BASELINE = 10.0  # m over which the curvature rate is taken
_ENTRY_UNCERTAINTY = 0.1  # s
_COASTING = 0.5  # s from release to intervention that suffice to fit the departure rate


def _drift(drive: Drive, speeds: Range) -> tuple[HandsOff, int]:
    """Records the side and the departure rate at the wheel's release, and also returns the row of that measurement."""
    wheel, t = correction.hands_off(drive), drive.t
    offset = drive.offset[wheel.rows] - drive.offset[wheel.release]
    row, acts = wheel.release, min(wheel.acts, wheel.end - 1)
    if row == 0:  # the release is not in the log, so measure the drift where the system begins to steer
        row = min(acts, first(np.abs(offset) > 0.3), first(np.minimum(*drive.distance.values()) < 0))
        if "lkas_intervening" in drive.log and acts < wheel.end - 1:
            row = acts
        span = slice(0, max(row, 2) + 1)
    else:
        span = slice(row if t[acts] - t[row] >= _COASTING else 0, acts + 1)
    drive.take_rate(Side.LEFT, row, span)
    if drive.found.rate < 0:
        drive.take_rate(Side.RIGHT, row, span)
    steady = acts if wheel.acts < wheel.end else row
    drive.speed_within(speeds, slice(min(row, steady), max(row, steady) + 1))
    drive.straight(wheel.rows)
    return wheel, row


def _corrected(drive: Drive, wheel: HandsOff) -> None:
    correction.require_intervention(drive, wheel)
    correction.require_turn(drive, wheel)
    correction.require_untouched(drive, wheel)


def iso_straight(log: RunLog, category: str, found: RunEvaluation) -> None:
    drive = Drive(log, found, "iso11270", "5.5.2")
    wheel, _ = _drift(drive, KEEPING_SPEEDS)
    found.groups.append(word(found.side))
    drive.rate_within(_RATES)
    drive.sampled(wheel.rows, MEASURED)
    correction.check_offset(drive, wheel, line_of(KEEPING_OFFSET, "iso11270", category))
    correction.check_dynamics(drive, wheel)
    _corrected(drive, wheel)


def gbt_straight(log: RunLog, category: str, found: RunEvaluation) -> None:
    drive = Drive(log, found, "gbt-draft", "6.6")
    wheel, row = _drift(drive, KEEPING_SPEEDS)
    found.groups.append(f"{word(found.side)}, {'slow' if found.rate <= _SLOW else 'fast'}")
    drive.rate_within(_RATES)
    drive.starts_centred(abs(drive.offset[drive.drift_start(found.side, row)]), _GBT_CENTRED)
    _gbt_performance(drive, wheel, category, after_steering=True)
    _corrected(drive, wheel)


def _gbt_performance(drive: Drive, wheel: HandsOff, category: str, after_steering: bool) -> None:
    drive.sampled(wheel.rows, MEASURED, _GBT_SAMPLE_RATE)
    before_intervention(drive, category, wheel.release, correction.intervention_start(drive, wheel), wheel.end)
    correction.check_offset(drive, wheel, line_of(KEEPING_OFFSET, "gbt-draft", category))
    correction.check_dynamics(drive, wheel)
    correction.check_stay(drive, wheel, after_steering)


def elks(log: RunLog, category: str, found: RunEvaluation) -> None:
    drive = Drive(log, found, "elks", "5.3.3")
    wheel, _ = _drift(drive, _ELKS_SPEEDS)
    nominal = min(_ELKS_RATES, key=lambda rate: abs(rate - found.rate))
    found.groups.append(f"{word(found.side)}, {nominal} m/s")
    drive.rate_within((nominal - _ELKS_TOLERANCE, nominal + _ELKS_TOLERANCE))
    drive.sampled(wheel.rows, ("speed", "left_distance", "right_distance"))
    _set_up_arc(drive, wheel.release)
    correction.check_offset(drive, wheel, line_of(KEEPING_OFFSET, "elks", category))
    _corrected(drive, wheel)


def _set_up_arc(drive: Drive, release: int) -> None:
    """Checks the arc that sets up the drift, by the path's mean curvature while the driver turns towards the line."""
    if not release or not drive.has("lateral_acceleration"):
        drive.found.notes.append("Where a log does not show the arc that set up the drift, its radius was not checked.")
        return
    rows = slice(max(drive.drift_start(drive.found.side, release) - 1, 0), release)
    turning = drive.found.side.sign * low_passed(drive.t, drive.filled("lateral_acceleration"))[0][rows]
    mean = turning[turning >= turning.max() / 2].mean() if turning.max() > 0 else 0.0
    limit = 1000 / _ELKS_RADIUS
    drive.at_most("curvature of the set-up's arc", 1000 * mean / drive.found.speed**2, limit, "1/km", _ROUNDING * limit)


def _bend(drive: Drive, centred: float, ours: bool = False) -> tuple[HandsOff, Array, float, slice]:
    """Returns the hands-off period, the curvature (positive in the bend), the bend's start time, and its rows."""
    found, t, curvature = drive.found, drive.t, drive.curvature()
    wheel = correction.hands_off(drive)
    bends = [span for span in spells(np.abs(curvature) > 1 / STRAIGHT_RADIUS) if span.stop > wheel.release]
    if not bends:
        raise UnfitRunError("no bend follows the release of the wheel")
    rows = max(bends, key=lambda span: span.stop - span.start)
    if rows.start == 0:
        raise UnfitRunError("the log does not begin on the straight before the bend")
    turn = SIDES[int(curvature[rows.start] < 0)]
    curvature = curvature * turn.sign
    found.groups.append(f"{word(turn)} bend")
    found.side, found.speed = other(turn), float(drive.speed[wheel.release])
    found.traces["rate"] = drive.rate(found.side)

    rising = slice(rows.start - 1, max(first(curvature >= 0.8 * curvature[rows].max(), rows.start), rows.start + 1))
    gradient, at_start = np.polyfit(t[rising] - t[rows.start], curvature[rising], 1)
    entry = float(t[rows.start] - max(at_start / gradient, 0.0))
    if (level := np.flatnonzero(curvature[: rows.start] <= 0)).size and noise(t, drive.filled("curvature")) < 1e-6:
        entry = max(entry, float(t[level[-1]]))
    found.events["bend"] = entry
    drive.at_least("release before the bend", entry - t[wheel.release], 0.0, "s", _ENTRY_UNCERTAINTY)
    drive.starts_centred(abs(drive.offset[wheel.release]), centred, ours)

    station = drive.station()
    entering = slice(rows.start, min(rows.stop, drive.row(entry + _CURVE_TIME) + 1))
    change = (curvature - np.interp(station - _BASELINE, station, curvature))[entering].max() / _BASELINE
    uncertainty = _ROUNDING * _CURVATURE_RATE + noise(t, drive.filled("curvature")) / _BASELINE
    drive.at_most("curvature rate", change * 1e6, _CURVATURE_RATE * 1e6, "1/km^2", uncertainty * 1e6)
    return wheel, curvature, entry, rows


def iso_curve(log: RunLog, category: str, found: RunEvaluation) -> None:
    drive = Drive(log, found, "iso11270", "5.5.3")
    wheel, curvature, entry, _ = _bend(drive, ABOUT_CENTRED, ours=True)
    t, over = drive.t, entry + _CURVE_TIME
    wheel = wheel.until(max(drive.row(over), wheel.release + 2) + 1)
    drive.sampled(wheel.rows, MEASURED)
    correction.check_offset(drive, wheel, line_of(KEEPING_OFFSET, "iso11270", category))
    correction.check_dynamics(drive, wheel)

    # A run that has failed may be broken off, and may have lost speed by failing.
    drive.speed_within(KEEPING_SPEEDS, slice(wheel.release, wheel.acts + 1) if found.failed else wheel.rows)
    centre_line, (low, high) = drive.speed**2 * curvature, _CENTRE_LINE_ACCELERATION
    uncertainty = (
        0.002 + found.speed**2 * noise(t, drive.filled("curvature")) + high * noise(t, drive.filled("speed")) / 10
    )
    drive.at_most("acceleration on the centre line", centre_line[wheel.rows].max(), high, "m/s^2", uncertainty)
    driven = t[wheel.end - 1] - entry
    if not found.failed:
        drive.at_least("time in the bend with the wheel free", driven, _CURVE_TIME, "s", _ENTRY_UNCERTAINTY)
    if driven >= _CURVE_TIME - _ENTRY_UNCERTAINTY:
        last_second = slice(drive.row(over - 1.0), wheel.end)
        least = (found.speed**2 * curvature if found.failed else centre_line)[last_second].min()
        drive.at_least("acceleration on the centre line in the last second", least, low, "m/s^2", uncertainty)
    correction.require_intervention(drive, wheel)


def gbt_curve(log: RunLog, category: str, found: RunEvaluation) -> None:
    drive = Drive(log, found, "gbt-draft", "6.7")
    wheel, curvature, entry, rows = _bend(drive, _GBT_CENTRED)
    speeds = curve_speeds(category)
    drive.speed_within(speeds, slice(wheel.release, max(min(wheel.acts, rows.stop), wheel.release) + 1))
    _gbt_performance(drive, wheel, category, after_steering=False)

    arc = drive.t[rows][curvature[rows] >= 0.95 * curvature[rows].max()]
    radius = 1 / float(np.median(curvature[rows][curvature[rows] >= 0.9 * curvature[rows].max()]))
    drive.at_least("lowest radius", radius, _GBT_RADII[0], "m", ours=True)
    if not found.failed or arc[-1] - arc[0] > 1.0:  # a run that has failed may be broken off in the transition
        drive.at_most("highest radius", radius, _GBT_RADII[1], "m", ours=True)
    if not found.failed:
        drive.at_least("time in the bend", drive.t[rows.stop - 1] - entry, _CURVE_TIME, "s", _ENTRY_UNCERTAINTY)
        if rows.stop >= wheel.end:
            raise UnfitRunError("the log ends, or the driver steers, before the bend is over")
    correction.require_intervention(drive, wheel)
