"""The estimator's state: the vehicle on a map of the road ahead. And what the camera should see of that map.

The map is a row of cells that are fixed to the road, so what is seen ahead arrives at the axle with the vehicle's motion.
Each cell has a curvature and a vertical curvature. The road's course runs through the front axle's middle, and each line
has its own offset from that course at the cells' edges. A station is a distance along the road from the front axle.
"""

from typing import NamedTuple

import numpy as np

from ldws_ros.estimation.tuning import MOTION, ROAD
from ldws_ros.util.arrays import Array

# AIM is the angle between the camera's heading and the direction of travel that tyre slip does not explain.
# TURN_RATE is the heading's own rate, which stands in for the gyro when there is none.
# HEAVE is how far the body has sunk, and JOLT how far the heading has turned in this frame beyond what the gyro says.
HEADING, AIM, GYRO_BIAS, TURN_RATE, PITCH, HEAVE, JOLT = range(7)
CELL, CELLS = ROAD.cell, ROAD.cells
SIZE = 4 * CELLS + 15
_, CURVATURES, HILLS, *_LINES = np.split(np.arange(SIZE), np.cumsum([JOLT + 1, CELLS, CELLS, CELLS + 1, 3, CELLS + 1]))
OFFSETS = {1: _LINES[0], -1: _LINES[2]}  # by side: 1 is left
ERRORS = {1: _LINES[1], -1: _LINES[3]}  # of offset, slope and curvature, which a line's points share in this frame
UNIT = np.eye(SIZE)
EDGES = CELL * np.arange(CELLS + 1)  # from the map's start
OF_ONE_FRAME = np.r_[JOLT, ERRORS[1], ERRORS[-1]]
LINE_ERRORS = np.array([ROAD.line_error, ROAD.line_error / (2 * CELL), ROAD.curvature_step])

_LINES_START = OFFSETS[1][0]
_POWERS, _FACTORIALS = np.arange(3), np.array([1, 1, 2])
_FINE = np.linspace(0.0, EDGES[-1], 4 * CELLS + 1)


def _differences(indices: Array, order: int) -> Array:
    return np.diff(UNIT[indices], order, axis=0)


def prior() -> tuple[Array, Array]:
    """Rows that are near zero on most roads, and their stds."""
    terms = [
        (UNIT[[JOLT]], MOTION.jolt),
        (_differences(CURVATURES, 1), ROAD.curvature_step),
        (UNIT[HILLS], ROAD.vertical_curvature),
        (_differences(HILLS, 1), ROAD.curvature_step),
        *((_differences(line, 1), ROAD.divergence * CELL) for line in OFFSETS.values()),
        *((_differences(line, 2), ROAD.kink * CELL) for line in OFFSETS.values()),
        *((UNIT[errors], LINE_ERRORS) for errors in ERRORS.values()),
    ]
    return np.vstack([rows for rows, _ in terms]), np.concatenate([np.ones(len(rows)) * std for rows, std in terms])


def widest() -> Array:
    """Stds that no road reaches."""
    stds = np.ones(SIZE)
    stds[np.r_[CURVATURES, HILLS]] = 1 / EDGES[-1]
    stds[np.r_[OFFSETS[1], OFFSETS[-1]]] = EDGES[-1]
    return stds


def at_station(indices: Array, position: float) -> Array:
    """The row that interpolates a line's offsets, or values of the cells, at a distance from the map's start."""
    place = position / CELL - (CELLS + 1 - len(indices)) / 2
    first = min(max(int(place), 0), len(indices) - 2)
    row = np.zeros(SIZE)
    row[indices[first]], row[indices[first + 1]] = first + 1 - place, place - first
    return row


def slope_at(indices: Array, position: float) -> Array:
    return (at_station(indices, position + CELL / 2) - at_station(indices, position - CELL / 2)) / CELL


class Viewpoint(NamedTuple):
    """The lens, from the front axle's middle."""

    x: float
    y: float
    height: float
    wheelbase: float


class Scene:
    """The map as the camera sees it. `axle` is the front axle's distance from the map's start."""

    def __init__(self, state: Array, axle: float, lens: Viewpoint) -> None:
        self._state, self._axle, self._lens = state, axle, lens
        self._stations = _FINE - axle
        self._edges = np.maximum(EDGES - axle, 0.0)
        reached = np.maximum(self._stations[:, None] - self._edges, 0.0)
        lengths = reached[:, :-1] - reached[:, 1:]
        self._angles = (lengths.dot(state[CURVATURES]) - state[HEADING]).clip(-1.0, 1.0)
        tangents = np.exp(1j * self._angles)
        course = (tangents.cumsum() - tangents / 2) * _FINE[1]
        self._course = course - np.interp(0.0, self._stations, course)
        rises = (lengths * (reached[:, :-1] + reached[:, 1:])).dot(state[HILLS]) / 2
        rises += state[PITCH] * (self._stations + lens.wheelbase / 2) + state[HEAVE]
        seen = self._stations > lens.x
        self._rises, self._ahead = rises[seen], self._stations[seen] - lens.x
        self._dips = np.minimum.accumulate((lens.height - self._rises) / self._ahead)

    def compare(self, x: Array, y: Array, sides: Array) -> tuple[Array, Array, Array]:
        """For points on a flat road, from under the lens: Jacobian, innovation, and station. That is NaN off the map."""
        lens, state = self._lens, self._state
        dip = lens.height / x
        shortening = 1 - np.interp(-dip, -self._dips, self._rises) / lens.height
        points = (x + 1j * y) * shortening + complex(lens.x, lens.y)
        station = np.interp(points.real, self._course.real, self._stations)
        for _ in range(2):  # finds the foot of each point on the course
            angle = np.interp(station, self._stations, self._angles)
            beside = (points - np.interp(station, self._stations, self._course)) * np.exp(-1j * angle)
            station = station + beside.real
        reached = np.maximum(station[:, None] - self._edges, 0.0) ** 2
        bends = (reached[:, :-1] - reached[:, 1:]) / 2
        lift = (y - x * angle) / lens.height  # by how much a point moves across its line as the road rises
        shares = np.maximum(1 - np.abs((station + self._axle)[:, None] - EDGES) / CELL, 0.0)
        own = np.column_stack([shares, station[:, None] ** _POWERS / _FACTORIALS])
        is_left = sides[:, None] > 0
        vehicle = np.zeros((len(x), JOLT + 1))
        vehicle[:, HEADING], vehicle[:, PITCH], vehicle[:, HEAVE] = -station, lift * (station + lens.wheelbase / 2), lift
        lines = np.hstack([own * is_left, own * ~is_left])
        innovation = beside.imag - lines.dot(state[_LINES_START:])
        is_on_map = (dip > self._dips[-1]) & (station < self._stations[-1])
        return np.hstack([vehicle, bends, bends * lift[:, None], lines]), innovation, np.where(is_on_map, station, np.nan)
