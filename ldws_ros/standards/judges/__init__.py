"""One judge for each test procedure, by its id."""

from collections.abc import Sequence
from math import nan

import numpy as np

from ldws_ros.standards.judges import false_alarm, faults, keeping, override, tell_tales, warning
from ldws_ros.standards.judges.framework import Examine, Judge, RunEvaluation, needs
from ldws_ros.standards.judges.timeline import no_more
from ldws_ros.standards.limits import HEAVY, LIGHT, Limit
from ldws_ros.standards.results import ProcedureResult
from ldws_ros.standards.run_log import RunLog
from ldws_ros.standards.sampling import LONGEST_GAP
from ldws_ros.util.errors import InputError

__all__ = ["JUDGES", "Judge", "judge", "select"]

_ALL, _COMMERCIAL = LIGHT + HEAVY, ("n1", *HEAVY)
_SIDES = ("left", "right")
_ON_A_STRAIGHT = ("curvature", "lkas_intervening", "paint_width", "setting", "load")
_KEEPING = ("longitudinal_acceleration", "left_rear_distance", "right_rear_distance", "paint_width", "setting", "load")
_UNCHECKED = ("The figures of UN Regulation 130 were not checked against its text.",)
_LANE = ("The lane's width is not in a log, and was not checked.",)


def _without_gaps(examine: Examine, rule: str) -> Examine:
    def examine_whole(log: RunLog, category: str, found: RunEvaluation) -> None:
        longest = Limit(rule, "", LONGEST_GAP, "s", ours=True)
        found.validity.append(no_more("longest gap in the log", np.diff(log["t"]).max(), longest))
        examine(log, category, found)

    return examine_whole


# fmt: off
JUDGES = {entry.id: entry for entry in (
    Judge("iso17361.generation", "Warning generation", "4.5.2.2, 4.6.1", _ALL, (*warning.COLUMNS, "curvature"),
          warning.generation, needs(dict.fromkeys(warning.GENERATION_GROUPS, 1)), _ON_A_STRAIGHT[1:], "setting"),
    Judge("iso17361.repeatability", "Repeatability of the warning", "4.5.2.3, 4.6.2", _ALL, warning.COLUMNS,
          warning.repeatability, warning.repeated_groups, _ON_A_STRAIGHT, "setting"),
    Judge("iso17361.false-alarm", "False alarms", "4.5.2.4, 4.6.3", _ALL, warning.COLUMNS,
          false_alarm.examine, needs({false_alarm.GROUP: 2}),
          ("curvature", "ldws_state", "ignition", "switched_on", "setting", "load"), "setting"),
    Judge("iso11270.straight", "Lane keeping on a straight", "5.5.2", _ALL, keeping.COLUMNS,
          keeping.iso_straight, needs(dict.fromkeys(_SIDES, 4)), ("curvature", *_KEEPING), notes=_LANE),
    Judge("iso11270.curve", "Lane keeping into a bend", "5.5.3, annex A", _ALL, (*keeping.COLUMNS, "curvature"),
          keeping.iso_curve, needs({f"{side} bend": 1 for side in _SIDES}), _KEEPING, notes=_LANE),
    Judge("gbt-draft.straight", "Warning and lane keeping on a straight", "6.6, 5.3.2", _COMMERCIAL,
          (*keeping.COLUMNS, "warning"), keeping.gbt_straight,
          needs({f"{side}, {pace}": count for side in _SIDES for pace, count in (("slow", 1), ("fast", 3))}),
          ("curvature", "lkas_mode", *_KEEPING), "load", _LANE),
    Judge("gbt-draft.curve", "Warning and lane keeping through a bend", "6.7, 5.3.3", _COMMERCIAL,
          (*keeping.COLUMNS, "warning", "curvature"), keeping.gbt_curve,
          needs({f"{side} bend": 2 for side in _SIDES}), ("lkas_mode", *_KEEPING), "load", _LANE),
    Judge("gbt-draft.override", "The driver overrides", "6.8", _COMMERCIAL, override.COLUMNS,
          _without_gaps(override.examine, "gbt-draft"), needs(dict.fromkeys(override.GROUPS, 1)),
          ("setting", "load"), "load"),
    Judge("gbt-draft.faults", "One component fails", "annex A.3", _COMMERCIAL, faults.COLUMNS,
          _without_gaps(faults.examine, "gbt-draft"), needs(dict.fromkeys(faults.GROUPS, 1)),
          ("ignition", "setting", "load"), "load"),
    Judge("r130.warning", "Departure warning", "", HEAVY, warning.COLUMNS,
          warning.r130, warning.two_rates_a_side, _ON_A_STRAIGHT, notes=_UNCHECKED),
    Judge("r130.signals", "Lamp check, failure and switching off", "", HEAVY, tell_tales.R130_COLUMNS,
          _without_gaps(tell_tales.examine_r130, "r130"), needs(dict.fromkeys(tell_tales.R130_GROUPS, 1)),
          notes=_UNCHECKED),
    Judge("elks.warning", "Departure warning", "4.3.2", LIGHT, warning.COLUMNS,
          warning.elks, warning.two_rates_a_side, _ON_A_STRAIGHT),
    Judge("elks.keeping", "Corrective steering", "5.3.3", LIGHT, keeping.ELKS_COLUMNS, keeping.elks,
          needs({f"{side}, {rate} m/s": 1 for side in _SIDES for rate in (0.2, 0.5)}),
          ("lateral_acceleration", *_ON_A_STRAIGHT), notes=("A log does not show whether the line was solid.",)),
    Judge("elks.signals", "Signals of interventions, and switching off", "5.3.1, 4.3.3", LIGHT, tell_tales.ELKS_COLUMNS,
          _without_gaps(tell_tales.examine_elks, "elks"), needs(dict.fromkeys(tell_tales.ELKS_GROUPS, 1))),
    Judge("paper.drift", "The paper's slow drift", "", _ALL, warning.COLUMNS,
          warning.paper, warning.one_run, _ON_A_STRAIGHT),
)}
# fmt: on


def select(names: Sequence[str], category: str) -> list[str]:
    """The procedures named by id or by rule, in the order of `JUDGES`. No name means all that apply."""
    applying = [entry.id for entry in JUDGES.values() if category in entry.categories]
    chosen = set() if names else set(applying)
    for name in names:
        named = {procedure for procedure in JUDGES if name.strip().lower() in (procedure, procedure.partition(".")[0])}
        if not named:
            raise InputError(f"unknown procedure {name!r}: choose from {', '.join(JUDGES)}")
        if not named.intersection(applying):
            categories = ", ".join(sorted(JUDGES[min(named)].categories))
            raise InputError(f"{name} does not apply to category {category}, only to {categories}")
        chosen |= named
    return [procedure for procedure in applying if procedure in chosen]


def judge(procedure_id: str, logs: Sequence[RunLog], category: str, paint_width: float = nan) -> ProcedureResult:
    """A log's own `paint_width` wins over the one given here."""
    select([procedure_id], category)
    return JUDGES[procedure_id](logs, category, paint_width)
