"""Checks of lane keeping with the driver's hands off: offset, accelerations, jerk and staying in the lane."""

from dataclasses import dataclass, replace
from math import nan

import numpy as np

from ldws_ros.interfaces import SIDES
from ldws_ros.standards import limits
from ldws_ros.standards.filtering import fit_at, low_passed, moving_parabola, slope, smoothed
from ldws_ros.standards.judges.drive import MOVING, Drive, word
from ldws_ros.standards.judges.timeline import UnfitRunError, first, no_less, no_more, spells
from ldws_ros.standards.limits import LineLimit
from ldws_ros.standards.measures import SpeedLoss
from ldws_ros.util.arrays import Array

MEASURED = (
    *("speed", "left_distance", "right_distance", "left_rear_distance", "right_rear_distance"),
    *("lateral_acceleration", "longitudinal_acceleration", "curvature"),
)
_TURNED = 0.05  # m back from the outermost point, after which the vehicle counts as having turned
_TOUCH = 1.0  # s; a driver who steers for longer has taken over
_BACK_IN = 0.02  # m inside the paint's outer edge to count as back in the lane; hysteresis against noise


@dataclass(frozen=True, slots=True)
class HandsOff:
    """Row indices: the driver lets go, the system first steers (`end` if it never does), the judged part ends."""

    release: int
    acts: int
    end: int

    @property
    def rows(self) -> slice:
        return slice(self.release, self.end)

    def until(self, end: int) -> "HandsOff":
        end = min(end, self.end)
        return replace(self, acts=min(self.acts, end), end=end)


def hands_off(drive: Drive) -> HandsOff:
    """The first hands-off period in which the system steers or a line is crossed; otherwise the longest one."""
    log, t = drive.log, drive.t
    free = [span for span in spells(~log["driver_steering"]) if span.stop - span.start > 2]
    if not free:
        raise UnfitRunError("the driver never lets go of the wheel")
    steers = log["lkas_intervening"] if "lkas_intervening" in log else np.zeros(len(t), bool)
    eventful = steers | (np.minimum(*drive.distance.values()) < 0)
    span = next((span for span in free if eventful[span].any()), max(free, key=lambda span: span.stop - span.start))
    wheel = HandsOff(span.start, min(first(steers, span.start), span.stop), span.stop)
    drive.found.events["release"] = float(t[wheel.release])
    if wheel.acts < wheel.end:
        drive.found.events["intervention"] = float(t[wheel.acts])
    return wheel


def intervention_start(drive: Drive, wheel: HandsOff) -> int:
    """The row at which the intervention began, which may be before the driver let go."""
    if wheel.acts == wheel.end:
        return wheel.end
    return next(int(span.start) for span in spells(drive.log["lkas_intervening"]) if span.stop > wheel.acts)


def check_offset(drive: Drive, wheel: HandsOff, limit: LineLimit) -> None:
    distances = list(drive.distance.values())
    if limit.any_tyre:
        rear = [column for side in SIDES if drive.has(column := f"{word(side)}_rear_distance")]
        distances += [smoothed(drive.t, drive.filled(column)) for column in rear]
        if len(rear) < len(SIDES):
            drive.found.notes.append("The rule limits every tyre. Without rear distances, only the front was judged.")
    drive.found.lines["offset_limit"] = drive.line(limit)
    drive.not_past("least distance to the line", min(values[wheel.rows].min() for values in distances), limit)


def check_dynamics(drive: Drive, wheel: HandsOff) -> None:
    """Only the hands-off rows are filtered, so that the driver's steering is not smeared into them."""
    found, rows = drive.found, wheel.rows
    t, steers = drive.t[rows], drive.log["lkas_intervening"][rows]
    if not steers.any():
        return

    def filtered(values: Array) -> Array:
        values, note = low_passed(t, values[rows])
        found.notes.append(note)
        return values

    if np.ptp(logged := drive.filled("lateral_acceleration")):
        lateral = filtered(logged)
    else:
        lateral = _acceleration_of_the_path(drive)[rows]
    jerk = (lateral - np.interp(t - limits.JERK_WINDOW, t, lateral)) / limits.JERK_WINDOW
    if drive.has("longitudinal_acceleration"):
        braking = -filtered(drive.filled("longitudinal_acceleration"))
    else:
        braking = -slope(drive.t, drive.filled("speed"))[rows]
        found.notes.append("Without longitudinal_acceleration, the deceleration was taken from the speed.")
    loss = SpeedLoss()
    lost = max(map(loss.add, drive.speed[rows], np.where(steers, braking, 0.0)))
    for name, values in (("acceleration", lateral), ("jerk", jerk)):
        found.traces[name] = np.full(len(drive.t), nan)
        found.traces[name][rows] = np.where(steers, values, nan)
    found.checks += [
        no_more(
            "lateral acceleration", np.abs(lateral[steers]).max(), drive.own(limits.LATERAL_ACCELERATION, "5.3.2 c")
        ),
        no_more("lateral jerk", np.abs(jerk[steers]).max(), drive.own(limits.LATERAL_JERK, "5.3.2 c")),
        no_more("deceleration", max(braking[steers].max(), 0.0), drive.own(limits.DECELERATION, "5.3.2 d")),
        no_more("speed lost", lost, drive.own(limits.SPEED_LOSS, "5.3.2 d")),
    ]


