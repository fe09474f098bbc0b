"""Roads drawn straight into the grid: their course, surface, edges and lines."""

import math
from dataclasses import replace

import cv2
import numpy as np

from ldws_ros.interfaces import LineColour, LineKind
from ldws_ros.perception.detectors.learned.grid import AHEAD, COLUMNS, LEFT, ROWS
from ldws_ros.sim.countries import MARKINGS
from ldws_ros.sim.markings import Marking, Stripe, dashed, double, solid, solid_beside_dashed, studs
from ldws_ros.util.arrays import Array
from training.scenes import scene as tools
from training.scenes.photographed import MountError, Textures
from training.scenes.scene import Layout, Random, Scene, TrueLine, log_uniform, step, tinted, wander
from training.scenes.symbols import draw_crossing, draw_hatching, draw_symbols

_CATALOGUE = [marking for road in MARKINGS.values() for marking in road.markings[1:-1]]
_HORIZON = 110.0  # m
_YELLOW = np.array([0.25, 0.8, 1.0])  # over white
_DUST = np.array([0.88, 1.0, 1.08])  # over asphalt


def drawn_scene(random: Random, textures: Textures) -> Scene:
    layout = _layout(random)
    asphalt = tinted(random, log_uniform(random, 45, 175), 0.025)
    scene = Scene(tools.flat(asphalt), _field_of_view(random, layout), layout)
    lanes_left, lanes_right = random.choice(3, 2, p=(0.4, 0.4, 0.2))
    bounds = (np.arange(-lanes_right, lanes_left + 2) - 0.5) * layout.lane_width
    bounds += random.normal(0, 0.25, len(bounds)) * (np.abs(bounds) > layout.lane_width)
    _vary_surface(random, scene, bounds, textures)
    _draw_seams(random, scene, bounds, asphalt)
    for sign, edge in zip((-1, 1), _draw_lines(random, scene, bounds, asphalt), strict=True):
        _draw_roadside(random, scene, sign, edge, asphalt, textures)
    if layout.along[-1] >= _HORIZON or random.random() < 0.12:  # the sky, a crest or a wall
        end = _HORIZON - 1 if layout.along[-1] >= _HORIZON else max(random.uniform(-15, 45), 0)
        scenery = tools.upright(random, scene, textures.scenery(random), log_uniform(random, 150, 700))
        scene.cover(step(layout.distance - end, 1.0), scenery)
    return scene


def _layout(random: Random) -> Layout:
    error = MountError.drawn(random)
    height = random.uniform(1.1, 1.7) if random.random() < 0.7 else random.uniform(1.7, 2.9)
    ahead = AHEAD / error.zoom
    stretch = np.maximum(1 + (error.pitch + random.normal(0, 2e-4) * ahead) / height * ahead, 0.1)
    along = np.minimum(np.maximum.accumulate(ahead / stretch), _HORIZON) + np.arange(ROWS) * 1e-3
    curvature = random.normal(0, random.choice((1 / 1000, 1 / 200, 1 / 50), p=(0.5, 0.3, 0.2)))
    rate = random.normal(0, 2e-5 + abs(curvature) / 40)
    heading = error.yaw + curvature * random.uniform(0, 3)
    lane_width = float(np.clip(random.normal(3.45, 0.45), 2.4, 4.8))
    offset = random.normal(0, 0.35) if random.random() < 0.75 else random.uniform(-0.5, 0.5) * lane_width
    course = offset + along * (heading + along * (curvature / 2 + along * rate / 6))
    slope = np.clip(heading + along * (curvature + along * rate / 2), -1.5, 1.5)
    scale = stretch * error.scale
    return Layout(along, course * scale, scale * np.hypot(1, slope), lane_width, height * error.scale, error.zoom)


def _field_of_view(random: Random, layout: Layout) -> Array:
    half_width = log_uniform(random, 0.36, 1.5) if layout.zoom < 1.25 else 0.58 * layout.zoom
    bottom = half_width * random.uniform(0.35, 1.0)
    inside = (np.abs(layout.u - random.normal(0, 0.1) * half_width) < half_width) & (layout.v < bottom)
    return inside.astype(np.float32)


