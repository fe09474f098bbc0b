"""Turns the camera's messages among a bag's into frames."""

from collections import deque
from collections.abc import Iterable, Iterator

from ldws_ros.camera.frames import CameraFrame, FrameDecoder
from ldws_ros.recordings.bags.bag import BagMessage

_MOST_HELD = 10_000  # messages; a camera that is silent for so long has stopped


def with_frames(items: Iterable[BagMessage], camera: str) -> Iterator[BagMessage]:
    """The same items, with a `CameraFrame` for each message of the topic `camera` that holds one.

    A video's frame may be complete only some packets later. All else waits for it, so that it does not come late.
    """
    decoder, held, frames = FrameDecoder(), deque[BagMessage](), deque[CameraFrame]()

    def release() -> Iterator[BagMessage]:
        while held and (frames or held[0].topic != camera):
            item = held.popleft()
            yield item._replace(message=frames.popleft()) if item.topic == camera else item

    for item in items:
        before = len(frames) + decoder.pending
        if item.topic == camera:
            frames += decoder.feed(item.message)
        if item.topic != camera or len(frames) + decoder.pending > before:
            held.append(item)
        if len(held) > _MOST_HELD:
            frames += decoder.flush()
        yield from release()
    frames += decoder.flush()
    yield from release()
