"""The rows of `frames.csv`."""

import math

from ldws_ros.interfaces import LateralState
from ldws_ros.pipeline import Outputs

COLUMNS = (
    *("t", "speed", "left_distance", "right_distance", "lateral_velocity", "heading", "curvature", "lane_width"),
    *("ldws_state", "warning", "lkas_state", "lkas_curvature", "left_virtual", "right_virtual", "ldws_reason"),
    *("lkas_reason", "lkas_intervening", "dropped"),
)
_NOT_SEEN = LateralState(0.0, valid=False)


def frame_row(time: float, outputs: Outputs, dropped: bool = False) -> dict[str, str]:
    lateral, command = _NOT_SEEN if dropped else outputs.lateral, outputs.command
    return {
        "t": _number(time, 4),
        "speed": _number(outputs.vehicle.speed, 3),
        "left_distance": _number(lateral.left_distance, 4),
        "right_distance": _number(lateral.right_distance, 4),
        "lateral_velocity": _number(lateral.lateral_velocity, 4),
        "heading": _number(lateral.heading, 5),
        "curvature": _number(lateral.curvature, 6),
        "lane_width": _number(lateral.lane_width, 3),
        "ldws_state": outputs.warning.state.name.lower(),
        "warning": outputs.warning.warning.name.lower(),
        "lkas_state": outputs.lkas.state.name.lower(),
        "lkas_curvature": _number(command.curvature * command.authority if command.authority else 0.0, 6),
        "left_virtual": str(int(lateral.left.is_virtual)),
        "right_virtual": str(int(lateral.right.is_virtual)),
        "ldws_reason": outputs.warning.reason.name.lower(),
        "lkas_reason": outputs.lkas.reason.name.lower(),
        "lkas_intervening": str(int(outputs.lkas.intervening)),
        "dropped": str(int(dropped)),
    }


def _number(value: float, decimals: int) -> str:
    return f"{value:.{decimals}f}" if math.isfinite(value) else ""
