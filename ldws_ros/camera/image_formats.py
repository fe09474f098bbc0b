"""Unpacks JPEG, PNG and other image files, and holds the limit on an image's size."""

import re
import struct

import cv2
import numpy as np

from ldws_ros.util.arrays import Image
from ldws_ros.util.errors import InputError

MAX_SIDE = 8192  # pixels

_JPEG = b"\xff\xd8"
_PNG = b"\x89PNG\r\n\x1a\n"
_JPEG_SEGMENT = re.compile(rb"\xff([\xc0-\xcf\xda-\xfe])(..)", re.DOTALL)
_JPEG_FRAME_HEADERS = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_JPEG_SCAN = 0xDA
_JPEG_END = re.compile(rb"\xff\xd9")
_JPEG_FILLER = 128  # the grey that libjpeg paints where its data ran out

_WHITES = tuple(2**bits - 1 for bits in (8, 10, 12, 14, 16))
_DATA_ROWS = 4  # at the top and bottom, where sensors embed counters and registers


def check_size(width: int, height: int) -> None:
    if min(width, height) < 1:
        raise InputError(f"the image is empty ({width}x{height})")
    if max(width, height) > MAX_SIDE:
        raise InputError(f"the image is {width}x{height}, larger than the limit of {MAX_SIDE} pixels a side")


def is_jpeg_or_png(data: bytes) -> bool:
    return data.startswith((_JPEG, _PNG))


def unpack(data: bytes, upright: bool) -> Image:
    """Grey or BGR samples at the file's own depth. `upright` applies the EXIF orientation."""
    if data.startswith(_JPEG):
        _check_jpeg(data)
    elif data.startswith(_PNG):
        _check_png(data)
    flags = cv2.IMREAD_ANYCOLOR | cv2.IMREAD_ANYDEPTH | (0 if upright else cv2.IMREAD_IGNORE_ORIENTATION)
    try:
        image = cv2.imdecode(np.frombuffer(data, np.uint8), flags)
    except cv2.error:
        image = None
    if image is None:
        raise InputError("damaged, too large, or not an image")
    check_size(image.shape[1], image.shape[0])
    if data.startswith(_JPEG) and (image[-1] == _JPEG_FILLER).all() and (image[0] != _JPEG_FILLER).any():
        raise InputError("a damaged JPEG: its data ends before its last rows")
    return image


def _check_jpeg(data: bytes) -> None:
    # Segment by segment, as an EXIF thumbnail has a size and an end of its own.
    position = len(_JPEG)
    while segment := _JPEG_SEGMENT.search(data, position):
        kind, body = segment[1][0], segment.end()
        if kind == _JPEG_SCAN:
            if _JPEG_END.search(data, body):
                return
            break
        if kind in _JPEG_FRAME_HEADERS and len(data) >= body + 5:
            height, width = struct.unpack_from(">HH", data, body + 1)
            check_size(width, height)
        position = segment.start(2) + int.from_bytes(segment[2], "big")
    raise InputError(f"a damaged JPEG: cut short after {len(data)} bytes")


def _check_png(data: bytes) -> None:
    if data[12:16] == b"IHDR" and len(data) >= 24:
        check_size(*struct.unpack_from(">II", data, 16))
    if data.rfind(b"IEND") < 0:
        raise InputError(f"a damaged PNG: cut short after {len(data)} bytes")


class BitDepth:
    """One stream's white: the least depth that holds its images. It never falls, so a dark frame stays dark."""

    def __init__(self) -> None:
        self._white = 0.0
        self._was_passed = False

    def to_8_bits(self, image: Image) -> Image:
        if image.dtype == np.uint8:
            return image
        whites = (1, *_WHITES) if image.dtype.kind == "f" else _WHITES
        if image.dtype != np.uint16:
            image = np.nan_to_num(image.astype(np.float32), posinf=0.0).clip(min=0.0)
        brightest = float((image[_DATA_ROWS:-_DATA_ROWS] if len(image) > 4 * _DATA_ROWS else image).max())
        white = next((white for white in whites if brightest <= white), brightest)
        if white > self._white:
            # Kept only the second time, or one garbled frame would darken all that follow.
            keep = self._was_passed or not self._white
            self._white, self._was_passed = white if keep else self._white, not keep
        return cv2.convertScaleAbs(image, alpha=255 / max(white, self._white))
