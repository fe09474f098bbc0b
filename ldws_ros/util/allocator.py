"""Tells glibc when to keep freed memory, and when to give it back."""

import ctypes
import sys

import numpy as np

_BLOCK = 31 << 20  # bytes; more than a 4K image, and glibc ignores a block over 32 MB


def keep_freed_images() -> None:
    """By default glibc may return each frame's pages to the kernel, and fetching them again doubles the decoding time.

    It retains up to twice the largest block ever freed (see mallopt(3)), so this frees a large one. That block is never
    written to, and takes no memory.
    """
    np.empty(_BLOCK, np.uint8)


def release_freed_memory() -> None:
    """Many small blocks leave holes in the heap, which large arrays cannot use."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
