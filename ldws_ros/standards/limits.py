"""Each rule's limits as data. Distances run from the tyre's outer edge to the centre of the paint, positive inside."""

from dataclasses import dataclass
from enum import Enum
from math import isfinite

KMH = 1 / 3.6
LIGHT = ("m1", "n1")
HEAVY = ("m2", "m3", "n2", "n3")
PAINT_WIDTHS = (0.10, 0.30)  # m; the narrowest and the widest that the rules test on
WIDEST_PAINT = 1.0  # m; a larger value must have been given in another unit
# A note for each rule whose name could be mistaken for the ISO standard itself.
NOT_EQUIVALENT = {
    rule: f"The rule {rule} follows {text}, which is based on {iso} but marked not equivalent (NEQ) to it. "
    f"Clauses and limits are those of the PNST, so a pass does not show conformity with {iso}."
    for rule, text, iso in (("iso17361", "PNST 386-2019", "ISO 17361"), ("iso11270", "PNST 382-2019", "ISO 11270"))
}


class Edge(Enum):
    """Where on the paint a rule measures from, in paint widths outward of its centre."""

    INNER = -0.5
    CENTRE = 0.0
    OUTER = 0.5


@dataclass(frozen=True, slots=True)
class Limit:
    rule: str
    clause: str
    value: float
    unit: str
    ours: bool = False  # the value is our choice, as the rule gives none


@dataclass(frozen=True, slots=True)
class LineLimit:
    """How far a tyre may get past one edge of the paint."""

    rule: str
    clause: str  # empty where the rule's text was not at hand
    categories: tuple[str, ...]
    edge: Edge
    past: float  # m
    any_tyre: bool = False  # otherwise the front tyre

    def distance(self, paint_width: float) -> float:
        """The least distance allowed. If the paint's width is unknown, the strictest width is assumed."""
        if not isfinite(paint_width):
            paint_width = PAINT_WIDTHS[self.edge is Edge.INNER]
        return -self.past - self.edge.value * paint_width


LATEST_WARNING = (
    LineLimit("iso17361", "3.3.2 b", LIGHT, Edge.CENTRE, 0.3),
    LineLimit("iso17361", "3.3.2 b", HEAVY, Edge.CENTRE, 1.0),
    LineLimit("gbt-draft", "5.3.1 b", ("n1", *HEAVY), Edge.OUTER, 0.3),
    LineLimit("r130", "", HEAVY, Edge.OUTER, 0.3),  # not checked against the rule's text
    LineLimit("elks", "4.3.2", LIGHT, Edge.INNER, 0.3),
)
PAPER_WARNING = LineLimit("paper", "", LIGHT + HEAVY, Edge.CENTRE, 0.3)
KEEPING_OFFSET = (
    LineLimit("iso11270", "5.5", LIGHT, Edge.CENTRE, 0.4, any_tyre=True),
    LineLimit("iso11270", "5.5", HEAVY, Edge.CENTRE, 1.1, any_tyre=True),
    LineLimit("gbt-draft", "5.3.2 a", ("n1",), Edge.OUTER, 0.4),
    LineLimit("gbt-draft", "5.3.2 a", HEAVY, Edge.OUTER, 0.75),
    LineLimit("elks", "5.3.3", LIGHT, Edge.INNER, 0.3),
)
KEEPING_SPEEDS = (20.0, 22.0)  # m/s; the range of test speeds in iso11270 and gbt-draft
STAY_IN_LANE = LineLimit("gbt-draft", "5.3.2 b", ("n1", *HEAVY), Edge.OUTER, 0.0)
STAY_IN_LANE_TIME = Limit("gbt-draft", "5.3.2 b", 5.0, "s")

EARLIEST_WARNING_TIME = Limit("iso17361", "3.3.2, table 2", 1.5, "s")
EARLIEST_WARNING_RANGE = (0.75, 1.5)  # m
LEAST_ROOM_FOR_ZONE = 0.8  # m beside a centred vehicle; with less it is too wide to stay inside both earliest lines
CENTRED = 0.2  # m about the lane's centre: the no-warning zone of such a vehicle
CENTRED_TIME = 1.5  # s; it may be warned even there if it will cross a line this soon when nobody steers
REPEATABILITY_BAND = Limit("iso17361", "4.6.2", 0.30, "m")
FALSE_ALARMS = Limit("iso17361", "4.6.3", 0.0, "")
WARNING_LEAD = Limit("gbt-draft", "5.3.1 a", 0.0, "s")  # the warning must precede the intervention by more than this

LATERAL_ACCELERATION = Limit("iso11270", "4.4", 3.0, "m/s^2")
LATERAL_JERK = Limit("iso11270", "4.4", 5.0, "m/s^3")
JERK_WINDOW = 0.5  # s over which the jerk is averaged
DECELERATION = Limit("iso11270", "4.4", 3.0, "m/s^2")
SPEED_LOSS = Limit("iso11270", "4.4", 5.0, "m/s")
SPEED_LOSS_DECELERATION = 1.0  # m/s^2; speed loss counts only while the deceleration exceeds this
OVERRIDE_EFFORT = Limit("elks", "3.6.3", 50.0, "N")
STATE_FAULTS = Limit("iso11270", "4.1", 0.0, "")


def for_category(limits: tuple[LineLimit, ...], category: str) -> tuple[LineLimit, ...]:
    return tuple(limit for limit in limits if category in limit.categories)


def strictest_line(limits: tuple[LineLimit, ...], paint_width: float) -> float:
    """The distance that satisfies all these limits at once."""
    return max([limit.distance(paint_width) for limit in limits])


def curve_speeds(category: str) -> tuple[float, float]:
    """The range of test speeds in the bend of gbt-draft 6.7, in m/s."""
    return (16.7, 18.7) if category in ("n2", "n3") else KEEPING_SPEEDS


def earliest_line(departure_rate: float) -> float:
    nearest, farthest = EARLIEST_WARNING_RANGE
    return min(farthest, max(nearest, EARLIEST_WARNING_TIME.value * departure_rate))
