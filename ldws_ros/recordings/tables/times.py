"""What holds for the time column of any table."""

import numpy as np

from ldws_ros.arrays import Array
from ldws_ros.recordings.tables.table import Table

EPOCH_LIKE = 1e6  # s; later times count from the first row


def check_times(table: Table, index: int, times: Array) -> None:
    for row in np.flatnonzero(np.isnan(times))[:1]:
        raise table.error(int(row), index, "has no time")
    for row in np.flatnonzero(np.diff(times) <= 0)[:1]:
        before, after = table.cells(index)[row : row + 2]
        raise table.error(int(row) + 1, index, f"time must rise, but {after} follows {before}")
