"""Finds the speeds in a table that no vehicle can have had, by what comes before and after them."""

import numpy as np

from ldws_ros.util.arrays import Array
from ldws_ros.vehicle.speed_leaps import LONGEST_LEAP, is_leap


def false_speeds(times: Array, speeds: Array) -> list[slice]:
    """Stretches between a leap and the leap back. A short stop needs only one, as it may be a fix without a speed."""
    leaps = np.concatenate(([False], is_leap(speeds[:-1], speeds[1:], np.diff(times)), [False]))  # into each row
    found = []
    for start, stop in np.flatnonzero(np.diff(speeds <= 0, prepend=False, append=False)).reshape(-1, 2).tolist():
        if leaps[[start, stop]].sum() >= (1 if times[stop - 1] - times[start] < LONGEST_LEAP else 2):
            found.append(slice(start, stop))
    stop = 0
    for start in np.flatnonzero(leaps).tolist():
        if start > stop and (before := speeds[start - 1]) > 0:
            ends = range(start + 1, int(times.searchsorted(times[start] + LONGEST_LEAP, "right")))
            stop = next((end for end in ends if not is_leap(before, speeds[end], times[end] - times[end - 1])), start)
            found.append(slice(start, stop))
    return [rows for rows in found if rows.stop > rows.start]
