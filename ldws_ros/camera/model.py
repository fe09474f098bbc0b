"""The camera's lens and mount, and the projection of road points and lane lines to pixels and back."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import cv2
import numpy as np

from ldws_ros.interfaces import LaneLine
from ldws_ros.settings import Settings
from ldws_ros.util.arrays import Array
from ldws_ros.util.rotations import from_angles

# Columns: the optical axes (right, down, forward) in body axes (forward, left, up).
OPTICAL_TO_BODY = np.array([[0.0, 0.0, 1.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]])
_WIDEST_ANGLE = math.radians(85)  # from the optical axis, up to which the distortion model is used
# OpenCV's default of five iterations leaves pixels of error in a wide lens. OpenCV 5 has no `undistortPointsIter`.
_TERM_CRITERIA = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 30, 1e-5)
_undistort: Any = getattr(cv2, "undistortPointsIter", None) or cv2.undistortPoints
_LINE_START = 0.3  # m ahead of the lens, from where a lane line is projected
_LINE_POINTS = 100


@dataclass(frozen=True)
class Lens:
    """Intrinsics. `distortion` is OpenCV's (k1, k2, p1, p2, k3, k4, k5, k6), or k1 to k4 for a fisheye."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    distortion: tuple[float, ...] = ()
    fisheye: bool = False

    @classmethod
    @lru_cache(maxsize=8)
    def from_field_of_view(cls, width: int, height: int, hfov_deg: float, fisheye: bool = False) -> "Lens":
        half = math.radians(hfov_deg) / 2
        focal = width / 2 / (half if fisheye else math.tan(half))
        return cls(width, height, focal, focal, (width - 1) / 2, (height - 1) / 2, fisheye=fisheye)

    def rescaled(self, factor: float) -> "Lens":
        """The focal lengths and the principal point times a factor, in an image of the same size."""
        if factor == 1:
            return self
        cx, cy = (self.cx + 0.5) * factor - 0.5, (self.cy + 0.5) * factor - 0.5
        return replace(self, fx=self.fx * factor, fy=self.fy * factor, cx=cx, cy=cy)

    def resized(self, width: int, height: int) -> "Lens":
        across, down = width / self.width, height / self.height
        cx, cy = (self.cx + 0.5) * across - 0.5, (self.cy + 0.5) * down - 0.5
        return replace(self, width=width, height=height, fx=self.fx * across, fy=self.fy * down, cx=cx, cy=cy)

    def mirrored_if(self, is_mirrored: bool) -> "Lens":
        """The lens of the image with left and right swapped."""
        if not is_mirrored:
            return self
        # Of the coefficients, only the tangential p2 tells left from right.
        distortion = tuple(-k if index == 3 and not self.fisheye else k for index, k in enumerate(self.distortion))
        return replace(self, cx=self.width - 1 - self.cx, distortion=distortion)

    def is_resized_from(self, other: "Lens") -> bool:
        """Whether this is the other lens at another image size."""
        same = other.resized(self.width, self.height)
        return bool(np.allclose((self.fx, self.fy, self.cx, self.cy), (same.fx, same.fy, same.cx, same.cy), atol=1.0))

    def project(self, rays: Array) -> Array:
        """Pixels (..., 2) of rays (..., 3) in optical axes; NaN where the lens model does not reach."""
        depth = np.where(rays[..., 2] > 1e-6, rays[..., 2], np.nan)
        x, y = rays[..., 0] / depth, rays[..., 1] / depth
        if self.fisheye or any(self.distortion):
            radius = np.hypot(x, y)
            gain = np.where(radius <= self._valid_radius, self._radial_gain(radius), np.nan)
            p1, p2 = (0.0, 0.0) if self.fisheye else self._coefficients[2:4]
            x, y = (
                x * gain + 2 * p1 * x * y + p2 * (radius**2 + 2 * x * x),
                y * gain + 2 * p2 * x * y + p1 * (radius**2 + 2 * y * y),
            )
        return np.stack([self.fx * x + self.cx, self.fy * y + self.cy], axis=-1)

    def rays(self, pixels: Array) -> Array:
        """Rays (..., 3) in optical axes, at depth 1, of pixels (..., 2)."""
        points: Array = (np.asarray(pixels, float) - (self.cx, self.cy)) / (self.fx, self.fy)
        if points.size and (self.fisheye or any(self.distortion)):
            flat: Array = points.reshape(-1, 1, 2)
            unit = np.eye(3)
            if self.fisheye:
                flat = cv2.fisheye.undistortPoints(flat, unit, np.array(self._coefficients[:4]))
            else:
                flat = _undistort(flat, unit, np.array(self._coefficients), R=unit, P=unit, criteria=_TERM_CRITERIA)
            points = flat.reshape(points.shape)
        return np.concatenate([points, np.ones_like(points[..., :1])], axis=-1)

    @cached_property
    def _coefficients(self) -> tuple[float, ...]:
        return (*self.distortion, *(0.0,) * 8)[:8]

    def _radial_gain(self, radius: Array) -> Array:
        if self.fisheye:
            k1, k2, k3, k4 = self._coefficients[:4]
            angle = np.arctan(np.maximum(radius, 1e-9))
            a2 = angle * angle
            return np.asarray(angle * (1 + a2 * (k1 + a2 * (k2 + a2 * (k3 + a2 * k4)))) / np.maximum(radius, 1e-9))
        k1, k2, _, _, k3, k4, k5, k6 = self._coefficients
        r2 = radius * radius
        return np.asarray((1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6))))

    @cached_property
    def _valid_radius(self) -> float:
        # Past its turning point, a distortion polynomial maps rays from outside the view back into the image.
        radii = np.tan(np.linspace(0.0, _WIDEST_ANGLE, 500))
        turning = np.flatnonzero(np.diff(radii * self._radial_gain(radii)) <= 0)
        return float(radii[turning[0] if turning.size else -1])


