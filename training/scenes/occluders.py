"""What hides the road: other vehicles, the own bonnet and dashboard, wipers and dirt."""

import cv2
import numpy as np

from ldws_ros.util.arrays import Array
from training.scenes import scene as tools
from training.scenes.photographed import Textures
from training.scenes.scene import Random, Scene, log_uniform, step, tinted

_CANVAS = (512, 128)  # px of the part of the image below the horizon


class _Overlay:
    """Shapes drawn as the camera sees them, in focal lengths left of the middle and below the horizon."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._canvas = np.zeros((*_CANVAS[::-1], 4), np.uint8)
        self._gain = np.array([_CANVAS[0] / 1.6, _CANVAS[1] / (0.25 * scene.layout.height)]) / scene.layout.zoom
        self._origin = np.array([_CANVAS[0] / 2, 0])

    def polygon(self, corners: Array, colour: Array) -> None:
        pixels = ((corners * self._gain + self._origin).clip(-4000, 4000) * 8).astype(np.int32)
        cv2.fillPoly(self._canvas, [pixels], (*colour.clip(0, 255).tolist(), 255), cv2.LINE_AA, 3)

    def layers(self) -> tuple[Array, Array]:
        """Opacity and colour on the grid."""
        layout, (across, down) = self._scene.layout, self._gain.tolist()
        x, y = layout.u * across + _CANVAS[0] / 2, layout.v * down
        drawn = cv2.remap(self._canvas, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE).astype(np.float32)
        return drawn[..., 3] / 255, cv2.cvtColor(drawn, cv2.COLOR_BGRA2BGR)


def add_vehicles(random: Random, scene: Scene, textures: Textures) -> None:
    overlay, layout = _Overlay(scene), scene.layout
    shadow = np.zeros_like(scene.hidden)
    for rear in sorted((log_uniform(random, 3, 40) - 2 for _ in range(1 + random.poisson(1.3))), reverse=True):
        lane = random.choice((-1, 0, 1)) if rear > 4 else random.choice((-1, 1))
        middle = lane * layout.lane_width * (1.0 if random.random() < 0.8 else random.uniform(0.4, 1.0))
        middle += random.normal(0, 0.25)
        is_lorry = random.random() < 0.25
        size = (random.uniform(7, 15), 2.5, 3.5) if is_lorry else (4.5, 1.8, random.uniform(1.4, 2.0))
        _draw_vehicle(random, overlay, scene, rear, middle, size)
        beside = step(size[1] / 2 + 0.15 - np.abs(layout.across - (middle + random.normal(0, 0.3))), 0.2)
        shadow += beside * step(size[0] / 2 + 0.4 - np.abs(layout.distance - (rear + size[0] / 2)), 0.4)
    scene.shade(1 - np.minimum(shadow, 1) * random.uniform(0.4, 0.9))
    opacity, colour = overlay.layers()
    if random.random() < 0.7:  # reflections and details
        detail = tools.upright(random, scene, textures.scenery(random), log_uniform(random, 300, 1200))
        colour *= 1 + (detail / (detail.mean() + 20) - 0.8) * random.uniform(0.1, 0.7)
    scene.cover(opacity, np.maximum(colour, 0))


def _draw_vehicle(
    random: Random, overlay: _Overlay, scene: Scene, rear: float, middle: float, size: tuple[float, float, float]
) -> None:
    layout, (length, width, top) = scene.layout, size
    front, right, left = rear + length, middle - width / 2, middle + width / 2

    def face(along: tuple[float, float], across: tuple[float, float], up: tuple[float, float], colour: Array) -> None:
        x = np.maximum(np.array(along)[[0, 1, 1, 0]], 0.8)
        y = np.array(across)[[0, 0, 1, 1] if up[0] == up[1] else [0, 1, 1, 0]]
        on_grid = np.interp(x, layout.along, layout.centre) + y * np.interp(x, layout.along, layout.scale)
        on_grid /= np.interp(x, layout.along, layout.scale) / layout.scale[0]
        overlay.polygon(np.column_stack([on_grid, layout.height - np.array(up)[[0, 0, 1, 1]]]) / x[:, None], colour)

    paint = tinted(random, random.uniform(15, 250), 0.03 if random.random() < 0.7 else 0.5)
    dark, back = tinted(random, random.uniform(8, 40), 0.05), (rear, rear)
    flank = left if middle + layout.centre[0] < 0 else right
    side = (flank, flank)
    face((rear, front), (right, left), (top, top), paint)
    face((rear, front), side, (0.25, top), paint * random.uniform(0.6, 1.0))
    for low in random.uniform(0.25, 1.3, random.integers(4)).tolist():  # sills and trim run along the road
        face((rear, front), side, (low, low + random.uniform(0.03, 0.2)), tinted(random, random.uniform(20, 255), 0.03))
    for axle in (rear + 0.5, front - 1.3):
        face((axle, axle + 0.7), side, (0.0, 0.65), dark)
        face((axle + 0.2, axle + 0.5), side, (0.15, 0.5), dark * random.uniform(1, 6))
    face(back, (right, left), (0.3, top), paint)
    face(back, (right, left), (0.2, random.uniform(0.3, 0.55)), dark)
    face(back, (right + 0.2, left - 0.2), (1.0, 1.35), dark * 2)
    face(back, (middle - 0.22, middle + 0.22), (0.55, 0.68), tinted(random, 210, 0.15))
    for edge in (right, left - 0.25):
        face(back, (edge, edge + 0.25), (0.0, 0.35), dark)
        face(back, (edge, edge + 0.25), (0.75, 0.92), np.array([40, 50, 220]))


def add_bonnet(random: Random, scene: Scene, textures: Textures) -> None:
    """A bonnet or dashboard, which mirrors the scenery or the road and has bright creases."""
    layout = scene.layout
    top = layout.height / log_uniform(random, 3.0, 10.0)
    aside = layout.u - random.normal(0, 0.12)
    below = layout.v - top - aside * aside * random.uniform(-0.03, 0.35) + aside * random.normal(0, 0.03)
    body = tools.flat(tinted(random, log_uniform(random, 10, 170), 0.03 if random.random() < 0.5 else 0.3))
    mirrored = tools.upright(random, scene, textures.scenery(random), log_uniform(random, 200, 1500))
    body += mirrored * random.uniform(0, 0.8)
    for _ in range(random.poisson(2.0)):
        crease = np.abs(aside - random.normal(0, 0.3) - below * random.normal(0, 1.5))
        body += cv2.merge([step(log_uniform(random, 0.002, 0.02) - crease, 0.006) * random.uniform(-60, 170)] * 3)
    scene.cover(step(below, log_uniform(random, 0.003, 0.02)), np.maximum(body, 0))
    if random.random() < 0.3:  # a wiper, an aerial or a bracket
        overlay, foot = _Overlay(scene), np.array([random.normal(0, 0.25), top + 0.03])
        tip, half = foot - (random.normal(0, 0.08), random.uniform(0.04, 0.12)), (log_uniform(random, 0.003, 0.02), 0)
        overlay.polygon(
            np.array([foot - half, foot + half, tip + half, tip - half]), tinted(random, 255, 0) * random.random()
        )
        scene.cover(*overlay.layers())


def add_windscreen(random: Random, scene: Scene, textures: Textures) -> None:
    """Dirt and drops, or the dashboard's reflection."""
    layout = scene.layout
    if random.random() < 0.5:
        size = log_uniform(random, 8, 40)
        spots = step(tools.fractal(random, layout.u * size, layout.v * size) - random.uniform(1.0, 2.2), 0.8)
        scene.blend(spots * random.uniform(0.4, 1), tinted(random, log_uniform(random, 20, 230), 0.08))
    else:
        reflection = tools.upright(random, scene, textures.scenery(random), log_uniform(random, 60, 400))
        scene.image += reflection * (float(scene.image.mean()) / 255 * random.uniform(0.1, 0.7))
