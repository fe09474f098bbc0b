"""The camera's pitch, yaw and height, from the lanes that perception saw."""

import math
from dataclasses import replace

import numpy as np

from ldws_ros.calibration.drive import CROSS_FALL, Drive
from ldws_ros.calibration.estimates import SHORTEST, Estimate, ParameterResult, Undetermined, judged, mean_of
from ldws_ros.interfaces import LaneLines
from ldws_ros.settings import Settings
from ldws_ros.util.arrays import Array
from ldws_ros.vehicle.lines import evaluate
from ldws_ros.vehicle.model import GRAVITY

PITCH, YAW, HEIGHT = NAMES = ("camera.pitch_deg", "camera.yaw_deg", "camera.height")

_LEAST_SPEED = 8.0  # m/s
_MOST_LATERAL = 1.0  # m/s^2
_MOST_LONGITUDINAL = 0.5  # m/s^2; braking pitches the body
_SETTLING = 1.5  # s skipped after the first lane, while the trackers still depend on the initial mount
_LONGEST_STEP = 0.55  # s between frames
_LARGEST_SHIFT = 0.5  # m of lateral shift between frames; a larger one is a switch to another lane
_WIDEST_ANGLE = 0.3  # deg, the largest uncertainty that is accepted
_WIDEST_HEIGHT = 0.05  # the largest relative uncertainty that is accepted
# Systematic errors, which do not show in the scatter.
_ANGLE_BIAS = 0.08  # deg, from the detector
_HEIGHT_BIAS = 0.015  # relative: from the detector, and from 1 % of error in the lane's width
_REMEDY = "drive a minute at a steady 30 km/h or more on a flat, nearly straight road with both lines in view"


def with_unknown_mount(settings: Settings) -> Settings:
    """Treats the user's mount as an initial guess only. Otherwise it would come back as the result."""
    return replace(settings, given=settings.given - set(NAMES))


def find_mount(drive: Drive, settings: Settings) -> list[ParameterResult]:
    if not drive.frames:
        return [Undetermined(name, "there are no images: give a bag, a video or a folder") for name in NAMES]
    settings = replace(settings, camera=drive.camera or settings.camera)
    rows = np.array([_measure(lanes, speed, settings) for lanes, speed in drive.frames])
    time, speed, pitch, height, direction, centre, curvature = rows.T
    step, shift = np.diff(time, prepend=np.nan), np.diff(centre, prepend=np.nan)
    lateral = speed**2 * curvature
    good = (step > 0) & (step < _LONGEST_STEP) & (abs(shift * height) < _LARGEST_SHIFT) & (speed > _LEAST_SPEED)
    good &= (abs(lateral) < _MOST_LATERAL) & ~(abs(_acceleration(time, speed)) > _MOST_LONGITUDINAL)
    good &= time > time[np.isfinite(pitch).argmax()] + _SETTLING
    duration = float(step[good].sum())
    if duration < SHORTEST:
        reason = f"{duration:.1f} s of the drive can be used, and {SHORTEST:g} s is the least: {_REMEDY}"
        return [Undetermined(name, reason) for name in NAMES]

    mean_height, height_scatter = mean_of(height[good], duration)
    mean_pitch, pitch_scatter = mean_of(np.degrees(pitch[good]), duration)
    # Heading and rear tyre slip move the lane across the image over time, while a camera's yaw offset does not.
    stiffness = settings.vehicle.rear_cornering_stiffness
    slip = lateral[good] / (stiffness * GRAVITY)
    heading = shift[good] * mean_height / (speed * step)[good] - slip
    mean_yaw, yaw_scatter = mean_of(np.degrees(heading - direction[good]), duration)
    unknown_slip = math.hypot(CROSS_FALL / stiffness, slip.mean() / 2)
    yaw_uncertainty = math.hypot(yaw_scatter, _ANGLE_BIAS, math.degrees(unknown_slip))
    remark = f"from {duration:.0f} s of road, with the load of this drive"
    angles = [
        Estimate(PITCH, mean_pitch, math.hypot(pitch_scatter, _ANGLE_BIAS), remark),
        Estimate(YAW, mean_yaw, yaw_uncertainty, "against the direction of travel"),
    ]
    if drive.assumed_lens:
        angles = [angle.provided(f"the camera has {drive.assumed_lens}, centred on the image") for angle in angles]
    results = [judged(angle, _WIDEST_ANGLE, _REMEDY) for angle in angles]
    if "perception.lane_width" not in settings.given:
        reason = "images hold no scale: give the lane's width between the centres of its lines with --lane-width"
        return [*results, Undetermined(HEIGHT, reason)]
    uncertainty = math.hypot(height_scatter, _HEIGHT_BIAS * mean_height)
    estimate = Estimate(HEIGHT, mean_height, uncertainty, "from the lane's width")
    estimate = estimate.provided(f"the lane is {settings.perception.lane_width:g} m wide, to within 1 %")
    return [*results, judged(estimate, _WIDEST_HEIGHT * mean_height, "drive a minute in a lane of one width")]


def _measure(lanes: LaneLines, speed: float, settings: Settings) -> tuple[float, ...]:
    """One frame's values, independent of the mount that perception assumed. The centre is in camera heights."""
    seen = {line.place: line.coefficients for line in lanes.lines if not line.coasting}
    if not lanes.valid or not {1, -1} <= seen.keys():
        return lanes.stamp, speed, *(math.nan,) * 5
    rear_axle = settings.vehicle.front_axle_x - settings.vehicle.wheelbase
    left, right = evaluate(seen[1], rear_axle), evaluate(seen[-1], rear_axle)
    _, slope, half_curvature, _ = seen[1]
    lever = settings.vehicle.wheelbase + settings.camera.x
    centre = (left + right) / 2 - settings.camera.y + lanes.camera_yaw * lever
    height = lanes.camera_height * settings.perception.lane_width / (left - right)
    direction = slope + 2 * half_curvature * rear_axle - lanes.camera_yaw
    return lanes.stamp, speed, lanes.camera_pitch, height, direction, centre / lanes.camera_height, 2 * half_curvature


def _acceleration(time: Array, speed: Array) -> Array:
    """The mean acceleration over one second."""
    return np.asarray(np.interp(time + 0.5, time, speed) - np.interp(time - 0.5, time, speed))
