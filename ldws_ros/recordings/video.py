"""Frames from a video file."""

import os
from collections.abc import Iterator
from pathlib import Path

import cv2

from ldws_ros.camera.image_formats import check_size
from ldws_ros.util.arrays import Image
from ldws_ros.util.errors import InputError

_TEXT_CODEC = int.from_bytes(b"ansi", "little")  # FFmpeg opens any text file as a video of this codec
_MOST_FAILURES = 100  # failed reads in a row that mean the end, as a damaged frame fails in the same way
_ROUNDING = 1.1e-3  # s; some containers count in milliseconds

# OpenCV reads this once, for the first video that the process reads or writes.
os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")


class Video:
    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise InputError(f"{path}: no such file")
        self._capture = _open_quietly(path)
        self.rate = self._capture.get(cv2.CAP_PROP_FPS)
        is_text = self._capture.get(cv2.CAP_PROP_FOURCC) == _TEXT_CODEC
        if not self._capture.isOpened() or not self.rate > 0 or is_text:
            raise InputError(f"{path}: not a bag, nor a video that OpenCV can read (an MP4 that was cut short is none)")
        self._capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 1)  # upright, whatever this version's default
        try:
            check_size(
                *(int(self._capture.get(side)) for side in (cv2.CAP_PROP_FRAME_WIDTH, cv2.CAP_PROP_FRAME_HEIGHT))
            )
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        self.frame_count = max(int(self._capture.get(cv2.CAP_PROP_FRAME_COUNT)), 0)
        self.notices: list[str] = []

    def __iter__(self) -> Iterator[tuple[float, Image]]:
        """Each frame that can be decoded, with its time from the first."""
        return ((time, image) for time, image in self.frames() if image is not None)

    def frames(self) -> Iterator[tuple[float, Image | None]]:
        """None is a damaged frame. The times are the file's own, as phones and dashcams vary their rate."""
        period, number, failures = 1 / self.rate, 0, 0
        time, offset = -period, None
        try:
            while failures < _MOST_FAILURES:
                is_read, image = self._capture.read()
                if not is_read:
                    failures += 1
                    continue
                stated = self._capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
                if offset is None or stated + offset <= time:
                    offset = time + (failures + 1) * period - stated
                previous, time = time, stated + offset
                for step in range(1, failures + 1):
                    yield previous + (time - previous) * step / (failures + 1), None
                number += failures
                time = number * period if abs(time - number * period) < _ROUNDING else time
                yield time, image
                number, failures = number + 1, 0
        finally:
            self._capture.release()
        # Some containers only estimate their count, from the duration and a nominal rate.
        if number < self.frame_count - 1 and time < (self.frame_count - 3) * period:
            self.notices.append(
                f"The video is cut short or damaged: it ends after {number} of its {self.frame_count} frames."
            )


def _open_quietly(path: Path) -> cv2.VideoCapture:
    logging = getattr(cv2.utils, "logging", cv2)  # where it is depends on the version
    level = logging.getLogLevel()
    logging.setLogLevel(0)
    try:
        # A name that is not valid Unicode crashes OpenCV.
        name = str(path.absolute())
        if name != name.encode(errors="replace").decode():
            raise InputError(f"{path}: its name is not valid UTF-8: rename it")
        return cv2.VideoCapture(name, cv2.CAP_FFMPEG)
    finally:
        logging.setLogLevel(level)
