"""Proposes the camera's pitch and yaw from where straight edges meet, knowing nothing of the mount."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import cv2
import numpy as np

from ldws_ros.camera.model import Lens, Mount
from ldws_ros.util.arrays import Array, Image

_WIDTH = 480  # px at which edges are looked for
_MOST_SEGMENTS = 90
_AIM = math.radians(2.0)  # by which a segment may miss the point
_WIDEST_YAW = math.radians(25)
_DISTINCT = np.radians([5.0, 1.7])  # across and up; a detector finds lines from about this far off
_USUAL_PLACES = np.array(list(product((0.5, 0.35, 0.65), (0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74))))  # in the image
_STRIPE_LEVEL = 160.0  # the brightest stripes are scaled to this, so that a night has as many edges as a day


def propose_directions(image: Image, lens: Lens, mount: Mount) -> Iterator[Mount]:
    """`mount` with each pitch and yaw that may put the road straight ahead, the likeliest first."""
    level = replace(mount, pitch=0.0, yaw=0.0).rotation

    def levelled(pixels: Array) -> Array:
        """Left and up, a unit ahead, with the roll taken out."""
        rays = lens.rays(pixels) @ level.T
        return np.asarray(rays[..., 1:] / rays[..., :1])

    ends = levelled(_segments(image))
    edges = _Edges(ends[np.isfinite(ends).all(axis=(1, 2))])
    points = np.vstack([levelled(_USUAL_PLACES * (lens.width, lens.height)), edges.crossings()])
    points = points[np.abs(points[:, 0]) < math.tan(_WIDEST_YAW)]
    points = points[np.argsort(-edges.support(points), kind="stable")]
    while len(points):
        left, up = points[0].tolist()
        pitch = math.atan(up)
        yield replace(mount, pitch=pitch, yaw=-math.atan(left * math.cos(pitch)))
        points = points[(np.abs(points - points[0]) > _DISTINCT).any(axis=1)]


def _segments(image: Image) -> Array:
    """End points (n, 2, 2) of straight edges of bright stripes, in the image's own pixels."""
    scale = max(image.shape[1] / _WIDTH, image.shape[0] / (2 * _WIDTH))
    skip = max(int(scale / 2), 1)
    size = (max(round(image.shape[1] / scale), 1), max(round(image.shape[0] / scale), 1))
    small = cv2.resize(image[::skip, ::skip], size, interpolation=cv2.INTER_AREA)
    grey = small if small.ndim == 2 else cv2.addWeighted(small[..., 1], 0.4, small[..., 2], 0.6, 0)
    stripes: Image = cv2.morphologyEx(cv2.GaussianBlur(grey, (3, 3), 0), cv2.MORPH_TOPHAT, np.ones((1, 31), np.uint8))
    gain = np.clip(_STRIPE_LEVEL / (np.percentile(stripes[len(stripes) // 3 :: 2, ::2], 99) + 1), 2.0, 6.0)
    found = cv2.createLineSegmentDetector(cv2.LSD_REFINE_NONE, 1.0).detect(cv2.convertScaleAbs(stripes, alpha=gain))[0]
    if found is None:
        return np.zeros((0, 2, 2))
    return np.asarray((found.reshape(-1, 2, 2).astype(float) + 0.5) * scale - 0.5)


class _Edges:
    """The longest segments that are slanted enough to run along a road."""

    def __init__(self, ends: Array) -> None:
        along = ends[:, 1] - ends[:, 0]
        length = np.hypot(*along.T) + 1e-9
        steepness = np.abs(along[:, 1]) / length
        slanted = np.flatnonzero((steepness > 0.12) & (steepness < 0.98) & (length > 0.012))
        chosen = slanted[np.argsort(-length[slanted])[:_MOST_SEGMENTS]]
        self._middle, self._length = ends[chosen].mean(axis=1), length[chosen]
        self._top = ends[chosen, :, 1].max(axis=1)
        normal = along[chosen, ::-1] * (1, -1) / self._length[:, None]
        self._lines = np.column_stack([normal, -(normal * self._middle).sum(axis=1)])
        self._on_left = normal[:, 0] * normal[:, 1] > 0

    def crossings(self) -> Array:
        crossings = np.cross(self._lines[self._on_left, None], self._lines[None, ~self._on_left]).reshape(-1, 3)
        return np.asarray(crossings[:, :2] / crossings[:, 2:])

    def support(self, points: Array) -> Array:
        """Grows with the length of the segments below each point that aim at it, most of all from both sides."""
        reach = np.hypot(points[:, :1] - self._middle[:, 0], points[:, 1:] - self._middle[:, 1]) + 1e-6
        miss = (points @ self._lines[:, :2].T + self._lines[:, 2]) / reach
        votes = self._length * np.maximum(1 - (miss / _AIM) ** 2, 0) * (self._top < points[:, 1:])
        left, right = votes[:, self._on_left].sum(axis=1), votes[:, ~self._on_left].sum(axis=1)
        return np.asarray(np.sqrt(left) + np.sqrt(right) + np.sqrt(np.minimum(left, right)))
