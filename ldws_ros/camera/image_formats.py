"""Decodes JPEG, PNG and other image files, limits an image's size, and scales deeper samples to 8 bits."""

import re
import struct

import cv2
import numpy as np

from ldws_ros.camera.image_headers import stated_sizes
from ldws_ros.util.arrays import Image
from ldws_ros.util.errors import InputError

MAX_SIDE = 8192  # pixels

_JPEG = b"\xff\xd8"
_PNG = b"\x89PNG\r\n\x1a\n"
_JPEG_SEGMENT = re.compile(rb"\xff([\xc0-\xcf\xda-\xfe])(..)", re.DOTALL)
_JPEG_FRAME_HEADERS = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_JPEG_SCAN = 0xDA
_JPEG_END = re.compile(rb"\xff\xd9")
_JPEG_FILLER = 128  # the grey level with which libjpeg fills the rows that it has no data for

_WHITE_LEVELS = tuple(2**bits - 1 for bits in (8, 10, 12, 14, 16))
_METADATA_ROWS = 4  # rows at the top and at the bottom in which sensors embed counters and registers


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
    for size in stated_sizes(data):
        check_size(*size)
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
    # Walks the segments, as an EXIF thumbnail has a frame header and an end marker of its own.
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
    """Scales one stream's frames to 8 bits. Cameras put 10, 12 or 14 bits into 16, and nothing says how many.

    The white level is that of the least depth that holds the frames so far. It never falls, so dark frames stay dark.
    """

    def __init__(self) -> None:
        self._white = 0.0
        self._was_exceeded = False

    def to_8_bits(self, image: Image) -> Image:
        if image.dtype == np.uint8:
            return image
        whites = (1, *_WHITE_LEVELS) if image.dtype.kind == "f" else _WHITE_LEVELS
        if image.dtype != np.uint16:
            image = np.nan_to_num(image.astype(np.float32), posinf=0.0).clip(min=0.0)
        brightest = float((image[_METADATA_ROWS:-_METADATA_ROWS] if len(image) > 4 * _METADATA_ROWS else image).max())
        white = next((white for white in whites if brightest <= white), brightest)
        if white > self._white:
            # A higher level is kept only the second time, or one corrupt frame would darken all later ones.
            keep = self._was_exceeded or not self._white
            self._white, self._was_exceeded = white if keep else self._white, not keep
        return cv2.convertScaleAbs(image, alpha=255 / max(white, self._white))
