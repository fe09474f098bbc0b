"""Reads the size from the header of a TIFF, BMP, PNM or WebP file, as OpenCV tells it only after decoding."""

import re
import struct
from contextlib import suppress

Size = tuple[int, int]

_TIFF = re.compile(rb"II[*+]\0|MM\0[*+]")
_TIFF_SIZE_TAGS = ((256, 257), (322, 323))  # of the image, and of a tile, which is decoded whole
_TIFF_INTEGERS = {1: "B", 3: "H", 4: "I", 6: "b", 8: "h", 9: "i", 16: "Q", 17: "q"}
_MOST_TAGS = 4096  # as in libtiff
_PNM = re.compile(rb"P[1-6fF](?:\s|#[^\r\n]*[\r\n])+(\d{1,20})(?:\s|#[^\r\n]*[\r\n])+(\d{1,20})")
_OLD_BMP_HEADER = 12  # bytes


def stated_sizes(data: bytes) -> list[Size]:
    """Of each buffer that decoding would fill. Empty for another format, or a header that is cut short."""
    with suppress(struct.error, OverflowError):
        if _TIFF.match(data):
            return _tiff(data)
        if data.startswith(b"BM"):
            is_old = struct.unpack_from("<I", data, 14)[0] == _OLD_BMP_HEADER
            width, height = struct.unpack_from("<HH" if is_old else "<ii", data, 18)
            return [(width, abs(height))]
        if data.startswith(b"RIFF") and data[8:12] == b"WEBP":
            return [_webp(data)]
    return [(int(found[1]), int(found[2]))] if (found := _PNM.match(data)) else []


def _tiff(data: bytes) -> list[Size]:
    order, is_big = "<" if data.startswith(b"II") else ">", b"+" in data[2:4]
    offset, count, entry = (
        struct.Struct(order + codes) for codes in (("Q", "Q", "HHQ8s") if is_big else ("I", "H", "HHI4s"))
    )
    start = offset.unpack_from(data, offset.size)[0]
    tags: dict[int, int] = {}
    for number in range(min(count.unpack_from(data, start)[0], _MOST_TAGS)):
        tag, kind, _, value = entry.unpack_from(data, start + count.size + number * entry.size)
        if (code := _TIFF_INTEGERS.get(kind)) and struct.calcsize(order + code) <= len(value):
            tags.setdefault(tag, struct.unpack_from(order + code, value)[0])
    return [(tags[width], tags[height]) for width, height in _TIFF_SIZE_TAGS if width in tags and height in tags]


def _webp(data: bytes) -> Size:
    if data[12:16] == b"VP8X":
        return int.from_bytes(data[24:27], "little") + 1, int.from_bytes(data[27:30], "little") + 1
    if data[12:16] == b"VP8L":
        bits = struct.unpack_from("<I", data, 21)[0]
        return (bits & 0x3FFF) + 1, (bits >> 14 & 0x3FFF) + 1
    width, height = struct.unpack_from("<HH", data, 26)
    return width & 0x3FFF, height & 0x3FFF
