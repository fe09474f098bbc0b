"""One frame's geometry: which spot of the road each pixel sees. Points in a plane are complex numbers, x + iy."""

import cmath
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ldws_ros.sim.rendering.optics import Camera, Lens, axes, project, unproject
from ldws_ros.sim.rendering.relief import Relief
from ldws_ros.sim.road import Line, Road
from ldws_ros.util.arrays import Array

VIEW_DISTANCE = 120  # m ahead of the camera
FAR_OUTSIDE = 20000  # px; outlines leave out corners beyond it

_BEHIND = 20  # m of road kept behind the camera
_LEAST_DIP = 1e-4  # the least slope of a ray below the horizon; keeps its point on the road finite
_SAME_CURVATURE = 1e-9  # 1/m
_GENTLE_CURVATURE = 1 / 200  # 1/m; on a tighter arc, one circle would misplace far dashes
_THREE_RAYS = np.eye(8)[[0, 2, 4, 1, 3, 5, 6, 6, 6]].reshape(3, -1)  # picks x, y and depth from `pixel_rays`
_METRES = np.arange(-_BEHIND, VIEW_DISTANCE + 1.0)
_HALF_METRES = np.arange(-_BEHIND, VIEW_DISTANCE + 1.0, 0.5)


@dataclass(frozen=True, slots=True)
class Spots:
    """Where some pixels meet the road, and how much of it each one covers, in metres."""

    ahead: Array  # along the road from the view's `origin`
    offset: Array
    length: Array
    width: Array


@lru_cache(maxsize=2)  # one for the image, one for its coarser backdrop
def pixel_rays(lens: Lens) -> Array:
    """(height, width, 8): x and y of a pixel's ray and of those to its right and below it, then their depth of 1.

    The eighth value pads a pixel to 32 bytes, which NumPy gathers fastest.
    """
    pixels = np.dstack(np.meshgrid(np.arange(lens.width + 1.0), np.arange(lens.height + 1.0)))
    rays = np.insert(unproject(lens, pixels), 2, 1.0, axis=2).astype(np.float32)
    return np.dstack([rays[:-1, :-1, :2], rays[:-1, 1:, :2], rays[1:, :-1], rays[1:, 1:, 2]])


