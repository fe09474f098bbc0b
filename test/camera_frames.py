"""Packs a BGR picture as cameras do, from the formats' definitions and without OpenCV's conversions."""

from types import SimpleNamespace

import cv2
import numpy as np

CHANNEL = {"b": 0, "g": 1, "r": 2}
PATTERNS = ("rggb", "bggr", "gbrg", "grbg")
YUV_422 = {"uyvy": "uyvy", "yuv422": "uyvy", "yuyv": "yuyv", "yuv422_yuy2": "yuyv"}
ALIASES = {"8UC1": "mono8", "8UC3": "bgr8", "8UC4": "bgra8", "16UC1": "mono16", "16UC3": "bgr16", "16UC4": "bgra16"}
KINDS = ("mono", "rgb", "bgr", "rgba", "bgra", *(f"bayer_{pattern}" for pattern in PATTERNS))
ENCODINGS = (*(f"{kind}{bits}" for kind in KINDS for bits in (8, 16)), *ALIASES, *YUV_422, "nv12", "nv21")


def grey(picture):
    return np.rint(picture @ (0.114, 0.587, 0.299)).astype(np.uint8)


def mosaic(picture, pattern):
    samples = np.empty(picture.shape[:2], np.uint8)
    for place, colour in enumerate(pattern):
        row, column = divmod(place, 2)
        samples[row::2, column::2] = picture[row::2, column::2, CHANNEL[colour]]
    return samples


def _samples(picture, kind):
    if kind == "mono":
        return grey(picture)
    if kind.startswith("bayer"):
        return mosaic(picture, kind[-4:])
    return np.dstack([picture[..., CHANNEL[c]] if c != "a" else np.zeros_like(picture[..., 0]) for c in kind])


def _yuv(picture, encoding):
    blue, _, red = np.moveaxis(picture / 255, -1, 0)
    luma = picture @ (0.114, 0.587, 0.299) / 255
    y, u, v = 16 + 219 * luma, 128 + 224 * (blue - luma) / 1.772, 128 + 224 * (red - luma) / 1.402
    if encoding in YUV_422:
        planes = {"y": [y[:, ::2], y[:, 1::2]], "u": [u[:, ::2]], "v": [v[:, ::2]]}
        return np.dstack([planes[letter].pop(0) for letter in YUV_422[encoding]])
    colour = np.dstack((u, v) if encoding == "nv12" else (v, u))[::2, ::2]
    return np.vstack([y, colour.reshape(len(colour), -1)])


def raw(picture, encoding, padding=0, big_endian=False, bits=16):
    name = ALIASES.get(encoding, encoding)
    if name in (*YUV_422, "nv12", "nv21"):
        samples = np.rint(_yuv(picture, name)).astype(np.uint8)
    else:
        samples = _samples(picture, name.rstrip("816"))
    if name.endswith("16"):
        samples = np.rint(samples * ((2**bits - 1) / 255)).astype(">u2" if big_endian else "<u2")
    rows = np.frombuffer(samples.tobytes(), np.uint8).reshape(len(samples), -1)
    rows = np.pad(rows, ((0, 0), (0, padding)), constant_values=255)
    height, width = picture.shape[:2]
    return SimpleNamespace(
        width=width, height=height, encoding=encoding, is_bigendian=big_endian, step=rows.shape[1], data=rows.tobytes()
    )


def compressed(picture, suffix, format="", options=()):
    return SimpleNamespace(format=format, data=cv2.imencode(suffix, picture, options)[1].tobytes())
