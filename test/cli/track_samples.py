"""Logs as from a test track."""

import numpy as np

from ldws_ros.standards.run_log import RunLog, write_log


def write_drifts(folder, warned_at):
    """The four runs of r130.warning."""
    folder.mkdir()
    t = np.arange(1200) / 100
    for side, other in (("left", "right"), ("right", "left")):
        for rate in (0.3, 0.6):
            distance = 0.7 - rate * np.maximum(t - 3, 0)
            columns = {
                "t": t,
                "speed": np.full(t.size, 65 / 3.6),
                f"{side}_distance": distance,
                f"{other}_distance": 1.4 - distance,
                "warning": np.where(distance < warned_at, side, "none"),
            }
            write_log(folder / f"{side} {rate}.csv", RunLog("", {k: v[distance > -0.9] for k, v in columns.items()}))
    return folder
