"""A road on the network's grid with its known lines, and the tools that draw on it."""

import math
from dataclasses import dataclass, field
from functools import cache, cached_property

import cv2
import numpy as np

from ldws_ros.perception.detectors.learned.grid import AHEAD, CELL, COLUMNS, LEFT, ROWS, column_of
from ldws_ros.util.arrays import Array, Image

Random = np.random.Generator
_TILE = 256


@dataclass
class TrueLine:
    left: Array  # m, on each row of the grid; NaN where there is no line
    paint: Array | None = None  # how much of each row is painted, if that is known
    is_pair: bool = False


@dataclass
class Layout:
    """How the road lies on the grid, row by row."""

    along: Array  # true metres ahead
    centre: Array  # of the own lane, in the grid's metres
    scale: Array  # the grid's metres in a true one
    lane_width: float
    height: float  # of the camera
    zoom: float = 1.0  # the assumed focal length over the true one

    @cached_property
    def across(self) -> Array:
        """Each cell's true metres left of the lane's centre."""
        return np.asarray((LEFT - self.centre[:, None]) / self.scale[:, None], np.float32)

    @cached_property
    def distance(self) -> Array:
        return np.repeat(self.along[:, None].astype(np.float32), COLUMNS, axis=1)

    @cached_property
    def u(self) -> Array:
        """Each cell's place in the image, in focal lengths left of its middle."""
        return np.asarray(LEFT / AHEAD[:, None] * self.zoom, np.float32)

    @cached_property
    def v(self) -> Array:
        """The same below the horizon."""
        return np.repeat(np.float32(self.height * self.zoom) / AHEAD[:, None].astype(np.float32), COLUMNS, axis=1)

    def left(self, across: Array | float) -> Array:
        return np.asarray(self.centre + across * self.scale)


@dataclass
class Scene:
    image: Array  # BGR as floats from 0 to 255
    covered: Array  # 1 where the camera's image reaches
    layout: Layout
    lines: list[TrueLine] = field(default_factory=list)
    hidden: Array = field(default_factory=lambda: np.zeros((ROWS, COLUMNS), np.float32))
    labelled: Array = field(default_factory=lambda: np.ones((ROWS, COLUMNS), np.float32))
    is_exact: bool = True  # people's labels often lie beside the paint

    def blend(self, opacity: Array, colour: Array) -> None:
        """`colour` is one colour or a whole image."""
        layer = colour if colour.ndim == 3 else flat(colour)
        self.image = cv2.blendLinear(layer, self.image, opacity, 1 - opacity)

    def cover(self, opacity: Array, colour: Array) -> None:
        self.blend(opacity, colour)
        self.hidden = np.maximum(self.hidden, opacity)

    def shade(self, light: Array) -> None:
        self.image *= cv2.merge([light] * 3)

    def stripe(self, across: Array | float, width: float, opacity: Array | float, colour: Array) -> None:
        """A stripe along the road. `across` and `opacity` may change from row to row."""
        middle = column_of(self.layout.left(across))[:, None]
        half = (width / 2 / CELL * self.layout.scale)[:, None]
        reach = min(int(half.max()) + 2, COLUMNS // 8)
        columns = np.rint(middle).astype(np.intp) + np.arange(-reach, reach + 1)
        off = np.abs(columns - middle)
        share = (np.minimum(off + 0.5, half) - np.maximum(off - 0.5, -half)) * np.reshape(opacity, (-1, 1))
        drawn = (share > 0) & (columns >= 0) & (columns < COLUMNS)
        cells, pixels = (columns + np.arange(ROWS)[:, None] * COLUMNS)[drawn], self.image.reshape(-1, 3)
        under = pixels.take(cells, axis=0)
        pixels[cells] = under + (colour - under) * share[drawn][:, None]


def flat(colour: Array) -> Array:
    return np.tile(np.tile(colour.astype(np.float32), COLUMNS), (ROWS, 1)).reshape(ROWS, COLUMNS, 3)


def log_uniform(random: Random, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def tinted(random: Random, level: float, saturation: float) -> Array:
    return np.asarray(level * np.exp(random.normal(0, saturation, 3)), np.float32)


def step(values: Array, softness: float) -> Array:
    """0 well below zero and 1 well above."""
    return np.asarray(np.clip(values * np.float32(1 / softness) + np.float32(0.5), 0, 1), np.float32)


def wander(random: Random, knots: int) -> Array:
    """Smooth noise with a value for each row."""
    return np.asarray(cv2.resize(random.standard_normal((knots, 1)), (1, ROWS), interpolation=cv2.INTER_CUBIC).ravel())


def blotches(random: Random, rows: int, columns: int) -> Array:
    values = random.standard_normal((rows, columns), np.float32)
    return cv2.resize(values, (COLUMNS, ROWS), interpolation=cv2.INTER_CUBIC)


def fractal(random: Random, x: Array, y: Array) -> Array:
    """Noise of unit variance at the given coordinates, with blotches from about 0.2 to 2 units in size."""
    return repeated(random, _fractal_tile(int(random.integers(4))), x * 10, y * 10)


def repeated(random: Random, tile: Array, x: Array, y: Array) -> Array:
    """A tile's values from a random start. Wrapping the coordinates is much faster than `BORDER_WRAP`."""
    shares = [at * (1 / size) + random.random() for at, size in zip((x, y), tile.shape[::-1], strict=True)]
    maps = [(share - np.floor(share)) * (size - 1.01) for share, size in zip(shares, tile.shape[::-1], strict=True)]
    return cv2.remap(tile, maps[0], maps[1], cv2.INTER_LINEAR)


def mirrored(at: Array, size: int) -> Array:
    """Coordinates folded to and fro into an image of that size."""
    turns = at * (0.5 / size)
    return np.asarray(np.abs(turns - np.rint(turns)) * (2 * (size - 1.01)))


@cache
def _fractal_tile(number: int) -> Array:
    frequency = np.hypot(np.fft.fftfreq(_TILE)[:, None], np.fft.rfftfreq(_TILE))
    white = np.fft.rfft2(np.random.default_rng(number).standard_normal((_TILE, _TILE)))
    tile = np.fft.irfft2(white / (frequency + 0.02) ** (1.3 + 0.3 * number))
    return np.asarray((tile - tile.mean()) / tile.std(), np.float32)


def upright(random: Random, scene: Scene, photo: Image, pixels_per_unit: float) -> Array:
    """A random part of a photo, as the grid shows it when it stands up from the road."""
    x_start, y_start = (random.uniform(0, 1, 2) * photo.shape[1::-1]).tolist()
    x = scene.layout.u * (pixels_per_unit * float(random.choice((-1, 1)))) + x_start
    y = scene.layout.v * pixels_per_unit + y_start
    return cv2.remap(photo, mirrored(x, photo.shape[1]), mirrored(y, len(photo)), cv2.INTER_LINEAR).astype(np.float32)
