"""A bag's messages with the times at which they reached the recorder, at the pace of the drive."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import count
from typing import Any

from ldws_ros.actuation.fields import stamp_of
from ldws_ros.camera.frames import CameraFrame, header_of
from ldws_ros.recordings.bags.bag import Bag, BagMessage
from ldws_ros.recordings.bags.clock import ArrivalClock
from ldws_ros.recordings.bags.timeline import Arrival
from ldws_ros.util.errors import InputError
from ldws_ros.watchdog import STAMP_TOLERANCE

_FRAMES_FOR_PACE = 150


class Arrivals:
    def __init__(self, bag: Bag, camera: str, signals: Collection[str], fps: float | None = None) -> None:
        """Only the headers of the camera and the `signals` count. `fps` times frames that have no usable times."""
        self._camera, self._signals = camera, signals
        first: dict[str, list[tuple[float, float]]] = defaultdict(list)
        for recorded, name, message in bag.messages([camera, *signals]):
            first[name].append((recorded / 1e9, header_of(message).stamp if name == camera else stamp_of(message)))
            if len(first[camera]) == _FRAMES_FOR_PACE:
                break
        if not (frames := first.pop(camera, None)):
            raise InputError(f"{bag.path}: no message of {camera} can be decoded")
        recorded_at, header = frames[0]
        self.starts = min(each for _, each in frames if each > header - STAMP_TOLERANCE), recorded_at
        self.is_timeless = ArrivalClock(frames).is_timeless
        self._fps = fps if self.is_timeless else None
        if self._fps:
            frames = [(time, 1 + number / self._fps) for number, (time, _) in enumerate(frames)]
        self._first = frames, list(first.values())

    def new_clock(self) -> ArrivalClock:
        return ArrivalClock(*self._first)

    def of(self, items: Iterable[BagMessage]) -> Iterator[Arrival]:
        """`items` begin at the bag's start. The camera's may have been turned into frames."""
        clock, numbers = self.new_clock(), count()
        for recorded, name, message in items:
            if name == self._camera:
                header, size = _stamp_and_size(message)
                header = 1 + next(numbers) / self._fps if self._fps else header
                yield Arrival(clock.frame_arrival(recorded / 1e9, header), header, name, message, size)
            else:
                has_stamp = name in self._signals and (hasattr(message, "header") or hasattr(message, "stamp"))
                yield Arrival(clock.arrival(recorded / 1e9), stamp_of(message) if has_stamp else None, name, message)


def _stamp_and_size(frame: Any) -> tuple[float, int]:
    if isinstance(frame, CameraFrame):
        return frame.header.stamp, frame.size
    return header_of(frame).stamp, len(frame.data)
