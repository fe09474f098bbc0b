"""Notices a lens that is wider than assumed, or whose distortion the images lack, by how the road's surface moves."""

import math
from collections.abc import Sequence
from itertools import product
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from ldws_ros.camera.calibration import is_rectified
from ldws_ros.camera.lens_source import LensSource
from ldws_ros.camera.model import Lens
from ldws_ros.perception.camera_checks.finding import Finding
from ldws_ros.perception.camera_checks.frame_pair import PACES, FramePair
from ldws_ros.perception.camera_checks.surface import KEPT_PAIRS, PROOF, RoadSurface
from ldws_ros.perception.lane_perception import SeenFrame
from ldws_ros.perception.mount.alignment import AlignmentCheck
from ldws_ros.settings.schema import Value
from ldws_ros.util.errors import InputError
from ldws_ros.util.scalars import known

_GOOD_SCORE = 0.2
_TOO_FAST, _TOO_SLOW = 1.4, 0.36  # paces that a guessed speed and lane width do not explain
_OTHER_LENS = 0.7  # the lean from which it is believed; real roads lean by up to 0.6 through the right lens
_CURVED = 80.0  # deg from which a fisheye and a pinhole differ enough to be told apart
_WIDTHS = range(20, 171, 5)  # deg
_PAIRS_FITTED = 8
_FISHEYE_LEAD = 0.02  # of the score, as most wide lenses are fisheyes
_TRUE_PACE = np.abs(np.log(PACES)) < 0.03


class _OtherLens(NamedTuple):
    """The lens that the images may have instead, and what to say if they do."""

    lens: Lens
    finding: Finding


class LensCheck:
    def __init__(self, surface: RoadSurface, lenses: LensSource) -> None:
        self.finding: Finding | None = None
        self.is_done = False
        self._surface, self._lenses = surface, lenses
        self._others: dict[Lens, _OtherLens | None] = {}  # by the lens in use, as finding one may read a file

    def watch(self, frame: SeenFrame) -> None:
        surface, pace = self._surface, self._surface.pace
        good = [each for each in surface.best if np.interp(pace, PACES, each.scores) > _GOOD_SCORE]
        is_wide = pace > _TOO_FAST and not self._lenses.calibrated
        if is_wide or pace < _TOO_SLOW:
            self.is_done = surface.watched >= PROOF
            if self.is_done and surface.has_even_steps:
                self.finding = _wide(frame, surface.best, pace) if is_wide else _slow(frame, pace)
        elif math.isfinite(pace) and (len(good) == KEPT_PAIRS or surface.has_seen_enough or not self._other(frame)):
            self.is_done, self.finding = True, self._distortion(frame, good, pace)
        self.is_done |= surface.has_seen_enough

    def _other(self, frame: SeenFrame) -> _OtherLens | None:
        if frame.lens not in self._others:
            self._others = {frame.lens: self._find_other(frame)}
        return self._others[frame.lens]

    def _find_other(self, frame: SeenFrame) -> _OtherLens | None:
        camera, changes = frame.settings.camera, dict[str, Any]()
        if not self._lenses.calibrated:
            changes["fisheye"], what = not camera.fisheye, f"the lens is {'no' if camera.fisheye else 'a'} fisheye"
        elif is_rectified(self._lenses.topic, camera.image_kind):
            changes["image_kind"], what = "raw", "the images are not rectified, but have the calibration's distortion"
        else:
            changes["image_kind"], what = "rectified", "the images are rectified, but the calibration is of raw ones"
        try:
            lens = self._lenses.as_seen(frame.lens.width, frame.lens.height, **changes)
        except InputError:
            return None
        is_distorted = any(each.fisheye or any(each.distortion) for each in (lens, frame.lens))
        differs = is_distorted and (self._lenses.calibrated or camera.hfov_deg >= _CURVED)
        values = {f"camera.{name}": value for name, value in changes.items()}
        return _OtherLens(lens, Finding(f"The road shows that {what}", values)) if differs else None

    def _distortion(self, frame: SeenFrame, pairs: Sequence[FramePair], pace: float) -> Finding | None:
        if not (other := self._other(frame)):
            return None
        lean, std = _lean(pairs, pace, other.lens)
        return other.finding if lean - std > _OTHER_LENS else None


def _slow(frame: SeenFrame, pace: float) -> Finding:
    speed = frame.motion.speed
    return Finding(
        f"The road passes at about {pace * speed:.0f} m/s, and the speed is given as {speed:.0f} m/s",
        remark="Check that the speed is in m/s and not in km/h, and that the frame rate is right.",
    )


def _wide(frame: SeenFrame, pairs: Sequence[FramePair], pace: float) -> Finding:
    """Too long a focal length puts the road farther away, where it seems to pass faster."""
    size = frame.lens.width, frame.lens.height

    def fit(lens: tuple[int, bool]) -> float:
        scores = [pair.through(Lens.from_field_of_view(*size, *lens)).scores for pair in pairs[:_PAIRS_FITTED]]
        return float(np.mean(scores, axis=0)[_TRUE_PACE].mean()) + _FISHEYE_LEAD * lens[1]

    wider = [degrees for degrees in _WIDTHS if degrees > frame.settings.camera.hfov_deg] or _WIDTHS[-1:]
    degrees, is_fisheye = max(product(wider, (False, True)), key=fit)
    values: dict[str, Value] = {"camera.hfov_deg": degrees}
    values |= {"camera.fisheye": is_fisheye} if is_fisheye != frame.lens.fisheye else {}
    # Angles that were measured through the wrong lens fit only that one.
    mount = pairs[0].through(Lens.from_field_of_view(*size, degrees, is_fisheye)).camera.mount
    angles_fit = AlignmentCheck(frame.settings).allows(mount.pitch, mount.yaw)
    return Finding(
        f"The road passes {pace:.1f} times as fast as the speed explains, so the lens is wider than the "
        f"{frame.settings.camera.hfov_deg:g} deg that are assumed",
        values,
        "That holds if the speed and camera.height are right. "
        + "Then measure camera.pitch_deg and camera.yaw_deg again. " * (not angles_fit)
        + "A calibration in camera.calibration is more exact.",
        angles_fit,
    )


def _lean(pairs: Sequence[FramePair], pace: float, other: Lens) -> tuple[float, float]:
    """From 0 for the pairs' own lens to 1 for the other, with the std.

    On a blurred road, points are found near where they are looked for. So they are looked for through both lenses.
    """
    results = []
    for is_through_other in (False, True):
        weighted = weights = 0.0
        for pair in pairs:
            if matches := (pair.through(other) if is_through_other else pair).matches(pace):
                lean, std = matches.lean(pair.camera.lens, other.resized(*pair.after.shape[::-1]))
                weighted, weights = weighted + known(lean, 0.0) / std**2, weights + std**-2
            if not is_through_other and weights and weighted / weights + 3 * weights**-0.5 < 0.5:
                return weighted / weights, weights**-0.5
        results.append((weighted / weights, weights**-0.5) if weights else (math.nan, math.inf))
    leans, stds = zip(*results, strict=True)
    return fmean(leans), max(stds)