def _vary_surface(random: Random, scene: Scene, bounds: Array, textures: Textures) -> None:
    layout = scene.layout
    across = np.arange(-12.0, 12.0, 0.05)
    # Lanes of different age, and the tracks that tyres polish or blacken.
    joints = np.sort(bounds + random.normal(0, 0.4, len(bounds)))
    tone = random.normal(0, random.choice((0.02, 0.1, 0.3)), len(bounds) + 1)[joints.searchsorted(across)]
    tone += random.normal(0, 0.06) * np.cos(across * (2 * math.tau / layout.lane_width))
    tone += np.convolve(random.normal(0, log_uniform(random, 0.005, 0.08), len(across)), np.hanning(7) / 2, "same")
    light = np.asarray(tone, np.float32).take(((layout.across + 12) * 20).astype(np.intp), mode="clip")
    grain = tools.fractal(random, layout.across * log_uniform(random, 0.7, 4), layout.distance * random.uniform(0.1, 1))
    light += grain * log_uniform(random, 0.01, 0.1)
    for _ in range(random.poisson(0.8)):  # repairs
        start, middle = log_uniform(random, 3, 30), random.uniform(-4, 4)
        rows = slice(*layout.along.searchsorted((start, start + log_uniform(random, 0.3, 25))))
        light[rows] += (np.abs(layout.across[rows] - middle) < log_uniform(random, 0.3, 3)) * random.normal(0, 0.25)
    light = np.exp(light)
    if random.random() < 0.6:
        surface = textures.surface(random)
        columns = tools.mirrored(layout.across * random.uniform(12, 22) + random.uniform(0, 100), surface.shape[1])
        rows_map = np.repeat(np.arange(ROWS, dtype=np.float32)[:, None], COLUMNS, axis=1)
        light *= cv2.remap(surface, columns, rows_map * 0.999, cv2.INTER_LINEAR).clip(0.5, 1.6)
    scene.shade(light)
    if random.random() < 0.08:  # a bus or cycle lane
        lane = np.abs(layout.across - layout.lane_width * int(random.integers(-1, 2))) < layout.lane_width / 2
        scene.blend(lane * np.float32(random.uniform(0.3, 0.8)), tinted(random, 95, 0.4))


def _draw_seams(random: Random, scene: Scene, bounds: Array, asphalt: Array) -> None:
    """Joints, cracks, tar that is dark or shines, skid marks, and the ghosts of removed lines."""
    for _ in range(random.poisson(1.6)):
        start = random.choice(bounds) + random.normal(0, 0.3) if random.random() < 0.4 else random.uniform(-4, 4)
        is_crooked = random.random() < 0.5
        course = start + scene.layout.along * random.normal(0, 0.015)
        course += is_crooked * (wander(random, 8) * random.uniform(0, 0.2) + wander(random, 40) * 0.03)
        opacity = np.clip(wander(random, 7) * random.uniform(0, 1) + 0.7, 0, 1)
        if random.random() < 0.7:
            scene.stripe(course, log_uniform(random, 0.015, 0.25), opacity, asphalt * random.uniform(0.3, 0.85))
        elif is_crooked:
            scene.stripe(course, log_uniform(random, 0.02, 0.08), opacity, asphalt * random.uniform(1.1, 1.9))
        else:
            scene.stripe(course, log_uniform(random, 0.04, 0.6), opacity, asphalt * random.uniform(1.03, 1.16))


