"""Writes frames of any size and at any intervals as one video."""

import errno
import shutil
import tempfile
from pathlib import Path

import cv2
import numpy as np

from ldws_ros.replay.results.drive_totals import LONGEST_FRAME
from ldws_ros.util.arrays import Image

CODECS = ("mp4v", "avc1")  # the first is in every build of OpenCV that has FFmpeg
WIDEST = 1920  # pixels on the longer side
_FRAMES_FOR_RATE = 6
_RATES, _USUAL_RATE = (1.0, 120.0), 30.0  # Hz


class OverlayVideo:
    """The first frame sets the size, and the first few the rate. Frames are repeated or skipped to keep real time."""

    def __init__(self, path: Path, notices: list[str]) -> None:
        self._path = self._target = path.absolute()
        self._notices = notices
        self._first: list[tuple[float, Image]] = []
        self._writer: cv2.VideoWriter | None = None
        self._size, self._rate = (0, 0), _USUAL_RATE
        self._shown: Image | None = None
        self._time = self._skipped = 0.0
        self._count = 0
        self.failed = False

    def add(self, time: float, image: Image) -> None:
        if self.failed:
            return
        if not self._size[0]:
            height, width = image.shape[:2]
            scale = min(1.0, WIDEST / max(width, height))
            self._size = (max(round(width * scale) // 2 * 2, 16), max(round(height * scale) // 2 * 2, 16))
        image = fitted(image, *self._size)
        if self._writer:
            self._write(self._writer, time, image)
            return
        self._first.append((time, image))
        if len(self._first) == _FRAMES_FOR_RATE:
            self._open()

    def close(self) -> None:
        if self._first:
            self._open()
        if self._writer:
            self._writer.release()
            is_whole = cv2.VideoCapture(str(self._target), cv2.CAP_FFMPEG).get(cv2.CAP_PROP_FRAME_COUNT) > 0
            if self._target != self._path:
                shutil.move(self._target, self._path)
                self._target.parent.rmdir()
            if not is_whole:  # OpenCV reports no failure to write, but the index comes last
                raise OSError(errno.EIO, f"{self._path.name} is cut short, as on a full disk")
        if self._skipped:
            self._notices.append(f"{self._path.name} leaves out {self._skipped:.1f} s in which there is no image.")

    def _open(self) -> None:
        first, self._first = self._first, []
        steps = np.diff([time for time, _ in first])
        if (steps > 0).any():
            self._rate = round(float(np.clip(1 / np.median(steps[steps > 0]), *_RATES)), 2)
        if not str(self._path).isprintable():  # OpenCV accepts only UTF-8 paths
            self._target = Path(tempfile.mkdtemp()) / self._path.name
        for codec in CODECS:
            writer = cv2.VideoWriter(str(self._target), cv2.VideoWriter.fourcc(*codec), self._rate, self._size)
            if writer.isOpened():
                self._writer = writer
                for time, image in first:
                    self._write(writer, time, image)
                return
        self.failed = True
        self._target.unlink(missing_ok=True)
        self._notices.append(f"{self._path.name} was not written: this OpenCV has no MPEG-4 or H.264 encoder.")

    def _write(self, writer: cv2.VideoWriter, time: float, image: Image) -> None:
        if time - self._time > LONGEST_FRAME + 1e-6:
            self._skipped += time - self._time - LONGEST_FRAME
        place = round((time - self._skipped) * self._rate)
        while self._count <= place:
            writer.write(image if self._count == place or self._shown is None else self._shown)
            self._count += 1
        self._time, self._shown = time, image


def fitted(image: Image, width: int, height: int) -> Image:
    """Scales the image to this size, with black bars to keep its aspect ratio."""
    if image.shape[:2] == (height, width):
        return image
    scale = min(width / image.shape[1], height / image.shape[0])
    across, down = max(round(image.shape[1] * scale), 1), max(round(image.shape[0] * scale), 1)
    left, top = (width - across) // 2, (height - down) // 2
    canvas = np.zeros((height, width, 3), np.uint8)
    canvas[top : top + down, left : left + across] = cv2.resize(image, (across, down), interpolation=cv2.INTER_AREA)
    return canvas
