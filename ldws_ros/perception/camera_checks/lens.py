"""Notices a lens that is wider than assumed, or whose distortion the images lack, by how the road's surface moves."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np

from ldws_ros.camera.calibration import is_rectified
from ldws_ros.camera.lens_source import LensSource
from ldws_ros.camera.model import Camera, Lens
from ldws_ros.perception.camera_checks.finding import Finding
from ldws_ros.perception.camera_checks.frame_pair import PACES, FramePair, reduced
from ldws_ros.perception.lane_perception import SeenFrame
from ldws_ros.perception.mount.alignment import AlignmentCheck
from ldws_ros.perception.mount.search import LEAST_SPEED
from ldws_ros.settings import DEFINITIONS
from ldws_ros.settings.schema import Value
from ldws_ros.util.arrays import Array, Image
from ldws_ros.util.errors import InputError

_LEAST_TRAVEL = 0.5  # camera heights between the frames of a pair
_LEAST_PAIRS, _KEPT_PAIRS, _MOST_PAIRS = 8, 16, 600
_SIGNIFICANCE = 8.0  # standard errors
_GOOD_SCORE = 0.2
_TOO_FAST, _TOO_SLOW = 1.4, 0.36  # paces that a guessed speed and lane width do not explain
_PROOF = 2.0  # s for which such a pace must last, as a vehicle in view moves at its own
_ROUNDS = 3
_OTHER_LENS = 0.7  # the lean from which it is believed; real roads lean by up to 0.6 through the right lens
_CURVED = 80.0  # deg from which a fisheye and a pinhole differ enough to be told apart


class LensCheck:
    """It ends with its first answer, for which it takes some tenths of a second. That is too long for a live node."""

    def __init__(self, lenses: LensSource) -> None:
        self.finding: Finding | None = None
        self._lenses = lenses
        self._is_done = False
        self._first: tuple[Image, Lens] | None = None  # of the next pair
        self._distance = self._watched = 0.0
        self._scores: list[Array] = []
        self._best: list[FramePair] = []

    def watch(self, frame: SeenFrame) -> None:
        if self._is_done or not (pair := self._pair(frame)):
            return
        self._scores.append(pair.scores)
        self._best = sorted([*self._best, pair], key=lambda each: -each.scores.max())[:_KEPT_PAIRS]
        is_last = len(self._scores) >= _MOST_PAIRS
        pace = _pace(self._scores)
        good = [each for each in self._best if np.interp(pace, PACES, each.scores) > _GOOD_SCORE]
        is_wide = pace > _TOO_FAST and not self._lenses.calibrated
        if is_wide or pace < _TOO_SLOW:
            if self._watched >= _PROOF:
                self._is_done, self.finding = True, _wide(frame, self._best, pace) if is_wide else _slow(frame, pace)
        elif math.isfinite(pace) and (len(good) == _KEPT_PAIRS or is_last or not self._other(frame)):
            self._is_done, self.finding = True, self._distortion(frame, good, pace)
        self._is_done |= is_last

    def _pair(self, frame: SeenFrame) -> FramePair | None:
        finder, first = frame.finder, self._first
        if not finder or finder.without_lane_for or not frame.motion.speed >= LEAST_SPEED:
            self._first = None
            return None
        self._watched += frame.motion.duration
        self._distance += frame.motion.distance
        if first and self._distance < _LEAST_TRAVEL * finder.camera.mount.height:
            return None
        image, distance = reduced(frame.image), self._distance
        self._first, self._distance = (image, frame.lens), 0.0
        if not first or first[1] != frame.lens:
            return None
        return FramePair(first[0], image, distance, Camera(frame.lens.resized(*image.shape[::-1]), finder.camera.mount))

    def _other(self, frame: SeenFrame) -> tuple[Lens, dict[str, Any], str] | None:
        """The lens that the images may have instead, with its parameters and what to call it."""
        camera, changes = frame.settings.camera, dict[str, Any]()
        if not self._lenses.calibrated:
            changes["fisheye"], what = not camera.fisheye, f"the lens is {'no' if camera.fisheye else 'a'} fisheye"
        elif is_rectified(self._lenses.topic, camera.image_kind):
            changes["image_kind"], what = "raw", "the images are not rectified, but have the calibration's distortion"
        else:
            changes["image_kind"], what = "rectified", "the images are rectified, but the calibration is of raw ones"
        try:
            lens = self._lenses.for_image(frame.lens.width, frame.lens.height, **changes)
        except InputError:
            return None
        is_distorted = any(each.fisheye or any(each.distortion) for each in (lens, frame.lens))
        differs = is_distorted and (self._lenses.calibrated or camera.hfov_deg >= _CURVED)
        return (lens, {f"camera.{name}": value for name, value in changes.items()}, what) if differs else None

    def _distortion(self, frame: SeenFrame, pairs: Sequence[FramePair], pace: float) -> Finding | None:
        if not (other := self._other(frame)):
            return None
        lens, values, what = other
        lean, std = _lean(pairs, pace, lens)
        return Finding(f"The road shows that {what}", values) if lean - std > _OTHER_LENS else None


def _pace(scores: Sequence[Array]) -> float:
    """NaN until one stands out."""
    if len(scores) < _LEAST_PAIRS:
        return math.nan
    table = np.array(scores)
    peak = table[:, (best := int(table.mean(axis=0).argmax()))]
    is_clear = 0 < best < len(PACES) - 1 and peak.mean() * math.sqrt(len(peak)) > _SIGNIFICANCE * peak.std(ddof=1)
    return float(PACES[best]) if is_clear else math.nan


def _slow(frame: SeenFrame, pace: float) -> Finding:
    speed = frame.motion.speed
    return Finding(
        f"The road passes at about {pace * speed:.0f} m/s, and the speed is given as {speed:.0f} m/s",
        remark="Check that the speed is in m/s and not in km/h, and that the frame rate is right.",
    )


def _wide(frame: SeenFrame, pairs: Sequence[FramePair], pace: float) -> Finding:
    """Too long a focal length puts the road farther away, where it seems to pass faster."""
    (plain, plain_deg), (curved, curved_deg) = (_fitted(pairs, pace, fisheye) for fisheye in (False, True))
    is_fisheye = _lean([pair.through(plain) for pair in pairs], 1.0, curved)[0] > 0.5
    values: dict[str, Value] = {"camera.hfov_deg": curved_deg if is_fisheye else plain_deg}
    values |= {"camera.fisheye": is_fisheye} if is_fisheye != frame.lens.fisheye else {}
    # Angles that were measured through the wrong lens fit only that one.
    mount = pairs[0].through(curved if is_fisheye else plain).camera.mount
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


def _fitted(pairs: Sequence[FramePair], pace: float, fisheye: bool) -> tuple[Lens, int]:
    """The lens of this kind through which the road passes at the vehicle's speed, and its field of view."""
    lens = pairs[0].camera.lens
    narrowest, widest = DEFINITIONS["camera.hfov_deg"].limits or (0.0, math.inf)
    for _ in range(_ROUNDS):
        half = lens.width / 2 * pace / lens.fx
        degrees = round(min(max(2 * math.degrees(half if fisheye else math.atan(half)), narrowest), widest))
        lens = Lens.from_field_of_view(lens.width, lens.height, degrees, fisheye)
        pace = float(PACES[np.sum([pair.through(lens).scores for pair in pairs], axis=0).argmax()])
    return lens, degrees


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
                weighted, weights = (
                    (weighted + lean / std**2, weights + std**-2) if math.isfinite(lean) else (weighted, weights)
                )
            if not is_through_other and weights and weighted / weights + 3 * weights**-0.5 < 0.5:
                return weighted / weights, weights**-0.5
        results.append((weighted / weights, weights**-0.5) if weights else (math.nan, math.inf))
    leans, stds = zip(*results, strict=True)
    return fmean(leans), max(stds)
