"""Redraws docs/cluster.png from the signal table: `tools/run python tools/draw_cluster_sheet.py`."""

from pathlib import Path

import cv2
import numpy as np

from ldws_ros.hmi.cluster import draw_cluster
from ldws_ros.hmi.interface import outputs
from ldws_ros.interfaces import HmiStatus, Side
from ldws_ros.reasons import Reason
from ldws_ros.util.arrays import Image

STATES = (
    ("lamp_check", Reason.SELF_TEST, Side.NONE),
    ("ldws_incapable lkas_standby", Reason.TOO_SLOW, Side.NONE),
    ("activated ldws_active lkas_active", Reason.NONE, Side.NONE),
    ("suppressed ldws_active lkas_standby", Reason.TURN_SIGNAL, Side.NONE),
    ("warning ldws_active lkas_active", Reason.NONE, Side.LEFT),
    ("warning intervention", Reason.NONE, Side.RIGHT),
    ("hands_on ldws_active lkas_active", Reason.HANDS_OFF, Side.NONE),
    ("take_over ldws_active lkas_active", Reason.HANDS_OFF, Side.NONE),
    ("ldws_off lkas_off", Reason.SWITCHED_OFF, Side.NONE),
    ("ldws_failure lkas_failure", Reason.CAMERA_MISALIGNED, Side.NONE),
)


def tile(rows: str, reason: Reason, side: Side) -> Image:
    image = draw_cluster(HmiStatus(0.0, **outputs(tuple((row, reason) for row in rows.split()), side)))
    return np.pad(image, ((3, 3), (3, 3), (0, 0)), constant_values=110)


if __name__ == "__main__":
    tiles = [tile(*state) for state in STATES]
    sheet = np.vstack([np.hstack(tiles[first : first + 2]) for first in range(0, len(tiles), 2)])
    small = cv2.resize(sheet, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    cv2.imwrite(str(Path(__file__).parents[1] / "docs/cluster.png"), small, [cv2.IMWRITE_PNG_COMPRESSION, 9])
