"""Effects that are fixed in the image: the sun's veiling glare, dirt on the windscreen, and the bonnet."""

from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from ldws_ros.sim.rendering.look import Colour
from ldws_ros.sim.rendering.optics import Lens
from ldws_ros.sim.rendering.view import View
from ldws_ros.util.arrays import Array, Image

Film = tuple[Image, Image]  # an overlay: its transmittance (0 to 255), and the light that it adds

_CANVAS = (640, 360)  # films are drawn at this size and then fitted to the image
_DUST, _MUD = (150, 165, 172), (48, 62, 76)


@dataclass(frozen=True)
class Sun:
    """Angles are in radians, left of and above the camera's axis. `veil` is the share of contrast lost near it."""

    bearing: float
    elevation: float
    colour: Colour
    veil: float

    def __call__(self, view: View, image: Image) -> Image:
        return _through(image, _sun_film(self, view.camera.lens, round(view.camera.mount.pitch, 1)))


def dirty_windscreen(view: View, image: Image) -> Image:
    smeared = cv2.addWeighted(image, 0.45, cv2.blur(image, (max(image.shape[1] // 90, 1),) * 2), 0.55, 0)
    return _through(smeared, _dirt_film(view.camera.lens))


def bonnet(view: View, image: Image) -> Image:
    """A glossy bonnet with bright creases that run like lane lines, a wiper, and a white bracket above it."""
    top = image.shape[0] * 3 // 4
    mirrored = cv2.convertScaleAbs(image[2 * top - image.shape[0] : top][::-1], alpha=0.3)
    film, gloss = _bonnet_film(view.camera.lens)
    image = _through(image, film)
    image[top:] = cv2.add(image[top:], cv2.multiply(mirrored, gloss[top:], scale=1 / 255))
    return image


def _through(image: Image, film: Film) -> Image:
    return cv2.add(cv2.multiply(image, film[0], scale=1 / 255), film[1])


def _film(lens: Lens, *layers: tuple[Array, Colour]) -> Film:
    """Composites layers, each an opacity and a colour, from the farthest to the nearest."""
    passed: Array = np.full(3, 255.0)
    added: Array = np.zeros(3)
    for opacity, colour in layers:
        cover = cv2.resize(np.clip(opacity, 0, 1).astype(np.float32), (lens.width, lens.height))[..., None]
        passed, added = passed * (1 - cover), added * (1 - cover) + cover * colour
    return np.rint(passed).astype(np.uint8), np.rint(added).astype(np.uint8)


@lru_cache(maxsize=4)
def _sun_film(sun: Sun, lens: Lens, pitch: float) -> Film:
    rows, columns = np.mgrid[: lens.height, : lens.width]
    aside = (columns - lens.cx) / lens.fx + sun.bearing + 1j * ((rows - lens.cy) / lens.fy + sun.elevation + pitch)
    angle, around = np.abs(aside), np.angle(aside)
    streaks = np.cos(3 * around + 0.6) ** 40 * np.exp(-angle / 0.35)
    veil = sun.veil * (1 / (1 + (angle / 0.3) ** 2) + 0.5 * streaks)
    return _film(lens, (veil, sun.colour), (2.0 / (1 + (angle / 0.03) ** 2), (245, 255, 255)))


@lru_cache(maxsize=2)
def _dirt_film(lens: Lens) -> Film:
    rng, (width, height) = np.random.default_rng(0), _CANVAS
    dust = 0.3 + 0.14 * cv2.resize(rng.standard_normal((6, 10)), _CANVAS, interpolation=cv2.INTER_CUBIC)
    arcs, splashes = np.zeros((2, height, width), np.float32)
    for radius in rng.integers(height // 3, width, 14).tolist():  # wiper streaks
        cv2.circle(arcs, (width * 3 // 5, height * 5 // 4), radius, (rng.uniform(0.2, 0.5),), 3)
    for x, y, radius in rng.integers((0, 0, 3), (width, height, 17), (45, 3)).tolist():
        cv2.ellipse(splashes, (x, y), (radius, radius * 3 // 2), x, 0, 360, (rng.uniform(0.5, 1.1),), -1)
    return _film(lens, (dust + cv2.GaussianBlur(arcs, (0, 0), 2), _DUST), (cv2.GaussianBlur(splashes, (0, 0), 4), _MUD))


@lru_cache(maxsize=2)
def _bonnet_film(lens: Lens) -> tuple[Film, Image]:
    """The bonnet's overlay, and each pixel's reflectance."""
    body, bright, black = np.zeros((3, _CANVAS[1], _CANVAS[0]), np.float32)
    cv2.ellipse(body, (320, 400), (440, 112), 0, 0, 360, (1.0,), -1)
    for start, end in (((120, 360), (196, 298)), ((520, 360), (444, 298)), ((418, 300), (384, 248))):
        cv2.line(bright, start, end, (0.9,), 6)
    cv2.rectangle(black, (366, 232), (398, 250), (1.0,), -1)
    cv2.line(black, (40, 352), (330, 326), (1.0,), 7)
    for part in (body, bright, black):
        cv2.GaussianBlur(part, (0, 0), 1.0, dst=part)
    film = _film(lens, (body, (84, 52, 36)), (bright, (228, 228, 226)), (black, (20, 20, 20)))
    return film, _film(lens, (body * (1 - black), (255, 255, 255)))[1]
