"""Small line plots, laid out here and drawn as inline SVG by `drawings.html.j2`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ldws_ros.report.axes import NARROW, Axis, Frame, Label, Scale, extremes, frame, known, span
from ldws_ros.util.arrays import Array

GRID = 10  # path coordinates are integers, in steps of 1/GRID of an SVG unit
COLUMN = 2.0  # SVG units; within each column of this width, only the minimum and maximum are drawn
LONG_CURVE, STRETCHES = 50_000, 1500  # samples beyond which a curve is thinned first, and into how many stretches


@dataclass(frozen=True, eq=False)
class Curve:
    label: str  # for the legend; empty leaves it out
    style: str  # a class of `page.css`
    values: Array | float  # one for each value of the axis, NaN where unknown; a scalar draws a horizontal line
    other_edge: Array | float | None = None  # if given, the area between this and `values` is filled


@dataclass(frozen=True, slots=True)
class Plot:
    title: str
    frame: Frame
    ticks: list[Label]
    paths: list[tuple[str, str]]  # style, outline
    legend: dict[str, str]  # label: style
    grid: int = GRID
    kind: str = "plot"


def plot(
    title: str,
    axis: Axis,
    curves: Sequence[Curve],
    width: int = NARROW,
    height: int = 80,
    least_range: float = 0.2,
    downward: bool = False,
) -> Plot:
    """Later curves lie on top. The vertical range holds all of them, so nothing is cut off."""
    box = frame(axis, width, height)
    edges = [np.ravel(edge) for curve in curves for edge in (curve.values, curve.other_edge) if edge is not None]
    ends = (box.top, box.bottom) if downward else (box.bottom, box.top)
    y = Scale(*span(np.concatenate([extremes(edge) for edge in edges]), least_range, padding=0.07), *ends)
    drawn = [(curve, outline) for curve in curves if (outline := _outline(axis.values, curve, box.x, y))]
    paths = [(curve.style, outline) for curve, outline in drawn]
    return Plot(title, box, y.ticks(11), paths, {curve.label: curve.style for curve, _ in drawn if curve.label})


def peaks(columns: Array, values: Array) -> Array:
    """The indices to draw: both ends, and the lowest and highest value of each column."""
    order = np.lexsort((values, columns))
    last = np.flatnonzero(np.diff(columns[order]))
    kept: Array = np.unique(np.concatenate([order[last], order[last + 1], order[[0, -1]], [0, len(values) - 1]]))
    return kept


def _outline(along: Array, curve: Curve, x: Scale, y: Scale) -> str:
    edges = [edge for edge in (curve.values, curve.other_edge) if edge is not None]
    if not any(np.ndim(edge) for edge in edges):
        along = np.array([x.low, x.high])
    kept = _telling_rows([edge for edge in edges if isinstance(edge, np.ndarray) and edge.ndim], len(along))
    rows = np.array([np.broadcast_to(edge, along.shape)[kept] for edge in edges], float)
    along = along[kept]
    usable = np.flatnonzero(known(along) & known(rows).all(axis=0))
    if not usable.size:
        return ""
    across, heights = x.place(along[usable]), y.place(rows[:, usable])
    # Unknown values break the curve, unless the gap would be too narrow to see.
    gaps = np.flatnonzero((np.diff(usable) > 1) & (np.abs(np.diff(across)) > COLUMN / 4)) + 1
    outline = []
    for piece in np.split(np.arange(usable.size), gaps):
        sides = [_points(across[piece], height[piece]) for height in heights]
        outline.append(_path(sides[0]) if len(sides) == 1 else _path(np.vstack([sides[0], sides[1][::-1]])) + "z")
    return "".join(outline)


def _telling_rows(edges: list[Array], count: int) -> Array | slice:
    """Of a long curve, each stretch's first, lowest, highest and last value, and where it is unknown."""
    if count <= LONG_CURVE:
        return slice(None)
    kept, length = [], count // STRETCHES
    for edge in edges:
        for start in range(0, count, length):
            values = edge[start : start + length]
            is_known = known(values)
            if (rows := np.flatnonzero(is_known)).size:
                kept += [start + rows[at] for at in (0, values[rows].argmin(), values[rows].argmax(), -1)]
            kept += [start + is_known.argmin(), start + len(values) - 1]
    return np.asarray(np.unique(kept))


def _points(across: Array, height: Array) -> Array:
    kept = peaks(across // COLUMN, height)
    return np.asarray(np.rint(np.column_stack([across[kept], height[kept]]) * GRID), int)


def _path(points: Array) -> str:
    level = (points[1:-1, 1] == points[:-2, 1]) & (points[1:-1, 1] == points[2:, 1])
    points = np.delete(points, np.flatnonzero(level) + 1, axis=0)
    steps = np.diff(points, axis=0).ravel().tolist() or [0, 0]  # a lone sample is a dot
    return f"M{points[0, 0]} {points[0, 1]}l" + " ".join(map(str, steps)).replace(" -", "-")
