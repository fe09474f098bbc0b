"""The camera's image of the road."""

import math
import random

import cv2
import numpy as np

from ldws_ros.sim.rendering.backdrop import Backdrop
from ldws_ros.sim.rendering.look import Look
from ldws_ros.sim.rendering.optics import Camera
from ldws_ros.sim.rendering.paint import Painter
from ldws_ros.sim.rendering.view import View
from ldws_ros.util.arrays import Image

_NOISE_SHIFTS = 1 << 16
_FOLDED_STD = math.sqrt(2 - 4 / math.pi)  # std of |a| - |b|, for independent standard normal a and b


class Renderer:
    """`camera` is the camera at rest. Each `View` has its own, which pitches and rolls with the body."""

    def __init__(self, camera: Camera, look: Look, seed: int) -> None:
        self._look = look
        self._shifts, rng = random.Random(seed), np.random.default_rng(seed)
        self._backdrop = Backdrop(camera, look, rng)
        self._painter = Painter(camera.lens, look)
        normal = rng.standard_normal(camera.lens.width * camera.lens.height * 3 + _NOISE_SHIFTS, np.float32)
        self._noise = np.rint(np.minimum(np.abs(normal) * look.noise / _FOLDED_STD, 255)).astype(np.uint8)

    def render(self, view: View) -> Image:
        image = self._backdrop.draw(view)
        self._painter.draw(view, image)
        for effect in self._look.effects:
            image = effect(view, image)
        # Adding one slice of a stored noise sequence and subtracting another is much faster than drawing new noise.
        up, down = self._shifts.sample(range(_NOISE_SHIFTS), 2)
        cv2.add(image, self._noise[up : up + image.size].reshape(image.shape), dst=image)
        return cv2.subtract(image, self._noise[down : down + image.size].reshape(image.shape), dst=image)
