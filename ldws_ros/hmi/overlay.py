"""Draws the lane lines over the camera's image."""

import cv2
import numpy as np

from ldws_ros.camera.model import Camera, line_pixels
from ldws_ros.interfaces import LaneLine, LaneLines, Side
from ldws_ros.util.arrays import Array, Image

_SEEN, _COASTING, _NEIGHBOUR, _WARNED = (80, 220, 60), (170, 170, 170), (230, 180, 80), (40, 40, 255)
_TEXT, _PLAIN_BACKGROUND, _WARNED_BACKGROUND = (255, 255, 255), (0, 0, 0), (20, 20, 200)
_LANE_OPACITY = 0.2
_FARTHEST = 45.0  # m
_BLANK_SHAPE, _BLANK_GREY = (270, 480, 3), 60


def draw_overlay(image: Image, camera: Camera | None, lanes: LaneLines, warning: Side = Side.NONE) -> Image:
    canvas = cv2.cvtColor(image, cv2.COLOR_GRAY2BGR) if image.ndim == 2 else image.copy()
    scale = canvas.shape[1] / 1280
    if camera:
        curves = {line.place: _curve(line, camera) for line in lanes.lines}
        if len(curves.get(1, ())) and len(curves.get(-1, ())):
            lane = cv2.fillPoly(canvas.copy(), [np.concatenate([curves[1], curves[-1][::-1]])], _SEEN)
            cv2.addWeighted(lane, _LANE_OPACITY, canvas, 1 - _LANE_OPACITY, 0, canvas)
        for line in lanes.lines:
            thickness = max(round((10 if line.place == warning.sign else 4) * scale), 1)
            cv2.polylines(canvas, [curves[line.place]], False, _colour(line, warning), thickness, cv2.LINE_AA)
    if warning.sign:
        _caption(canvas, f"LANE DEPARTURE {warning.name}", _WARNED_BACKGROUND, scale)
    elif not lanes.valid:
        _caption(canvas, caption_of(lanes), _PLAIN_BACKGROUND, scale)
    return canvas


def blank_overlay(caption: str) -> Image:
    """Takes the place of the last frame when no more come."""
    canvas = np.full(_BLANK_SHAPE, _BLANK_GREY, np.uint8)
    _caption(canvas, caption, _PLAIN_BACKGROUND, canvas.shape[1] / 1280)
    return canvas


def caption_of(lanes: LaneLines) -> str:
    return lanes.reason.name.replace("_", " ")


def _curve(line: LaneLine, camera: Camera) -> Array:
    return np.rint(line_pixels(line, camera, min(line.range_end - camera.mount.x + 10, _FARTHEST))).astype(np.int32)


def _colour(line: LaneLine, warning: Side) -> tuple[int, int, int]:
    if line.place == warning.sign:
        return _WARNED
    if line.coasting:
        return _COASTING
    return _SEEN if abs(line.place) == 1 else _NEIGHBOUR


def _caption(canvas: Image, text: str, background: tuple[int, int, int], scale: float) -> None:
    font, size, thickness = cv2.FONT_HERSHEY_SIMPLEX, 1.5 * scale, max(round(3 * scale), 1)
    (width, height), _ = cv2.getTextSize(text, font, size, thickness)
    cv2.rectangle(canvas, (0, 0), (width + height, 2 * height), background, cv2.FILLED)
    cv2.putText(canvas, text, (height // 2, height * 3 // 2), font, size, _TEXT, thickness, cv2.LINE_AA)
