"""gbt-draft 6.8: the driver interrupts the warning or the intervention by steering."""

from dataclasses import replace

import numpy as np

from ldws_ros.standards.judges.drive import STRAIGHT_RADIUS
from ldws_ros.standards.judges.timeline import (
    Observations,
    UnfitRunError,
    first,
    length,
    no_less,
    no_more,
    settling,
    spells,
)
from ldws_ros.standards.limits import KEEPING_SPEEDS, OVERRIDE_EFFORT, Limit, curve_speeds
from ldws_ros.standards.run_log import RunLog
from ldws_ros.standards.sampling import bridged

GROUPS = tuple(f"{track}, {phase}" for track in ("straight", "curve") for phase in ("warning", "intervention"))
COLUMNS = ("t", "speed", "curvature", "warning", "lkas_intervening", "lkas_state", "driver_steering", "driver_effort")

YIELDING = Limit("gbt-draft", "5.3.4.3", 1.0, "s", ours=True)
STAND_BY = Limit("gbt-draft", "5.3.4.2", 1.0, "s", ours=True)
FIRM_STEERING = Limit("gbt-draft", "6.8", 1.5, "s", ours=True)
WARNING_ENDS = Limit("gbt-draft", "6.8.1", 1.4, "s", ours=True)

TIGHTEST_BEND = Limit("gbt-draft", "6.7", 450.0, "m", ours=True)
_FIRM = 0.5  # fraction of the median effort, below which the driver is only taking hold of the wheel or easing off


def examine(log: RunLog, category: str, found: Observations) -> None:
    t, steers, state = log["t"], log["lkas_intervening"], log["lkas_state"]
    warns, effort = log["warning"] != "none", np.abs(bridged(log, "driver_effort"))
    responds = warns | steers
    action = next((span for span in spells(log["driver_steering"]) if span.start and responds[span.start - 1]), None)
    if action is None:
        raise UnfitRunError("the driver does not take a free wheel during a warning or an intervention")
    before = action.start - 1
    curvature, driven = abs(float(bridged(log, "curvature")[before])), bridged(log, "speed")[before]
    if not (np.isfinite(effort[action]).all() and np.isfinite(curvature)):
        raise UnfitRunError("driver_effort or curvature is unknown while the driver acts")
    curved = curvature > 1 / STRAIGHT_RADIUS
    found.groups.append(f"{'curve' if curved else 'straight'}, {'intervention' if steers[before] else 'warning'}")
    found.events["override"] = float(t[action.start])

    firm = action.start + np.flatnonzero(effort[action] >= _FIRM * np.median(effort[action]))
    firm_rows = slice(int(firm[0]), int(firm[-1]) + 1)
    low, high = curve_speeds(category) if curved else KEEPING_SPEEDS
    speed = Limit("gbt-draft", "6.7" if curved else "6.6", low, "m/s")
    found.validity += [
        no_less("lowest speed", driven, speed),
        no_more("highest speed", driven, replace(speed, value=high)),
        no_less("time that the driver steers firmly", length(t, firm_rows), FIRM_STEERING),
    ]
    if curved:
        found.validity.append(no_less("radius", 1 / curvature, TIGHTEST_BEND))
    if state[before] != "active":
        raise UnfitRunError("lane keeping is not active when the driver acts")
    yielded = first(state != "active", action.start)
    if yielded >= action.stop and effort[action].max() < OVERRIDE_EFFORT.value:
        raise UnfitRunError(f"the driver neither overrides nor reaches {OVERRIDE_EFFORT.value:g} N")

    needed = effort[action.start : min(yielded + 1, action.stop)].max()
    found.checks += [
        no_more("effort to override", needed, OVERRIDE_EFFORT),
        no_more("time until it steers no more", settling(t, ~steers, firm_rows), YIELDING),
        no_more("time until it stays in stand-by", settling(t, state == "standby", firm_rows), STAND_BY),
    ]
    if not steers[before]:
        found.checks.append(no_more("time until the warning ends", settling(t, ~warns, firm_rows), WARNING_ENDS))
