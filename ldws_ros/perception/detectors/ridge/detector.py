"""Stripes of paint width on a metric grid, grouped by one road shape that they all share."""

from collections.abc import Sequence

import numpy as np

from ldws_ros.perception.detectors.interface import Marking, View
from ldws_ros.perception.detectors.ridge.appearance import describe
from ldws_ros.perception.detectors.ridge.ground_grid import GroundGrid
from ldws_ros.perception.detectors.ridge.grouping import group
from ldws_ros.perception.detectors.ridge.shape_search import SHAPE_STD, ShapeSearch
from ldws_ros.perception.detectors.ridge.stripes import Crossings, TopView
from ldws_ros.perception.road_shape import fit_road
from ldws_ros.settings import Settings
from ldws_ros.util.arrays import Array, Image

_LOOSE = 1.5  # widens the stripes while the shape is still rough
_PRIOR = (np.zeros(4), SHAPE_STD)
_SURE = 0.6  # confidence that two lines need for the road's shape to be kept without a new search
_SEARCH_HANDICAP = 1.05  # factor by which a newly found shape has to beat the tracked one


class RidgeDetector:
    def __init__(self, settings: Settings) -> None:
        self._grid: GroundGrid | None = None
        self._shape: Array | None = None
        self._is_sure = False

    def detect(self, image: Image, view: View) -> Sequence[Marking]:
        if self._grid is None or self._grid.camera != view.camera:
            self._grid, self._is_sure = GroundGrid(view.camera), False
        paint = TopView(image, self._grid, view).paint()
        self._shape = self._find_shape(paint)
        markings = describe(group(paint, self._shape), self._shape, self._grid)
        self._is_sure = sum(marking.confidence > _SURE for marking in markings) >= 2
        return markings

    def _find_shape(self, paint: Crossings) -> Array:
        points = np.array([paint.ahead, paint.left, paint.strength])

        def refined(shape: Array, rounds: int) -> Array:
            line = group(paint, shape, _LOOSE).line
            used = (line >= 0).nonzero()[0]
            if not used.size:
                return shape
            ahead, left, weight = points.take(used, axis=1)
            return fit_road((ahead, left), line[used], weight, shape, _PRIOR, rounds).shape

        if self._shape is not None and self._is_sure:
            return refined(self._shape, 1)
        search = ShapeSearch(points)
        if self._shape is None:
            return refined(refined(search.anywhere(), 2), 2)
        tracked, found = refined(search.near(self._shape), 2), refined(search.anywhere(), 2)
        return found if search.better(found, tracked, _SEARCH_HANDICAP) else tracked
