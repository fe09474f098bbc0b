"""One frame's lines as the filter takes them: points with their errors, and the camera that placed them."""

import math
from typing import NamedTuple

import numpy as np

from ldws_ros.estimation.road_map import CELLS, EDGES, LINE_ERRORS
from ldws_ros.interfaces import LaneLine, LaneLines, LanePoints, LinePoint
from ldws_ros.settings import Settings
from ldws_ros.util.arrays import Array
from ldws_ros.util.scalars import known
from ldws_ros.vehicle.lines import is_sighted_bound, point_std

_SHARES = np.linspace(0.0, 1.0, CELLS)
_USUAL_ERRORS = np.ones(3)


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
    points: Array  # from near to far, as rows: x and y in the base frame, the std, and the side
    error_scales: Array  # of the errors that all its points share, over the usual ones


def measurements(
    lanes: LaneLines, points: LanePoints | None, settings: Settings
) -> tuple[CameraPose | None, dict[int, LineMeasurement]]:
    """By side. Without the frame's own points, as from another source of lanes, the lines' curves are sampled."""
    lines = [line for line in lanes.lines if is_sighted_bound(line)] if lanes.valid else []
    if not lines:
        return None, {}
    height = lanes.camera_height if 0 < lanes.camera_height < math.inf else settings.camera.height
    yaw = known(lanes.camera_yaw, 0.0)
    if points and points.stamp == lanes.stamp:
        place = points.camera_x, points.camera_y
        camera = CameraPose(*place, height, points.camera_pitch, yaw, points.camera_roll, points.roll_std)
        found = [_measured(line, points) for line in lines]
        if math.isfinite(sum(camera)) and all(each.points.size for each in found):
            return camera, {each.line.place: each for each in found}
    place = settings.vehicle.front_axle_x + settings.camera.x, settings.camera.y
    camera = CameraPose(*place, height, known(lanes.camera_pitch, 0.0), yaw, 0.0, 0.0)
    return camera, {line.place: _sampled(line, camera.x) for line in lines}


def _measured(line: LaneLine, frame: LanePoints) -> LineMeasurement:
    own = sorted(
        (point.x, point.y, point.std, line.place)
        for point in frame.points
        if point.line_id == line.id and _is_usable(point, frame)
    )
    return LineMeasurement(line, np.array(own).T, _USUAL_ERRORS)


def _is_usable(point: LinePoint, frame: LanePoints) -> bool:
    return math.isfinite(point.x + point.y + point.std) and point.x > frame.camera_x and point.std > 0


def _sampled(line: LaneLine, camera_x: float) -> LineMeasurement:
    nearest = min(max(known(line.range_start, 0.0) - camera_x, 1.0), EDGES[-1] / 2)
    farthest = min(max(known(line.range_end, math.inf) - camera_x, 2 * nearest), EDGES[-1])
    ahead = nearest * (farthest / nearest) ** _SHARES
    x, (c0, c1, c2, c3) = camera_x + ahead, line.coefficients
    stated = [known(std, 0.0) for std in (line.lateral_std, line.heading_std, line.curvature_std)]
    points = np.array([x, c0 + x * (c1 + x * (c2 + x * c3)), point_std(ahead) / 2, np.full(CELLS, line.place)])
    return LineMeasurement(line, points, np.maximum(stated / LINE_ERRORS, 1.0))
