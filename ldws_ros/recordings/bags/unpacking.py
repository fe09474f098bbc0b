"""Unpacks messages, chunks and files a step at a time, so that it can stop at a limit."""

import bz2
import io
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

import lz4.frame

from ldws_ros.recordings.bags import limits
from ldws_ros.recordings.bags.limits import LimitError, too_large

if sys.version_info >= (3, 14):
    from compression import zstd as zstd
else:
    from backports import zstd as zstd

_DECOMPRESSORS: dict[str, Any] = {
    "zstd": zstd.ZstdDecompressor,
    "lz4": lz4.frame.LZ4FrameDecompressor,
    "bz2": bz2.BZ2Decompressor,
}
_STEP = 1 << 20  # bytes
_LONGEST_STEP = 32 << 20


def unpack(data: bytes | memoryview, packing: str, what: str, limit: int, stated: int) -> bytes:
    """Data that is cut short gives what it holds. The `stated` size only saves steps."""
    parts, size = list[bytes](), 0
    for _ in range(limits.MAX_FRAMES):
        decompressor = _DECOMPRESSORS[packing]()
        while not decompressor.eof:
            step = min(max(stated + 1, size, _STEP), _LONGEST_STEP, limit + 1 - size)
            part, data = decompressor.decompress(data, step), b""
            if not part:
                break
            parts.append(part)
            if (size := size + len(part)) > limit:
                raise too_large(what, limit)
        if not (data := decompressor.unused_data):
            return b"".join(parts)
    raise LimitError(f"{what} is packed in more than the limit of {limits.MAX_FRAMES} parts")


class ZstdStream(io.RawIOBase):
    """A zstd file, up to any damage. It takes no room on disk unless it has to go back."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._files = ExitStack()
        self._packed = self._files.enter_context(zstd.ZstdFile(path))
        self._copy: IO[bytes] | None = None
        self._position = 0
        self.cut_short = False

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        target = offset + (self._position if whence == io.SEEK_CUR else 0)
        if target < self._position and not self._copy:
            self._copy = self._files.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            with naming_a_full_disk(), ZstdStream(self._path) as again:
                copy(again, self._copy, unpacked_size(self._path, sys.maxsize))
        if self._copy:
            self._position = self._copy.seek(target)
        while self._position < target and self.read(target - self._position):
            pass
        return self._position

    def close(self) -> None:
        self._files.close()
        super().close()

    def read(self, size: int = -1) -> bytes:
        data, most = b"", _STEP if size < 0 else min(size, _STEP)
        try:
            if self._copy:
                data = self._copy.read(most)
            elif not self.cut_short:
                data = self._packed.read1(most)
        except (EOFError, zstd.ZstdError):
            self.cut_short = True
        self._position += len(data)
        return data


def unpacked_size(path: Path, stated: int) -> int:
    """At most `stated`, and refused before anything is written if it is too much for the disk."""
    allowed = max(limits.ALWAYS_UNPACKED, limits.MAX_RATIO * path.stat().st_size)
    free = shutil.disk_usage(tempfile.gettempdir()).free
    if stated <= min(allowed, free):
        return stated
    with ZstdStream(path) as stream:  # a cut file holds less than it states
        size = stream.seek(min(stated, allowed + 1, free + 1))
    if size > allowed:
        raise LimitError(f"unpacks to more than the limit of {limits.MAX_RATIO} times its size: unpack it with zstd -d")
    if size > free:
        raise LimitError(f"unpacks to more than the {free >> 20} MiB free in {tempfile.gettempdir()}: set TMPDIR")
    return size


def copy(source: Any, target: IO[bytes], size: int) -> int:
    """Writes at most `size` bytes, and tells how many."""
    left = size
    while left and (data := source.read(min(left, _STEP))):
        left -= target.write(data)
    target.flush()
    return size - left


@contextmanager
def naming_a_full_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise LimitError(f"cannot be copied to {tempfile.gettempdir()}: {error.strerror}") from error
