"""Pairs each frame's lanes with its points, which travel on a topic of their own and may arrive after them."""

from collections import deque
from collections.abc import Callable

from ldws_ros.interfaces import LaneLines, LanePoints

_KEPT = 10  # frames by which the points may be ahead


class FrameJoin:
    def __init__(
        self, deliver: Callable[[LaneLines, float, LanePoints | None], None], has_source: Callable[[], bool]
    ) -> None:
        """`has_source` tells whether anybody sends points. Lanes wait for theirs until the next lanes at most."""
        self._deliver, self._has_source = deliver, has_source
        self.reset()

    def reset(self) -> None:
        self._points: deque[LanePoints] = deque(maxlen=_KEPT)
        self._waiting: LaneLines | None = None
        self._is_late = False

    def on_points(self, points: LanePoints, now: float) -> None:
        self._points.append(points)
        self._is_late = False
        if self._waiting and self._waiting.stamp == points.stamp:
            lanes, self._waiting = self._waiting, None
            self._deliver(lanes, now, points)

    def on_lanes(self, lanes: LaneLines, now: float) -> None:
        if waiting := self._waiting:
            self._waiting, self._is_late = None, True
            self._deliver(waiting, now, None)
        points = next((each for each in reversed(self._points) if each.stamp == lanes.stamp), None)
        if lanes.valid and not points and not self._is_late and self._has_source():
            self._waiting = lanes
        else:
            self._deliver(lanes, now, points)
