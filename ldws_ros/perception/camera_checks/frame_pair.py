"""Follows the road's surface from one frame to a later one."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from ldws_ros.camera.model import Camera, Lens
from ldws_ros.util.arrays import Array, Image

PACES = np.geomspace(0.2, 5.0, 163)  # the road's travel in a top view, over the vehicle's

_WIDTH = 640  # px at which frames are compared
_CELL = 0.05  # camera heights, like the next two
_OWN_LANE = (-1.6, 1.6)
_FARTHEST = 9.0
_PATCH_ROWS = 60
_SIDEWAYS = 3  # cells by which the road may move across
_MAP_STEP = 4  # px
_WINDOW = 21  # px
_MOST_POINTS, _LEAST_POINTS = 150, 30
_ROUND_TRIP, _LARGEST_MISS = 0.3, 2.0  # px
_OVERLAP = 2.0  # times the std, as neighbouring points share their errors


class Matches(NamedTuple):
    """The same points of the road (n, 2) in both frames."""

    before: Array
    after: Array

    def lean(self, lens: Lens, other: Lens) -> tuple[float, float]:
        """From 0 if `lens` took the frames to 1 if `other` did, with the std.

        Through the right lens, a plane moves by a homography, whatever the mount, the speed and the body's motion.
        """
        inliers = self._inliers(lens) | self._inliers(other)
        if inliers.sum() < _LEAST_POINTS:
            return math.nan, math.inf
        kept = Matches(self.before[inliers], self.after[inliers])
        misses = kept._misses(lens, 0)
        step = misses - kept._misses(other, 0)
        if not (size := float(np.square(step).sum())) > 0:
            return math.nan, math.inf
        lean = float((misses * step).sum()) / size
        return lean, float((misses - lean * step).std()) * _OVERLAP / math.sqrt(size)

    def _inliers(self, lens: Lens) -> Array:
        misses = np.hypot(*self._misses(lens, cv2.LMEDS).T)
        return np.asarray(misses < min(3 * np.median(misses), _LARGEST_MISS))

    def _misses(self, lens: Lens, method: int) -> Array:
        """In px, of the best homography."""
        before, after = (lens.rays(pixels)[:, :2] for pixels in self)
        if (homography := cv2.findHomography(after, before, method)[0]) is None:
            return np.full_like(before, np.nan)
        moved = cv2.perspectiveTransform(after[None], homography)[0]
        return np.asarray(lens.project(np.column_stack([moved, np.ones(len(moved))])) - self.before)


def reduced(image: Image) -> Image:
    grey = image if image.ndim == 2 else cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
    scale = _WIDTH / max(grey.shape)
    return cv2.resize(grey, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA) if scale < 1 else grey


@dataclass(frozen=True, eq=False)
class FramePair:
    before: Image  # both `reduced`
    after: Image
    distance: float  # driven between them, by the vehicle's speed
    camera: Camera  # of their size

    def through(self, lens: Lens, roll: float | None = None) -> "FramePair":
        """The same frames, taken for another camera's. The road's vanishing point stays where it is in the image."""
        mount, lens = self.camera.mount, lens.resized(*self.after.shape[::-1])
        mount = mount if roll is None else replace(mount, roll=roll)
        ahead = lens.rays(self.camera.vanishing_point)
        forward, left, up = replace(mount, pitch=0.0, yaw=0.0).rotation.dot(ahead).tolist()
        turned = replace(mount, pitch=math.atan2(up, forward), yaw=-math.atan2(left, math.hypot(up, forward)))
        return replace(self, camera=Camera(lens, turned))

    @cached_property
    def scores(self) -> Array:
        """Of the own lane."""
        return self.scores_in(_OWN_LANE)

    def scores_in(self, strip: tuple[float, float]) -> Array:
        """For each of `PACES`, how much better the road fits when it has come that much nearer than when it has left.

        What stays with the camera fits both ways alike. The strip's edges are in camera heights to the left.
        """
        camera, mount = self.camera, self.camera.mount
        shifts = PACES * self.distance / mount.height / _CELL
        ahead = np.arange(0.5, _FARTHEST + _PATCH_ROWS * _CELL + shifts[-1] * _CELL, _CELL)
        across = np.arange(strip[0], strip[1] + _CELL / 2, _CELL)
        pixels = camera.ground_to_pixels(mount.x + mount.height * ahead[:, None], mount.y + mount.height * across)
        pixels = np.nan_to_num(pixels, nan=-1.0).astype(np.float32)
        is_inside = cv2.inRange(pixels, np.zeros(2), np.array(self.after.shape[::-1]) - 1.0).all(axis=1)
        pixels = pixels[np.flatnonzero(~is_inside).max(initial=-1) + 1 :][: _PATCH_ROWS + math.ceil(shifts[-1])]
        if len(pixels) <= _PATCH_ROWS:
            return np.zeros_like(PACES)
        before, after = (_texture(image, pixels) for image in (self.before, self.after))
        nearer, farther = (
            cv2.matchTemplate(whole, part[:_PATCH_ROWS, _SIDEWAYS:-_SIDEWAYS], cv2.TM_CCORR_NORMED).max(axis=1)
            for whole, part in ((before, after), (after, before))
        )
        return np.asarray(np.interp(shifts, np.arange(len(nearer)), nearer - farther, right=0.0))

    def matches(self, pace: float) -> Matches | None:
        """The earlier frame is first moved by the travel, so that only what the camera's model misses is left."""
        camera, size, travel = self.camera, self.after.shape[::-1], pace * self.distance
        columns, rows = (np.linspace(-0.5, side - 0.5, 2 * (side // _MAP_STEP) + 1)[1::2] for side in size)
        ground = camera.pixels_to_ground(np.dstack(np.meshgrid(columns, rows)))
        reach = np.hypot(ground[..., 0] - camera.mount.x, ground[..., 1] - camera.mount.y)
        earlier = camera.ground_to_pixels(ground[..., 0] + travel, ground[..., 1])
        is_road = (reach < _FARTHEST * camera.mount.height) & np.isfinite(earlier[..., 0])
        source = cv2.resize(np.nan_to_num(earlier, nan=-1.0).astype(np.float32), size)
        margin = np.ones((_WINDOW // _MAP_STEP,) * 2, np.uint8)
        mask = cv2.erode(is_road.view(np.uint8), margin, borderValue=(0,))
        mask = cv2.resize(mask, size, interpolation=cv2.INTER_NEAREST)
        moved = _detail(_sampled(self.before, source))
        after = _detail(self.after)
        start = cv2.goodFeaturesToTrack(moved, _MOST_POINTS, 0.002, _WINDOW / 1.5, mask=mask, blockSize=9)
        if start is None:
            return None
        end = _tracked(moved, after, start)
        good = np.linalg.norm(_tracked(after, moved, end) - start, axis=2).ravel() < _ROUND_TRIP
        if good.sum() < _LEAST_POINTS:
            return None
        column, row = start[good, 0].astype(int).T
        return Matches(source[row, column].astype(float), end[good, 0].astype(float))


def _sampled(image: Image, pixels: Array) -> Image:
    return np.asarray(cv2.remap(image, pixels, None, cv2.INTER_LINEAR))  # type: ignore[call-overload]


def _tracked(first: Image, second: Image, points: Array) -> Array:
    """A point that is lost is put far outside."""
    moved, is_found, _ = cv2.calcOpticalFlowPyrLK(
        first, second, points, points.copy(), winSize=(_WINDOW, _WINDOW), maxLevel=2
    )
    return np.where(is_found[..., None], moved, -np.float32(_WIDTH))


def _texture(image: Image, pixels: Array) -> Array:
    """A top view's gradient along the road, in which lines and wheel tracks vanish."""
    gradient = cv2.Sobel(_sampled(image, pixels), cv2.CV_32F, 0, 1, ksize=5)
    most = 4 * cv2.norm(gradient, cv2.NORM_L1) / gradient.size
    return np.asarray(gradient.clip(-most, most))


def _detail(image: Image) -> Image:
    """Without the shading, which stays with the camera."""
    return cv2.addWeighted(cv2.GaussianBlur(image, (0, 0), 1.0), 4, cv2.blur(image, (15, 15)), -4, 128)