def _draw_lines(random: Random, scene: Scene, bounds: Array, asphalt: Array) -> list[Array]:
    """Returns the courses of the road's right and left edge."""
    along = scene.layout.along
    level = float(asphalt.mean())
    white = tinted(random, min(level * log_uniform(random, 1.3, 3.6) + 8, random.uniform(215, 300)), 0.025)
    present: Array = np.ones(ROWS, bool)
    if random.random() < 0.2:  # a junction or a crossing
        length = random.uniform(4, 8) if random.random() < 0.35 else random.uniform(15, 45)
        start = log_uniform(random, 3, 30) - 2 if random.random() < 0.55 else random.uniform(6, 35) - length
        present = (along < start) | (along > start + length)
        draw_crossing(random, scene, start, length, white)
    courses = [np.full(ROWS, bound) for bound in bounds]
    shoulders = [0.1 + log_uniform(random, 0.06, 3.5) for _ in bounds]
    missing = 1.0 if random.random() < 0.06 else 0.1
    for number in range(len(bounds)):
        is_edge = number in (0, len(bounds) - 1)
        outwards = math.copysign(1, bounds[number])
        if is_edge and random.random() < 0.2:  # an exit, a merge or a widening
            start, slope = random.uniform(-25, 25), log_uniform(random, 0.015, 0.14)
            apart = slope * np.maximum((along - start) * (1 if random.random() < 0.7 else -1), 0)
            if random.random() < 0.6:
                _draw_line(random, scene, _marking(random, False), courses[number], present & (apart > 0.3), white)
                if random.random() < 0.4:
                    draw_hatching(random, scene, courses[number], courses[number] + outwards * apart, white)
            courses[number] = courses[number] + outwards * apart
        if random.random() < missing + 0.3 * is_edge:
            shoulders[number] = random.uniform(-0.1, 0.4)  # a kerb bounds the lane just where a line would
            continue
        changes = along > (log_uniform(random, 5, 35) if random.random() < 0.12 else math.inf)
        _draw_line(random, scene, _marking(random, is_edge), courses[number], present & ~changes, white)
        if changes.any() and random.random() < 0.7:
            _draw_line(random, scene, _marking(random, is_edge), courses[number], present & changes, white)
        if is_edge and random.random() < 0.1:  # a cycle lane or a painted island
            outer = courses[number] + outwards * random.uniform(0.8, 1.8)
            _draw_line(random, scene, _marking(random, True), outer, present, white)
            if random.random() < 0.4:
                draw_hatching(random, scene, courses[number], outer, white)
            courses[number] = outer
    if random.random() < 0.4:
        draw_symbols(random, scene, (bounds[1:] + bounds[:-1]) / 2, white)
    return [courses[0] - shoulders[0], courses[-1] + shoulders[-1]]


def _marking(random: Random, is_edge: bool) -> Marking:
    width = log_uniform(random, 0.08, 0.2) if random.random() < 0.85 else random.uniform(0.2, 0.42)
    colour = LineColour.YELLOW if random.random() < 0.2 else LineColour.WHITE
    dash = log_uniform(random, 1.0, 7.0)
    gap = min(dash * random.uniform(0.8, 3.5), 13.0)
    pair = LineColour.YELLOW if random.random() < 0.6 else LineColour.WHITE
    stripe, space = random.uniform(0.08, 0.18), log_uniform(random, 0.06, 0.34)
    choices = (
        (solid(width, colour), 9.0 if is_edge else 1.6),
        (dashed(width, dash, gap, colour), 3.2),
        (dashed(width, random.uniform(0.5, 1.2), random.uniform(0.5, 3.0)), 0.5),
        (double(stripe, space, pair), 1.0),
        (double(stripe, space, pair, dash, gap), 0.2),
        (Marking(tuple(replace(part, colour=pair) for part in solid_beside_dashed(stripe, dash, gap).stripes)), 1.0),
        (studs(random.uniform(0.9, 1.5), *((4, random.uniform(7, 11)) if random.random() < 0.6 else ())), 0.6),
        (_CATALOGUE[random.integers(len(_CATALOGUE))], 1.2),
    )
    weights = np.array([weight for _, weight in choices])
    return choices[random.choice(len(choices), p=weights / weights.sum())][0]


def _draw_line(random: Random, scene: Scene, marking: Marking, course: Array, present: Array, white: Array) -> None:
    phase, side = random.uniform(0, 100), random.choice((-1, 1))
    wear = np.clip(random.uniform(0.35, 1.5) + wander(random, 40) * random.uniform(0, 0.35), 0.05, 1)
    yellow = white * (_YELLOW + (1 - _YELLOW) * random.uniform(0, 0.6)) * random.uniform(0.7, 1.0)
    has_black_border = random.random() < 0.04
    painted = np.zeros(ROWS)
    for stripe in marking.stripes:
        share, across = _painted_share(stripe, scene.layout, phase) * present, course + side * stripe.offset
        if has_black_border and len(marking.stripes) == 1:
            scene.stripe(across, stripe.width + 0.12, share, white * 0.2)
        colour = yellow if stripe.colour is LineColour.YELLOW else white
        scene.stripe(across, stripe.width, share * np.maximum(wear, 0.8 * (stripe.height > 0)), colour)
        painted = np.maximum(painted, share)
    left = np.where(present, scene.layout.left(course), np.nan)
    scene.lines.append(TrueLine(left, painted, marking.kind is LineKind.DOUBLE))


