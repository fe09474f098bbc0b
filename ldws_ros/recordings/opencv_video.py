"""Reads a video file's first stream with OpenCV, where PyAV is not installed."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

import cv2

from ldws_ros.recordings.video_reader import NotAVideoError
from ldws_ros.util.arrays import Image
from ldws_ros.util.errors import InputError

_TEXT_CODEC = int.from_bytes(b"ansi", "little")  # FFmpeg opens any text file as a video of this codec
_MOST_FAILURES = 100  # failed reads in a row that mean the end, as a damaged frame fails in the same way
_BARE_STARTS = (b"\0\0\0\1\x09", b"\0\0\0\1\x67", b"\0\0\0\1\x27", b"\0\0\0\1\x40", b"\0\0\0\1\x46", b"\xff\xd8")

# OpenCV reads this once, for the first video that the process reads or writes.
os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")


class OpenCvVideo:
    def __init__(self, path: Path) -> None:
        self._capture = capture = _open_quietly(path)
        self.rate = capture.get(cv2.CAP_PROP_FPS)
        if not capture.isOpened() or not self.rate > 0 or capture.get(cv2.CAP_PROP_FOURCC) == _TEXT_CODEC:
            raise NotAVideoError(path)
        with path.open("rb") as file:
            if file.read(5).startswith(_BARE_STARTS):
                self.rate = math.nan  # OpenCV says 25 for any stream without a container
        capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 1)  # upright, whatever this version's default
        self.size = int(capture.get(cv2.CAP_PROP_FRAME_WIDTH)), int(capture.get(cv2.CAP_PROP_FRAME_HEIGHT))
        self.frame_count = max(int(capture.get(cv2.CAP_PROP_FRAME_COUNT)), 0)
        across, down = capture.get(cv2.CAP_PROP_SAR_NUM), capture.get(cv2.CAP_PROP_SAR_DEN)
        aspect = across / down if min(across, down) > 0 else 1.0
        self.pixel_aspect = 1 / aspect if capture.get(cv2.CAP_PROP_ORIENTATION_META) % 180 == 90 else aspect
        self.notices: list[str] = []

    def frames(self) -> Iterator[tuple[float, Image | None]]:
        failures = 0
        try:
            while failures < _MOST_FAILURES:
                is_read, image = self._capture.read()
                failures = 0 if is_read else failures + 1
                yield (self._capture.get(cv2.CAP_PROP_POS_MSEC) / 1000, image) if is_read else (math.nan, None)
        finally:
            self._capture.release()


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
