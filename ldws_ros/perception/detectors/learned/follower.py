"""Measures plain lines again in the next frames, where the network found them, at a fraction of its cost."""

from collections.abc import Sequence

import numpy as np

from ldws_ros.interfaces import LineKind
from ldws_ros.perception.detectors.interface import Marking, View
from ldws_ros.perception.detectors.learned.grid import AHEAD, RoadGrid
from ldws_ros.perception.detectors.learned.marking import LEAST_ROWS, WIDTH_PLAY, MeasuredLine
from ldws_ros.perception.detectors.learned.paint import SHARPNESS, cross_sections, measure_paint
from ldws_ros.perception.tuning import TRACKING
from ldws_ros.util.arrays import Image

_ROW_STEP = 2  # enough for paint, but not for studs
_STRAY = 0.05 + 0.007 * AHEAD  # m by which paint may lie off its line, as the vehicle turns and pitches meanwhile
_LEAST_REACH = 0.5  # share of a line's former range; with less, the body has pitched its far paint out of reach
_PLAIN = 0.8  # share of a line's paint that has to fit it; with less, something else has come into view


class Follower:
    def __init__(self, lines: Sequence[MeasuredLine], grid: RoadGrid, view: View) -> None:
        self._lines, self._lens_x = lines, view.camera.mount.x
        self._is_own = [_is_own(line.marking, view) for line in lines]
        courses = np.array([line.left[::_ROW_STEP] for line in lines])
        line, rows = np.isfinite(courses).nonzero()
        left, rows = courses[line, rows], rows * _ROW_STEP
        looks = np.array([(line.least_contrast, line.marking.paint_width) for line in lines])
        self._least_contrast, self._width = looks[line].T
        self._least_contrast[~view.shows_road(grid.pixels_at(rows, left))] = np.inf
        self._line, self._sections = line, cross_sections(grid, rows, left)
        self._stray, self._width_play, self._sharpness = _STRAY[rows], WIDTH_PLAY[rows], SHARPNESS[rows]
        self._points = np.array([AHEAD[rows] + view.camera.mount.x, left + view.camera.mount.y]).T

    @classmethod
    def of(cls, lines: Sequence[MeasuredLine], grid: RoadGrid, view: View) -> "Follower | None":
        """None unless the lane has a line of paint on each side."""
        own = [line.marking for line in lines if _is_own(line.marking, view)]
        sides = {marking.points[0, 1] > view.camera.mount.y for marking in own}
        is_plain = all(marking.kind is not LineKind.DOTS for marking in own)
        return cls(lines, grid, view) if len(sides) == 2 and is_plain else None

    def follow(self, image: Image) -> list[Marking] | None:
        """None if a line of the lane is no longer plain. Confidence, width, kind and colour are kept."""
        shift, width, contrast, *_ = measure_paint(image, self._sections)
        line, count = self._line, len(self._lines)
        painted = contrast > self._least_contrast
        fits = painted & (np.abs(width - self._width) < self._width_play)
        weight = self._sharpness * fits
        usual_shift = np.bincount(line, weight * shift, count) / (np.bincount(line, weight, count) + 1e-12)
        fits &= np.abs(shift - usual_shift[line]) < self._stray
        points = self._points[fits]
        points[:, 1] += shift[fits]
        fitting, seen = (np.bincount(line[rows], minlength=count).tolist() for rows in (fits, painted))
        markings, end = [], 0
        for found, is_own, rows, painted_rows in zip(self._lines, self._is_own, fitting, seen, strict=True):
            own, end = points[end : end + rows], end + rows
            is_plain = rows >= max(LEAST_ROWS, _PLAIN * painted_rows)
            if is_plain and own[-1, 0] - self._lens_x > _LEAST_REACH * found.farthest:
                old = found.marking
                markings.append(Marking(own, old.confidence, old.paint_width, old.kind, old.colour))
            elif is_own:
                return None
        return markings


def _is_own(marking: Marking, view: View) -> bool:
    beside = abs(float(marking.points[0, 1]) - view.camera.mount.y)
    return marking.confidence > TRACKING.confirmed and beside < TRACKING.farthest_bound
