"""The lane's two lines in one image, as a row for JSON and as a drawing."""

import math
from typing import Any

import cv2
import numpy as np

from ldws_ros.camera.model import Camera, line_pixels
from ldws_ros.interfaces import LaneLine, LaneLines
from ldws_ros.reasons import Reason
from ldws_ros.util.arrays import Image

_PLACES = {"left": 1, "right": -1}
_FARTHEST = 60.0  # m; so that lines reach at least 45 m even when the pitch is a little off
_OVERLAY_COLOURS = {"left": (0, 255, 0), "right": (255, 0, 255)}

Row = dict[str, Any]


def describe_lanes(lanes: LaneLines, camera: Camera | None, is_mirrored: bool = False) -> Row:
    """If the image `is_mirrored`, the pixels are those of that image, and the sides are the vehicle's true ones."""
    seen = {line.place: line for line in lanes.lines if not line.coasting}
    sides = {side: _describe_line(seen.get(place), camera, is_mirrored) for side, place in _PLACES.items()}
    return {**sides, **_explain(lanes, any(sides.values())), "camera": _describe_mount(lanes)}


def draw_row(image: Image, row: Row) -> Image:
    canvas = image.copy() if image.ndim == 3 else cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)
    scale = canvas.shape[1] / 1280
    thickness = max(round(2 * scale), 1)
    for number, (side, colour) in enumerate(_OVERLAY_COLOURS.items(), 1):
        text = f"{side}: {row['reason'] or 'none'}"
        if line := row[side]:
            points = np.rint(line["pixels"]).clip(-1e6, 1e6).astype(np.int32)
            cv2.polylines(canvas, [points], False, colour, thickness, cv2.LINE_AA)
            text = f"{side}: {line['colour']} {line['kind']}, confidence {line['confidence']}"
        corner = (round(15 * scale), round(35 * scale * number))
        cv2.putText(canvas, text, corner, cv2.FONT_HERSHEY_SIMPLEX, 0.9 * scale, colour, thickness, cv2.LINE_AA)
    return canvas


def _describe_line(line: LaneLine | None, camera: Camera | None, is_mirrored: bool) -> Row | None:
    if line is None or camera is None:
        return None
    pixels = line_pixels(line, camera, _FARTHEST)
    if len(pixels) < 2:
        return None
    if is_mirrored:
        pixels[:, 0] = camera.lens.width - 1 - pixels[:, 0]
    return {
        "pixels": pixels.round(1).tolist(),
        "id": line.id,
        "curve": [float(f"{coefficient:.6g}") for coefficient in line.coefficients],
        "range": [_number(line.range_start, 1), _number(line.range_end, 1)],
        "paint_width": _number(line.paint_width, 3),
        "kind": line.kind.name.lower(),
        "colour": line.colour.name.lower(),
        "confidence": _number(line.confidence, 3),
    }


def _explain(lanes: LaneLines, has_line: bool) -> Row:
    if has_line and lanes.valid:
        return {"reason": None, "detail": None}
    if lanes.valid:
        return {"reason": Reason.NO_LINES.name.lower(), "detail": "neither line of the vehicle's own lane is in view"}
    return {"reason": lanes.reason.name.lower(), "detail": lanes.detail}


def _describe_mount(lanes: LaneLines) -> Row | None:
    if math.isnan(lanes.camera_height):
        return None
    return {
        "height": _number(lanes.camera_height, 3),
        "pitch_deg": _number(math.degrees(lanes.camera_pitch), 2),
        "yaw_deg": _number(math.degrees(lanes.camera_yaw), 2),
        "scale_source": lanes.scale_source.name.lower(),
    }


def _number(value: float, decimals: int) -> float | None:
    return round(float(value), decimals) if math.isfinite(value) else None
