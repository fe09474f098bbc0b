"""Puts a bag's messages in the order of their stamps, however late or out of turn they were recorded."""

import heapq
import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ldws_ros.perception.lane_perception import IMAGE_TIMEOUT
from ldws_ros.recordings.bags.clock import LONGEST_DELAY, Restamper

_LOOK_AHEAD = 2.0  # s of messages that show whether a clock has jumped
_MOST_HELD = 96 << 20  # bytes, for looking ahead and again for sorting
_SMALL = 2000  # bytes that any message takes in memory


class Arrival(NamedTuple):
    time: float
    header: float | None  # its stamp, if its type has one
    topic: str
    message: Any
    size: int = 0  # bytes of its image


class Timeline:
    def __init__(self, camera: str) -> None:
        self._camera = camera
        offsets: dict[Restamper, float] = {}
        self._stampers: dict[str, Restamper] = defaultdict(lambda: Restamper(offsets))
        self._too_late = Counter[str]()
        self._least_delay, self._longest_delay = math.inf, 0.0  # of the frames

    def ordered(self, arrivals: Iterable[Arrival]) -> Iterator[tuple[float, Arrival]]:
        """Each with its stamp. A frame comes after the signals of the same moment."""
        newest: dict[str, float] = {}
        for stamp, item in self._sorted(self._stamped(arrivals)):
            if stamp < newest.get(item.topic, stamp):
                self._too_late[item.topic] += 1
                continue
            newest[item.topic] = stamp
            if item.topic == self._camera:
                self._least_delay = min(self._least_delay, item.time - stamp)
                self._longest_delay = max(self._longest_delay, item.time - stamp)
            yield stamp, item

    def notices(self) -> Iterator[str]:
        for name, stamper in self._stampers.items():
            if stamper.replaced:
                yield (
                    f"{name}: {stamper.replaced} stamps are zero, repeated or stray; "
                    "the times of recording stand in for them."
                )
            if stamper.is_shifted:
                yield f"{name}: its stamps are on another clock or jump, and are moved to the bag's clock."
        for name, count in self._too_late.items():
            yield f"{name}: {count} messages were recorded too far out of order, and are left out."
        if self._longest_delay > IMAGE_TIMEOUT:
            delays = " to ".join(dict.fromkeys(f"{max(d, 0):.1f}" for d in (self._least_delay, self._longest_delay)))
            yield (
                f"{self._camera}: its frames were recorded {delays} s after their stamps. The replay goes by the "
                "stamps, which is wrong if the camera's clock is behind. In a vehicle, either makes the warning late."
            )

    def _stamped(self, arrivals: Iterable[Arrival]) -> Iterator[tuple[float, Arrival]]:
        coming, size = deque[Arrival](), 0
        for item in arrivals:
            if item.header is not None:
                self._stampers[item.topic].announce(item.time, item.header)
            coming.append(item)
            size += item.size + _SMALL
            while coming and (item.time - coming[0].time > _LOOK_AHEAD or size > _MOST_HELD):
                size -= coming[0].size + _SMALL
                yield self._stamp(coming.popleft())
        yield from map(self._stamp, coming)

    def _stamp(self, item: Arrival) -> tuple[float, Arrival]:
        return item.time if item.header is None else self._stampers[item.topic].next_stamp(), item

    def _sorted(self, stamped: Iterable[tuple[float, Arrival]]) -> Iterator[tuple[float, Arrival]]:
        held: list[tuple[float, bool, int, Arrival]] = []
        size = 0
        for number, (stamp, item) in enumerate(stamped):
            heapq.heappush(held, (stamp, item.topic == self._camera, number, item))
            size += item.size + _SMALL
            while held and (item.time - held[0][0] > LONGEST_DELAY or size > _MOST_HELD):
                stamp, _, _, earliest = heapq.heappop(held)
                size -= earliest.size + _SMALL
                yield stamp, earliest
        yield from ((stamp, item) for stamp, _, _, item in sorted(held))
