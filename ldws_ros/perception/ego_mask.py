"""Finds the ego mask: the bonnet, and whatever else of the vehicle the camera sees."""

import math
from dataclasses import replace

import cv2
import numpy as np

from ldws_ros.camera.model import Camera, Lens
from ldws_ros.util.arrays import Array, Image
from ldws_ros.vehicle.motion import Motion

_SIZE = (96, 64)
_PERIOD = 0.14  # s between samples
_MEMORY = 25  # samples that are averaged
_LEAST_SAMPLES = 8
_LEAST_SPEED = 3.0  # m/s
_REACH = 8.5  # camera heights of road that the mask may cover
_LEAST_EDGE = 14.0  # in Sobel units: 8 is a gradient of one grey level per pixel
_STEADY = 0.55  # least share of an edge's energy that is in its mean over time
_ACROSS = 0.6  # cosine between an edge's normal and the road's direction
_EDGE_REACH = 2  # rows
_FILTER_REACH = 4
_LEAST_LENGTH = np.ones((1, 3), np.uint8)
_MARGIN = np.ones((3, 5), np.uint8)


class EgoMask:
    """An edge that stays put while the vehicle moves is part of the vehicle, unless it runs along the road.

    The vehicle's parts rise from the image's lower edge, so all below such an edge is masked too.
    """

    def __init__(self, camera: Camera) -> None:
        self.mask: Array | None = None
        self._samples = 0
        self._waited = 0.0
        self._turns = round(camera.mount.roll / (math.pi / 2))  # clockwise quarter turns that put the image upright
        small = Camera(
            _turned(camera.lens, self._turns).resized(*_SIZE),
            replace(camera.mount, roll=camera.mount.roll - self._turns * math.pi / 2),
        )
        pixels = np.dstack(np.meshgrid(*map(np.arange, _SIZE))).astype(float)
        ground = small.pixels_to_ground(pixels)
        along = np.nan_to_num(small.ground_to_pixels(ground[..., 0] + 0.1, ground[..., 1]) - pixels)
        near = ground[..., :1] < camera.mount.x + _REACH * camera.mount.height
        unit = near * along / (np.linalg.norm(along, axis=-1, keepdims=True) + 1e-9)
        self._top = max(int(near.any(axis=(1, 2)).argmax()) - _FILTER_REACH, 0)  # rows above it are left out
        self._along = np.repeat(unit[self._top :].transpose(2, 0, 1)[..., None], 3, axis=-1).astype(np.float32)
        self._means = np.zeros((3, *self._along.shape[1:]), np.float32)  # of each colour's gradient, and of its square

    def update(self, image: Image, motion: Motion) -> None:
        self._waited += motion.duration
        if self._waited < _PERIOD or abs(motion.speed) < _LEAST_SPEED:
            return
        self._waited = 0.0
        self._samples += 1
        size = [2 * side for side in (_SIZE[::-1] if self._turns % 2 else _SIZE)]
        double = np.rot90(cv2.resize(image, size, interpolation=cv2.INTER_NEAREST), -self._turns)[2 * self._top :]
        small = cv2.pyrDown(double if double.ndim == 3 else cv2.cvtColor(double, cv2.COLOR_GRAY2BGR))
        right, down = cv2.Sobel(small, cv2.CV_32F, 1, 0), cv2.Sobel(small, cv2.CV_32F, 0, 1)
        values: tuple[Array, ...] = (right, down, right**2 + down**2)
        for mean, value in zip(self._means, values, strict=True):
            cv2.accumulateWeighted(value, mean, 1 / min(self._samples, _MEMORY))
        if self._samples >= _LEAST_SAMPLES:
            self.mask = self._covered()

    def _covered(self) -> Array | None:
        right, down, energy = self._means
        steady = right**2 + down**2
        slope = right * self._along[0] + down * self._along[1]
        # A road's sheen stays put too, but grows steadily towards the horizon, whereas an edge is a peak of the slope.
        beside = [
            np.roll(right, rows, axis=0) * self._along[0] + np.roll(down, rows, axis=0) * self._along[1]
            for rows in (-_EDGE_REACH, _EDGE_REACH)
        ]
        peak = np.maximum(slope - np.maximum(*beside), np.minimum(*beside) - slope)
        is_edge = (np.abs(slope) > _LEAST_EDGE) & (peak > _LEAST_EDGE / 2)
        edges = is_edge & (steady > _STEADY * energy) & (slope**2 > _ACROSS**2 * steady)
        in_any_colour = edges[..., 0] | edges[..., 1] | edges[..., 2]
        outline = cv2.morphologyEx(in_any_colour.view(np.uint8), cv2.MORPH_OPEN, _LEAST_LENGTH)
        if not cv2.countNonZero(outline):
            return None
        covered = np.zeros(_SIZE[::-1], bool)
        covered[self._top :] = np.logical_or.accumulate(cv2.dilate(outline, _MARGIN) > 0, axis=0)
        return np.ascontiguousarray(np.rot90(covered, self._turns))


def _turned(lens: Lens, turns: int) -> Lens:
    """The lens of the image after so many clockwise quarter turns, but for its small tangential distortion."""
    for _ in range(turns % 4):
        lens = replace(
            lens, width=lens.height, height=lens.width, fx=lens.fy, fy=lens.fx, cx=lens.height - 1 - lens.cy, cy=lens.cx
        )
    return lens
