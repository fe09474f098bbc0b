"""Reads and writes image files, and lists a folder's."""

from pathlib import Path

import cv2

from ldws_ros.camera.image_formats import BitDepth, unpack
from ldws_ros.util.arrays import Image
from ldws_ros.util.errors import InputError
from ldws_ros.util.natural_order import in_natural_order

IMAGE_SUFFIXES = (".bmp", ".jpe", ".jpeg", ".jpg", ".pgm", ".png", ".pnm", ".ppm", ".tif", ".tiff", ".webp")
MAX_FILE_BYTES = 512 << 20


def image_files(path: Path) -> list[Path]:
    """A folder's images in natural order, or the file itself."""
    try:
        if not path.is_dir():
            return [path]
        files = [file for file in path.iterdir() if _is_image_name(file) and not file.is_dir()]
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if not files:
        raise InputError(f"{path}: holds no image files ({', '.join(IMAGE_SUFFIXES)})")
    return in_natural_order(files)


def read_image(path: Path, depth: BitDepth | None = None) -> Image:
    """8-bit grey or BGR, upright as a viewer shows it, without alpha. Give all files of a drive the same `depth`."""
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
        # Not imread, which fails on some paths that are not ASCII.
        return (depth or BitDepth()).to_8_bits(unpack(path.read_bytes(), upright=True))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def write_image(path: Path, image: Image) -> None:
    path.write_bytes(cv2.imencode(path.suffix, image)[1].tobytes())


def _is_image_name(file: Path) -> bool:
    return file.suffix.lower() in IMAGE_SUFFIXES and not file.name.startswith(".")
