"""Scenes from the simulator's renderer: its markings and hard conditions, from cameras of every height."""

import math
from collections.abc import Iterator
from dataclasses import replace

import cv2
import numpy as np

from ldws_ros.camera.model import Camera, Lens, Mount
from ldws_ros.interfaces import LineKind
from ldws_ros.perception.detectors.learned.grid import AHEAD, COLUMNS, ROWS, column_of
from ldws_ros.sim.catalogue import CONDITIONS, MARKINGS, staged
from ldws_ros.sim.rendering import glass, objects
from ldws_ros.sim.rendering.look import Look
from ldws_ros.sim.rendering.paint import Painter
from ldws_ros.sim.rendering.renderer import Renderer
from ldws_ros.sim.rendering.view import View
from ldws_ros.sim.road import Line, Road, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.util.arrays import Array, Image
from training.scenes.photographed import layout_between, on_rows, own_lane, varied_grid
from training.scenes.scene import Random, Scene, TrueLine, log_uniform

_VIEWS = 12  # of each road, as setting a renderer up takes longer than a frame
_NEAREST, _FARTHEST = 0.8, 110.0  # m
_OPAQUE = (objects.traffic, glass.bonnet)
_OFTEN = ("hidden_lines", "hidden_lines", "bonnet", "shadows", "exit", "exit_dashed", "changing_lines")
_LENSES = [Lens.from_field_of_view(640, 360, hfov) for hfov in (60.0, 60.0, 60.0, 90.0)]
_PLAIN_PAINT = Look(white=(255, 255, 255), yellow=(255, 255, 255))


def rendered_scenes(random: Random) -> Iterator[Scene]:
    while True:
        radius = float(random.choice((-1, 1))) * log_uniform(random, 70, 3000)
        marking, condition = str(random.choice(list(MARKINGS))), str(random.choice([*CONDITIONS, *_OFTEN]))
        paint_width = random.uniform(0.1, 0.3) if random.random() < 0.3 else None
        road = Road(bend(radius) if random.random() < 0.6 else ())
        scenario = staged(Scenario(road=road), marking, condition, paint_width)
        mount = Mount(0.0, 0.0, random.uniform(1.1, 2.8), math.radians(random.uniform(0, 8)))
        camera = Camera(_LENSES[random.integers(len(_LENSES))], mount)
        renderer = Renderer(camera, scenario.look, int(random.integers(1 << 31)))
        for _ in range(_VIEWS):
            place = random.uniform(0, 260), random.normal(0, 0.5), random.normal(0, 0.015)
            view = View(random.uniform(0, 200), camera, scenario.road, place, 0.0)
            yield _scene(random, camera, view, renderer.render(view), scenario.look)


def _true_left(view: View, line: Line, camera: Camera, rows_ahead: Array) -> Array:
    """Where a line lies on the rows of a grid that `camera` samples."""
    ahead = np.geomspace(max(line.start, _NEAREST), min(line.end, _FARTHEST), 40)
    return on_rows(view.to_pixels(ahead, line.offset + line.slope * ahead, 0.0), camera, rows_ahead)


def _scene(random: Random, camera: Camera, view: View, image: Image, look: Look) -> Scene:
    grid, shift, zoom = varied_grid(random, camera, bending=0.0)
    lines = [line for line in view.lines if line.marking.stripes and line.end > _NEAREST and line.start < _FARTHEST]
    lefts = [_true_left(view, line, grid.camera, AHEAD / zoom) - shift for line in lines]
    layout = layout_between(own_lane(lefts), grid.camera.mount.height, zoom)
    scene = Scene(grid.sample(image).astype(np.float32), grid.covered, layout)
    for effect in (effect for effect in look.effects if effect in _OPAQUE):
        passed = cv2.absdiff(effect(view, np.full_like(image, 255)), effect(view, np.zeros_like(image)))
        scene.hidden = np.maximum(scene.hidden, grid.sample(passed)[..., 0] < 128)
    paint = np.zeros_like(image)
    Painter(view.camera.lens, replace(_PLAIN_PAINT, wear=look.wear)).draw(view, paint)
    near_paint = cv2.dilate(grid.sample(paint)[..., 0], np.ones((1, 9), np.uint8)) / 128.0
    for line, left in zip(lines, lefts, strict=True):
        columns = np.nan_to_num(column_of(left)).round().clip(0, COLUMNS - 1).astype(np.intp)
        painted = np.minimum(near_paint[np.arange(ROWS), columns], 1.0)
        scene.lines.append(TrueLine(left, painted, line.marking.kind is LineKind.DOUBLE))
    return scene
