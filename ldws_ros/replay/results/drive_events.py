"""Finds the warnings and interventions of a replay."""

import math
from dataclasses import dataclass

from ldws_ros.interfaces import SIDES, Side
from ldws_ros.pipeline import Outputs
from ldws_ros.replay.results.drive_totals import LONGEST_FRAME

WARNING, INTERVENTION = "warning", "intervention"


@dataclass(slots=True)
class Event:
    """`speed`, `rate` and `distance` are those of its first frame."""

    kind: str
    side: Side  # NONE while centring
    frame: int  # the row of frames.csv, from 0
    start: float
    end: float
    speed: float
    rate: float  # towards the line
    distance: float
    virtual_line: bool
    least_distance: float = math.nan
    finished: bool = False


class EventFinder:
    def __init__(self) -> None:
        self.events: list[Event] = []
        self._running: dict[str, Event] = {}

    def add(self, frame: int, time: float, outputs: Outputs) -> list[Event]:
        """The events that begin with this frame."""
        known = len(self.events)
        warned = outputs.warning.warning
        self._track(WARNING, warned if warned in SIDES else None, frame, time, outputs)
        self._track(INTERVENTION, outputs.lkas.side if outputs.lkas.intervening else None, frame, time, outputs)
        return self.events[known:]

    def count(self, kind: str) -> int:
        return sum(event.kind == kind for event in self.events)

    def _track(self, kind: str, side: Side | None, frame: int, time: float, outputs: Outputs) -> None:
        event = self._running.get(kind)
        if event and time - event.end > LONGEST_FRAME:  # an event ends at a gap in the recording
            self._running.pop(kind).finished = True
        elif event:
            event.end = time
            if side is None or (side in SIDES and side is not event.side):
                self._running.pop(kind).finished = True
        if side is None:
            return
        if kind not in self._running:
            self._running[kind] = _begin(kind, side, frame, time, outputs)
            self.events.append(self._running[kind])
        event = self._running[kind]
        distance = outputs.lateral.distance(_line_of(event.side, outputs))
        if distance < event.least_distance or math.isnan(event.least_distance):
            event.least_distance = distance


def _begin(kind: str, side: Side, frame: int, time: float, outputs: Outputs) -> Event:
    lateral, line = outputs.lateral, _line_of(side, outputs)
    rate, virtual = line.sign * lateral.lateral_velocity, bool(lateral.side(line).is_virtual)
    return Event(kind, side, frame, time, time, outputs.vehicle.speed, rate, lateral.distance(line), virtual)


def _line_of(side: Side, outputs: Outputs) -> Side:
    """Centring has no side, so the nearer line counts."""
    if side in SIDES:
        return side
    left, right = outputs.lateral.left_distance, outputs.lateral.right_distance
    return Side.RIGHT if right < left or math.isnan(left) else Side.LEFT
