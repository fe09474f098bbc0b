"""Loads PyAV on demand, as it is large and has no rosdep key."""

from typing import Any

_OLDEST = 17  # the first that tells how many frames a decoder holds back


def load_pyav() -> Any:
    """Raises ImportError if it is absent or too old."""
    import av

    if major_version(av) < _OLDEST:
        raise ImportError(f"version {av.__version__} is too old", name="av")
    return av


def major_version(av: Any) -> int:
    return int(av.__version__.partition(".")[0])
