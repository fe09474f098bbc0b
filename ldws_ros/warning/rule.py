"""When to warn: the interface of a rule, the zone that the standards leave it, and our own rule."""

from typing import Protocol

from ldws_ros.settings import Settings
from ldws_ros.standards import limits
from ldws_ros.warning.rollout import Approach

MARGIN = 0.1  # m and m/s by which a distance and a rate may be wrong
SURE_CROSSING = 0.2  # m past the line; a gust or a weaving driver can make a lesser prediction wrong
LATENCY = 0.2  # s from the tyre's passing a threshold to the driver's being told, at worst
LONGEST_NOTICE = 1.0  # s before the line; at high rates the rules allow an earlier warning than drivers accept
ROOM_SHARE = 0.4  # of the room beside a centred vehicle, the most that a trigger line may take


class WarningRule(Protocol):
    """Built with the settings as its only argument, and asked once a frame for each side whose line is known."""

    def threshold(self, approach: Approach) -> float:
        """The distance to the line, in m, below which the driver is to be warned."""


def earliest_threshold(approach: Approach, margin: float = MARGIN) -> float:
    """By W1 and W13: near the lane's centre, only a crossing that is imminent may be warned of.

    The more a vehicle is too wide for the earliest line, the surer that crossing has to be.
    """
    line = limits.earliest_line(approach.rate - margin) - margin
    off_centre, horizon = approach.room - limits.CENTRED - MARGIN, limits.CENTRED_TIME - 2 * margin
    too_wide_by = max(limits.LEAST_ROOM_FOR_ZONE + margin - approach.room, 0.0)
    doubt = 2 * approach.uncertainty  # what spoils the distance spoils the predicted travel too
    if off_centre < line and not approach.closest(horizon) < -doubt - min(too_wide_by, SURE_CROSSING):
        line = off_centre
    return max(line - approach.uncertainty, min(line, MARGIN))  # a tyre that comes close is warned of in any case


def last_threshold(approach: Approach, latest: float) -> float:
    return latest + MARGIN + LATENCY * max(0.0, approach.rate)


class CrossingRule:
    """Warns when the tyre is predicted to reach `warning.trigger_line` within `warning.look_ahead`."""

    def __init__(self, settings: Settings) -> None:
        self._warning = settings.warning
        self._limits = limits.for_category(limits.LATEST_WARNING, settings.category)

    def threshold(self, approach: Approach) -> float:
        travel = approach.distance - approach.closest(self._warning.look_ahead)
        wanted = min(self._warning.trigger_line, ROOM_SHARE * approach.room) + travel
        acceptable = max(limits.EARLIEST_WARNING_RANGE[0] - MARGIN, LONGEST_NOTICE * approach.rate)
        last = last_threshold(approach, limits.strictest_line(self._limits, approach.paint_width))
        return max(min(wanted, acceptable, earliest_threshold(approach)), last)
