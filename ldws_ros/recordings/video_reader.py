"""What the readers of video files have in common."""

from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from ldws_ros.util.arrays import Image
from ldws_ros.util.errors import InputError


class NotAVideoError(InputError):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path}: not a bag, nor a video that can be read (an MP4 that was cut short is none)")


class VideoReader(Protocol):
    rate: float  # NaN if it states none
    size: tuple[int, int]
    frame_count: int  # 0 if unknown
    pixel_aspect: float
    notices: list[str]

    def frames(self) -> Iterator[tuple[float, Image | None]]:
        """Upright, each with the file's time or NaN. None is a damaged frame."""
