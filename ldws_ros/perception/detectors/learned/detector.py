"""The network says where lines run. Their paint then gives the centimetre, the width, the kind and the colour."""

from collections.abc import Sequence

import numpy as np

from ldws_ros.perception.detectors.interface import Marking, View
from ldws_ros.perception.detectors.learned.follower import Follower
from ldws_ros.perception.detectors.learned.grid import RoadGrid, features
from ldws_ros.perception.detectors.learned.linking import link
from ldws_ros.perception.detectors.learned.marking import MeasuredLine, measured_line
from ldws_ros.perception.detectors.learned.network import BUILT_IN_WEIGHTS, open_network
from ldws_ros.perception.detectors.learned.paint import MEASURES, cross_sections, measure_paint
from ldws_ros.settings import Settings
from ldws_ros.util.arrays import Image
from ldws_ros.util.textfiles import user_path

_LEAST_CONFIDENCE = 0.25
_LIKELY_PAINT = 0.5  # log odds
_NETWORK_PERIOD = 0.11  # s for which plain lines are followed before the network looks again


class LearnedDetector:
    is_calibrated = True  # its confidence is a probability

    def __init__(self, settings: Settings) -> None:
        weights = settings.perception.weights
        self._network = open_network(user_path(weights) if weights else BUILT_IN_WEIGHTS)
        self._grid: RoadGrid | None = None
        self._follower: Follower | None = None
        self._lines: list[MeasuredLine] = []
        self._step = self._since_network = 0.0

    def note_time(self, duration: float) -> None:
        """The time since the last frame. Without it, the network runs on every frame."""
        self._step = duration
        self._since_network += duration

    def detect(self, image: Image, view: View) -> Sequence[Marking]:
        step, self._step = self._step, 0.0
        if self._grid is None or self._grid.camera != view.camera:
            self._grid = RoadGrid(view.camera)
        elif step > 0 and self._since_network < _NETWORK_PERIOD:
            self._follower = self._follower or Follower.of(self._lines, self._grid, view)
            if self._follower and (markings := self._follower.follow(image)):
                return markings
        self._lines, self._follower, self._since_network = self._find(image, self._grid, view, not step), None, 0.0
        return [line.marking for line in self._lines]

    def _find(self, image: Image, grid: RoadGrid, view: View, is_alone: bool) -> list[MeasuredLine]:
        courses = link(self._network(features(grid.sample(image), grid.covered)))
        courses = [course for course in courses if course.confidence > _LEAST_CONFIDENCE]
        if not courses:
            return []
        left = np.array([course.left for course in courses])
        lines, rows = (np.array([course.paint for course in courses]) > _LIKELY_PAINT).nonzero()
        if rows.size and view.fixed_parts is not None:
            shown = view.shows_road(grid.pixels_at(rows, left[lines, rows]))
            lines, rows = lines[shown], rows[shown]
        paint = np.zeros((len(courses), MEASURES, left.shape[1]))
        if rows.size:
            paint[lines, :, rows] = measure_paint(image, cross_sections(grid, rows, left[lines, rows])).T
        origin = view.camera.mount.x, view.camera.mount.y
        return [measured_line(course, own, origin, is_alone) for course, own in zip(courses, paint, strict=True)]
