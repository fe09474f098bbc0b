"""From one camera's messages to its frames, live and offline. A video's frames may come later than its packets."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count
from typing import Any, NamedTuple

from ldws_ros.camera.decoding import decode_image, format_of
from ldws_ros.camera.image_formats import MAX_SIDE, BitDepth, check_size
from ldws_ros.camera.nal_units import H264, FrameNumbers, codec_of, holds_frame
from ldws_ros.camera.pyav import load_pyav
from ldws_ros.messages import seconds
from ldws_ros.util.arrays import Image
from ldws_ros.util.errors import InputError
from ldws_ros.util.installing import naming_missing_libraries

_NO_KEYFRAME = "the video has lost a packet or began between keyframes, so it waits for the next keyframe"
_MOST_REORDERING = 2.0  # s
_MOST_HELD = 1 << 16  # bytes of parameter sets that wait for their frame


class Header(NamedTuple):
    time: Any  # the message's own, which keeps its nanoseconds
    frame_id: str

    @property
    def stamp(self) -> float:
        """0 if it is not set."""
        return seconds(self.time)


class CameraFrame(NamedTuple):
    header: Header
    decode: Callable[[], Image]  # raises InputError for a bad frame
    size: int = 0  # bytes that it keeps in memory


def header_of(message: Any) -> Header:
    if hasattr(message, "header"):
        return Header(message.header.stamp, message.header.frame_id)
    return Header(message.timestamp, message.frame_id)


def is_video(message: Any) -> bool:
    return bool(_codec(message))


def _codec(message: Any) -> str:
    return "" if hasattr(message, "step") else codec_of(bytes(message.data[:32]), format_of(message))


class FrameDecoder:
    """Give it every message of one topic, in order. A frame that nobody decodes costs little."""

    def __init__(self) -> None:
        self._depth = BitDepth()
        self._video: _VideoDecoder | None = None

    @property
    def pending(self) -> int:
        """How many frames have gone in and not come out."""
        return len(self._video.waiting) if self._video else 0

    def feed(self, message: Any) -> list[CameraFrame]:
        """The frames that are ready now. Raises InputError for a video if PyAV is missing."""
        if not (codec := _codec(message)):
            return [CameraFrame(header_of(message), partial(decode_image, message, self._depth), len(message.data))]
        if self._video is None or self._video.codec != codec:
            frames = self.flush()
            self._video = _VideoDecoder(codec)
            return frames + self.feed(message)
        return self._video.feed(header_of(message), bytes(message.data))

    def flush(self) -> list[CameraFrame]:
        """At the topic's end, the frames that were held back to be put in order."""
        video, self._video = self._video, None
        return video.flush() if video else []


class _VideoDecoder:
    def __init__(self, codec: str) -> None:
        with naming_missing_libraries():
            self._av = load_pyav()
        self.codec = codec
        self._context = self._av.CodecContext.create(codec, "r")
        self._context.thread_count = 1  # each further thread would delay the frames by one
        self._context.options = {"max_pixels": str(MAX_SIDE**2)}
        self._converter = self._av.video.reformatter.VideoReformatter()
        self._numbers = FrameNumbers()
        self._serials = count()
        self.waiting: dict[int, Header] = {}  # of the packets whose frames have not come out
        self._stamp = 0.0  # of the last packet
        self._held = b""

    def feed(self, header: Header, data: bytes) -> list[CameraFrame]:
        if not holds_frame(data, self.codec):
            self._held = (self._held + data)[-_MOST_HELD:]
            return []
        data, self._held = self._held + data, b""
        frames = self.flush() if self.codec == H264 and self._numbers.follows_loss(data) else []
        packet = self._av.Packet(data)
        packet.pts = next(self._serials)
        self.waiting[packet.pts], self._stamp = header, header.stamp
        try:
            frames += self._decode(packet)
        except self._av.FFmpegError:
            return frames + self.flush()
        return frames + self._give_up(self._context.reorder_depth)

    def flush(self) -> list[CameraFrame]:
        """The decoder then gives nothing until the next keyframe."""
        frames = []
        with suppress(self._av.FFmpegError):
            frames = self._decode(None)
        self._context.flush_buffers()
        return frames + self._give_up(0)

    def _decode(self, packet: Any) -> list[CameraFrame]:
        frames = []
        for frame in self._context.decode(packet):
            if frame.pts in self.waiting and not frame.is_corrupt:
                # Frames come out in the order of their exposure, whether or not a B-frame's packet has its own stamp.
                first = self._earliest()
                header, self.waiting[first] = self.waiting[first], self.waiting[frame.pts]
                del self.waiting[frame.pts]
                size = sum(plane.buffer_size for plane in frame.planes)
                frames.append(CameraFrame(header, partial(self._to_image, frame), size))
        return frames

    def _give_up(self, keep: int) -> list[CameraFrame]:
        lost = len(self.waiting) - keep
        return [CameraFrame(self.waiting.pop(self._earliest()), _no_keyframe) for _ in range(lost)]

    def _earliest(self) -> int:
        """A header from before the clock was set back comes first."""
        stamps = {serial: header.stamp for serial, header in self.waiting.items()}
        return min(stamps, key=lambda serial: (stamps[serial] < self._stamp + _MOST_REORDERING, stamps[serial]))

    def _to_image(self, frame: Any) -> Image:
        check_size(frame.width, frame.height)
        image: Image = self._converter.reformat(frame, format="bgr24").to_ndarray()
        return image


def _no_keyframe() -> Image:
    raise InputError(_NO_KEYFRAME)
