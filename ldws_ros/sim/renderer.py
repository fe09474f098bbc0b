"""The camera's picture of the road."""

import math
import random

import cv2
import numpy as np

from ldws_ros.arrays import Image
from ldws_ros.perception.camera import Camera
from ldws_ros.sim.backdrop import Backdrop
from ldws_ros.sim.look import Look
from ldws_ros.sim.paint import Painter
from ldws_ros.sim.view import View

_NOISE_SHIFTS = 1 << 16
_FOLDED_DEVIATION = math.sqrt(2 - 4 / math.pi)  # of the difference between the sizes of two unit normal values


class Renderer:
    """`camera` is the camera at rest; each view brings its own, tilted with the body."""

    def __init__(self, camera: Camera, look: Look, seed: int) -> None:
        self._look = look
        self._shifts, chance = random.Random(seed), np.random.default_rng(seed)
        self._backdrop = Backdrop(camera, look, chance)
        self._painter = Painter(camera.lens, look)
        normal = chance.standard_normal(camera.lens.width * camera.lens.height * 3 + _NOISE_SHIFTS, np.float32)
        self._noise = np.rint(np.minimum(np.abs(normal) * look.noise / _FOLDED_DEVIATION, 255)).astype(np.uint8)

    def render(self, view: View) -> Image:
        picture = self._backdrop.draw(view)
        self._painter.draw(view, picture)
        for effect in self._look.effects:
            picture = effect(view, picture)
        # Two stretches of one stored sequence cost far less than fresh random numbers.
        up, down = self._shifts.sample(range(_NOISE_SHIFTS), 2)
        cv2.add(picture, self._noise[up : up + picture.size].reshape(picture.shape), dst=picture)
        return cv2.subtract(picture, self._noise[down : down + picture.size].reshape(picture.shape), dst=picture)