class View:
    """A camera at one moment. `place` is the front axle's station, offset and heading."""

    def __init__(
        self,
        time: float,
        camera: Camera,
        road: Road,
        place: tuple[float, float, float],
        front_axle_x: float,
        wheelbase: float = 3.0,
    ) -> None:
        self.time, self.camera, self.road = time, camera, road
        station, offset, heading = place
        self.offset = offset
        lead = round(camera.mount.x - front_axle_x)
        self.origin = station + lead  # a station beside the camera; `ahead` counts from it, to keep float32 exact
        halves = road.headings(self.origin + _HALF_METRES)
        axle = _BEHIND - lead
        directions = np.exp(1j * (halves - halves[2 * axle] - heading))
        centre = np.cumsum(directions[1::2]) - directions[1::2]
        # The centre line at each metre, in the base frame.
        self._centre = centre - centre[axle] + front_axle_x - 1j * offset * cmath.exp(-1j * heading)
        self._tangent = directions[::2]
        self._curvature = 2 * (halves[1::2] - halves[::2])
        # The point under the lens, along and across the centre line's tangent at `origin`.
        self._eye = complex((complex(camera.mount.x, camera.mount.y) - self._centre[_BEHIND]) / self._tangent[_BEHIND])
        self._wheels = -lead - wheelbase, -lead

    @cached_property
    def lines(self) -> list[Line]:
        return self.road.lines(self.origin, VIEW_DISTANCE)

    @cached_property
    def axes(self) -> Array:
        return axes(self.camera.mount)

    @property
    def horizon(self) -> float:
        """How far the rays that graze a crest point down; 0 without one."""
        return self._relief.horizon if self._relief else 0.0

    def to_base(self, ahead: Array, offset: Array) -> Array:
        """Points of the road in the base frame."""
        centre, tangent = np.interp(ahead, _METRES, self._centre), np.interp(ahead, _METRES, self._tangent)
        return np.asarray(centre + 1j * tangent * offset)

    def to_pixels(self, ahead: Array, offset: Array, height: Array | float) -> Array:
        """Pixels (..., 2) of points above the road; NaN where they cannot be seen."""
        mount = self.camera.mount
        points = self.to_base(ahead, offset) - complex(mount.x, mount.y)
        rays = np.empty((*points.shape, 3))
        rays[..., 0], rays[..., 1], rays[..., 2] = points.real, points.imag, height - mount.height
        if self._relief:
            local = points / self._tangent[_BEHIND]
            rays[..., 2] += self._relief.rise(local.real + self._eye.real, local.imag)
        return project(self.camera.lens, rays @ self.axes)

    def locate(self, rays: Array) -> Spots:
        """The spots that some rows (pixels, 8) of `pixel_rays` see. They mean nothing above the horizon."""
        ground = self._to_ground(rays)
        along, across = ground[:, 0]
        steps = ground[:, 1:] - ground[:, :1]  # x and y, to the next pixel on the right and to the one below
        curvature = float(self._curvature[0])
        if not self._is_one_arc:  # use the centre line's osculating circle at the metre mark beside each point
            index = (along + np.float32(_BEHIND + 0.5)).clip(0, _BEHIND + VIEW_DISTANCE).astype(np.intp)
            x, y, forward, left, curvatures, metres = self._metre_marks.take(index, axis=1)
            ahead, offset, _, _ = _to_arc(*_rotated(along - x, across - y, forward, left), curvatures)
            return Spots(metres + ahead, offset, *_spans(*_rotated(steps[0], steps[1], forward, left)))
        if abs(curvature) < _SAME_CURVATURE:
            return Spots(along, across, *_spans(*steps))
        ahead, offset, cosine, sine = _to_arc(along, across, curvature)
        return Spots(ahead, offset, *_spans(*_rotated(steps[0], steps[1], cosine, sine)))

    def _to_ground(self, rays: Array) -> Array:
        """The rays' road points (2, 3, pixels), along and across the centre line's tangent at `origin`."""
        points = (self._homography @ rays.T).reshape(3, 3, -1)
        points[:2] *= 1 / points[2].clip(_LEAST_DIP, np.inf)
        if self._relief:
            eye = np.array([self._eye.real, self._eye.imag], np.float32)[:, None, None]
            level = points[:2] - eye
            points[:2] = eye + level * self._relief.shortening(level[0], level[1])
        return np.asarray(points[:2])

    @cached_property
    def _relief(self) -> Relief | None:
        if not (self.road.hills or self.road.superelevation):
            return None
        return Relief(self.road, self.origin, _METRES, self._wheels, (self._eye.real, self.camera.mount.height))

    @cached_property
    def _is_one_arc(self) -> bool:
        least, most = self._curvature.min(), self._curvature.max()
        return bool(most - least < _SAME_CURVATURE and abs(most) < _GENTLE_CURVATURE)

    @cached_property
    def _homography(self) -> Array:
        """From a pixel's three rays to their homogeneous points on the road."""
        eye, scaled = self._eye, self.camera.mount.height * self._tangent[_BEHIND].conjugate()
        plane = [[scaled.real, -scaled.imag, -eye.real], [scaled.imag, scaled.real, -eye.imag], [0, 0, -1]]
        return np.asarray(plane @ self.axes @ _THREE_RAYS, np.float32).reshape(9, 8)

    @cached_property
    def _metre_marks(self) -> Array:
        rotate_back = self._tangent[_BEHIND].conjugate()
        centre, tangent = (self._centre - self._centre[_BEHIND]) * rotate_back, self._tangent * rotate_back
        return np.array([centre.real, centre.imag, tangent.real, tangent.imag, self._curvature, _METRES], np.float32)


def _to_arc(along: Array, across: Array, curvature: Array | float) -> tuple[Array, Array, Array, Array]:
    """From a circle's tangent frame to arc length and offset, and the cosine and sine of the circle's direction."""
    sine, cosine = curvature * along, 1 - curvature * across
    root = np.sqrt(sine * sine + cosine * cosine) + np.float32(1e-6)
    offset = (across + across * cosine - sine * along) / (1 + root)
    return 3 * along / (2 * root + cosine), offset, cosine / root, sine / root


def _rotated(x: Array, y: Array, cosine: Array, sine: Array) -> tuple[Array, Array]:
    return x * cosine + y * sine, y * cosine - x * sine


def _spans(*steps: Array) -> list[Array]:
    return [np.sqrt(right * right + down * down + np.float32(1e-10)) for right, down in steps]
