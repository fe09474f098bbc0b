"""Finds the camera's pitch and yaw from where the road's straight edges meet, knowing nothing of the mount."""

import math
from dataclasses import replace

import cv2
import numpy as np

from ldws_ros.camera.model import Lens, Mount
from ldws_ros.util.arrays import Array, Image

_WIDTH = 480  # px at which edges are looked for
_MOST_SEGMENTS = 90
_AIM = math.radians(2.0)  # by which a segment may miss the point
_LEAST_SUPPORT = 0.04  # length of segments on the weaker side, in focal lengths
_WIDEST_YAW = math.radians(25)


def find_direction(image: Image, lens: Lens, mount: Mount) -> Mount | None:
    """`mount` with the pitch and yaw that put the road straight ahead, if edges on both sides agree on them."""
    level = replace(mount, pitch=0.0, yaw=0.0).rotation
    rays = lens.rays(_segments(image)) @ level.T
    ends = rays[..., 1:] / rays[..., :1]  # left and up, a unit ahead, with the roll taken out
    point = _meeting_point(ends[np.isfinite(ends).all(axis=(1, 2))])
    if point is None:
        return None
    pitch = math.atan(point[1])
    yaw = -math.atan(point[0] * math.cos(pitch))
    return replace(mount, pitch=pitch, yaw=yaw) if abs(yaw) < _WIDEST_YAW else None


def _segments(image: Image) -> Array:
    """End points (n, 2, 2) of straight edges of bright stripes, in the image's own pixels."""
    scale = max(image.shape[1] / _WIDTH, image.shape[0] / (2 * _WIDTH))
    skip = max(int(scale / 2), 1)
    size = (max(round(image.shape[1] / scale), 1), max(round(image.shape[0] / scale), 1))
    small = cv2.resize(image[::skip, ::skip], size, interpolation=cv2.INTER_AREA)
    grey = small if small.ndim == 2 else cv2.addWeighted(small[..., 1], 0.4, small[..., 2], 0.6, 0)
    stripes = cv2.morphologyEx(cv2.GaussianBlur(grey, (3, 3), 0), cv2.MORPH_TOPHAT, np.ones((1, 31), np.uint8))
    found = cv2.createLineSegmentDetector(cv2.LSD_REFINE_NONE, 1.0).detect(cv2.convertScaleAbs(stripes, alpha=2))[0]
    if found is None:
        return np.zeros((0, 2, 2))
    return np.asarray((found.reshape(-1, 2, 2).astype(float) + 0.5) * scale - 0.5)


def _meeting_point(ends: Array) -> Array | None:
    along = ends[:, 1] - ends[:, 0]
    length = np.hypot(*along.T) + 1e-9
    steepness = np.abs(along[:, 1]) / length
    slanted = np.flatnonzero((steepness > 0.17) & (steepness < 0.98) & (length > 0.012))
    chosen = slanted[np.argsort(-length[slanted])[:_MOST_SEGMENTS]]
    middle, length = ends[chosen].mean(axis=1), length[chosen]
    top = ends[chosen, :, 1].max(axis=1)
    normal = along[chosen, ::-1] * (1, -1) / length[:, None]
    lines = np.column_stack([normal, -(normal * middle).sum(axis=1)])
    on_left = normal[:, 0] * normal[:, 1] > 0
    crossings = np.cross(lines[on_left, None], lines[None, ~on_left]).reshape(-1, 3)
    if not len(crossings):
        return None
    candidates = crossings[:, :2] / crossings[:, 2:]

    def support(points: Array) -> tuple[Array, Array]:
        reach = np.hypot(points[:, :1] - middle[:, 0], points[:, 1:] - middle[:, 1]) + 1e-6
        miss = (points @ normal.T + lines[:, 2]) / reach
        return length * np.maximum(1 - (miss / _AIM) ** 2, 0) * (top < points[:, 1:]), reach

    votes = support(candidates)[0]
    left, right = votes[:, on_left].sum(axis=1), votes[:, ~on_left].sum(axis=1)
    best = np.argmax(np.sqrt(left) + np.sqrt(right) + np.sqrt(np.minimum(left, right)))
    if min(left[best], right[best]) < _LEAST_SUPPORT:
        return None
    vote, reach = support(candidates[best, None])
    weight = np.sqrt(vote[0] * length) / reach[0]
    return np.asarray(np.linalg.lstsq(normal * weight[:, None], -lines[:, 2] * weight, rcond=None)[0])
