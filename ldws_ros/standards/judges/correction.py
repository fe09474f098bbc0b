"""What lane keeping does while the wheel is free: the offset, K3, K4 and K7."""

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
_TURNED = 0.05  # m back from the deepest point
_TOUCH = 1.0  # s; a driver who steers for longer has taken over
_BACK_IN = 0.02  # m inside the paint's outer edge, so that noise does not cross it again


@dataclass(frozen=True, slots=True)
class FreeWheel:
    """Rows: the driver lets go, the system acts (`end` if it never does), and the judged part is over."""

    release: int
    acts: int
    end: int

    @property
    def rows(self) -> slice:
        return slice(self.release, self.end)

    def until(self, end: int) -> "FreeWheel":
        end = min(end, self.end)
        return replace(self, acts=min(self.acts, end), end=end)


def free_wheel(drive: Drive) -> FreeWheel:
    """The first spell without the driver in which the system steers or a line is crossed; else the longest."""
    log, t = drive.log, drive.t
    free = [span for span in spells(~log["driver_steering"]) if span.stop - span.start > 2]
    if not free:
        raise UnfitRunError("the driver never lets go of the wheel")
    steers = log["lkas_intervening"] if "lkas_intervening" in log else np.zeros(len(t), bool)
    eventful = steers | (np.minimum(*drive.distance.values()) < 0)
    span = next((span for span in free if eventful[span].any()), max(free, key=lambda span: span.stop - span.start))
    wheel = FreeWheel(span.start, min(first(steers, span.start), span.stop), span.stop)
    drive.found.events["release"] = float(t[wheel.release])
    if wheel.acts < wheel.end:
        drive.found.events["intervention"] = float(t[wheel.acts])
    return wheel


def intervention_start(drive: Drive, wheel: FreeWheel) -> int:
    """It may lie before the release."""
    if wheel.acts == wheel.end:
        return wheel.end
    return next(int(span.start) for span in spells(drive.log["lkas_intervening"]) if span.stop > wheel.acts)


def check_offset(drive: Drive, wheel: FreeWheel, limit: LineLimit) -> None:
    distances = list(drive.distance.values())
    if limit.any_tyre:
        rear = [column for side in SIDES if drive.has(column := f"{word(side)}_rear_distance")]
        distances += [smoothed(drive.t, drive.bridged(column)) for column in rear]
        if len(rear) < len(SIDES):
            drive.found.notes.append("The rule limits every tyre. Without rear distances, only the front was judged.")
    drive.found.lines["offset_limit"] = drive.line(limit)
    drive.not_past("least distance to the line", min(values[wheel.rows].min() for values in distances), limit)


def check_dynamics(drive: Drive, wheel: FreeWheel) -> None:
    """Only the free wheel's rows are filtered, so that nothing of the driver's steering is smeared into them."""
    found, rows = drive.found, wheel.rows
    t, steers = drive.t[rows], drive.log["lkas_intervening"][rows]
    if not steers.any():
        return

    def filtered(values: Array) -> Array:
        values, note = low_passed(t, values[rows])
        found.notes.append(note)
        return values

    if np.ptp(logged := drive.bridged("lateral_acceleration")):
        lateral = filtered(logged)
    else:
        lateral = _acceleration_of_the_path(drive)[rows]
    jerk = (lateral - np.interp(t - limits.JERK_WINDOW, t, lateral)) / limits.JERK_WINDOW
    if drive.has("longitudinal_acceleration"):
        braking = -filtered(drive.bridged("longitudinal_acceleration"))
    else:
        braking = -slope(drive.t, drive.bridged("speed"))[rows]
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


def require_intervention(drive: Drive, wheel: FreeWheel) -> None:
    if "lkas_intervening" not in drive.log:
        drive.found.notes.append("Without lkas_intervening, a turn with the wheel free was taken for the system's.")
    elif wheel.acts == wheel.end and not drive.found.failed:
        raise UnfitRunError("lane keeping does not act, and no limit is reached, while the wheel is free")


def require_turn(drive: Drive, wheel: FreeWheel) -> None:
    side, last = drive.found.side, wheel.end - 1
    distance = drive.distance[side][wheel.rows]
    if drive.found.failed or distance[-1] > distance.min() + _TURNED:
        return
    if not fit_at(drive.t, drive.logged[side], last, wheel.rows).slope >= -MOVING:
        raise UnfitRunError("the log ends, or the driver steers, while the vehicle still moves outwards")


def require_untouched(drive: Drive, wheel: FreeWheel) -> None:
    """A touch ends the judged part, and would hide the rest of the intervention."""
    if drive.found.failed or "lkas_intervening" not in drive.log:
        return
    free_again = first(~drive.log["driver_steering"], wheel.end)
    steers_on = free_again < len(drive.t) and drive.log["lkas_intervening"][wheel.end - 1 : free_again + 1].all()
    if steers_on and drive.t[free_again] - drive.t[wheel.end] < _TOUCH:
        raise UnfitRunError("the driver touches the wheel in the midst of the intervention")


def check_stay(drive: Drive, wheel: FreeWheel, after_steering: bool) -> None:
    """K7. A correction is over once the vehicle has turned and is in its lane, and, if asked, the steering ends."""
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
        stayed = limit.value  # a log cut at 5 s loses a row at each end
    if seen or stayed >= limit.value:
        found.checks.append(no_less("time in the lane after the correction", stayed, limit))
    elif not found.failed:
        drive.at_least("time logged after the correction", stayed, limit.value, "s")
