"""The warning on one side: its threshold, and when it begins, ends and may come again."""

from math import inf

from ldws_ros.decision.approach import Approach
from ldws_ros.reasons import Reason

# setting: (line inside the centre of the paint in m, look-ahead in s)
SETTINGS = {"early": (0.3, 0.75), "normal": (0.1, 0.5), "late": (-0.05, 0.2)}
LATEST_MARGIN = 0.1  # m kept from the latest warning line
LATENCY = 0.2  # s from the tyre's passing a threshold to the driver's being told, at worst
CUTTING = 0.2  # m by which the warning comes later on the inside of a bend
CUTTING_CURVATURES = (1 / 2000, 1 / 400)  # 1/m at which that allowance begins, and is given in full
CONFIRMATION = 0.03  # s; one stray frame is no departure
SHORTEST_WARNING = 1.0  # s
LEAVING = 0.07  # m/s towards the line, above which a warning is kept on
LINGER = 0.4  # s for which a warning stays on below that rate, so that noise does not end it
REARM = 0.15  # m back inside the threshold at which a departure is over
RENEWED_RATE, RENEWED_DISTANCE = 0.2, 0.1  # m/s, and m past the last warning's end, for a new departure


def last_threshold(approach: Approach, latest: float) -> float:
    return latest + LATEST_MARGIN + LATENCY * max(0.0, approach.rate)


def thresholds(approach: Approach, setting: str, latest: float) -> tuple[float, float]:
    """The threshold without and with the allowance for curve cutting, both inside the zone."""
    plain = min(approach.threshold(*SETTINGS[setting]), approach.acceptable_threshold)
    slight, sharp = CUTTING_CURVATURES
    allowance = CUTTING * min(1.0, max(0.0, (approach.bend - slight) / (sharp - slight)))
    last = last_threshold(approach, latest)
    return max(plain, last), max(plain - allowance, last)


def _is_leaving(approach: Approach, threshold: float) -> bool:
    return approach.distance < threshold and not approach.returning


class SideWarning:
    """One warning a departure. A vehicle that lingers by the line is warned once more before the latest line."""

    def __init__(self) -> None:
        self.on = False
        self._since = inf  # when the cause for a warning began, or what the warning's end is timed from
        self._ended_at: float | None = None  # the distance at which this departure's warning ended

    @property
    def held_back(self) -> Reason:
        return Reason.NONE if self._ended_at is None else Reason.REPEAT

    def stop(self) -> None:
        self.on, self._since, self._ended_at = False, inf, None

    def prepare(self, stamp: float) -> None:
        """In place of `update`: there is cause for a warning, which is confirmed now but may not yet begin."""
        self._since = min(self._since, stamp)

    def suppress(self, stamp: float, approach: Approach, threshold: float) -> None:
        """In place of `update`. The cause is confirmed meanwhile, so the lamp is never green before a due warning."""
        since = min(self._since, stamp)
        self.stop()
        if _is_leaving(approach, threshold):
            self._since = since

    def update(self, stamp: float, approach: Approach, threshold: float, latest: float, intervention: bool) -> None:
        """`intervention` says that lane keeping is about to steer. That is warned of even as a repeat."""
        if self.on:
            if intervention or (approach.rate > LEAVING and approach.distance < threshold + REARM):
                self._since = max(self._since, stamp - (SHORTEST_WARNING - LINGER))
            elif not 0.0 <= stamp - self._since < SHORTEST_WARNING:
                self.on, self._since, self._ended_at = False, inf, approach.distance
            return
        if self._ended_at is not None:
            last = last_threshold(approach, latest)
            renewed = approach.rate > RENEWED_RATE and approach.distance < self._ended_at - RENEWED_DISTANCE
            if renewed or approach.distance > threshold + REARM:
                self._ended_at = None
            else:
                threshold = last if self._ended_at > last + LATEST_MARGIN / 2 else -inf
        if intervention or _is_leaving(approach, threshold):
            self._since = min(self._since, stamp)
            if stamp - self._since >= CONFIRMATION:
                self.on, self._since, self._ended_at = True, stamp, None
        else:
            self._since = inf
