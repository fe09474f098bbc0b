"""Shadows, night, wet roads and glare, and what a camera makes of the light."""

import math

import cv2
import numpy as np

from ldws_ros.perception.detectors.learned.grid import AHEAD, CELL, COLUMNS, ROWS
from ldws_ros.util.arrays import Array, Image
from training.scenes import scene as tools
from training.scenes.scene import Random, Scene, log_uniform, step, tinted, wander

_BANDS = 8  # of rows, within which the blur across the road is the same
_NOISE = np.random.default_rng(0).standard_normal((512, 512), np.float32)


def add_shadows(random: Random, scene: Scene) -> None:
    """Of trees, poles, rails and bridges. A low sun draws them out, and leaves strips of light between them."""
    layout = scene.layout
    angle = random.normal(0, 0.15) if random.random() < 0.25 else random.uniform(0, math.pi)
    across = layout.across * math.cos(angle) + layout.distance * math.sin(angle)
    along = layout.distance * math.cos(angle) - layout.across * math.sin(angle)
    kind = random.random()
    if kind < 0.7:
        size = log_uniform(random, 0.4, 2.5)
        leaves = tools.fractal(random, across / size, along / (size * log_uniform(random, 1, 6)))
        one_side = layout.across * random.normal(0, 0.35) + random.normal(0, 0.8)
        shadow = step(leaves + one_side, log_uniform(random, 0.2, 1.2))
    elif kind < 0.85:
        middle, half_width = random.uniform(-5, 5), log_uniform(random, 0.05, 3)
        off = np.abs(layout.across - middle + layout.distance * random.normal(0, 0.02))
        shadow = step(half_width - off, log_uniform(random, 0.05, 0.3))
    else:
        off = np.abs(layout.distance + layout.across * random.normal(0, 1) - log_uniform(random, 4, 30))
        shadow = step(log_uniform(random, 0.15, 12) - off, 0.3)
    depth, skylight = random.uniform(0.3, 0.85), random.uniform(0, 0.35)
    passed = [(1 - depth) * (1 + skylight * blueness) for blueness in (1.0, 0.3, -0.2)]
    scene.image *= cv2.merge([1 - shadow * (1 - share) for share in passed])
    scene.image *= 1 + float(shadow.mean()) * depth * random.uniform(0, 2)  # the exposure follows


def add_night(random: Random, scene: Scene) -> None:
    layout = scene.layout
    beam = np.exp(-(((layout.u - random.normal(0, 0.05)) / random.uniform(0.2, 0.6)) ** 2))
    beam /= 1 + (layout.distance / random.uniform(8, 28)) ** 3
    lamps = np.exp(tools.blotches(random, 5, 4) * random.uniform(0.1, 0.6)) * log_uniform(random, 0.03, 0.6)
    street = random.uniform((0.3, 0.7, 1.0), (1.1, 1.0, 1.2)).tolist()
    beam *= log_uniform(random, 0.2, 1.3)
    scene.image *= cv2.merge([beam + lamps * share for share in street])


def add_reflections(random: Random, scene: Scene) -> None:
    """A wet road mirrors each lamp as a streak that points at the camera."""
    layout = scene.layout
    ripple = np.exp(tools.blotches(random, 48, 24) * random.uniform(0.1, 0.4))
    for _ in range(1 + random.poisson(2)):
        streak = np.exp(-(np.abs((layout.u - random.normal(0, 0.25)) / log_uniform(random, 0.005, 0.06)) ** 2))
        streak *= ripple * np.clip(wander(random, 4) + 0.6, 0, 1.5).astype(np.float32)[:, None]
        colour = ((1, 1, 1), (0.4, 0.8, 1), (0.2, 0.25, 1), (0.7, 1, 0.3))[random.choice(4, p=(0.45, 0.3, 0.2, 0.05))]
        strength = log_uniform(random, 20, 200)
        scene.image += cv2.merge([streak * (strength * share) for share in colour])


def add_veil(random: Random, scene: Scene) -> None:
    """Glare round the sun or a lamp, or fog."""
    layout = scene.layout
    if random.random() < 0.6:
        angle = np.hypot(layout.u - random.normal(0, 0.3), layout.v + random.uniform(-0.03, 0.2))
        veil = random.uniform(0.4, 0.95) / (1 + (angle / log_uniform(random, 0.1, 1.0)) ** 2)
    else:
        veil = 1 - random.uniform(0.35, 1.0) * np.exp(-layout.distance / log_uniform(random, 15, 120))
    scene.blend(veil, tinted(random, min(float(scene.image.mean()) * random.uniform(1.0, 2.5), 255), 0.06))


def blur(random: Random, scene: Scene) -> None:
    """As a camera of fewer pixels sees the road, while it moves."""
    layout = scene.layout
    pixel = log_uniform(random, 1 / 2500, 1 / 450) * max(layout.zoom, 1.0) ** 0.7  # the blur's std, in focal lengths
    distance, row_step = AHEAD / layout.zoom, math.log(AHEAD[1] / AHEAD[0])
    motion = random.exponential(0.04) / distance
    rows_std = np.hypot(pixel * distance / layout.height, motion)[:, None] / row_step + 0.2
    weights = np.exp(-0.5 * np.minimum(((np.arange(ROWS) - np.arange(ROWS)[:, None]) / rows_std) ** 2, 30))
    weights = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
    scene.image = (weights @ scene.image.reshape(ROWS, -1)).reshape(ROWS, COLUMNS, 3)
    for band, far in zip(np.split(scene.image, _BANDS), distance.reshape(_BANDS, -1).mean(axis=1), strict=True):
        std = 1.5 * pixel * far / CELL
        if std > 0.3:
            band[:] = cv2.GaussianBlur(band, (2 * int(2.5 * std) + 3, 1), std)


def exposed(random: Random, scene: Scene) -> Image:
    """With a camera's gain, white balance, noise, colour and tone curve."""
    layout = scene.layout
    level = float(scene.image[ROWS // 4 : -ROWS // 4 : 4, COLUMNS // 3 : -COLUMNS // 3 : 4].mean()) + 1
    gain = min(max(1.0, random.uniform(20, 60) / level), random.uniform(170, 240) / level)  # automatic exposure
    image: Array = cv2.transform(scene.image, np.diag(tinted(random, gain * math.exp(random.normal(0, 0.2)), 0.05)))
    focal = log_uniform(random, 200, 900)
    noise = tools.repeated(random, _NOISE, layout.u * focal, layout.v * focal) * log_uniform(random, 0.5, 6)
    colour_noise = tools.blotches(random, 32, 40) * log_uniform(random, 0.3, 3)
    image += cv2.merge([noise + colour_noise, noise, noise - colour_noise * 0.4])
    if random.random() < 0.25:  # sharpening leaves a dark rim round bright things, and a bright one round dark things
        image += (image - cv2.blur(image, (3, 1))) * random.uniform(0.3, 1.5)
    saturation = 0.0 if random.random() < 0.1 else random.uniform(0.4, 1.4)
    grey = np.tile((0.11, 0.59, 0.3), (3, 1))
    image = cv2.transform(image, grey + saturation * (np.eye(3) - grey))
    curve: Array = 255 * np.linspace(0, 1, 256) ** log_uniform(random, 0.7, 1.4)
    return cv2.LUT(cv2.convertScaleAbs(np.maximum(image, 0)), curve.round().astype(np.uint8))
