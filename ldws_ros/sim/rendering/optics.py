"""The simulator's own camera geometry. It shares no code with the stack's, so that a mistake there cannot cancel out.

A lens, a mount and a camera are only records here. Distortion is left to OpenCV.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

import cv2
import numpy as np

from ldws_ros.util.arrays import Array

_UNTIL_EXACT = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 50, 1e-7)
_LEAST_DEPTH = 1e-6  # m
_WIDEST = math.tan(math.radians(85))
_NO_TURN = np.zeros(3)


class Lens(Protocol):
    @property
    def width(self) -> int: ...
    @property
    def height(self) -> int: ...
    @property
    def fx(self) -> float: ...
    @property
    def fy(self) -> float: ...
    @property
    def cx(self) -> float: ...
    @property
    def cy(self) -> float: ...
    @property
    def distortion(self) -> tuple[float, ...]: ...
    @property
    def fisheye(self) -> bool: ...
    def __hash__(self) -> int: ...


class Mount(Protocol):
    @property
    def x(self) -> float: ...
    @property
    def y(self) -> float: ...
    @property
    def height(self) -> float: ...
    @property
    def pitch(self) -> float: ...
    @property
    def yaw(self) -> float: ...
    @property
    def roll(self) -> float: ...


class Camera(Protocol):
    @property
    def lens(self) -> Lens: ...
    @property
    def mount(self) -> Mount: ...


class _Coarser(NamedTuple):
    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    distortion: tuple[float, ...]
    fisheye: bool


def coarser(lens: Lens, factor: int) -> Lens:
    """The same view with `factor` times fewer pixels each way."""
    width, height = max(lens.width // factor, 2), max(lens.height // factor, 2)
    columns, rows = lens.width / width, lens.height / height
    centre = (lens.cx - (columns - 1) / 2) / columns, (lens.cy - (rows - 1) / 2) / rows
    return _Coarser(width, height, lens.fx / columns, lens.fy / rows, *centre, lens.distortion, lens.fisheye)


def axes(mount: Mount) -> Array:
    """As columns in the base frame: where the image's right, its down and the view point."""
    sine, cosine = math.sin(mount.pitch), math.cos(mount.pitch)
    east, north = math.cos(mount.yaw), math.sin(mount.yaw)
    view, level_right = np.array([cosine * east, cosine * north, -sine]), np.array([north, -east, 0.0])
    level_down = np.array([-sine * east, -sine * north, -cosine])
    sine, cosine = math.sin(mount.roll), math.cos(mount.roll)
    return np.array([level_right * cosine + level_down * sine, level_down * cosine - level_right * sine, view]).T


def unproject(lens: Lens, pixels: Array) -> Array:
    """For pixels (..., 2), how far right and down their rays lie at a depth of 1."""
    flat = pixels.reshape(-1, 1, 2).astype(float)
    if lens.fisheye:
        return np.reshape(cv2.fisheye.undistortPoints(flat, *_intrinsics(lens)), pixels.shape)
    if not any(lens.distortion):
        return np.asarray((pixels - (lens.cx, lens.cy)) / (lens.fx, lens.fy))
    undistort: Any = getattr(cv2, "undistortPointsIter", None) or cv2.undistortPoints
    return np.reshape(undistort(flat, *_intrinsics(lens), R=None, P=None, criteria=_UNTIL_EXACT), pixels.shape)


def project(lens: Lens, rays: Array) -> Array:
    """Pixels (..., 2) of rays (..., 3) that point right, down and ahead; NaN behind the lens."""
    plane = rays[..., :2] / np.where(rays[..., 2:] > _LEAST_DEPTH, rays[..., 2:], np.nan)
    centre = lens.cx, lens.cy
    if not (lens.fisheye or any(lens.distortion)):
        return np.asarray(plane * (lens.fx, lens.fy) + centre)
    # Beyond the image's corners a distortion polynomial may fold back, so the scale there is carried on.
    excess = np.maximum(np.linalg.norm(plane, axis=-1, keepdims=True) / _corner_radius(lens), 1.0)
    flat = np.nan_to_num(plane / excess).reshape(-1, 1, 2)
    if lens.fisheye:
        pixels = cv2.fisheye.distortPoints(flat, *_intrinsics(lens))
    else:
        pixels = cv2.projectPoints(np.insert(flat, 2, 1.0, axis=2), _NO_TURN, _NO_TURN, *_intrinsics(lens))[0]
    return np.asarray((pixels.reshape(plane.shape) - centre) * excess + centre)


@lru_cache(maxsize=4)
def _corner_radius(lens: Lens) -> float:
    corners = np.array([(0, 0), (lens.width, 0), (0, lens.height), (lens.width, lens.height)])
    return min(float(np.linalg.norm(unproject(lens, corners), axis=1).max()), _WIDEST)


@lru_cache(maxsize=4)
def _intrinsics(lens: Lens) -> tuple[Array, Array]:
    coefficients = np.zeros(4 if lens.fisheye else 8)
    coefficients[: len(lens.distortion)] = lens.distortion[: len(coefficients)]
    return np.array([[lens.fx, 0.0, lens.cx], [0.0, lens.fy, lens.cy], [0.0, 0.0, 1.0]]), coefficients
