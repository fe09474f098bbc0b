"""Keeps a line finder whose mount fits the camera: searches for the mount, and watches that it stays."""

import math
from collections.abc import Collection

from ldws_ros.camera.model import Camera, Lens, Mount
from ldws_ros.perception.line_finder import LineFinder
from ldws_ros.perception.mount.alignment import AlignmentCheck
from ldws_ros.perception.mount.search import FIRST_SEARCH_PERIOD, LEAST_SPEED, THOROUGH, best_mount, search_mount
from ldws_ros.settings import Settings
from ldws_ros.util.arrays import Image
from ldws_ros.vehicle.motion import Motion

_SEARCH_PERIOD = 0.5  # s between searches when there is a mount that is in doubt
_TRIES = 3


class MountKeeper:
    def __init__(self, settings: Settings, trusted: Collection[str] = ()) -> None:
        """`trusted` names the parameters that are good to start from, although they were not given."""
        self.settings = settings
        self._can_start = {"camera.height", "camera.pitch_deg"} <= settings.given.union(trusted)
        self.finder: LineFinder | None = None  # until the mount is known
        self.is_provisional = False  # the finder's mount comes from a single line, which gives no scale
        self.alignment = AlignmentCheck(settings)
        self._found: Mount | None = None
        self._since_search = math.inf

    def prepare(self, image: Image, lens: Lens, motion: Motion) -> None:
        """Starts the line finder, and restarts it when the lens changes or a search finds a lane that it has lost."""
        if self.finder and self.finder.camera.lens != lens:
            if lens.is_resized_from(self.finder.camera.lens):
                self.finder.resize(lens)
            else:
                self.finder = None
        if self.finder is None and self._can_start:
            self.finder = LineFinder(self.settings, Camera(lens, Mount.from_settings(self.settings)))
        self._since_search += motion.duration
        if self.finder is None or self.is_provisional:
            if self._since_search >= FIRST_SEARCH_PERIOD:
                self._start(image, lens)
        elif self._since_search >= _SEARCH_PERIOD and self._is_in_doubt(self.finder) and not motion.speed < LEAST_SPEED:
            self._since_search = 0.0
            self._consider(search_mount(image, lens, self.settings), self.finder)

    def check_alignment(self, finder: LineFinder, motion: Motion) -> None:
        learner = finder.learner
        if motion.speed > LEAST_SPEED and not finder.without_lane_for:
            self.alignment.adopt(learner.mount, learner.progress)
            if learner.is_lane_steady or self.alignment.is_suspect:  # a ramp raises no suspicion
                self.alignment.note(finder.camera.mount.pitch, learner.recent_yaw, motion.duration)

    def _is_in_doubt(self, finder: LineFinder) -> bool:
        # A knocked camera may show a lane in a few frames, which are too little evidence by themselves.
        return finder.without_lane_for >= _SEARCH_PERIOD or self.alignment.is_suspect

    def _start(self, image: Image, lens: Lens) -> None:
        # A first frame may be the only one. In a drive, a better frame comes sooner than a longer search ends.
        found = best_mount(image, lens, self.settings, THOROUGH if math.isinf(self._since_search) else _TRIES)
        self._since_search = 0.0
        if found:
            self.finder, self.is_provisional = LineFinder(self.settings, Camera(lens, found.mount)), not found.has_lane

    def _consider(self, found: Mount | None, finder: LineFinder) -> None:
        previous, self._found = self._found, found
        if found and previous and found.is_close_to(previous):  # one frame can mislead
            self.alignment.note(found.pitch, found.yaw, _SEARCH_PERIOD)
            # A mount that has shown a lane is kept while it shows a line: a ramp's line misleads the search.
            is_lost = not (finder.has_line and finder.with_lane_for > _SEARCH_PERIOD)
            if (
                is_lost
                and self.alignment.allows(found.pitch, found.yaw)
                and not found.is_close_to(finder.learner.mount)
            ):
                self.finder = LineFinder(self.settings, Camera(finder.camera.lens, found))
