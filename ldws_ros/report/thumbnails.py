"""Small pictures that wait on disk until the page is written."""

import base64
from typing import IO

import cv2

from ldws_ros.arrays import Image

WIDTH = 320  # pixels, either way
_QUALITY = 70


class Thumbnails:
    def __init__(self, spool: IO[bytes]) -> None:
        self._spool = spool
        self._places: list[int] = []

    def add(self, picture: Image | None) -> None:
        self._places.append(self._spool.seek(0, 2))
        self._spool.write((b"" if picture is None else base64.b64encode(_jpeg(picture))) + b"\n")

    def base64(self, index: int) -> str:
        """Of a JPEG. Empty where there was no picture."""
        if index >= len(self._places):
            return ""
        self._spool.seek(self._places[index])
        return self._spool.readline().decode().strip()


def _jpeg(picture: Image) -> bytes:
    scale = WIDTH / max(picture.shape[:2])
    size = [max(round(length * scale), 1) for length in picture.shape[1::-1]]
    small = cv2.resize(picture, size, interpolation=cv2.INTER_AREA)
    return bytes(cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, _QUALITY])[1].tobytes())
