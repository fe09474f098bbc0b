"""r130 and elks: lamps at the start, on a failure and when switched off, and the signals of interventions."""

from dataclasses import replace

import numpy as np

from ldws_ros.standards.judges.timeline import (
    LIT,
    Observations,
    UnfitRunError,
    delay,
    first,
    held_at_end,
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
from ldws_ros.util.arrays import Array

LAMP_CHECK, LINK_CUT, SWITCH_OFF = "lamp check", "link cut", "switch off"
LONG, REPEATED = "long intervention", "repeated interventions"
R130_GROUPS, ELKS_GROUPS = (LAMP_CHECK, LINK_CUT, SWITCH_OFF), (LONG, REPEATED, SWITCH_OFF)
_SWITCH_COLUMNS = ("t", "speed", "ignition", "switched_on", "ldws_state", "off_lamp")
R130_COLUMNS = (*_SWITCH_COLUMNS, "fault", "ldws_lamp", "failure_lamp")
ELKS_COLUMNS = (*_SWITCH_COLUMNS, "lkas_state", "lkas_intervening", "driver_steering", "lkas_lamp", "sound")

LONG_INTERVENTION = Limit("elks", "3.6.4, 5.3.1", 10.0, "s")
LIGHT = Limit("elks", "3.6.4", 1.0, "s")
SOUND_INCREASE = Limit("elks", "3.6.4", 10.0, "s")
REPEAT_WINDOW = 180.0  # s
LIGHT_MISSING = Limit("elks", "3.6.4", 0.1, "s", ours=True)
SOUND_HEARD = Limit("elks", "3.6.4", 0.5, "s", ours=True)
LAMP_LIGHTS = Limit("r130", "", 1.0, "s", ours=True)
FAILURE_SHOWN = Limit("r130", "", 2.5, "s", ours=True)
LINK_STAYS_CUT = Limit("r130", "", 3.0, "s", ours=True)
OFF_SHOWN, STAYS_OFF = 1.0, 1.5  # s
AFTER_IGNITION, STEADY = 3.0, 0.5  # s of log needed after ignition, and s at its end with the right state shown
WORKING_SPEED = {"r130": 60 / 3.6, "elks": 70 / 3.6}
_CLAUSES = {"r130": "", "elks": "4.3.3"}


def examine_r130(log: RunLog, category: str, found: Observations) -> None:
    if (log["fault"] != "none").any():
        _link_cut(log, found)
    elif not log["switched_on"].all():
        _switch_off(log, "r130", ("ldws_state",), found)
    else:
        _lamp_check(log, found)


def examine_elks(log: RunLog, category: str, found: Observations) -> None:
    if not log["switched_on"].all():
        _switch_off(log, "elks", ("ldws_state", "lkas_state"), found)
    else:
        _interventions(log, found)


def _seconds(rule: str, value: float) -> Limit:
    return Limit(rule, _CLAUSES[rule], value, "s", ours=True)


def _restart(log: RunLog, rule: str, after: int, found: Observations, unchanged: Array | None = None) -> slice:
    """The rows of the next ignition cycle, from ignition on for as long as `unchanged` holds."""
    ignition = log["ignition"]
    start = first(ignition, first(~ignition, after))
    if start == len(ignition):
        raise UnfitRunError("the log lacks the ignition going from off to on")
    drive = slice(start, first(~ignition if unchanged is None else ~ignition | ~unchanged, start))
    found.events["ignition"] = float(log["t"][start])
    found.validity.append(no_less("time after the ignition", length(log["t"], drive), _seconds(rule, AFTER_IGNITION)))
    return drive


def _lamp_check(log: RunLog, found: Observations) -> None:
    found.groups.append(LAMP_CHECK)
    t, drive = log["t"], _restart(log, "r130", 0, found)
    for name in ("ldws_lamp", "off_lamp", "failure_lamp"):
        found.checks.append(no_more(f"time until {name} lights", delay(t, np.isin(log[name], LIT), drive), LAMP_LIGHTS))
    out = (log["off_lamp"] == "dark") & (log["failure_lamp"] == "dark")
    found.checks.append(
        no_less("time with both yellow lamps out", held_at_end(t, out, drive), _seconds("r130", STEADY))
    )


def _link_cut(log: RunLog, found: Observations) -> None:
    found.groups.append(LINK_CUT)
    t, faulty = log["t"], log["fault"] != "none"
    start = first(faulty)
    found.events["fault"] = float(t[start])
    if not start or log["ldws_state"][start - 1] != "active" or log["failure_lamp"][start - 1] != "dark":
        raise UnfitRunError("the warning is not active, with the failure lamp dark, when the link is cut")
    cut = slice(start, first(~faulty | ~log["ignition"] | ~log["switched_on"], start))
    shown = (log["failure_lamp"] == "yellow") & (log["ldws_state"] == "failure")
    found.validity.append(no_less("time with the link cut", length(t, cut), LINK_STAYS_CUT))
    drive = _restart(log, "r130", start, found, faulty)
    found.checks += [
        no_more("time until the failure stays shown", settling(t, shown, cut), FAILURE_SHOWN),
        no_more("time until it stays shown after the ignition", settling(t, shown, drive), FAILURE_SHOWN),
    ]


def _switch_off(log: RunLog, rule: str, states: tuple[str, ...], found: Observations) -> None:
    found.groups.append(SWITCH_OFF)
    t, switched_on = log["t"], log["switched_on"]
    start = first(~switched_on)
    found.events["switched off"] = float(t[start])
    if not start or not log["ignition"][start] or any(log[state][start - 1] == "off" for state in states):
        raise UnfitRunError("the system is not on when the driver switches it off")
    off = slice(start, first(switched_on | ~log["ignition"], start))
    found.validity.append(no_less("time switched off", length(t, off), _seconds(rule, STAYS_OFF)))
    drive = _restart(log, rule, start, found, ~switched_on)
    if switched_on[start : drive.start + 1].any():
        raise UnfitRunError("the driver switches back on before the ignition does")
    speed = Limit(rule, _CLAUSES[rule], WORKING_SPEED[rule], "m/s")
    found.validity.append(no_less("speed at the end", bridged(log, "speed")[drive.stop - 1], speed))
    shown, back = np.isin(log["off_lamp"], ("white", "green", "yellow", "red")), log["off_lamp"] == "dark"
    for state in states:
        shown, back = shown & (log[state] == "off"), back & (log[state] == "active")
    found.checks += [
        no_more("time until it stays off and shows it", settling(t, shown, off), _seconds(rule, OFF_SHOWN)),
        no_less("time active again after the ignition", held_at_end(t, back, drive), _seconds(rule, STEADY)),
    ]


def _interventions(log: RunLog, found: Observations) -> None:
    t, sound = log["t"], log["sound"] == "intervention"
    interventions = spells(log["lkas_intervening"])
    if not interventions:
        raise UnfitRunError("lane keeping never intervenes")
    found.events["intervention"] = float(t[interventions[0].start])
    if any(log["driver_steering"][span].any() for span in interventions):
        raise UnfitRunError("the driver steers during an intervention")
    _check_light(log, interventions, found)

    long = [span for span in interventions if length(t, span) > LONG_INTERVENTION.value]
    if long:
        found.groups.append(LONG)
        heard = sound | (log["sound"] == "warning")
        latest = max(settling(t, heard if sound[span].any() else sound, span) for span in long)
        found.checks.append(no_more("time until the sound stays on", latest, LONG_INTERVENTION))
    _check_repeats(t, sound, [span.start for span in interventions], found)
    if not found.groups:
        raise UnfitRunError("it holds neither an intervention of over 10 s nor three within 180 s")


def _check_light(log: RunLog, interventions: list[slice], found: Observations) -> None:
    t, light = log["t"], np.char.endswith(log["lkas_lamp"].astype(str), "_flashing")
    lengths = []
    for span in interventions:
        lit = first(light, span.start)
        lengths.append(length(t, slice(lit, first(~light, lit))) if lit < span.stop else 0.0)
    found.validity.append(no_less("time after the last intervention began", t[-1] - t[interventions[-1].start], LIGHT))
    found.checks += [
        no_less("shortest light", min(lengths), LIGHT),
        no_more("intervention without light", max(time_with(t, ~light, span) for span in interventions), LIGHT_MISSING),
    ]


def _check_repeats(t: Array, sound: Array, starts: list[int], found: Observations) -> None:
    """Checks the sounds of repeated interventions. A sound belongs to the intervention that began last."""
    heard = [time_with(t, sound, slice(*rows)) for rows in zip(starts, [*starts[1:], len(t)], strict=True)]
    for index, start in enumerate(starts):
        count = sum(t[start] - t[earlier] <= REPEAT_WINDOW for earlier in starts[: index + 1])
        if count == 1:
            continue
        limit = SOUND_HEARD if count == 2 else replace(SOUND_INCREASE, value=heard[index - 1] + SOUND_INCREASE.value)
        if count > 2 and REPEATED not in found.groups:
            found.groups.append(REPEATED)
        end = starts[index + 1] if index + 1 < len(starts) else len(t)
        if sound[end - 1] and round(heard[index] - limit.value, 6) < 0:
            raise UnfitRunError(f"the sound of intervention {index + 1} is cut short by the next or by the log's end")
        found.checks.append(no_less(f"sound of intervention {index + 1}", heard[index], limit))
