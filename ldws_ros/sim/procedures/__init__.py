"""The prescribed runs of each test procedure, by its id."""

from ldws_ros.sim.procedures import keeping, signals, warning
from ldws_ros.sim.procedures.run import Procedure

PROCEDURES: dict[str, Procedure] = {
    "iso17361.generation": warning.generation,
    "iso17361.repeatability": warning.repeatability,
    "iso17361.false-alarm": warning.false_alarm,
    "iso11270.straight": keeping.iso_straight,
    "iso11270.curve": keeping.iso_curve,
    "gbt-draft.straight": keeping.gbt_straight,
    "gbt-draft.curve": keeping.gbt_curve,
    "gbt-draft.override": signals.gbt_override,
    "gbt-draft.faults": signals.gbt_faults,
    "r130.warning": warning.r130_warning,
    "r130.signals": signals.r130_signals,
    "elks.warning": warning.elks_warning,
    "elks.keeping": keeping.elks_keeping,
    "elks.signals": signals.elks_signals,
    "paper.drift": warning.paper_drift,
}
