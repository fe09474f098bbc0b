"""Compares measured points with the map: the filter's measurement model."""

from typing import NamedTuple

import numpy as np

from ldws_ros.estimation.road_map import (
    BOTH_LINES,
    CELL,
    CELLS,
    CURVATURES,
    EDGES,
    ERRORS,
    HEADING,
    HEAVE,
    HILLS,
    JOLT,
    OFFSETS,
    PITCH,
    SIZE,
)
from ldws_ros.util.arrays import Array

_FINE = np.linspace(0.0, EDGES[-1], 4 * CELLS + 1)  # the positions at which the road is traced
_REACHED = np.maximum(_FINE[:, None] - EDGES, 0.0)
_TURNS, _BENDS = -np.diff(_REACHED), -np.diff(_REACHED**2) / 2  # that each cell's curvature has caused by then


class Viewpoint(NamedTuple):
    """The lens, from the front axle's middle."""

    x: float
    y: float
    height: float
    wheelbase: float


def compare(
    state: Array, axle: float, lens: Viewpoint, points: tuple[Array, Array], lines: dict[int, slice]
) -> tuple[Array, Array, Array, Array]:
    """The points' Jacobian, innovations and stations, and which of them lie on the map.

    They are given from under the lens, on a flat road. `lines` has those of each side, and `axle` is a position.
    """
    (x, y), stations = points, _FINE - axle
    first, share = divmod(axle / _FINE[1], 1.0)
    at_axle = slice(int(first), int(first) + 2), np.array([1 - share, share])
    turned = at_axle[1].dot(_TURNS[at_axle[0]])
    turns = _TURNS - turned
    bends = _BENDS - at_axle[1].dot(_BENDS[at_axle[0]]) - stations[:, None] * turned

    # A ray meets a road that rises sooner than a flat one, and never meets what lies behind a crest.
    rises = bends.dot(state[HILLS]) + (state[PITCH] * (stations + lens.wheelbase / 2) + state[HEAVE])
    rays = np.maximum.accumulate((rises - lens.height) / np.maximum(stations - lens.x, 1e-3))
    ray = -lens.height / x
    on_road = (x + 1j * y) * (1 - np.interp(ray, rays, rises) / lens.height) + complex(lens.x, lens.y)

    angles = turns.dot(state[CURVATURES]) - state[HEADING]
    tangents = np.exp(1j * angles)
    course = (tangents.cumsum() - tangents * 0.5) * _FINE[1]
    course -= at_axle[1].dot(course[at_axle[0]])
    nearest = np.abs(on_road[:, None] - course).argmin(axis=1)
    beside = (on_road - course[nearest]) * tangents[nearest].conj()
    station = stations[nearest] + beside.real

    jacobian = np.zeros((len(x), SIZE))
    lift = (y - x * angles[nearest]) / lens.height  # by how much a point moves across its line as the road rises
    jacobian[:, HEADING] = jacobian[:, JOLT] = -station
    jacobian[:, PITCH], jacobian[:, HEAVE] = lift * (station + lens.wheelbase / 2), lift
    jacobian[:, CURVATURES] = bend = bends[nearest] + turns[nearest] * beside.real[:, None]
    jacobian[:, HILLS] = bend * lift[:, None]
    shares = np.maximum(1 - np.abs((station + axle)[:, None] - EDGES) / CELL, 0.0)
    errors = np.array([np.ones(len(x)), station, station * station * 0.5]).T
    for side, own in lines.items():
        jacobian[own, OFFSETS[side]], jacobian[own, ERRORS[side]] = shares[own], errors[own]
    innovation = beside.imag - jacobian[:, BOTH_LINES].dot(state[BOTH_LINES])
    return jacobian, innovation, station, (ray < rays[-1]) & (station < stations[-1]) & (station > -axle)
