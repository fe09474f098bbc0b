"""The estimator's state: the vehicle on a map of the road ahead.

The map is a row of cells that are fixed to the road, so what is seen ahead arrives at the axle with the motion. Each
cell has a curvature and a vertical curvature. The road's course runs through the front axle's middle, and each line has
its own offset from that course at the cells' edges. A position is a distance along the road from the map's start, and a
station is one from the front axle.
"""

from collections.abc import Sequence

import numpy as np

from ldws_ros.estimation.information_filter import Prior
from ldws_ros.estimation.tuning import MOTION, ROAD
from ldws_ros.util.arrays import Array

# AIM is the angle between the camera's heading and the direction of travel that tyre slip does not explain.
# TURN_RATE is the heading's own rate, which stands in for the gyro when there is none.
# HEAVE is how far the body has sunk.
# CLOTHOID is the curvature's steady rate along the map, to which each cell may add a step.
# JOLT is how far the heading has turned in this frame beyond what the gyro says; it joins HEADING in the next.
HEADING, AIM, GYRO_BIAS, TURN_RATE, PITCH, HEAVE, CLOTHOID, JOLT = range(8)
CELL, CELLS = ROAD.cell, ROAD.cells
# The errors of offset, slope and curvature that a line's points share in this frame. A side is 1 on the left.
ERRORS = {1: slice(JOLT + 1, JOLT + 4), -1: slice(JOLT + 4, JOLT + 7)}
OF_ONE_FRAME = slice(JOLT, ERRORS[-1].stop)
CURVATURES = slice(OF_ONE_FRAME.stop, OF_ONE_FRAME.stop + CELLS)
HILLS = slice(CURVATURES.stop, CURVATURES.stop + CELLS)
BOTH_LINES = slice(HILLS.stop, HILLS.stop + 2 * (CELLS + 1))
OFFSETS = {1: slice(HILLS.stop, HILLS.stop + CELLS + 1), -1: slice(HILLS.stop + CELLS + 1, BOTH_LINES.stop)}
SIZE = BOTH_LINES.stop
UNIT = np.eye(SIZE)
EDGES = CELL * np.arange(CELLS + 1)
LINE_ERRORS = np.array([ROAD.line_error, ROAD.line_error / (2 * CELL), ROAD.curvature_step])
TERMS_OF_ONE_FRAME = slice(OF_ONE_FRAME.stop - JOLT)  # of the prior


def prior() -> Prior:
    """What is near zero on most roads. The jolt comes first."""
    terms = [
        (UNIT[OF_ONE_FRAME], np.r_[MOTION.jolt, LINE_ERRORS, LINE_ERRORS], 1.0),
        (np.diff(UNIT[CURVATURES], axis=0) - CELL * UNIT[CLOTHOID], ROAD.curvature_step, 1.0),
        (np.diff(UNIT[HILLS], axis=0), ROAD.vertical_curvature / 3, 1.0),
        (UNIT[HILLS], ROAD.vertical_curvature, 1.0),
    ]
    for line in OFFSETS.values():
        terms.append((np.diff(UNIT[line], axis=0), ROAD.divergence * CELL, 1 / ROAD.taper_cells))
        terms.append((np.diff(UNIT[line], 2, axis=0), ROAD.divergence * CELL / 2, 1.0))
    stds, shares = (np.concatenate([np.ones(len(term[0])) * term[column] for term in terms]) for column in (1, 2))
    return Prior(np.vstack([term[0] for term in terms]), stds**2, shares)


def widest() -> Array:
    """Stds that no road reaches."""
    stds = np.ones(SIZE)
    stds[CLOTHOID] = stds[CURVATURES] = stds[HILLS] = 1 / EDGES[-1]
    stds[BOTH_LINES] = EDGES[-1]
    return stds


def between(part: slice, position: float) -> tuple[int, float]:
    """The state of a line's edges, or of the cells, that lies before a position, and the share of the next."""
    count = part.stop - part.start
    place = position / CELL - (CELLS + 1 - count) / 2
    first = 0 if place < 0 else count - 2 if place >= count - 1 else int(place)
    return part.start + first, place - first


def value_at(state: Sequence[float], part: slice, position: float) -> float:
    first, share = between(part, position)
    return state[first] + (state[first + 1] - state[first]) * share


def slope_at(state: Sequence[float], part: slice, position: float) -> float:
    return (value_at(state, part, position + CELL / 2) - value_at(state, part, position - CELL / 2)) / CELL


def add_to_row(row: Array, part: slice, position: float, factor: float = 1.0) -> None:
    """Adds the row that gives `value_at`."""
    first, share = between(part, position)
    row[first] += (1 - share) * factor
    row[first + 1] += share * factor
