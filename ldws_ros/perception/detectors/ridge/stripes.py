"""Finds where each row of the ground grid crosses a narrow, bright stripe: paint or a stud."""

from dataclasses import dataclass

import cv2
import numpy as np

from ldws_ros.perception.detectors.interface import View
from ldws_ros.perception.detectors.ridge.ground_grid import CELL, COLUMNS, ROWS, GroundGrid
from ldws_ros.util.arrays import Array, Image
from ldws_ros.vehicle.lines import point_std

_WIDEST_PAINT = np.ones((1, 19), np.uint8)
_WIDEST_STUD = np.ones((1, 7), np.uint8)
_LONGEST_STUD = np.ones((7, 1), np.uint8)
_SHADOW_REACH = np.ones((5, 3), np.uint8)
_PEAK_WINDOW = np.ones((1, 9), np.uint8)
# The least contrast for each brightness of the road. It falls again where an overexposed road leaves paint no room.
_FLOOR = np.interp(np.arange(256), (0, 145, 185), (4.5, 16, 7)).astype(np.uint8)
_CLUTTER_FACTOR = 5.5
_FAINT_TO_PLAIN = (0.9, 2.4)  # contrast over its threshold, at which a stripe's strength is 0 and 1
_USUAL_LENGTH = 4  # cells across a stripe
_STUD_GAIN = 2.0
_BLOCK = 4  # cells a side over which clutter is first averaged
_BESIDE = np.array([-18, -15, -12, -9, 9, 12, 15, 18])[:, None]  # cells from a stripe to the road on either side
_SIDE_MEANS = np.kron(np.eye(2), np.full(4, 0.25))
_CROWD = (0.55, 1.5)  # m; stripes this far apart are a zebra crossing, words or a vehicle, never two lane lines
_CROWD_BOUNDS = np.array([-_CROWD[1], -_CROWD[0], *_CROWD])[:, None]
_DARK_SHARE = (0.15, 0.5)  # of the row's brightness: below the first it is a vehicle, above the second it is road
_STRAIGHT_AHEAD = slice(COLUMNS // 2 - 30, COLUMNS // 2 + 31, 15)
_UNDERSIDE = 0.36  # of the road's brightness
_LIKE_ROAD = (0.6, 1.5)
_SUNLIT, _SHADED = 0.15, 0.8
_LEAST_REACH = 0.04  # m
_MOST_CROSSINGS = 900
_LEAST_STRENGTH = 0.08


@dataclass(slots=True, eq=False)
class Crossings:
    """One entry for each place where a row crosses a stripe, from near to far."""

    row: Array
    ahead: Array
    left: Array
    reach: Array  # how far it may lie from a stripe's course and still belong to it
    width: Array
    strength: Array  # 0 where it barely shows above the clutter, 1 where it is plain
    contrast: Array  # relative to the road beside it
    yellowness: Array  # of the stripe over that of the road, relative to its contrast


@dataclass(slots=True, eq=False)
class _Runs:
    """Runs of cells that stand out, each within a row."""

    cell: Array  # the flat index of the middle
    centre: Array  # the same, unrounded
    row: Array
    column: Array
    length: Array
    top: Array
    threshold: Array
    road: Array  # the brightness under it
    usual: Array  # the typical brightness of the road in its row


def _channels(top_view: Image) -> tuple[Image, Image]:
    """Brightness in which yellow paint stands out even on pale concrete, and the yellowness itself."""
    if top_view.ndim == 2:
        return top_view, np.zeros_like(top_view)
    blue, green, red = cv2.split(top_view)
    yellow = np.maximum(np.minimum(green, red), blue) - blue
    grey = cv2.addWeighted(green, 0.4, red, 0.4, 0)  # leaves headroom for the yellow
    return cv2.addWeighted(grey, 1.0, yellow, 0.5, 0), yellow


def _studs(smooth: Image) -> Image:
    """A stud is faint, but unlike a streak it also stands out along the road, and it has a shadow beside it."""
    highlights, shadows = (
        cv2.min(cv2.morphologyEx(smooth, hat, _WIDEST_STUD), cv2.morphologyEx(smooth, hat, _LONGEST_STUD))
        for hat in (cv2.MORPH_TOPHAT, cv2.MORPH_BLACKHAT)
    )
    return cv2.add(highlights, cv2.min(highlights, cv2.dilate(shadows, _SHADOW_REACH)))


def _clutter(contrast: Image, floor: Image) -> Image:
    """The usual contrast round each cell. It is capped first, so that paint does not count as its own clutter."""
    capped: Image = np.minimum(contrast, floor + floor)
    # Shrinking in two steps is quicker than in one.
    halved = cv2.resize(capped, (COLUMNS // 2, len(capped) // 2), interpolation=cv2.INTER_AREA)
    coarse = cv2.resize(halved, (COLUMNS // _BLOCK, len(capped) // _BLOCK), interpolation=cv2.INTER_AREA)
    return cv2.blur(cv2.convertScaleAbs(coarse, alpha=_CLUTTER_FACTOR), (11, 3))


def _sides(image: Image, cells: Array) -> tuple[Array, Array]:
    """The lower and the higher of the two means on either side of each cell."""
    means = _SIDE_MEANS.dot(image.take(cells + _BESIDE, mode="clip"))
    return np.minimum(means[0], means[1]), np.maximum(means[0], means[1])


def _strength(runs: _Runs, contrast: Array) -> Array:
    plainness = np.interp(contrast / runs.threshold, _FAINT_TO_PLAIN, (0.0, 1.0))
    return np.asarray(plainness * np.interp(runs.road / runs.usual, _DARK_SHARE, (0.1, 1.0)))


class TopView:
    """One image on the ground grid."""

    def __init__(self, image: Image, grid: GroundGrid, view: View) -> None:
        self._grid, self._view = grid, view
        self._brightness, self._yellow = _channels(grid.sample(image))
        self._smooth = cv2.blur(self._brightness, (3, 1))
        self._road = cv2.morphologyEx(self._smooth, cv2.MORPH_OPEN, _WIDEST_PAINT)
        self._floor = cv2.LUT(self._road, _FLOOR)
        middle = self._road[:, COLUMNS // 5 : -COLUMNS // 5 : 18].astype(np.int32)  # which sorts faster than bytes
        middle.sort()
        self._row_brightness = middle[:, middle.shape[1] * 3 // 5] + 1.0

    def paint(self) -> Crossings:
        contrast: Image = self._smooth - self._road  # an opening is never brighter
        runs = self._runs(cv2.addWeighted(contrast, 1.0, _studs(self._smooth), _STUD_GAIN, 0))
        peak = self._smooth.take(runs.cell).astype(float)
        dimmer, beside = _sides(self._smooth, runs.cell)
        # Road between two dark things, such as a joint and a shadow, is a ridge too, but no brighter than road.
        over_road = (peak - beside) / (peak - runs.road + 1e-3)
        strength = _strength(runs, runs.top * np.minimum(2.0 * over_road, 1.0))
        strength[self._on_vehicle(runs, peak, dimmer, beside)] *= 0.05
        # A strip of sunlight between two shadows is exactly as bright as the open road.
        strength[(np.abs(peak / runs.usual - 1.0) < _SUNLIT) & (beside < _SHADED * runs.usual)] = 0.0
        place = runs.centre * CELL + runs.row * _CROWD[1]
        total = np.concatenate([[0.0], (strength * runs.top).cumsum()])[place.searchsorted(place + _CROWD_BOUNDS)]
        crowd = (total[1] - total[0] + total[3] - total[2]) / runs.top
        return self._crossings(runs, strength / (1.0 + 4.0 * crowd * crowd))

    def _runs(self, contrast: Image) -> _Runs:
        peak: Image = cv2.dilate(contrast, _PEAK_WINDOW)
        half_peak = peak // 2
        cells = ((contrast > half_peak) & (peak > self._floor) & self._grid.visible).ravel().nonzero()[0]
        steps = np.empty(len(cells) + 1, bool)
        steps[0] = steps[-1] = True
        steps[1:-1] = cells[1:] - cells[:-1] > 1
        bounds = steps.nonzero()[0]
        starts = bounds[:-1]
        values = contrast.take(cells).astype(float)
        # Weights that fall to nothing at the run's ends, or the centre would jump by half a cell as cells join.
        weights = values - half_peak.take(cells)
        centre = np.add.reduceat(weights * cells, starts) / np.add.reduceat(weights, starts)
        middle = (centre + 0.5).astype(np.intp)
        row = middle // COLUMNS
        column, length = middle - row * COLUMNS, bounds[1:] - starts
        # Wide paint is also bright. A wide, faint band is road that tyres have polished.
        least = self._floor.take(middle) * np.maximum(length / _USUAL_LENGTH, 1.0)
        threshold = np.maximum(least, _clutter(contrast, self._floor)[row // _BLOCK, column // _BLOCK])
        top, road = np.maximum.reduceat(values, starts), self._road.take(middle).astype(float)
        return _Runs(middle, centre, row, column, length, top, threshold, road, self._row_brightness[row])

    def _on_vehicle(self, runs: _Runs, peak: Array, dimmer: Array, brighter: Array) -> Array:
        """The stripes that have no road beside them, and a vehicle's dark underside below them in the image."""
        ahead = sorted(self._road[ROWS // 8 : ROWS // 2 : ROWS // 20, _STRAIGHT_AHEAD].ravel().tolist())
        level = float(ahead[len(ahead) // 2])
        darkest = self._smooth.take(self._grid.towards_camera(runs.row, runs.column)).min(axis=0)
        suspects = (darkest < _UNDERSIDE * level).nonzero()[0]
        if not suspects.size:
            return np.asarray(suspects)
        dim, bright = dimmer[suspects] / (level + 1), brighter[suspects] / (level + 1)
        beside_road = (dim > _LIKE_ROAD[0]) & (bright < _LIKE_ROAD[1])
        shaded_paint = (bright < _LIKE_ROAD[0]) & (peak[suspects] < level)
        return np.asarray(suspects[~(beside_road | shaded_paint)])

    def _crossings(self, runs: _Runs, strength: Array) -> Crossings:
        kept = (strength > _LEAST_STRENGTH).nonzero()[0]
        if self._view.fixed_parts is not None:
            kept = kept[self._view.shows_road(self._grid.pixels.reshape(-1, 2).take(runs.cell[kept], axis=0))]
        if len(kept) > _MOST_CROSSINGS:
            kept = np.sort(kept[np.argpartition(-strength[kept], _MOST_CROSSINGS)[:_MOST_CROSSINGS]])
        cell, row = runs.cell[kept], runs.row[kept]
        road, ahead = runs.road[kept], self._grid.ahead[row]
        contrast = np.maximum(self._smooth.take(cell) - road, 1.0)
        yellow_beside = _sides(self._yellow, cell)[0]
        return Crossings(
            row=row,
            ahead=ahead,
            left=self._grid.left(runs.centre[kept] - row * COLUMNS),
            reach=_LEAST_REACH + point_std(ahead),
            width=runs.length[kept] * CELL,
            strength=strength[kept],
            contrast=contrast / (road + 10.0),
            yellowness=(self._yellow.take(cell) - yellow_beside) / contrast,
        )
