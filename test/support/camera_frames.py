"""Packs a BGR image as cameras do, from the formats' definitions and without OpenCV's conversions."""

from types import SimpleNamespace

import cv2
import numpy as np

CHANNEL = {"b": 0, "g": 1, "r": 2}
PATTERNS = ("rggb", "bggr", "gbrg", "grbg")
YUV_422 = {"uyvy": "uyvy", "yuv422": "uyvy", "yuyv": "yuyv", "yuv422_yuy2": "yuyv"}
ALIASES = {"8UC1": "mono8", "8UC3": "bgr8", "8UC4": "bgra8", "16UC1": "mono16", "16UC3": "bgr16", "16UC4": "bgra16"}
KINDS = ("mono", "rgb", "bgr", "rgba", "bgra", *(f"bayer_{pattern}" for pattern in PATTERNS))
ENCODINGS = (*(f"{kind}{bits}" for kind in KINDS for bits in (8, 16)), *ALIASES, *YUV_422, "nv12", "nv21")


def grey(image):
    return np.rint(image @ (0.114, 0.587, 0.299)).astype(np.uint8)


def mosaic(image, pattern):
    samples = np.empty(image.shape[:2], np.uint8)
    for place, colour in enumerate(pattern):
        row, column = divmod(place, 2)
        samples[row::2, column::2] = image[row::2, column::2, CHANNEL[colour]]
    return samples


def _samples(image, kind):
    if kind == "mono":
        return grey(image)
    if kind.startswith("bayer"):
        return mosaic(image, kind[-4:])
    return np.dstack([image[..., CHANNEL[c]] if c != "a" else np.zeros_like(image[..., 0]) for c in kind])


def _yuv(image, encoding):
    blue, _, red = np.moveaxis(image / 255, -1, 0)
    luma = image @ (0.114, 0.587, 0.299) / 255
    y, u, v = 16 + 219 * luma, 128 + 224 * (blue - luma) / 1.772, 128 + 224 * (red - luma) / 1.402
    if encoding in YUV_422:
        planes = {"y": [y[:, ::2], y[:, 1::2]], "u": [u[:, ::2]], "v": [v[:, ::2]]}
        return np.dstack([planes[letter].pop(0) for letter in YUV_422[encoding]])
    colour = np.dstack((u, v) if encoding == "nv12" else (v, u))[::2, ::2]
    return np.vstack([y, colour.reshape(len(colour), -1)])


def raw(image, encoding, padding=0, big_endian=False, bits=16):
    name = ALIASES.get(encoding, encoding)
    if name in (*YUV_422, "nv12", "nv21"):
        samples = np.rint(_yuv(image, name)).astype(np.uint8)
    else:
        samples = _samples(image, name.rstrip("816"))
    if name.endswith("16"):
        samples = np.rint(samples * ((2**bits - 1) / 255)).astype(">u2" if big_endian else "<u2")
    rows = np.frombuffer(samples.tobytes(), np.uint8).reshape(len(samples), -1)
    rows = np.pad(rows, ((0, 0), (0, padding)), constant_values=255)
    height, width = image.shape[:2]
    return SimpleNamespace(
        width=width, height=height, encoding=encoding, is_bigendian=big_endian, step=rows.shape[1], data=rows.tobytes()
    )


def compressed(image, suffix, format="", options=()):
    return SimpleNamespace(format=format, data=cv2.imencode(suffix, image, options)[1].tobytes())
