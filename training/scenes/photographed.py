"""Scenes from camera frames, each sampled anew as another camera with a less exact mount would see it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ldws_ros.camera.model import Camera
from ldws_ros.perception.detectors.learned.grid import AHEAD, LEFT, ROWS, RoadGrid
from ldws_ros.util.arrays import Array, Image
from training.datasets import Frame
from training.scenes.scene import Layout, Random, Scene, TrueLine, log_uniform

_BEYOND_LANE = 1.6  # m; where only the own lane is labelled, the next line is farther out than this
_LANE_WIDTH = 3.6
_INSIDE_LANE = 0.32  # of its width, to either side: clear of the paint


@dataclass(frozen=True)
class MountError:
    """How the mount and lens that the detector assumes differ from the true ones."""

    zoom: float = 1.0  # of the focal length
    scale: float = 1.0  # of the height
    pitch: float = 0.0
    yaw: float = 0.0

    @classmethod
    def drawn(cls, random: Random) -> "MountError":
        is_rough = random.random() < 0.2  # as while the mount is searched for
        return cls(
            zoom=log_uniform(random, 0.6, 3.0) if random.random() < 0.35 else log_uniform(random, 0.85, 1.2),
            scale=log_uniform(random, 0.5, 1.7) if is_rough else math.exp(random.normal(0, 0.1)),
            pitch=math.radians(random.normal(0, 1.3 if is_rough else 0.4)),
            yaw=math.radians(random.normal(0, 4.0 if is_rough else 1.3)),
        )


def varied_grid(random: Random, camera: Camera, bending: float) -> tuple[RoadGrid, Array, float]:
    """A grid with a random mount error, shift and bend; the shift of each row; and the zoom."""
    error, mount = MountError.drawn(random), camera.mount
    pitch, yaw, roll = mount.pitch + error.pitch, mount.yaw + error.yaw, mount.roll + random.normal(0, 0.015)
    assumed = replace(mount, height=mount.height * error.scale, pitch=pitch, yaw=yaw, roll=roll)
    ahead = AHEAD / error.zoom
    shift = random.normal(0, 0.9 if random.random() < 0.3 else 0.3) + bending * random.standard_t(2) * ahead**2 / 2
    return RoadGrid(Camera(camera.lens, assumed), ahead, shift), shift, error.zoom


def on_rows(pixels: Array, camera: Camera, ahead: Array) -> Array:
    """How far left of the lens a line of pixels lies at each distance; NaN beyond its ends."""
    ground = camera.pixels_to_ground(pixels) - (camera.mount.x, camera.mount.y)
    ground = ground[np.isfinite(ground).all(axis=1)]
    if len(ground) < 2:
        return np.full(len(ahead), np.nan)
    x, y = ground[np.argsort(ground[:, 0])].T
    return np.asarray(np.interp(ahead, x, y, left=np.nan, right=np.nan))


def photographed_scene(random: Random, frame: Frame) -> Scene:
    grid, shift, zoom = varied_grid(random, frame.camera, bending=1 / 500)
    lefts = [on_rows(line, grid.camera, AHEAD / zoom) for line in frame.lines]
    own = [line - shift for line in own_lane(lefts)]
    layout = layout_between(own, grid.camera.mount.height, zoom)
    lines = [TrueLine(left - shift) for left in lefts]
    scene = Scene(grid.sample(frame.image).astype(np.float32), grid.covered, layout, lines, is_exact=False)
    if own:
        scene.labelled *= (np.isfinite(own[0]) | np.isfinite(own[1]))[:, None]
    for sign, line in zip((1, -1), own, strict=False):
        # Labels stop short of a line's end, so nothing is known there of that side.
        scene.labelled[np.isnan(line)[:, None] & (sign * layout.across > 0)] = 0
        if not frame.has_all_lines:
            scene.labelled[sign * (LEFT - line[:, None]) > _BEYOND_LANE] = 0
    return scene


def own_lane(lefts: Sequence[Array]) -> list[Array]:
    """The lines next to the camera on its left and right, or none."""
    starts = [(line[np.isfinite(line)][0], line) for line in lefts if np.isfinite(line).any()]
    sides = [[(abs(start), line) for start, line in starts if sign * start > 0] for sign in (1, -1)]
    return [min(side, key=lambda entry: entry[0])[1] for side in sides] if all(sides) else []


def layout_between(own: Sequence[Array], height: float, zoom: float) -> Layout:
    rows = np.arange(ROWS)
    sides = [np.interp(rows, rows[np.isfinite(line)], line[np.isfinite(line)]) for line in own]
    left, right = sides or (np.full(ROWS, _LANE_WIDTH / 2), np.full(ROWS, -_LANE_WIDTH / 2))
    scale = np.clip((left - right) / _LANE_WIDTH, 0.3, 3.0)
    return Layout(AHEAD / zoom, (left + right) / 2, scale, _LANE_WIDTH, height, zoom)


class Textures:
    """Parts of real frames for drawn scenes: what stands beside and on roads, and the bare surface of lanes."""

    def __init__(self, frames: Sequence[Frame]) -> None:
        self._scenery = [_above_road(frame) for frame in frames]
        self._surfaces = [_lane_surface(frame) for frame in frames]

    def scenery(self, random: Random) -> Image:
        return self._scenery[random.integers(len(self._scenery))]

    def surface(self, random: Random) -> Array:
        """Brightness over its median, on the grid's rows."""
        return self._surfaces[random.integers(len(self._surfaces))]


def _above_road(frame: Frame) -> Image:
    camera, height = frame.camera, len(frame.image)
    row = np.nan_to_num(camera.ground_to_pixels(np.array(camera.mount.x + 35.0), np.array(0.0))[1])
    bottom = int(np.clip(row, height / 4, height))
    return cv2.pyrDown(frame.image[max(bottom - height // 3, 0) : bottom])


def _lane_surface(frame: Frame) -> Array:
    ahead = np.geomspace(6.0, 30.0, ROWS)
    layout = layout_between(own_lane([on_rows(line, frame.camera, ahead) for line in frame.lines]), 1.0, 1.0)
    grey = cv2.cvtColor(RoadGrid(frame.camera, ahead, layout.centre).sample(frame.image), cv2.COLOR_BGR2GRAY) + 8.0
    inside = grey[:, np.abs(LEFT) < _INSIDE_LANE * _LANE_WIDTH * max(layout.scale.min(), 0.5)]
    return np.asarray(inside / np.median(inside), np.float32)