@dataclass(frozen=True)
class Mount:
    """The camera's pose in the base frame. Pitch is down, yaw is left, roll is right side down; all in radians."""

    x: float
    y: float
    height: float
    pitch: float
    yaw: float = 0.0
    roll: float = 0.0

    @classmethod
    def from_settings(cls, settings: Settings) -> "Mount":
        camera = settings.camera
        pitch, yaw, roll = map(math.radians, (camera.pitch_deg, camera.yaw_deg, camera.roll_deg))
        return cls(settings.vehicle.front_axle_x + camera.x, camera.y, camera.height, pitch, yaw, roll)

    def with_extra_pitch(self, extra_pitch: float) -> "Mount":
        return Mount(self.x, self.y, self.height, self.pitch + extra_pitch, self.yaw, self.roll)

    def is_close_to(self, other: "Mount") -> bool:
        """Whether pitch, yaw and height differ by no more than body motion and a single frame's error explain."""
        turn = max(abs(self.pitch - other.pitch), abs(self.yaw - other.yaw))
        return turn < math.radians(1.5) and abs(self.height / other.height - 1) < 0.2

    def gives_same_view(self, other: "Mount") -> bool:
        """Whether what was precomputed for the other mount still serves."""
        turn = max(abs(self.pitch - other.pitch), abs(self.yaw - other.yaw), abs(self.roll - other.roll))
        return turn <= math.radians(0.5) and abs(self.height / other.height - 1) <= 0.06

    @cached_property
    def rotation(self) -> Array:
        """The rotation matrix from optical axes to the base frame."""
        return np.asarray(from_angles(self.roll, self.pitch, self.yaw).dot(OPTICAL_TO_BODY))


@dataclass(frozen=True)
class Camera:
    """A lens on a mount above a flat road."""

    lens: Lens
    mount: Mount

    @property
    def vanishing_point(self) -> Array:
        """The pixel of the direction straight ahead."""
        return self.lens.project(self.mount.rotation[0])

    def ground_to_pixels(self, x: Array, y: Array) -> Array:
        """Pixels (..., 2) of road points in the base frame; NaN where they cannot be seen."""
        ahead, left = np.broadcast_arrays(x - self.mount.x, y - self.mount.y)
        offsets = np.stack([ahead, left, np.full(ahead.shape, -self.mount.height)], axis=-1)
        return self.lens.project(offsets @ self.mount.rotation)

    def pixels_to_ground(self, pixels: Array) -> Array:
        """Road points (..., 2) in the base frame; NaN at and above the horizon."""
        rays = self.lens.rays(pixels) @ self.mount.rotation.T
        reach = self.mount.height / np.where(rays[..., 2] < -1e-6, -rays[..., 2], np.nan)
        return np.asarray(rays[..., :2] * reach[..., None] + (self.mount.x, self.mount.y))


def line_pixels(line: LaneLine, camera: Camera, farthest: float) -> Array:
    """A lane line's pixels (n, 2), from the image's lower edge to `farthest` m ahead. Some may lie beside the image."""
    x = camera.mount.x + np.geomspace(_LINE_START, max(farthest, 1.0), _LINE_POINTS)
    pixels = camera.ground_to_pixels(x, np.polynomial.polynomial.polyval(x, line.coefficients))
    pixels = pixels[np.isfinite(pixels).all(axis=1)]
    edge = camera.lens.height - 1
    below = np.flatnonzero(pixels[:, 1] > edge)
    if not below.size:
        return np.asarray(pixels)
    outside, inside = pixels[below[-1]], pixels[below[-1] + 1 :]
    if not len(inside):
        return np.asarray(inside)
    on_edge = outside + (inside[0] - outside) * (outside[1] - edge) / (outside[1] - inside[0, 1])
    return np.vstack([on_edge, inside])
