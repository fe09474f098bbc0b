"""iso17361 4.5.2.4: no warning on 1000 m, or twice 500 m, in the no-warning zone."""

from functools import partial

import numpy as np

from ldws_ros.interfaces import SIDES, Side
from ldws_ros.standards import limits
from ldws_ros.standards.filtering import noise, slope
from ldws_ros.standards.judges.drive import STRAIGHT_RADIUS, Drive, word
from ldws_ros.standards.judges.framework import RunEvaluation
from ldws_ros.standards.judges.timeline import no_more, spells
from ldws_ros.standards.judges.warning import CLASSES, class_by_speed
from ldws_ros.standards.run_log import RunLog
from ldws_ros.standards.sampling import in_long_gap
from ldws_ros.util.arrays import Array

STRETCH, GROUP = 500.0, "500 m without a warning"
_FASTEST = 50.0  # m/s; catches a speed logged in km/h, which would make the distance 3.6 times too long
_FITTED, _FEWEST_ROWS = 0.5, 3  # s on either side of a warning, and the rows that a parabola needs
_PATH_STEPS = 30


def examine(log: RunLog, category: str, found: RunEvaluation) -> None:
    drive = Drive(log, found, "iso17361", "4.5.2.4")
    t, slowest = drive.t, CLASSES["class II"][1][0]
    found.speed = float(np.median(drive.speed))
    # A row counts only if all of these hold in it.
    conditions = {
        "in the no-warning zone": _in_zone(drive),
        f"at {slowest:g} m/s or more": drive.speed >= slowest - noise(t, drive.filled("speed")) - 1e-3,
        f"at {_FASTEST:g} m/s or less (check the speed's unit)": drive.speed <= _FASTEST,
        "logged without gaps": _logged(drive),
    }
    if drive.has("curvature"):
        conditions["on a straight"] = np.abs(drive.curvature()) <= 1 / STRAIGHT_RADIUS + 1e-9
    else:
        drive.straight(slice(None))
    conditions |= {f"with {name} set": log[name] for name in ("ignition", "switched_on") if name in log}
    if "ldws_state" in log:
        conditions["with the system active"] = (log["ldws_state"] == "active") | (log["warning"] != "none")
    else:
        found.notes.append(
            "Without ldws_state, silence does not show that the system was on: see the other procedures."
        )
    counts = np.logical_and.reduce(list(conditions.values()))

    warned = log["warning"] != "none"
    alarms = [span.start for span in spells(warned) if counts[span.start] and not _is_foreseen(drive, span.start)]
    found.checks.append(no_more("warnings in the no-warning zone", len(alarms), limits.FALSE_ALARMS))
    if alarms:
        found.events["warning"] = float(t[alarms[0]])
    else:
        step, station = found.speed * float(np.median(np.diff(t), overwrite_input=True)), drive.station()
        lengths = [station[span.stop - 1] - station[span.start] for span in spells(counts & ~warned)]
        drive.at_least("longest stretch that counts", max(lengths, default=0.0), STRETCH, "m", step)
        if not found.valid and (broken := [name for name, met in conditions.items() if not met.all()]):
            found.unfit = "the vehicle is not always " + ", nor ".join(broken)
        found.groups += [GROUP] * min(2, sum(int((length + step + 1e-6) // STRETCH) for length in lengths))
    if found.valid:
        found.system_class = class_by_speed(found.speed)


def _in_zone(drive: Drive) -> Array:
    room, nearest = (
        float(np.median(np.add(*drive.distance.values()), overwrite_input=True)) / 2,
        limits.EARLIEST_WARNING_RANGE[0],
    )
    if room < limits.LEAST_ROOM_FOR_ZONE:
        drive.found.notes.append(
            f"The vehicle is too wide for a no-warning zone: {limits.CENTRED} m about the centre counts. "
            f"It may be warned there of a crossing that is under {limits.CENTRED_TIME} s away."
        )
        return np.asarray((np.abs(drive.offset) <= limits.CENTRED) & (np.minimum(*drive.distance.values()) > 0))
    drive.found.lines["earliest"] = nearest
    left, right = (drive.once(f"{side.name} inside", partial(_inside_earliest_line, drive, side)) for side in SIDES)
    return np.asarray(left & right)


def _is_foreseen(drive: Drive, row: int) -> bool:
    """Whether a warning beside the centre is of a crossing within `CENTRED_TIME`, and past the earliest line.

    The path keeps the curvature that the distances show around the row, over the road that the log shows after it.
    """
    t, ahead = drive.t, np.linspace(0.0, limits.CENTRED_TIME, _PATH_STEPS + 1)
    near = slice(drive.row(t[row] - _FITTED), drive.row(t[row] + _FITTED) + 1)
    if near.stop - near.start <= _FEWEST_ROWS:
        return False
    bending = np.zeros(len(ahead))  # how far the road turns left of where its present curvature would take it
    if drive.has("curvature"):
        turn = (np.interp(t[row] + ahead, t, drive.curvature()) - drive.curvature()[row]) * drive.speed[row] ** 2
        bending = np.maximum(ahead[:, None] - ahead, 0.0) @ turn * ahead[1]
    for side in (side for side in SIDES if drive.log["warning"][row] in (word(side), "on")):
        path = np.polyfit(t[near] - t[row], drive.logged[side][near], 2)
        if path[2] <= limits.earliest_line(-path[1]) and (np.polyval(path, ahead) + side.sign * bending).min() < 0.0:
            return True
    return False


def _inside_earliest_line(drive: Drive, side: Side) -> Array:
    """`limits.earliest_line` for all rows at once, as a call for each is too slow in a long log."""
    lines = slope(drive.t, drive.logged[side])
    lines *= -limits.EARLIEST_WARNING_TIME.value
    return np.asarray(drive.distance[side] >= np.clip(lines, *limits.EARLIEST_WARNING_RANGE, out=lines))


def _logged(drive: Drive) -> Array:
    columns = filter(drive.has, ("speed", "left_distance", "right_distance", "curvature"))
    return np.asarray(~np.any([in_long_gap(drive.t, np.isfinite(drive.log[name])) for name in columns], axis=0))
