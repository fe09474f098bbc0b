"""gbt-draft annex A.3: one component fails while the system steers."""

import numpy as np

from ldws_ros.standards.judges.timeline import (
    Observations,
    UnfitRunError,
    delay,
    first,
    length,
    no_less,
    no_more,
    settling,
    spells,
    time_with,
)
from ldws_ros.standards.limits import Limit
from ldws_ros.standards.run_log import RunLog
from ldws_ros.standards.sampling import bridged

GROUPS = ("camera", "actuator", "controller")  # iso11270, table 2; other components are judged too
LANE_RECOGNITION = ("camera", "picture")
COLUMNS = (
    *("t", "speed", "left_distance", "right_distance", "lkas_intervening", "driver_steering"),
    *("fault", "switched_on", "lkas_state", "lkas_lamp", "failure_lamp", "sound"),
)

TOLD = Limit("gbt-draft", "5.1.3", 0.5, "s", ours=True)
FAILURE_SHOWN = Limit("iso11270", "4.5", 2.5, "s", ours=True)
STEERING_ENDS = Limit("iso11270", "4.5, table 2", 2.0, "s", ours=True)
FADE = Limit("iso11270", "4.5, table 2", 0.5, "s", ours=True)
LAMP_BEFORE = Limit("gbt-draft", "5.2.1", 0.0, "s")
FAULT_LASTS = Limit("gbt-draft", "A.3 b", 3.0, "s", ours=True)
MENDED = Limit("gbt-draft", "A.3 b", 1.0, "s", ours=True)
DRIVING = Limit("gbt-draft", "5.1.4", 2.0, "s", ours=True)
IN_LANE = Limit("gbt-draft", "5.1.4", 0.0, "m")
_JUST_BEFORE = 0.1  # s


def examine(log: RunLog, category: str, found: Observations) -> None:
    t, steers, state, driver = log["t"], log["lkas_intervening"], log["lkas_state"], log["driver_steering"]
    faults = spells(log["fault"] != "none")
    if len(faults) != 1 or len(set(log["fault"][faults[0]])) != 1:
        raise UnfitRunError("exactly one component must fail, once")
    fault = faults[0]
    component, before = str(log["fault"][fault.start]), fault.start - 1
    found.groups.append(component)
    found.events["fault"] = float(t[fault.start])
    if before < 0 or not steers[before] or driver[before] or state[before] != "active":
        raise UnfitRunError("lane keeping is not active and steering a free wheel when the component fails")

    off = ~log["switched_on"] | ~log["ignition"] if "ignition" in log else ~log["switched_on"]
    failed = slice(fault.start, first(off, fault.start))
    found.validity += [
        no_less("length of the fault", length(t, fault), FAULT_LASTS),
        no_less("time from mending to switching off", length(t, slice(fault.stop, failed.stop)), MENDED),
        no_less("time that the driver steers afterwards", time_with(t, driver, failed), DRIVING),
    ]
    if failed.stop <= fault.start:
        raise UnfitRunError("the system is switched off when the component fails")

    lamp = log["failure_lamp"] == "yellow"
    told = lamp | np.isin(log["lkas_lamp"], ("white", "yellow")) | np.isin(log["sound"], ("exited", "failure"))
    lead_in = slice(min(first(t >= t[fault.start] - _JUST_BEFORE), before), fault.start)
    found.checks += [
        no_more("failure lamp just before the fault", time_with(t, lamp, lead_in), LAMP_BEFORE),
        no_more("time until the driver is told", delay(t, told, failed), TOLD),
        no_more("time until the failure stays shown", settling(t, lamp & (state == "failure"), failed), FAILURE_SHOWN),
        no_more("time until it steers no more", settling(t, ~steers, failed), STEERING_ENDS),
    ]
    if component in LANE_RECOGNITION:
        _check_fade(log, fault.start, found)
    end = failed.stop - 1
    room = np.minimum(bridged(log, "left_distance")[end], bridged(log, "right_distance")[end])
    found.checks.append(no_less("distance to the line once the driver has steered back", room, IN_LANE))


def _check_fade(log: RunLog, failed: int, found: Observations) -> None:
    t, steers = log["t"], log["lkas_intervening"]
    fade = slice(first(log["lkas_state"] != "active", failed), first(~steers, failed))
    if log["driver_steering"][failed : fade.stop].any() and length(t, fade) < FADE.value:
        raise UnfitRunError("the driver takes over before the steering can fade")
    found.checks.append(no_less("length of the fade", max(length(t, fade), 0.0), FADE))
