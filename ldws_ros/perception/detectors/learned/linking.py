"""Links the peaks of the network's map, row by row, into the courses of lines."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ldws_ros.perception.detectors.learned.grid import CELL, ROWS, STRIDE, left_of
from ldws_ros.perception.detectors.learned.network import LINE, PAINT, PAIR, SHIFT, STEP, TRUST
from ldws_ros.util.arrays import Array

_LEAST_LOG_ODDS = -1.2
_NEIGHBOURS = np.ones((1, 5), np.uint8)
_REACH = 0.3  # m between a peak and where a course leads
_LONGEST_GAP = 4  # rows
_LEAST_ROWS = 4
_TELLING_ROWS = 10  # the best rows of a course give its confidence
_MISSING_ROW = -4.0  # log odds for each row that a shorter course lacks
_GRID_ROWS = (np.arange(ROWS) + 0.5) / STRIDE - 0.5  # in rows of the map

Peak = list[float]  # row, left, step, and the log odds of trust, paint and pair


@dataclass(slots=True, eq=False)
class Course:
    """Where the network puts a line."""

    left: Array  # on each row of the grid; NaN beyond its ends
    paint: Array  # the log odds that its paint shows there
    pair: Array  # the log odds that it is a double line there
    trust: list[float]  # of each peak
    confidence: float


def confidence_of(trust: list[float]) -> float:
    best = sorted(trust)[-_TELLING_ROWS:]
    log_odds = (sum(best) + _MISSING_ROW * (_TELLING_ROWS - len(best))) / _TELLING_ROWS
    return 0.5 + 0.5 * math.tanh(log_odds / 2)


def link(output: Array) -> list[Course]:
    chains: list[list[Peak]] = []
    for peak in _peaks(output):
        row, left, step = peak[:3]
        best, least = None, _REACH * (1 + abs(step))
        for chain in chains:
            last = chain[-1]
            rows = row - last[0]
            if 0 < rows <= _LONGEST_GAP and (miss := abs(left - last[1] - rows * (step + last[2]) / 2)) < least:
                best, least = chain, miss
        if best is None:
            chains.append([peak])
        else:
            best.append(peak)
    return [_course(chain) for chain in chains if len(chain) >= _LEAST_ROWS]


def _peaks(output: Array) -> list[Peak]:
    """From near to far."""
    line = output[LINE]
    rows, columns = ((line > _LEAST_LOG_ODDS) & (line == cv2.dilate(line, _NEIGHBOURS))).nonzero()
    at = output[:, rows, columns]
    left = left_of((columns + at[SHIFT] + 0.5) * STRIDE - 0.5)
    peaks: list[Peak] = np.array([rows, left, at[STEP] * (CELL * STRIDE), at[TRUST], at[PAINT], at[PAIR]]).T.tolist()
    return peaks


def _course(chain: list[Peak]) -> Course:
    rows, left, _, trust, paint, pair = np.array(chain).T
    left, paint, pair = (np.interp(_GRID_ROWS, rows, values, math.nan, math.nan) for values in (left, paint, pair))
    trusts = trust.tolist()
    return Course(left, paint, pair, trusts, confidence_of(trusts))
