"""Reads one stream of a video file with PyAV, which knows the default stream and a bare stream's rate."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from ldws_ros.camera.image_formats import MAX_SIDE
from ldws_ros.camera.pyav import load_pyav, major_version
from ldws_ros.recordings.video_reader import NotAVideoError
from ldws_ros.util.arrays import Image
from ldws_ros.util.errors import InputError

_TEXT_CODECS = ("ansi", "bintext", "xbin", "idf")  # FFmpeg opens text files as videos of these
_LOOK_AHEAD = 1000  # packets within which the first frame is expected


class PyAvVideo:
    def __init__(self, path: Path, number: int | None) -> None:
        """`number` counts the video streams from 0."""
        self._av = av = load_pyav()
        self.notices: list[str] = []
        # Before version 19, PyAV fails on a title that is not UTF-8, unless it is told not to.
        lenient = {"metadata_errors": "replace"} if major_version(av) < 19 else {}
        try:
            # A playlist must not make us open anything but files.
            self._file = av.open(str(path.absolute()), container_options={"protocol_whitelist": "file"}, **lenient)
        except av.FFmpegError as error:
            raise NotAVideoError(path) from error
        self._stream = stream = self._choose(path, number)
        context = stream.codec_context
        context.options = {"max_pixels": str(MAX_SIDE**2)}
        self.frame_count = stream.frames
        self._converter = av.video.reformatter.VideoReformatter()
        self._is_bare = bool(self._file.format.flags & av.format.Flags.no_timestamps.value) or (
            self._file.format.name.endswith("_pipe")
        )
        self._packets = self._demux()
        rate = self._rate_in_stream() if self._is_bare else stream.average_rate or stream.guessed_rate
        self.rate = float(rate or math.nan)
        if not self.frame_count and not self._is_bare and rate:
            self.frame_count = round((self._file.duration or 0) / av.time_base * self.rate) * (
                len(self._file.streams) == 1
            )
        # The first frame tells how the images are turned, and the size of a stream that begins between keyframes.
        self._frames, first = self._decode(), []
        for frame in islice(self._frames, _LOOK_AHEAD):
            first.append(frame)
            if frame:
                break
        self._frames = chain(first, self._frames)
        self.size = (first[-1].width, first[-1].height) if any(first) else (context.width, context.height)
        if not all(self.size):
            raise InputError(
                f"{path}: holds no frame that can be read: it is too large, or was cut off from its keyframe"
            )
        matrix = first[-1].side_data.get("DISPLAYMATRIX") if any(first) else None
        self._turn = np.frombuffer(matrix, np.int32).reshape(3, 3)[:2, :2].tolist() if matrix else [[1, 0], [0, 1]]
        self._is_transposed = abs(self._turn[0][1]) > abs(self._turn[0][0])
        aspect = float(stream.sample_aspect_ratio or 1)
        self.pixel_aspect = 1 / aspect if self._is_transposed else aspect

    def frames(self) -> Iterator[tuple[float, Image | None]]:
        with self._file:
            for frame in self._frames:
                if frame is None:
                    yield math.nan, None
                else:
                    time = math.nan if self._is_bare or frame.time is None else frame.time
                    yield time, self._upright(self._converter.reformat(frame, format="bgr24").to_ndarray())

    def _choose(self, path: Path, number: int | None) -> Any:
        kinds = self._av.stream.Disposition
        every = self._file.streams.video
        streams = {
            place: stream
            for place, stream in enumerate(every)
            if stream.codec_context
            and stream.codec_context.name not in _TEXT_CODECS
            and not stream.disposition & kinds.attached_pic
        }
        if not streams:
            raise NotAVideoError(path)
        contexts = {place: stream.codec_context for place, stream in streams.items()}
        listed = ", ".join(f"{place} ({context.width}x{context.height})" for place, context in contexts.items())
        if number is None:
            number = max(streams, key=lambda place: bool(streams[place].disposition & kinds.default))
            if len(streams) > 1:
                self.notices.append(
                    f"It holds the video streams {listed}, and {number} is used: choose another with --video-stream."
                )
        if number not in streams:
            raise InputError(f"{path}: --video-stream {number}: no such stream: choose from {listed}")
        return streams[number]

    def _demux(self) -> Iterator[Any]:
        with suppress(self._av.FFmpegError):  # a damaged file is read as far as it goes
            yield from (packet for packet in self._file.demux(self._stream) if packet.size)

    def _rate_in_stream(self) -> Any:
        """FFmpeg gives a bare stream 25 Hz unless it states a rate, so a decoder of our own is asked."""
        context, seen = self._av.CodecContext.create(self._stream.codec_context.name, "r"), []
        context.thread_count = 1
        context.options = self._stream.codec_context.options
        for packet in islice(self._packets, _LOOK_AHEAD):
            seen.append(packet)
            with suppress(self._av.FFmpegError):
                if context.decode(packet):
                    break
        self._packets = chain(seen, self._packets)
        return context.framerate

    def _decode(self) -> Iterator[Any]:
        """None for a damaged frame."""
        for packet in chain(self._packets, [None]):
            try:
                frames = self._stream.codec_context.decode(packet)
            except self._av.FFmpegError:
                yield None
                continue
            for frame in frames:
                frame.time_base = self._stream.time_base
                yield frame

    def _upright(self, image: Image) -> Image:
        (a, b), (c, d) = self._turn
        image, signs = (cv2.transpose(image), (b, c)) if self._is_transposed else (image, (d, a))
        for axis, sign in enumerate(signs):
            image = cv2.flip(image, axis) if sign < 0 else image
        return image
