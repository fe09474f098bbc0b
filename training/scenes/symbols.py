"""Paint that is no lane line: arrows, words, signs, crossings and hatching."""

import string

import cv2
import numpy as np

from ldws_ros.util.arrays import Array, Image
from training.scenes import scene as tools
from training.scenes.scene import Random, Scene, log_uniform, step

_SIZE = 64  # px of a symbol's square
# Outlines in shares of the square, from its near left corner.
_ARROW = [(0.42, 0), (0.58, 0), (0.58, 0.6), (0.8, 0.6), (0.5, 1), (0.2, 0.6), (0.42, 0.6)]
_TURN = [(0.42, 0), (0.58, 0), (0.58, 0.4), (0.8, 0.52), (0.8, 0.36), (1, 0.62), (0.8, 0.9), (0.8, 0.7), (0.42, 0.5)]
_DIAMOND = [(0.5, 0.03), (0.92, 0.5), (0.5, 0.97), (0.08, 0.5)]
_TRIANGLE = [(0.5, 0.03), (0.92, 0.95), (0.08, 0.95)]


def draw_symbols(random: Random, scene: Scene, lanes: Array, white: Array) -> None:
    """One symbol in most of the lanes, whose centres are given, and sometimes again farther on."""
    layout = scene.layout
    symbol, width, length = _symbol(random, layout.lane_width)
    start = log_uniform(random, 3, 25) - 2
    along = layout.distance - start
    if random.random() < 0.4:
        along = np.where(along > 0, along % (length + random.uniform(2, 20)), along)
    opacity = np.zeros_like(along)
    for centre in lanes[random.random(len(lanes)) < 0.8].tolist():
        across = (layout.across - (centre + random.normal(0, 0.12))) * int(random.choice((-1, 1)))
        drawn: Image = cv2.remap(symbol, (across / width + 0.5) * _SIZE, along * (_SIZE / length), cv2.INTER_LINEAR)
        opacity += drawn
    colour = white * (0.35, 0.85, 1.0) if random.random() < 0.15 else white
    scene.blend(np.minimum(opacity / 255, 1) * _wear(random), colour)


def _symbol(random: Random, lane_width: float) -> tuple[Image, float, float]:
    """Its image, width and length."""
    canvas = np.zeros((_SIZE, _SIZE), np.uint8)
    kind = random.random()
    if kind < 0.55:
        for outline in ([_ARROW], [_TURN], [_ARROW, _TURN])[random.integers(3)]:
            cv2.fillPoly(canvas, [_pixels(outline)], (255,))
        return canvas, random.uniform(0.8, 1.9), random.uniform(2.5, 9.0)
    if kind < 0.7:
        cv2.polylines(canvas, [_pixels(_DIAMOND if random.random() < 0.6 else _TRIANGLE)], True, (255,), 5)
        return canvas, random.uniform(0.8, 1.7), random.uniform(2.5, 6.0)
    if kind < 0.78:  # strokes, as of a Chinese character or a bicycle
        for stroke in random.integers(4, _SIZE - 4, (8, 2, 2)):
            stroke[1, random.integers(2)] = stroke[0, random.integers(2)]
            cv2.polylines(canvas, [stroke.astype(np.int32)], False, (255,), 4)
        return canvas, random.uniform(1.0, 2.0), random.uniform(2.0, 6.0)
    word = "".join(random.choice(list(string.ascii_uppercase + string.digits), random.integers(2, 7)))
    (width, height), _ = cv2.getTextSize(word, cv2.FONT_HERSHEY_SIMPLEX, 1.0, 3)
    text = cv2.putText(np.zeros((height + 6, width), np.uint8), word, (0, height + 2), 0, 1.0, (255,), 3)
    word_width = min(0.6 * len(word) + 0.4, lane_width - 0.7)
    return cv2.resize(text[::-1], (_SIZE, _SIZE), interpolation=cv2.INTER_AREA), word_width, random.uniform(1.6, 7.0)


def _pixels(outline: list[tuple[float, float]]) -> Array:
    return np.asarray(np.rint(np.array(outline) * (_SIZE - 1)), np.int32)


def _wear(random: Random) -> Array:
    return np.asarray((tools.blotches(random, 24, 40) * random.uniform(0, 0.3) + random.uniform(0.6, 1.3)).clip(0, 1))


def draw_crossing(random: Random, scene: Scene, start: float, length: float, white: Array) -> None:
    """A stop line and a zebra crossing where the lines end, and another where they begin again."""
    is_turning = random.random() < 0.3  # into a side road, whose crossing is seen at an angle
    along = scene.layout.distance - start + scene.layout.across * random.normal(0, 0.12 + is_turning * 0.8)
    across = scene.layout.across + along * random.normal(0, 0.01 + is_turning * 0.25)
    period, depth = random.uniform(0.8, 1.4), random.uniform(2.5, 6.0)
    bars = step(period * random.uniform(0.15, 0.28) - np.abs((across + random.random()) % period - period / 2), 0.05)
    opacity = step(0.2 - np.abs(along), 0.2) * (random.random() < 0.7)
    for near in (1.0, length - depth - 0.5)[: 1 + (length > 3 * depth)]:
        if random.random() < 0.8:
            opacity = np.maximum(opacity, bars * step(depth / 2 - np.abs(along - near - depth / 2), 0.2))
    scene.blend(opacity * _wear(random), white)


def draw_hatching(random: Random, scene: Scene, first: Array, second: Array, white: Array) -> None:
    """Slanted bars between two lines."""
    across, period = scene.layout.across, random.uniform(1.5, 6.0)
    between = (across - first[:, None]) * (across - second[:, None]) < 0
    phase = (scene.layout.distance + across * random.uniform(-2.5, 2.5)) % period
    scene.blend(step(random.uniform(0.2, 0.5) - np.abs(phase - period / 2), 0.2) * between, white)
