"""One frame's lines as the filter takes them: points with their errors, and the camera that placed them."""

import math
from typing import NamedTuple

from ldws_ros.estimation.road_map import CELL, CELLS, LINE_ERRORS
from ldws_ros.interfaces import LaneLine, LaneLines, LanePoints
from ldws_ros.settings import DEFINITIONS, Settings
from ldws_ros.util.scalars import known
from ldws_ros.vehicle.lines import evaluate, is_sighted_bound, point_std

_LENGTH = CELL * CELLS
_LOWEST, _HIGHEST = DEFINITIONS["camera.height"].limits or (0.0, math.inf)


class CameraPose(NamedTuple):
    x: float
    y: float
    height: float
    pitch: float
    yaw: float
    roll: float
    roll_std: float


class LineMeasurement(NamedTuple):
    line: LaneLine
    points: list[tuple[float, float, float]]  # from near to far: x and y in the base frame, and the std
    error_scales: tuple[float, ...] = ()  # of the errors that all its points share, if they are not the usual ones


def measurements(
    lanes: LaneLines, points: LanePoints | None, settings: Settings
) -> tuple[CameraPose | None, dict[int, LineMeasurement]]:
    """By side. Without the frame's own points, as from another source of lanes, the lines' curves are sampled."""
    lines = [line for line in lanes.lines if is_sighted_bound(line) and _is_on_map(line)] if lanes.valid else []
    if not lines:
        return None, {}
    height = lanes.camera_height if _LOWEST <= lanes.camera_height <= _HIGHEST else settings.camera.height
    pitch, yaw = (angle if abs(angle) < 1 else 0.0 for angle in (lanes.camera_pitch, lanes.camera_yaw))
    if points and points.stamp == lanes.stamp:
        place = points.camera_x, points.camera_y
        camera = CameraPose(*place, height, points.camera_pitch, yaw, points.camera_roll, points.roll_std)
        found = {line.place: _measured(line, points) for line in lines}
        if sum(map(abs, camera)) < _LENGTH and all(each.points for each in found.values()):
            return camera, found
    place = settings.vehicle.front_axle_x + settings.camera.x, settings.camera.y
    camera = CameraPose(*place, height, pitch, yaw, math.nan, 0.0)
    return camera, {line.place: _sampled(line, camera.x) for line in lines}


def _is_on_map(line: LaneLine) -> bool:
    """False for a curve that no lane's line could have."""
    return all(abs(term) * (2 * CELL) ** power < 2 * CELL for power, term in enumerate(line.coefficients))


def _measured(line: LaneLine, frame: LanePoints) -> LineMeasurement:
    own = [(point.x, point.y, point.std) for point in frame.points if point.line_id == line.id]
    usable = [
        (x, y, std)
        for x, y, std in own
        if 0 < x - frame.camera_x < 2 * _LENGTH and abs(y) < _LENGTH and 1e-3 < std < _LENGTH
    ]
    return LineMeasurement(line, sorted(usable))


def _sampled(line: LaneLine, camera_x: float) -> LineMeasurement:
    nearest = min(max(known(line.range_start, 0.0) - camera_x, 1.0), _LENGTH / 2)
    farthest = min(max(known(line.range_end, math.inf) - camera_x, 2 * nearest), _LENGTH)
    aheads = (nearest * (farthest / nearest) ** (number / CELLS) for number in range(CELLS + 1))
    points = [(camera_x + x, evaluate(line.coefficients, camera_x + x), point_std(x) / 2) for x in aheads]
    stated = zip((line.lateral_std, line.heading_std, line.curvature_std), LINE_ERRORS.tolist(), strict=True)
    return LineMeasurement(line, points, tuple(std / usual if 0 <= std < 1 else 1.0 for std, usual in stated))
