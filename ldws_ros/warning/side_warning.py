"""The warning on one side: when it begins, ends and may come again."""

from math import inf

from ldws_ros.reasons import Reason
from ldws_ros.warning.rollout import RETURNING, Approach
from ldws_ros.warning.rule import MARGIN, last_threshold

CUTTING = 0.2  # m by which the warning comes later on the inside of a bend
CUTTING_CURVATURES = (1 / 2000, 1 / 400)  # 1/m at which that allowance begins, and is given in full
CONFIRMATION = 0.03  # s; one stray frame is no departure
SHORTEST_WARNING = 1.0  # s
LINGER = 0.4  # s for which a warning stays on once the vehicle has stopped leaving, as that may be noise
REARM = 0.15  # m back inside the threshold at which a departure is over
RENEWED_RATE = 0.2  # m/s at which a vehicle that goes farther out after a warning departs anew


def cutting_allowance(approach: Approach) -> float:
    (slight, sharp), bend = CUTTING_CURVATURES, approach.side.sign * approach.road.curvature_at(0.0)
    return CUTTING * min(1.0, max(0.0, (bend - slight) / (sharp - slight)))


def _is_leaving(approach: Approach, threshold: float) -> bool:
    return approach.distance < threshold and not approach.is_returning


class SideWarning:
    """One warning a departure. A vehicle that lingers by the line is warned once more before the latest line."""

    def __init__(self) -> None:
        self.on = False
        self._since = inf  # when the cause for a warning began, or what the warning's end is timed from
        self._ended_at: float | None = None  # the distance at which this departure's warning ended

    @property
    def held_back(self) -> Reason:
        return Reason.NONE if self._ended_at is None else Reason.REPEAT

    def is_stray_line(self, approach: Approach, latest: float) -> bool:
        """A line that turns up under the vehicle and runs along with it has not been crossed."""
        return not self.on and approach.distance < latest and approach.rate < RENEWED_RATE

    def stop(self) -> None:
        self.on, self._since, self._ended_at = False, inf, None

    def suppress(self, stamp: float, approach: Approach, threshold: float) -> None:
        """In place of `update`. The cause is confirmed meanwhile, so the lamp is never green before a due warning."""
        since = min(self._since, stamp)
        self.stop()
        if _is_leaving(approach, threshold):
            self._since = since

    def update(self, stamp: float, approach: Approach, threshold: float, latest: float, intervention: bool) -> None:
        """`intervention` says that lane keeping is about to steer. That is warned of even as a repeat."""
        if self.on:
            if intervention or (approach.rate > RETURNING and approach.distance < threshold + REARM):
                self._since = max(self._since, stamp - (SHORTEST_WARNING - LINGER))
            elif not 0.0 <= stamp - self._since < SHORTEST_WARNING:
                self.on, self._since, self._ended_at = False, inf, approach.distance
            return
        if self._ended_at is not None:
            last = last_threshold(approach, latest)
            renewed = approach.rate > RENEWED_RATE and approach.distance < self._ended_at - MARGIN
            if renewed or approach.distance > threshold + REARM:
                self._ended_at = None
            else:
                threshold = last if self._ended_at > last + MARGIN / 2 else -inf
        if intervention or _is_leaving(approach, threshold):
            self._since = min(self._since, stamp)
            if intervention or stamp - self._since >= CONFIRMATION:  # lane keeping saw its cause a frame ago
                self.on, self._since, self._ended_at = True, stamp, None
        else:
            self._since = inf
