"""Decodes a message that holds one whole image."""

from typing import Any, NamedTuple

import cv2
import numpy as np

from ldws_ros.camera.image_formats import BitDepth, check_size, is_jpeg_or_png, unpack
from ldws_ros.util.arrays import Image
from ldws_ros.util.errors import InputError


class _Layout(NamedTuple):
    channels: int
    sample_bytes: int = 1
    conversion: int | None = None  # OpenCV's code for the conversion to BGR
    block: tuple[int, int] = (1, 1)  # chroma subsampling: pixels across and down that share their colour


# ROS names a Bayer pattern by its first two rows, OpenCV by the second row's second and third pixel.
_BAYER = {
    "bayer_rggb": cv2.COLOR_BayerBG2BGR,
    "bayer_bggr": cv2.COLOR_BayerRG2BGR,
    "bayer_gbrg": cv2.COLOR_BayerGR2BGR,
    "bayer_grbg": cv2.COLOR_BayerGB2BGR,
}
_IN_8_OR_16_BITS = {
    "mono": (1, None),
    "bgr": (3, None),
    "rgb": (3, cv2.COLOR_RGB2BGR),
    "bgra": (4, cv2.COLOR_BGRA2BGR),
    "rgba": (4, cv2.COLOR_RGBA2BGR),
    **{name: (1, conversion) for name, conversion in _BAYER.items()},
}
_LAYOUTS = {
    **{
        f"{name}{8 * size}": _Layout(channels, size, conversion)
        for name, (channels, conversion) in _IN_8_OR_16_BITS.items()
        for size in (1, 2)
    },
    **dict.fromkeys(("uyvy", "yuv422"), _Layout(2, 1, cv2.COLOR_YUV2BGR_UYVY, (2, 1))),
    **dict.fromkeys(("yuyv", "yuv422_yuy2"), _Layout(2, 1, cv2.COLOR_YUV2BGR_YUY2, (2, 1))),
    "nv12": _Layout(1, 1, cv2.COLOR_YUV2BGR_NV12, (2, 2)),
    "nv21": _Layout(1, 1, cv2.COLOR_YUV2BGR_NV21, (2, 2)),
}
# Encodings such as 8UC3 name no channel order. They come from OpenCV, so BGR is assumed.
_LAYOUTS |= {
    f"{bits}uc{channels}": _LAYOUTS[f"{name}{bits}"]
    for bits in (8, 16)
    for channels, name in ((1, "mono"), (3, "bgr"), (4, "bgra"))
}


def decode_image(message: Any, depth: BitDepth | None = None) -> Image:
    """An `Image` or `CompressedImage` as 8-bit grey or BGR. Give all frames of a stream the same `depth`."""
    decode = _decode_raw if hasattr(message, "step") else _decode_compressed
    return decode(message, depth or BitDepth())


def format_of(message: Any) -> str:
    """A raw image's encoding, or the label of compressed data."""
    return str(message.format if hasattr(message, "format") else message.encoding)


def _decode_raw(message: Any, depth: BitDepth) -> Image:
    layout = _LAYOUTS.get(message.encoding.strip().lower())
    if layout is None:
        raise InputError(
            f"image encoding {message.encoding!r} is not supported: use mono, rgb(a), bgr(a) or Bayer "
            "in 8 or 16 bits, uyvy, yuyv, nv12 or nv21"
        )
    samples = depth.to_8_bits(_samples(message, layout))
    return samples if layout.conversion is None else cv2.cvtColor(samples, layout.conversion)


def _samples(message: Any, layout: _Layout) -> Image:
    """The pixel array without row padding, in native byte order. The data is copied only where necessary."""
    width, height, step = int(message.width), int(message.height), int(message.step)
    check_size(width, height)
    described = f"a {width}x{height} {message.encoding} image"
    if width % layout.block[0] or height % layout.block[1]:
        raise InputError(f"{described} cannot have an odd size")
    buffer = np.frombuffer(message.data, np.uint8)
    rows = height * 3 // 2 if layout.block[1] == 2 else height
    row_bytes = width * layout.channels * layout.sample_bytes
    if buffer.size == rows * row_bytes and step * height <= buffer.size:
        step = row_bytes  # some drivers leave the step 0, count it in pixels, or include NV12's chroma rows in it
    if step < row_bytes or buffer.size < step * rows:
        raise InputError(f"{described} with step {step} does not fit its {buffer.size} bytes")
    samples: Image = buffer[: step * rows].reshape(rows, step)[:, :row_bytes]
    if layout.sample_bytes == 2:
        words = np.ascontiguousarray(samples).view(">u2" if message.is_bigendian else "<u2")
        samples = np.require(words, np.uint16, "A")
    return samples.reshape(rows, width, layout.channels) if layout.channels > 1 else samples


def _decode_compressed(message: Any, depth: BitDepth) -> Image:
    data, label = bytes(message.data), format_of(message)
    if not is_jpeg_or_png(data):
        raise InputError(f"a compressed image ({label!r}, {len(data)} bytes) is not JPEG, PNG, H.264 or HEVC")
    image = depth.to_8_bits(unpack(data, upright=False))
    # compressed_image_transport's format is "ORIGINAL; CODEC compressed STORED", without STORED for raw Bayer data.
    original, _, rest = label.lower().partition(";")
    stored = rest.partition("compressed")[2].strip() or original.strip()
    if image.ndim == 2 and (conversion := _BAYER.get(stored.rstrip("0123456789"))) is not None:
        return cv2.cvtColor(image, conversion)
    if image.ndim == 3 and "compressed rgb" in rest:
        return cv2.cvtColor(image, cv2.COLOR_RGB2BGR)
    return image