def _acceleration_of_the_path(drive: Drive) -> Array:
    drive.found.notes.append(
        "lateral_acceleration never changes, as from a dead sensor. The distances stood in, and hide short peaks."
    )
    t = drive.t
    sideways = np.gradient(moving_parabola(t, np.gradient(moving_parabola(t, drive.offset), t)), t)
    return np.asarray(sideways + (drive.speed**2 * drive.curvature() if drive.has("curvature") else 0.0))


def require_intervention(drive: Drive, wheel: HandsOff) -> None:
    if "lkas_intervening" not in drive.log:
        drive.found.notes.append("Without lkas_intervening, a turn with the wheel free was taken for the system's.")
    elif wheel.acts == wheel.end and not drive.found.failed:
        raise UnfitRunError("lane keeping does not act, and no limit is reached, while the wheel is free")


def require_turn(drive: Drive, wheel: HandsOff) -> None:
    side, last = drive.found.side, wheel.end - 1
    distance = drive.distance[side][wheel.rows]
    if drive.found.failed or distance[-1] > distance.min() + _TURNED:
        return
    if not fit_at(drive.t, drive.logged[side], last, wheel.rows).slope >= -MOVING:
        raise UnfitRunError("the log ends, or the driver steers, while the vehicle still moves outwards")


def require_untouched(drive: Drive, wheel: HandsOff) -> None:
    """Rejects a run in which the driver briefly touches the wheel, as the rest of the intervention is not judged."""
    if drive.found.failed or "lkas_intervening" not in drive.log:
        return
    free_again = first(~drive.log["driver_steering"], wheel.end)
    steers_on = free_again < len(drive.t) and drive.log["lkas_intervening"][wheel.end - 1 : free_again + 1].all()
    if steers_on and drive.t[free_again] - drive.t[wheel.end] < _TOUCH:
        raise UnfitRunError("the driver touches the wheel in the midst of the intervention")


def check_stay(drive: Drive, wheel: HandsOff, after_steering: bool) -> None:
    """Checks the time in the lane (K7), from when the vehicle is back and, with `after_steering`, steering ends."""
    if wheel.acts == wheel.end:
        return
    found, limit, edge = drive.found, limits.STAY_IN_LANE_TIME, drive.line(limits.STAY_IN_LANE)
    t, last = drive.t, wheel.end - 1
    distance = drive.distance[found.side][wheel.acts : wheel.end]
    outward = distance[: first(distance > np.minimum.accumulate(distance) + _TURNED)]
    turned = wheel.acts + first(outward <= outward.min() + _BACK_IN / 2)
    room = np.minimum(*drive.distance.values())[: wheel.end]
    back = turned if outward.min() >= edge else first(room >= edge + _BACK_IN, turned)
    if back > last:
        stayed, seen = 0.0, t[last] - t[turned] >= limit.value
    else:
        leaves, rests = first(room < edge, back), first(~drive.log["lkas_intervening"], wheel.acts)
        if after_steering and rests < leaves:
            back = max(back, rests)
        found.events["corrected"] = float(t[back])
        stayed, seen = t[min(leaves, last)] - t[back], leaves <= last
    step = float(np.median(np.diff(t)))
    if not seen and limit.value - 2 * step <= stayed < limit.value:
        stayed = limit.value  # a log cut to exactly 5 s may be a row short at each end
    if seen or stayed >= limit.value:
        found.checks.append(no_less("time in the lane after the correction", stayed, limit))
    elif not found.failed:
        drive.at_least("time logged after the correction", stayed, limit.value, "s")
