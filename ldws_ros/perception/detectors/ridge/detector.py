"""The default detector: stripes of paint width on a metric grid, grouped by one road shape that they all share."""

import math
from collections.abc import Sequence

import numpy as np

from ldws_ros.interfaces import LineKind
from ldws_ros.perception.detectors.ground_grid import COARSE_ROWS, FINE_ROWS, Bands, GroundGrid
from ldws_ros.perception.detectors.interface import Marking, View
from ldws_ros.perception.detectors.ridge.appearance import LEAST_CONFIDENCE, Support, describe
from ldws_ros.perception.detectors.ridge.grouping import group
from ldws_ros.perception.detectors.ridge.shape_search import ShapeSearch
from ldws_ros.perception.detectors.ridge.stripes import Crossings, TopView, band_stripes
from ldws_ros.perception.road_shape import SHAPE_STD, TILT, bend, fit_road, offsets_of, stretch
from ldws_ros.settings import Settings
from ldws_ros.util.arrays import Array, Image

_MOST_STRIPES = 9
_MOST_JOINTS = 4
_JOINT_WEIGHT = 0.6
_LOOSE = 1.5  # widens the stripes while the shape is still rough
_PRIOR = (np.zeros(4), np.diag(SHAPE_STD**-2))
_SURE = 0.6  # confidence that two lines need for the road's shape to be kept without a new search
_SEARCH_HANDICAP = 1.05  # factor by which a newly found shape has to beat the tracked one
_PLAIN = 0.8  # confidence from which a line counts as plainly painted
_OWN_LANE = 3.5  # m to either side
_BAND_SEARCH_CONFIDENCE = 0.5  # the least with which a line is searched for in a band
_AFTER_DOUBLE = 1.5  # s of full searches after a double line, which looks single in the gaps of a dashed stripe
_STEADY_PITCH = math.radians(0.05)  # change between searches; on a bump, only a full search is good enough
_SEARCH_PERIOD = 0.14  # s between searches of the whole grid, while band searches find the lines
_LONGEST_STEP = 0.06  # s between frames, beyond which a line may leave its band

_BAND_RANGE = 1.1  # times the range at which the full search saw a line; farther out, a vehicle may hide it
_MOST_OFF_BAND = 0.15  # share of a line's paint; with more, it is leaving its band or splitting in two


class BandSearch:
    """Finds the lines of the last full search again in a narrow band round each. Width, kind and colour are kept."""

    def __init__(self, lines: Sequence[Marking], shape: Array, grid: GroundGrid, view: View) -> None:
        self.view = view
        self._lines, self._grid = lines, grid
        mount = grid.camera.mount
        points = [(line.points - (mount.x, mount.y)).T for line in lines]
        offsets = np.array([[offsets_of(shape, ahead, left, stretch(shape, ahead)).mean()] for ahead, left in points])
        scale = stretch(shape, grid.ahead)
        self._distance = grid.ahead / scale
        self._bands = Bands(grid, scale * (offsets + bend(shape, self._distance)))
        in_range = np.array([grid.ahead <= ahead.max() * _BAND_RANGE for ahead, _ in points])
        self._usable = in_range & self._bands.visible & view.shows_road(self._bands.pixels).reshape(in_range.shape)

    def detect(self, image: Image) -> list[Marking]:
        """The lines that still show."""
        grid, mount = self._grid, self._grid.camera.mount
        left, strength, is_clear = band_stripes(image, self._bands)
        strength *= self._usable
        paint = strength * is_clear
        clutters = (strength - paint).sum(axis=1).tolist()
        points = np.empty((*left.shape, 2))
        points[..., 0], points[..., 1] = grid.ahead + mount.x, left + mount.y
        markings = []
        for line, own, rows, clutter in zip(self._lines, points, paint, clutters, strict=True):
            support = Support.of(rows, self._distance, clutter, on_joint=False)
            confidence = support.confidence(grid.row_weight)
            if confidence > LEAST_CONFIDENCE and clutter < _MOST_OFF_BAND * support.rows:
                found = own.take(rows.nonzero()[0], axis=0)
                markings.append(Marking(found, confidence, line.paint_width, line.kind, line.colour))
        return markings


class RidgeDetector:
    def __init__(self, settings: Settings) -> None:
        self._grids: list[GroundGrid] = []
        self._shape: Array | None = None
        self._is_sure = False
        self._has_plain_paint = False
        self._band_search: BandSearch | None = None
        self._step = self._since_search = math.inf
        self._since_double = 0.0  # as the first frame may show such a gap

    def note_time(self, duration: float) -> None:
        """The time since the last frame. Without it, every frame is searched in full."""
        self._step = duration
        self._since_search += duration
        self._since_double += duration

    def detect(self, image: Image, view: View) -> Sequence[Marking]:
        if not self._grids or self._grids[0].camera != view.camera:
            self._grids = [GroundGrid(view.camera, rows) for rows in (FINE_ROWS, COARSE_ROWS)]
            self._is_sure = self._has_plain_paint = False
        is_soon, self._step = 0 < self._step < _LONGEST_STEP, math.inf
        if self._band_search and self._band_search.view is view and is_soon and self._since_search < _SEARCH_PERIOD:
            markings = self._band_search.detect(image)
            if _bound_a_lane(markings, view, _SURE):
                return markings
        return self._search(image, view)

    def _search(self, image: Image, view: View) -> list[Marking]:
        # Between two plain lines, the fine grid, studs and joints add nothing but time.
        grid = self._grids[self._has_plain_paint]
        top_view = TopView(image, grid, view)
        paint = top_view.paint(with_studs=not self._has_plain_paint)
        joints = None if self._has_plain_paint else top_view.joints()
        shape = self._find_shape(paint, joints)
        pitching = 0.0 if self._shape is None else abs(shape[TILT] - self._shape[TILT]) * view.camera.mount.height
        self._shape = shape
        guides = group(joints, shape, _MOST_JOINTS) if joints else None
        markings = describe(group(paint, shape, _MOST_STRIPES), guides, shape, grid)
        self._is_sure = sum(marking.confidence > _SURE for marking in markings) >= 2
        self._has_plain_paint = _bound_a_lane(markings, view, _SURE if self._has_plain_paint else _PLAIN)
        lines = [marking for marking in markings if marking.confidence >= _BAND_SEARCH_CONFIDENCE]
        if any(line.kind is LineKind.DOUBLE for line in lines):
            self._since_double = 0.0
        has_dots = any(line.kind is LineKind.DOTS and line.confidence > _SURE for line in lines)
        # A band shows neither a vehicle that hides its line, nor anything but a single stripe of paint.
        is_simple = not top_view.has_vehicle_near and not has_dots and self._since_double > _AFTER_DOUBLE
        can_search_bands = is_simple and pitching < _STEADY_PITCH and _bound_a_lane(lines, view, _PLAIN)
        self._band_search = BandSearch(lines, shape, grid, view) if can_search_bands else None
        self._since_search = 0.0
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
        tracked, found = refined(search.near(self._shape), 2), refined(search.anywhere(), 2)
        return found if search.better(found, tracked, _SEARCH_HANDICAP) else tracked


def _bound_a_lane(markings: list[Marking], view: View, least_confidence: float) -> bool:
    """Whether there is such a line of paint near the vehicle on either side."""
    nearest = [
        m.points[0, 1] - view.camera.mount.y
        for m in markings
        if m.confidence > least_confidence and m.kind is not LineKind.DOTS
    ]
    return all(any(0 < sign * left < _OWN_LANE for left in nearest) for sign in (1, -1))
