"""Notices a roll that is too large for perception to learn: the road's two sides then pass at different paces."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from ldws_ros.perception.camera_checks.finding import Finding
from ldws_ros.perception.camera_checks.frame_pair import PACES, FramePair
from ldws_ros.perception.camera_checks.roll import LEARNED_STD, rolled, with_roll
from ldws_ros.perception.camera_checks.surface import KEPT_PAIRS, PROOF, RoadSurface, is_significant
from ldws_ros.perception.lane_perception import SeenFrame
from ldws_ros.perception.mount.search import search_mount
from ldws_ros.settings import Settings
from ldws_ros.util.arrays import Array

_STEP = 2  # deg
_COARSE = range(-48, 49, 6)  # deg; beyond them, a quarter turn is nearer
_LEAST = 4  # deg; real roads seem rolled by up to 2
_LONGEST_WATCH = 40.0  # s
_FRAMES_TRIED = 4
_SIDES = ((0.1, 1.9), (-1.9, -0.1))  # camera heights
_SAME_PACE = 0.07  # as a logarithm; a roll of 2 deg
_ROUNDS = 4
_SIGNIFICANCE, _LEAST_GAIN = 5.0, 2.0  # standard errors


class SlantCheck:
    def __init__(self, surface: RoadSurface) -> None:
        self.finding: Finding | None = None
        self.is_done = False
        self._surface = surface
        self._due = PROOF

    def watch(self, frame: SeenFrame) -> None:
        pairs, finder = self._surface.best, frame.finder
        if not finder or self._surface.watched < self._due or len(pairs) < KEPT_PAIRS:
            return
        self._due = 2 * self._surface.watched
        start = finder.learner.mount.roll
        if change := _change(pairs, start, has_lane=finder.with_lane_for > self._surface.watched / 2):
            roll = math.degrees(start) + change
            self.finding = (
                rolled(roll, frame.settings) if _show_a_lane(pairs, with_roll(frame.settings, roll)) else None
            )
        self.is_done = bool(self.finding) or finder.learner.roll.std < LEARNED_STD or self._due > _LONGEST_WATCH


def _change(pairs: Sequence[FramePair], start: float, has_lane: bool) -> int:
    """In degrees, to the roll at which the road moves most as one. 0 unless that is clearly better."""

    @cache
    def scores(change: int) -> Array:
        table = np.array([pair.through(pair.camera.lens, start + math.radians(change)).scores for pair in pairs])
        return table[:, table.mean(axis=0).argmax()]

    def best(changes: Sequence[int]) -> int:
        return max(changes, key=lambda change: float(scores(change).mean()))

    # Far from the true roll, a barrier can pass for the road. So with a lane, only the nearest peak is looked for.
    change = 0 if has_lane else best(_COARSE)
    while (better := best((change, change - _STEP, change + _STEP))) != change and abs(better) <= _COARSE[-1]:
        change = better
    change = change and _balanced(pairs, start, change)
    if abs(change) < _LEAST or abs(_imbalance(pairs, start)) < 2 * _SAME_PACE:
        return 0
    return change if is_significant(scores(change) - scores(0), _LEAST_GAIN) else 0


def _balanced(pairs: Sequence[FramePair], start: float, change: int) -> int:
    """A change near this one at which both sides show the same pace, or 0. One side alone fits at any roll."""
    for _ in range(_ROUNDS):
        imbalance = _imbalance(pairs, start + math.radians(change))
        if math.isnan(imbalance):
            break
        if abs(imbalance) <= _SAME_PACE:
            return change
        change -= round(math.degrees(imbalance / 2))
    return 0


def _imbalance(pairs: Sequence[FramePair], roll: float) -> float:
    """The logarithm of the left side's pace over the right one's. NaN unless both can be followed."""
    paces = []
    for strip in _SIDES:
        table = np.array([pair.through(pair.camera.lens, roll).scores_in(strip) for pair in pairs])
        peak = table.mean(axis=0).argmax()
        paces.append(PACES[peak] if is_significant(table[:, peak], _SIGNIFICANCE) else math.nan)
    return math.log(paces[0] / paces[1])


def _show_a_lane(pairs: Sequence[FramePair], settings: Settings) -> bool:
    found = [search_mount(pair.after, pair.camera.lens, settings) for pair in pairs[:_FRAMES_TRIED]]
    return sum(mount is not None for mount in found) >= _FRAMES_TRIED / 2
