"""Tries other cameras than the stated one on the frames, to see which of them shows a lane."""

from collections.abc import Sequence

from ldws_ros.camera.model import Camera, Lens
from ldws_ros.perception.lane_perception import SeenFrame
from ldws_ros.perception.mount.search import LEAST_SPEED, best_mount
from ldws_ros.settings import Settings

_PERIOD = 0.25  # s between searches, which are slow
_FRAMES = 3  # in a row that must agree, as one can mislead


class Trial:
    def __init__(self) -> None:
        self.candidate = 0  # the one whose turn it is
        self._waited = 0.0
        self._found: list[Camera] = []

    def is_due(self, frame: SeenFrame) -> bool:
        self._waited += frame.motion.duration
        return self._waited >= _PERIOD and not frame.motion.speed < LEAST_SPEED

    def search(self, frame: SeenFrame, candidates: Sequence[tuple[Lens, Settings]]) -> Camera | None:
        """A candidate keeps its turn while it shows a lane. Gives its camera once that is borne out."""
        self._waited = 0.0
        lens, settings = candidates[self.candidate]
        found = best_mount(frame.image, lens, settings, 1)
        if not (found and found.is_certain):
            self.candidate, self._found = (self.candidate + 1) % len(candidates), []
            return None
        self._found = [
            *(each for each in self._found if each.mount.is_close_to(found.mount)),
            Camera(lens, found.mount),
        ]
        return self._found[-1] if len(self._found) >= _FRAMES else None
