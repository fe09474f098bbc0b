"""Finds the lines of the last search again, looking only at a narrow band of road round each."""

from collections.abc import Sequence

import numpy as np

from ldws_ros.arrays import Array, Image
from ldws_ros.perception.appearance import LEAST_CONFIDENCE, Support
from ldws_ros.perception.detector import Marking, View
from ldws_ros.perception.ground_grid import Bands, GroundGrid
from ldws_ros.perception.road_shape import bend, offsets_of, stretch
from ldws_ros.perception.stripes import band_stripes

_FARTHER = 1.1  # than the search saw a line, beyond which a vehicle may hide it
_MOST_ASTRAY = 0.15  # of a line's paint; with more, it is leaving its band or parting in two


class Follower:
    """Each line's place and confidence are measured anew. Its width, kind and colour stay those of the search."""

    def __init__(self, lines: Sequence[Marking], shape: Array, grid: GroundGrid, view: View) -> None:
        self.view = view
        self._lines, self._grid = lines, grid
        mount = grid.camera.mount
        points = [(line.points - (mount.x, mount.y)).T for line in lines]
        offsets = np.array([[offsets_of(shape, ahead, left, stretch(shape, ahead)).mean()] for ahead, left in points])
        scale = stretch(shape, grid.ahead)
        self._distance = grid.ahead / scale
        self._bands = Bands(grid, scale * (offsets + bend(shape, self._distance)))
        in_range = np.array([grid.ahead <= ahead.max() * _FARTHER for ahead, _ in points])
        self._usable = in_range & self._bands.visible & view.shows_road(self._bands.pixels).reshape(in_range.shape)

    def follow(self, image: Image) -> list[Marking]:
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
            if confidence > LEAST_CONFIDENCE and clutter < _MOST_ASTRAY * support.rows:
                found = own.take(rows.nonzero()[0], axis=0)
                markings.append(Marking(found, confidence, line.paint_width, line.kind, line.colour))
        return markings
