"""An endless, seeded stream of the network's inputs and targets, from all three kinds of scene."""

from collections.abc import Iterator, Sequence

import numpy as np

from ldws_ros.perception.detectors.learned.grid import AHEAD, CELL, COLUMNS, LEFT, ROWS, STRIDE, column_of, features
from ldws_ros.util.arrays import Array
from training.datasets import Frame
from training.scenes import lighting, occluders
from training.scenes.drawn import drawn_scene
from training.scenes.photographed import Textures, photographed_scene
from training.scenes.rendered import rendered_scenes
from training.scenes.scene import Random, Scene, TrueLine, tinted
from training.scenes.symbols import draw_symbols

# The targets: the network's channels, and the weights of their errors.
LINE, TRUST, LINE_WEIGHT, SHIFT, STEP, COURSE_WEIGHT, PAINT, PAIR, PAINT_WEIGHT = _TARGETS = range(9)
_PHOTOGRAPHED, _RENDERED = 0.28, 0.1  # shares of the scenes; the rest are drawn
_OUTPUT_CELL = CELL * STRIDE
_OUTPUT_LEFT = LEFT.reshape(-1, STRIDE).mean(axis=1)
_LEAST_PAINT = 0.7  # rows that have to be in view for a line to count
_INEXACT_WEIGHT = 0.3
_LATEST_START = 2.4  # times the distance of the nearest road in view; a line that begins beyond bounds no lane yet


class Scenes:
    def __init__(self, sets: Sequence[Sequence[Frame]]) -> None:
        self._frames = [frame for frames in sets for frame in frames]
        self._textures = Textures(self._frames)
        # Neighbouring frames of a video look alike, so a large set counts for less than its size.
        weights = np.concatenate([np.full(len(frames), len(frames) ** -0.5) for frames in sets])
        self._chances = weights / weights.sum()

    def stream(self, random: Random) -> Iterator[Scene]:
        rendered = rendered_scenes(random)
        while True:
            source = random.random()
            if source < _RENDERED:
                yield self._spoiled(random, next(rendered), 0.3)
            elif source < _RENDERED + _PHOTOGRAPHED:
                yield self.photographed(random)
            else:
                yield self._spoiled(random, drawn_scene(random, self._textures), 1.0, is_sharp=True)

    def photographed(self, random: Random) -> Scene:
        scene = photographed_scene(random, self._frames[random.choice(len(self._frames), p=self._chances)])
        if random.random() < 0.2:
            white = tinted(random, float(np.median(scene.image[::8, ::8])) * random.uniform(1.4, 2.5), 0.03)
            draw_symbols(random, scene, np.zeros(1), white)
        return self._spoiled(random, scene, 0.6)

    def _spoiled(self, random: Random, scene: Scene, severity: float, is_sharp: bool = False) -> Scene:
        def happens(chance: float) -> bool:
            return random.random() < chance * severity

        is_night = happens(0.27)
        if happens(0.15 if is_night else 0.5):
            lighting.add_shadows(random, scene)
        if happens(0.45):
            occluders.add_vehicles(random, scene, self._textures)
        if is_night:
            lighting.add_night(random, scene)
        if happens(0.4 if is_night else 0.04):
            lighting.add_reflections(random, scene)
        if happens(0.5):
            occluders.add_bonnet(random, scene, self._textures)
        if happens(0.2):
            lighting.add_veil(random, scene)
        if happens(0.2):
            occluders.add_windscreen(random, scene, self._textures)
        if is_sharp or happens(0.6):
            lighting.blur(random, scene)
        return scene


def sample(random: Random, scene: Scene) -> tuple[Array, Array]:
    return features(lighting.exposed(random, scene), scene.covered), targets(scene)


def targets(scene: Scene) -> Array:
    """On the output's cells: whether a line passes, where exactly, how it goes on, and what its paint is like."""
    result = np.zeros((len(_TARGETS), ROWS // STRIDE, COLUMNS // STRIDE), np.float32)
    nearest = np.full(result.shape[1:], np.inf)  # cells to a line
    for line in scene.lines:
        present, paint = _visible(scene, line)
        rows = np.where(present, line.left, np.nan).reshape(-1, STRIDE) / _OUTPUT_CELL
        shift = rows.mean(axis=1)[:, None] - _OUTPUT_LEFT / _OUTPUT_CELL
        own = np.abs(shift) < np.minimum(nearest, 2.0)
        nearest[own], result[SHIFT][own] = np.abs(shift[own]), shift[own]
        row = own.nonzero()[0]
        result[STEP][own] = ((rows[:, -1] - rows[:, 0]) * STRIDE / (STRIDE - 1))[row]
        result[PAINT][own] = np.minimum(paint.reshape(-1, STRIDE).sum(axis=1), 1.0)[row]
        result[PAIR][own], result[PAINT_WEIGHT][own] = line.is_pair, line.paint is not None
        result[TRUST][own] = not _begins_far_off(scene, line, int(present.argmax()))
    result[LINE] = nearest <= 1.0
    result[TRUST] *= result[LINE]
    labelled = scene.labelled[STRIDE // 2 :: STRIDE, STRIDE // 2 :: STRIDE]
    result[LINE_WEIGHT] = np.maximum(result[LINE], labelled * (nearest > (1.3 if scene.is_exact else 1.8)))
    result[COURSE_WEIGHT] = (nearest < 2.0) * (1.0 if scene.is_exact else _INEXACT_WEIGHT)
    return result


def _begins_far_off(scene: Scene, line: TrueLine, first_row: int) -> bool:
    """As beyond a junction. A line that takes over from another, of another kind, does not begin there."""
    left, rows_before = line.left[first_row], slice(max(first_row - STRIDE, 0), first_row)
    if np.isnan(left) or any((np.abs(other.left[rows_before] - left) < 1.0).any() for other in scene.lines):
        return False
    column = int(np.clip(column_of(left), 0, COLUMNS - 1))
    is_road = (scene.covered[:, column] * scene.labelled[:, column] > 0) & (scene.hidden[:, column] < 0.5)
    return bool(is_road.any() and AHEAD[first_row] > _LATEST_START * AHEAD[is_road.argmax()])


def _visible(scene: Scene, line: TrueLine) -> tuple[Array, Array]:
    """The rows on which the line is to be found, and its paint in view. It goes on behind what hides only a part."""
    columns = np.nan_to_num(column_of(line.left), nan=-1.0).round()
    cells = np.arange(ROWS), columns.clip(0, COLUMNS - 1).astype(np.intp)
    in_view = (columns == cells[1]) & (scene.covered[cells] > 0) & (scene.hidden[cells] < 0.5)
    paint = in_view * (1.0 if line.paint is None else line.paint)
    between = np.maximum.accumulate(paint > 0.2) & np.maximum.accumulate(paint[::-1] > 0.2)[::-1]
    return (in_view | between) & (paint.sum() > _LEAST_PAINT), paint
