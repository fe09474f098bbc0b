"""Tells solid, dashed and dotted lines apart by where they have paint."""

from itertools import pairwise

import numpy as np

from ldws_ros.interfaces import LineKind
from ldws_ros.util.arrays import Array

CLEAR_RANGE = 22.0  # m within which widths and gaps can be told
_LONGEST_STUD = 0.7  # m, as the camera smears it
_STUD_RANGE = 12.0  # m; farther studs run together
_SHORTEST_GAP = 0.9


def kind_of(painted: Array, distance: Array) -> LineKind:
    """The line's kind, from which of the rows in clear view have paint."""
    if not np.count_nonzero(painted):
        return LineKind.UNKNOWN
    marks = [distance.item(0), *distance[1:][painted[1:] != painted[:-1]].tolist(), distance.item(-1)]
    lengths = [far - near for near, far in pairwise(marks)]
    # What lies before the first paint may be the bonnet, unless it is long.
    lead_in = 0.0 if painted[0] else lengths.pop(0) / 4
    starts = marks[0 if painted[0] else 1 :: 2]
    near = [length for start, length in zip(starts, lengths[::2], strict=False) if start < _STUD_RANGE]
    if not near:
        return LineKind.UNKNOWN
    if max(near) < _LONGEST_STUD:
        return LineKind.DOTS
    return LineKind.DASHED if max([lead_in, *lengths[1::2]]) > _SHORTEST_GAP else LineKind.SOLID
