"""Keeps the memory of one image for the next."""

import numpy as np

_BLOCK = 31 << 20  # bytes; more than a 4K image, and glibc heeds no block over 32 MB


def keep_freed_images() -> None:
    """Else glibc may hand each image's pages back to the kernel, and fetching them anew doubles the decoding time.

    It keeps up to twice the largest block that was ever freed (see mallopt(3)). This one is never touched, so it
    takes no memory.
    """
    np.empty(_BLOCK, np.uint8)
