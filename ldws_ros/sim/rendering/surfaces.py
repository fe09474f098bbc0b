"""Surface layers: light and wear that lie on the road. Each gives a factor for each spot."""

import math
from functools import cache

import cv2
import numpy as np

from ldws_ros.sim.rendering.view import Spots, View
from ldws_ros.util.arrays import Array

_TILE = 256  # texels each way
_ROW = 4096  # points per row, as cv2.remap takes no rows longer than 32767
_SHADE = 0.3  # brightness in a shadow, as a share of full sunlight
_PENUMBRA = 0.05  # m


def soft_band(place: Array, half_width: float | Array, blur: float | Array) -> Array:
    """1 within `half_width` of 0 and 0 outside, with edges `blur` wide. A band thinner than the blur fades."""
    return np.asarray(np.clip((place + half_width) / blur, -0.5, 0.5) - np.clip((place - half_width) / blur, -0.5, 0.5))


def seamless_noise(shape: tuple[int, int], blur: float, rng: np.random.Generator) -> Array:
    """A tile of smooth noise with a std of 1."""
    rim = math.ceil(4 * blur)
    padded = np.pad(rng.standard_normal(shape, np.float32), rim, mode="wrap")
    smooth = cv2.GaussianBlur(padded, (0, 0), blur)[rim:-rim, rim:-rim]
    return np.asarray(smooth / smooth.std())


def recurring(view: View, spots: Spots, first: float, period: float) -> Array:
    """How far each spot lies past the nearest of the stations `first`, `first + period` and so on."""
    turns = (spots.ahead + (view.origin - first) % period) / period
    return np.asarray((turns - np.rint(turns)) * period)


def shadows(view: View, spots: Spots) -> Array:
    """Trees with flecks of sun, a bridge, and a barrier whose shadow leaves a sunlit strip as wide as paint."""
    leaves = _blotches(view, spots, 9.0, 3.0) + 0.6 * _blotches(view, spots, 1.2, 0.35)
    trees = np.clip(3 * leaves + 0.5, 0, 1) * soft_band(recurring(view, spots, 50.0, 200.0), 50.0, 10.0)
    bridge = soft_band(recurring(view, spots, 112.0, 200.0), 7.0, spots.length + _PENUMBRA)
    beside, blur = spots.offset - view.road.lane_width / 2, spots.width + _PENUMBRA
    rails = soft_band(beside - 0.3, 0.6, blur) + soft_band(beside + 0.6, 0.12, blur)
    barrier = rails * soft_band(recurring(view, spots, 160.0, 200.0), 35.0, spots.length)
    return np.asarray(1 - (1 - _SHADE) * np.maximum(np.maximum(trees, bridge), barrier))


def long_shadows(view: View, spots: Spots) -> Array:
    """Shadows of posts and trees in a low sun, which run nearly along the road."""
    slanted = Spots(spots.ahead, spots.offset + 0.2 * recurring(view, spots, 0.0, 2e3), spots.length, spots.width)
    return np.asarray(1 - 0.45 * np.clip(3 * _blotches(view, slanted, 40.0, 0.9) - 1.5, 0, 1))


def sheen(view: View, spots: Spots, bearing: float, strength: float) -> Array:
    """The road mirrors the sun, most of all at a grazing angle, until it is as bright as its paint."""
    ahead = np.maximum(spots.ahead, 1.0)
    aside = ((spots.offset - view.offset) / ahead - bearing) / 0.16
    return np.asarray(1 + strength * ahead / (ahead + 4) / (1 + aside * aside))


def headlights(view: View, spots: Spots) -> Array:
    """Dipped beams: a pool of light that fades from about 25 m and reaches further on the right."""
    ahead = np.maximum(spots.ahead, 0.1)
    aside = (spots.offset - view.offset + 0.03 * ahead) / (0.9 + 0.17 * ahead)
    far, near = np.square(ahead / 22.0), np.square(ahead / 4.0)
    return np.asarray(0.03 + 1.3 * near / (1 + near) / (1 + far * np.sqrt(far)) / (1 + np.square(aside * aside)))


def worn_paint(view: View, spots: Spots) -> Array:
    """Faded to about a third, flaking, and gone for metres at a time."""
    remaining = np.clip(0.38 + 0.25 * _blotches(view, spots, 12.0, 2.0), 0, 0.7)
    return np.asarray(remaining * np.clip(0.8 + 0.7 * _blotches(view, spots, 0.4, 0.05), 0, 1))


def old_asphalt(view: View, spots: Spots) -> Array:
    """Stains, polished wheel tracks, and a wandering seam of tar beside each line."""
    lane = view.road.lane_width
    from_centre = np.abs(spots.offset - lane * np.rint(spots.offset / lane))
    stains = _blotches(view, spots, 7.0, 1.5)
    tracks = soft_band(from_centre - 0.8, 0.22, spots.width + 0.3)
    seam = soft_band(from_centre - lane / 2 + 0.35 + 0.04 * stains, 0.03, spots.width + 0.02)
    return np.asarray(1 + 0.07 * stains + 0.18 * tracks - 0.5 * seam)


def _blotches(view: View, spots: Spots, length: float, width: float) -> Array:
    """Smooth noise with a std of 1, fixed to the road. It fades where its blotches are smaller than a pixel."""
    count, texels = spots.ahead.size, 4  # texels per blotch
    places = np.zeros((2, -(-count // _ROW) * _ROW), np.float32)
    places[0, :count] = spots.offset * (texels / width)
    places[1, :count] = spots.ahead * (texels / length) + view.origin * texels / length % _TILE
    places -= _TILE * np.floor(places / _TILE)
    columns, rows = places.reshape(2, -1, _ROW)
    noise = cv2.remap(_noise_tile(), columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP).ravel()[:count]
    return np.asarray(noise / np.maximum(np.maximum(spots.length / length, spots.width / width), 1))


@cache
def _noise_tile() -> Array:
    return seamless_noise((_TILE, _TILE), 1.3, np.random.default_rng(0))
