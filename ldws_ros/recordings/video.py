"""Frames from a video file, each with its time, and as a player shows them."""

import math
from collections.abc import Iterator
from pathlib import Path

import cv2

from ldws_ros.camera.image_formats import check_size
from ldws_ros.recordings.opencv_video import OpenCvVideo
from ldws_ros.recordings.pyav_video import PyAvVideo
from ldws_ros.recordings.video_reader import VideoReader
from ldws_ros.util.arrays import Image
from ldws_ros.util.errors import InputError
from ldws_ros.util.installing import naming_missing_libraries

FRAME_RATES = (0.1, 1000.0)  # Hz
_ROUNDING = 1.1e-3  # s; some containers count in milliseconds


class Video:
    def __init__(self, path: Path, stream: int | None = None, fps: float | None = None, overrule: bool = True) -> None:
        """`fps` gives the times of a video that has none, and with `overrule` those of any."""
        if not path.is_file():
            raise InputError(f"{path}: no such file")
        self._reader = reader = _open(path, stream)
        try:
            check_size(*_shown_size(*reader.size, reader.pixel_aspect))
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        self.frame_count, self.pixel_aspect, self.notices = reader.frame_count, reader.pixel_aspect, reader.notices
        has_rate = FRAME_RATES[0] <= reader.rate <= FRAME_RATES[1]
        self._fps = fps if overrule or not has_rate else None
        if not (has_rate or self._fps):
            raise InputError(f"{path}: no frame rate can be read from it: give one with --fps")
        self.rate = self._fps or reader.rate
        self.description = f"a video at {self.rate:.4g} Hz"
        if self._fps:
            self.description += " by --fps" + f", in place of its own {reader.rate:.4g}" * has_rate
        if self.pixel_aspect != 1:
            self.description += f" with a pixel aspect of {self.pixel_aspect:.4g}"
        self._period = 1 / (reader.rate if has_rate else self.rate)

    def __iter__(self) -> Iterator[tuple[float, Image]]:
        """Each frame that can be decoded, with its time from the first."""
        return ((time, image) for time, image in self.frames() if image is not None)

    def frames(self) -> Iterator[tuple[float, Image | None]]:
        """None is a damaged frame."""
        for number, (time, image) in enumerate(self._by_own_times()):
            yield number / self._fps if self._fps else time, image

    def _by_own_times(self) -> Iterator[tuple[float, Image | None]]:
        """Phones and dashcams vary their rate."""
        period, number, failures = self._period, 0, 0
        time, offset = -period, math.nan
        for stated, image in self._reader.frames():
            if image is None:
                failures += 1
                continue
            previous, time = time, stated + offset
            if not time > previous:
                time = previous + (failures + 1) * period
                offset = time - stated
            for step in range(1, failures + 1):
                yield previous + (time - previous) * step / (failures + 1), None
            number += failures
            time = number * period if abs(time - number * period) < _ROUNDING else time
            yield time, _with_square_pixels(image, self.pixel_aspect)
            number, failures = number + 1, 0
        # Some containers only estimate their count, from the duration and a nominal rate.
        if number < self.frame_count - 1 and time < (self.frame_count - 3) * period:
            self.notices.append(
                f"The video is cut short or damaged: it ends after {number} of its {self.frame_count} frames."
            )


def _open(path: Path, stream: int | None) -> VideoReader:
    try:
        with naming_missing_libraries():
            return PyAvVideo(path, stream)
    except InputError as error:
        if stream or not isinstance(error.__cause__, ImportError):
            raise
        reader = OpenCvVideo(path)
        reader.notices.append(f"Only a file's first video stream is read, which may not be its default. {error}")
        return reader


def _with_square_pixels(image: Image, aspect: float) -> Image:
    """Enlarges one side, so that no detail is lost."""
    height, width = image.shape[:2]
    return image if aspect == 1 else cv2.resize(image, _shown_size(width, height, aspect))


def _shown_size(width: int, height: int, aspect: float) -> tuple[int, int]:
    return round(width * max(aspect, 1)), round(height / min(aspect, 1))