def _painted_share(stripe: Stripe, layout: Layout, phase: float) -> Array:
    if not stripe.gap:
        return np.ones(ROWS)
    period, half_row = stripe.dash + stripe.gap, np.gradient(layout.along) / 2
    dash = np.minimum(stripe.dash + stripe.height * layout.along / layout.height, period)  # a stud hides some road
    ends = layout.along + phase - stripe.phase + np.array([-half_row, half_row])
    near, far = ends // period * dash + np.minimum(ends % period, dash)
    return np.asarray((far - near) / (2 * half_row))


def _draw_roadside(random: Random, scene: Scene, sign: int, edge: Array, asphalt: Array, textures: Textures) -> None:
    """Kerbs, walls and rails run along the road, so from above they are stripes too."""
    layout = scene.layout
    if np.abs(layout.left(edge)).min() > LEFT[-1]:
        return
    kind = random.choice(("verge", "kerb", "barrier"), p=(0.25, 0.5, 0.25))
    beyond = sign * (layout.across - edge[:, None].astype(np.float32))
    grain = tools.fractal(random, layout.across * 2, layout.distance * random.uniform(0.3, 1.5))
    if random.random() < 0.3:  # dust gathers along the edge, on paint too
        dust = np.exp(np.minimum(beyond + grain * 0.05, 0) / log_uniform(random, 0.2, 0.8)) * random.uniform(0.3, 0.9)
        scene.blend(dust, asphalt * _DUST * random.uniform(0.8, 1.4))
    ground = tinted(random, float(asphalt.mean()) * log_uniform(random, 0.25, 1.7), 0.08)
    ground *= np.array([1, 1, 1]) if random.random() < 0.4 else random.uniform((0.5, 0.95, 0.7), (0.85, 1.1, 1.25))
    verge = tools.flat(ground) * cv2.merge([np.exp(grain * log_uniform(random, 0.03, 0.35))] * 3)
    scene.cover(step(beyond + grain * (0.12 * (kind == "verge")), 0.08), verge)
    reach = 0.0
    for width, tone in _bands(random, kind):
        opacity = np.clip(1.0 + wander(random, 50) * random.uniform(0, 0.3), 0, 1)
        scene.stripe(edge + sign * (reach + width / 2), width, opacity, asphalt * tinted(random, tone, 0.05))
        reach += width
    if random.random() < 0.7:
        scenery = tools.upright(random, scene, textures.scenery(random), log_uniform(random, 200, 700))
        scenery *= float(asphalt.mean() / (scenery.mean() + 10)) * log_uniform(random, 0.25, 1.3)
        scene.cover(step(beyond - reach - log_uniform(random, 0.03, 2.0) + grain * 0.1, 0.1), scenery)
    if random.random() < 0.25:  # posts, or the bars of a fence
        spacing = log_uniform(random, 0.3, 6)
        foot = np.abs(layout.left(edge))[:, None].astype(np.float32) * layout.zoom / np.maximum(sign * layout.u, 1e-3)
        posts = (foot % spacing < random.uniform(0.06, 0.25)) & (beyond > 0) & (foot < 30)
        scene.blend(posts.astype(np.float32), tinted(random, log_uniform(random, 20, 240), 0.05))


def _bands(random: Random, kind: str) -> list[tuple[float, float]]:
    """Widths, and brightness over the road's, from the road's edge outwards."""
    if kind == "kerb":
        sunlight = 1.0 if random.random() < 0.6 else random.uniform(0.3, 0.7)
        gutter = random.uniform(0.25, 0.55), random.uniform(0.8, 1.45)
        face = log_uniform(random, 0.04, 0.35), log_uniform(random, 0.2, 0.9) * sunlight
        top = random.uniform(0.1, 0.35), random.uniform(0.9, 1.9) * sunlight
        return [gutter, face, top] if random.random() < 0.35 else [face, top]
    count = int(random.integers(2, 7)) * (kind == "barrier")
    return [
        (log_uniform(random, 0.04, 0.4), random.uniform(0.25, 0.8))
        if random.random() < 0.45
        else (log_uniform(random, 0.14, 1.2), log_uniform(random, 0.8, 2.2))
        for _ in range(count)
    ]
