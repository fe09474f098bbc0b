"""What the judges find in a drive, and the spans of time that they share."""

from enum import Enum
from typing import NamedTuple, TypedDict

import numpy as np

from ldws_ros.endurance.trace import AFTERMATH, Path
from ldws_ros.sim.steering import STEP
from ldws_ros.util.arrays import Array

DRIVERS = DOZING, ATTENTIVE = "dozing", "attentive"


class Kind(Enum):
    """From the worst down."""

    CRASH = "crash"
    HARM = "harmful intervention"
    MISSED = "missed departure"
    FALSE = "false warning"
    UNWATCHED = "unwatched departure"  # not warned of, while the lamp showed that none would be
    DEPARTURE = "departure"
    SLIGHT_HARM = "slightly worse intervention"
    UNASKED_IN_BEND = "intervention against cutting a bend"
    UNASKED = "intervention against an attentive driver"  # anywhere else
    PREVENTED = "prevented departure"


class Benefit(TypedDict):
    """What lane keeping did about one departure."""

    driver: str  # one of `DRIVERS`
    began_active: bool
    within_limit: bool
    cause: str  # why it was not active or, if it was, why the tyre crossed; empty if it did not


class Event(NamedTuple):
    kind: Kind
    time: float
    severity: float  # ranks the events of one kind
    text: str
    benefit: Benefit | None = None  # of a departure


def prolonged(flags: Array, duration: float) -> Array:
    steps = np.arange(len(flags))
    return np.asarray(steps - np.maximum.accumulate(np.where(flags, steps, -np.inf)) <= round(duration / STEP))


def driver_at(path: Path, step: int) -> str:
    """One who has only just woken is still dealing with the nap."""
    return DOZING if path.dozing[max(step - round(AFTERMATH / STEP), 0) : step + 1].any() else ATTENTIVE
