"""Sky, verge and asphalt: everything in the image but the paint."""

import cv2
import numpy as np

from ldws_ros.sim.rendering.look import Look
from ldws_ros.sim.rendering.optics import Camera, axes, coarser
from ldws_ros.sim.rendering.surfaces import seamless_noise
from ldws_ros.sim.rendering.view import Spots, View, pixel_rays
from ldws_ros.util.arrays import Array, Image

_TILE = (1024, 256)  # texels along and across the road
_TEXEL = (0.25, 0.05)  # m along and across; stretched along the road, as by motion blur and traffic
_GRAIN_SIZE = 2.0  # texels
_HAZE_DIP = 0.012  # rad below the horizon in which the ground fades into the sky
_LARGEST_TILT = 0.06  # rad of body pitch and roll; rows higher above the horizon are always sky
_BRANCH_ASPHALT = 0.65  # lane widths on each side of a branching line
_ZENITH_HEIGHT = 0.4  # the sine of the elevation at which the sky has its full colour


class Backdrop:
    def __init__(self, camera: Camera, look: Look, rng: np.random.Generator) -> None:
        self._look = look
        width, height = camera.lens.width, camera.lens.height
        lens = coarser(camera.lens, look.coarseness)
        rays = pixel_rays(lens)
        directions = rays[..., [0, 1, 6]]
        directions /= np.linalg.norm(directions, axis=-1, keepdims=True)
        rise = directions @ axes(camera.mount)[2].astype(np.float32)
        blueness = np.clip(rise / _ZENITH_HEIGHT, 0, 1)
        self._coarse = np.rint(look.horizon + blueness[..., None] * np.subtract(look.zenith, look.horizon)).astype(
            np.uint8
        )
        self._sky = cv2.resize(self._coarse, (width, height))
        rows = np.flatnonzero(rise.min(axis=1) < max(_LARGEST_TILT, rise.min() + 1e-3))
        self._rows = slice(rows[0], rows[-1] + 1)
        # Only the rows that change are upscaled, from a coarse row whose top edge lies on that of an image row.
        self._top = max(row for row in range(max(rows[0], 1)) if row * height % lens.height == 0)
        self._rays = np.asfortranarray(rays[self._rows].reshape(-1, 8))
        self._directions = np.ascontiguousarray(directions[self._rows].reshape(-1, 3).T)
        self._blueness = blueness[self._rows].ravel()
        self._haze_dip = max(_HAZE_DIP, 1 / lens.fy)  # a pixel at least, or the horizon would show steps
        self._palette = np.array([look.asphalt, look.verge, look.horizon, look.zenith], np.float32)
        self._palette[1::2] -= self._palette[::2]
        self._grain = _grain(rng) * np.float32(look.grain)

    def draw(self, view: View) -> Image:
        colours = self._shares(view).T @ self._palette
        self._coarse[self._rows] = cv2.convertScaleAbs(colours.reshape(-1, *self._coarse.shape[1:]))
        image, top = np.empty_like(self._sky), self._top * len(self._sky) // len(self._coarse)
        image[:top] = self._sky[:top]
        cv2.resize(self._coarse[self._top :], image[top:].shape[1::-1], dst=image[top:])
        return np.asarray(image)

    def _shares(self, view: View) -> Array:
        """For each spot, the weights of the palette's rows: asphalt, verge - asphalt, horizon, zenith - horizon."""
        spots = view.locate(self._rays)
        brightness = 1 + self._texture(view, spots)
        for layer in self._look.light:
            brightness *= layer(view, spots)
        upwards = (view.axes[2] / self._haze_dip).astype(np.float32)
        haze = (1 + view.horizon / self._haze_dip + upwards @ self._directions).clip(0, 1)
        brightness *= 1 - haze
        verge = (_beyond_asphalt(view, spots) / spots.width + 0.5).clip(0, 1)
        return np.array([brightness, brightness * verge, haze, haze * self._blueness])

    def _texture(self, view: View, spots: Spots) -> Array:
        start, shape = view.origin / _TEXEL[0] % _TILE[0], (-1, self._coarse.shape[1])
        rows, columns = spots.ahead * (1 / _TEXEL[0]) + start, spots.offset * (1 / _TEXEL[1]) + _TILE[1]
        grain = cv2.remap(self._grain, columns.reshape(shape), rows.reshape(shape), cv2.INTER_LINEAR)
        # Grain smaller than a pixel would flicker, so it fades out.
        along, across = (1 / (4 * _GRAIN_SIZE * texel) for texel in _TEXEL)
        return np.asarray(grain.ravel() * (1.2 - np.maximum(spots.length * along, spots.width * across)).clip(0, 1))


def _beyond_asphalt(view: View, spots: Spots) -> Array:
    road = view.road
    left, right = road.marking_offset(0), road.marking_offset(len(road.markings) - 1)
    beyond = np.abs(spots.offset - (left + right) / 2) - ((left - right) / 2 + road.shoulder)
    for line in view.lines:
        if line.slope or not right <= line.offset <= left:
            beside = np.abs(spots.offset - line.offset - line.slope * spots.ahead) - _BRANCH_ASPHALT * road.lane_width
            np.minimum(beyond, beside, out=beyond, where=(spots.ahead > line.start) & (spots.ahead < line.end))
    return np.asarray(beyond)


def _grain(rng: np.random.Generator) -> Array:
    """Two by two copies of a seamless tile, so that a view never has to wrap round."""
    return np.tile(seamless_noise(_TILE, _GRAIN_SIZE / 2, rng), (2, 2))
