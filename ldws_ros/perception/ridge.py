"""The default detector: stripes of paint width on a metric grid, grouped by one road shape that they all share."""

from collections.abc import Sequence

import numpy as np

from ldws_ros.arrays import Array, Image
from ldws_ros.interfaces import LineKind
from ldws_ros.perception.appearance import describe
from ldws_ros.perception.detector import Marking, View
from ldws_ros.perception.ground_grid import COARSE_ROWS, FINE_ROWS, GroundGrid
from ldws_ros.perception.grouping import group
from ldws_ros.perception.road_shape import SHAPE_STD, fit_road
from ldws_ros.perception.shape_search import ShapeSearch
from ldws_ros.perception.stripes import Crossings, TopView
from ldws_ros.settings import Settings

_MOST_STRIPES = 9
_MOST_JOINTS = 4
_JOINT_WEIGHT = 0.6
_LOOSE = 1.5  # widens the stripes while the shape is still rough
_PRIOR = (np.zeros(4), np.diag(SHAPE_STD**-2))
_SURE = 0.6  # confidence of the two lines that a shape needs to be kept without a new search
_SEARCH_HANDICAP = 1.05
_PLAIN = 0.8
_OWN_LANE = 3.5  # m to either side


class RidgeDetector:
    def __init__(self, settings: Settings) -> None:
        self._grids: list[GroundGrid] = []
        self._shape: Array | None = None
        self._is_sure = False
        self._has_plain_paint = False

    def detect(self, image: Image, view: View) -> Sequence[Marking]:
        if not self._grids or self._grids[0].camera != view.camera:
            self._grids = [GroundGrid(view.camera, rows) for rows in (FINE_ROWS, COARSE_ROWS)]
            self._is_sure = self._has_plain_paint = False
        # Between two plain lines, the fine grid, studs and joints add nothing but time.
        grid = self._grids[self._has_plain_paint]
        top_view = TopView(image, grid, view)
        paint = top_view.paint(with_studs=not self._has_plain_paint)
        joints = None if self._has_plain_paint else top_view.joints()
        self._shape = shape = self._find_shape(paint, joints)
        guides = group(joints, shape, _MOST_JOINTS) if joints else None
        markings = describe(group(paint, shape, _MOST_STRIPES), guides, shape, grid)
        self._is_sure = sum(marking.confidence > _SURE for marking in markings) >= 2
        least = _SURE if self._has_plain_paint else _PLAIN
        nearest = [
            m.points[0, 1] - view.camera.mount.y
            for m in markings
            if m.confidence > least and m.kind is not LineKind.DOTS
        ]
        self._has_plain_paint = all(any(0 < sign * left < _OWN_LANE for left in nearest) for sign in (1, -1))
        return markings

    def _find_shape(self, paint: Crossings, joints: Crossings | None) -> Array:
        points = np.array([paint.ahead, paint.left, paint.strength])
        if joints:
            points = np.hstack([points, [joints.ahead, joints.left, joints.strength * _JOINT_WEIGHT]])

        def refined(shape: Array, rounds: int) -> Array:
            line = group(paint, shape, _MOST_STRIPES, _LOOSE).line
            if joints:
                joint = group(joints, shape, _MOST_JOINTS, _LOOSE).line
                line = np.concatenate([line, np.where(joint < 0, -1, joint + _MOST_STRIPES)])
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
        followed, found = refined(search.near(self._shape), 2), refined(search.anywhere(), 2)
        return found if search.better(found, followed, _SEARCH_HANDICAP) else followed
