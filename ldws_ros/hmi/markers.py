"""The scene for RViz as plain shapes on the ground in the base frame."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ldws_ros.interfaces import (
    SIDES,
    LaneLine,
    LaneLines,
    LateralState,
    LdwsStatus,
    LineColour,
    LineKind,
    LkasStatus,
    Side,
    VehicleState,
    WarningZone,
)
from ldws_ros.reasons import Reason
from ldws_ros.settings.parameters import VehicleSettings
from ldws_ros.util.arrays import Array
from ldws_ros.util.scalars import known

Colour = tuple[float, float, float]

_WHITE, _GREY, _YELLOW = (1.0, 1.0, 1.0), (0.55, 0.55, 0.55), (1.0, 0.85, 0.1)
_GREEN, _AMBER, _RED, _BLUE = (0.2, 0.85, 0.3), (1.0, 0.55, 0.0), (1.0, 0.25, 0.2), (0.3, 0.65, 1.0)
_SILVER = (0.7, 0.78, 0.9)
_POINTS = 12  # points per curve; an even number, so that they pair up into dashes
_SHARES = np.linspace(0.0, 1.0, _POINTS)
_ZONE_AHEAD = 25.0  # m
_PATH_TIME = 2.0  # s
_SLOWEST_PATH = 1.0  # m/s; below it the yaw rate says little about the path
_THIN, _BOLD, _USUAL_PAINT = 0.04, 0.08, 0.12  # m
_TYRE_LENGTH, _TYRE_WIDTH = 0.8, 0.25  # m
_CAPTION_HEIGHT, _LEGEND_HEIGHT = 0.65, 0.48  # m
_TEXT_Y = 5.1  # m to the side, so that text stays outside the ego lane
# Heights in m, which differ to avoid z-fighting.
_ZONE_Z, _PAINT_Z, _LINE_Z, _BODY_Z, _TEXT_Z = 0.01, 0.02, 0.04, 0.06, 0.5
_LEGEND = {
    "lines": ("lane line", _WHITE),
    "earliest": ("earliest warning", _GREEN),
    "threshold": ("warning threshold", _AMBER),
    "latest": ("latest warning", _RED),
    "path": ("predicted path", _BLUE),
}


class Shape(IntEnum):
    """Numbered as the types of `visualization_msgs/Marker`."""

    LINE_STRIP = 4
    LINE_LIST = 5
    TEXT_VIEW_FACING = 9
    TRIANGLE_LIST = 11


@dataclass(frozen=True, slots=True)
class Marker:
    group: str  # RViz switches markers on and off by this name
    shape: Shape
    points: Array  # n x 3; a text has one
    colour: Colour
    size: float = 1.0  # a line's width or a text's height
    alpha: float = 1.0
    text: str = ""


def scene_markers(
    vehicle: VehicleSettings,
    motion: VehicleState | None,
    lanes: LaneLines | None,
    lateral: LateralState | None,
    status: LdwsStatus | None,
    keeping: LkasStatus | None,
    is_open_loop: bool = False,
) -> list[Marker]:
    """Pass None for an input that is missing or stale. `is_open_loop` means that the commands steer nothing."""
    warning = status.warning if status else Side.NONE
    steering = bool(keeping and keeping.intervening)
    curvature = _path_curvature(motion)
    markers = [*_body(vehicle, curvature), *_front_tyres(vehicle, warning)]
    if motion and math.isfinite(curvature):
        markers.append(_path(vehicle, motion.speed, curvature, steering))
    if lanes and lanes.valid:
        markers += map(_lane_line, lanes.lines)
    for side in SIDES:
        if lateral and lateral.side(side).valid:
            markers += _side(vehicle, lateral, status, side)
    markers = [marker for marker in markers if np.isfinite(marker.points).all()]
    legend = _legend(vehicle, {marker.group for marker in markers})
    return [*markers, *legend, *_captions(vehicle, warning, steering, is_open_loop)]


def _legend(vehicle: VehicleSettings, drawn: set[str]) -> Iterator[Marker]:
    for row, (group, (words, colour)) in enumerate(_LEGEND.items()):
        if group in drawn:
            x = vehicle.front_axle_x + 1.0 - 2 * _LEGEND_HEIGHT * row
            yield _text("legend", words, x, -_TEXT_Y, colour, _LEGEND_HEIGHT)


def _captions(vehicle: VehicleSettings, warning: Side, steering: bool, is_open_loop: bool) -> Iterator[Marker]:
    x, y = vehicle.front_axle_x + 2.8, (warning.sign or 1) * _TEXT_Y
    if steering:
        yield _text("steering", "ADVICE" if is_open_loop else "STEERING", x, y, _BLUE, _CAPTION_HEIGHT)
    if warning in SIDES:
        yield _text("warning", f"WARNING {warning.name}", x + 1.8, y, _RED, _CAPTION_HEIGHT)


def _text(group: str, words: str, x: float, y: float, colour: Colour, height: float) -> Marker:
    return Marker(group, Shape.TEXT_VIEW_FACING, np.array([[x, y, _TEXT_Z]]), colour, height, text=words)


def _at_height(x: Array, y: Array | float, z: float) -> Array:
    points = np.empty((len(x), 3))
    points[:, 0], points[:, 1], points[:, 2] = x, y, z
    return points


def _between(start: float, end: float) -> Array:
    return start + (end - start) * _SHARES


def _cubic(x: Array, c0: float, c1: float, c2: float, c3: float) -> Array:
    return c0 + x * (c1 + x * (c2 + x * c3))


def _band(left: Array, right: Array, z: float) -> Array:
    """Triangles between two edges that run forward, counter-clockwise from above: RViz draws the other side black."""
    corners = np.concatenate([right[:-1], right[1:], left[1:], right[:-1], left[1:], left[:-1]], axis=1).reshape(-1, 3)
    corners[:, 2] = z
    return corners


def _lane_line(line: LaneLine) -> Marker:
    x = _between(line.range_start, line.range_end)
    return Marker(
        "coasting_lines" if line.coasting else "lines",
        Shape.LINE_LIST if line.kind in (LineKind.DASHED, LineKind.DOTS) else Shape.LINE_STRIP,
        _at_height(x, _cubic(x, *line.coefficients), _PAINT_Z),
        _YELLOW if line.colour is LineColour.YELLOW else _WHITE,
        line.paint_width if line.paint_width > 0 else _USUAL_PAINT,
        alpha=0.35 if line.coasting else 1.0,
    )


def _side(vehicle: VehicleSettings, lateral: LateralState, status: LdwsStatus | None, side: Side) -> Iterator[Marker]:
    """Drawn from the lateral state, so the tyre meets the threshold just when the warning begins."""
    ahead = _between(-vehicle.wheelbase - vehicle.rear_overhang, _ZONE_AHEAD)
    curvature, rate = known(lateral.curvature, 0.0), known(lateral.curvature_rate, 0.0)
    beside = side.sign * (vehicle.width / 2 + lateral.distance(side))
    y = _cubic(ahead, beside, -math.tan(lateral.heading), curvature / 2, rate / 6)
    paint = _at_height(ahead + vehicle.front_axle_x, y, _PAINT_Z)
    if lateral.side(side).is_virtual:
        yield Marker("virtual_lines", Shape.LINE_LIST, paint, _GREY, _USUAL_PAINT)
    else:
        yield Marker("estimated_lines", Shape.LINE_STRIP, paint, _WHITE, _THIN)
    if status:
        yield from _zone(paint, side, status.zone(side), status.warning is side)


def _zone(paint: Array, side: Side, zone: WarningZone, warning: bool) -> Iterator[Marker]:
    earliest, threshold, latest = (
        np.add(paint, (0.0, -side.sign * inside, _LINE_Z - _PAINT_Z))
        for inside in (zone.earliest, zone.threshold, zone.latest)
    )
    yield Marker("earliest", Shape.LINE_STRIP, earliest, _GREEN, _THIN)
    yield Marker("threshold", Shape.LINE_STRIP, threshold, _AMBER, _BOLD)
    yield Marker("latest", Shape.LINE_STRIP, latest, _RED, _THIN)
    triangles = _band(latest, earliest, _ZONE_Z) if side is Side.LEFT else _band(earliest, latest, _ZONE_Z)
    armed = zone.available and zone.suppression is Reason.NONE
    colour = _RED if warning else _AMBER if armed else _GREY
    yield Marker("zone", Shape.TRIANGLE_LIST, triangles, colour, alpha=0.6 if warning else 0.25)


def _path_curvature(motion: VehicleState | None) -> float:
    return motion.yaw_rate / motion.speed if motion and motion.valid and motion.speed > _SLOWEST_PATH else math.nan


def _path(vehicle: VehicleSettings, speed: float, curvature: float, steering: bool) -> Marker:
    """Where the middle of the front axle goes if the vehicle keeps turning as it does."""
    travel = _between(0.0, speed * _PATH_TIME)
    turn = curvature * travel
    rear_axle = travel * np.sinc(turn / math.tau) * np.exp(0.5j * turn)  # the chord of an arc, as x + iy
    front_axle = vehicle.front_axle_x + rear_axle + vehicle.wheelbase * (np.exp(1j * turn) - 1)
    points = _at_height(front_axle.real, front_axle.imag, _BODY_Z)
    return Marker("path", Shape.LINE_STRIP, points, _BLUE, 3 * _BOLD if steering else _BOLD)


def _front_tyres(vehicle: VehicleSettings, warning: Side) -> Iterator[Marker]:
    x = vehicle.front_axle_x + np.array([-0.5, 0.5]) * _TYRE_LENGTH
    for side in SIDES:
        points = _at_height(x, side.sign * (vehicle.width - _TYRE_WIDTH) / 2, _BODY_Z + _LINE_Z)
        yield Marker("tyres", Shape.LINE_STRIP, points, _RED if side is warning else _WHITE, _TYRE_WIDTH)


def _body(vehicle: VehicleSettings, curvature: float) -> Iterator[Marker]:
    rear_axle = vehicle.front_axle_x - vehicle.wheelbase
    front = vehicle.front_axle_x + vehicle.front_overhang
    if not vehicle.trailer_wheelbase:
        yield _box(0.0, 0.0, rear_axle - vehicle.rear_overhang, front, vehicle.width)
        return
    # The rear overhang is the trailer's. The tractor's tail and the trailer's nose are only sketched.
    yield _box(0.0, 0.0, rear_axle - vehicle.width / 3, front, vehicle.width)
    steady_swing = np.nan_to_num(curvature) * (vehicle.hitch_x - vehicle.trailer_wheelbase)
    back = -vehicle.trailer_wheelbase - vehicle.rear_overhang
    angle = math.asin(np.clip(steady_swing, -1.0, 1.0))
    yield _box(rear_axle + vehicle.hitch_x, angle, back, vehicle.rear_width / 2, vehicle.rear_width)


def _box(pivot_x: float, angle: float, back: float, front: float, width: float) -> Marker:
    corners = np.array([back, front, back, front]) + 0.5j * width * np.array([1, 1, -1, -1])
    turned = pivot_x + corners * np.exp(1j * angle)
    left, right = _at_height(turned.real, turned.imag, _BODY_Z).reshape(2, 2, 3)
    return Marker("vehicle", Shape.TRIANGLE_LIST, _band(left, right, _BODY_Z), _SILVER, alpha=0.55)
