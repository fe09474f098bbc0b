"""The vehicle's motion as consecutive frames show it, without the vehicle's signals."""

import math
from dataclasses import dataclass

from ldws_ros.actuation.comparison import Comparison
from ldws_ros.interfaces import LaneLines
from ldws_ros.settings.parameters import VehicleSettings
from ldws_ros.signals.checks.gate import Prediction
from ldws_ros.util.scalars import LowPass, known, lag_share
from ldws_ros.vehicle.lines import RoadError, geometry_at, is_sighted_bound

SMOOTHING = 0.15  # s; time constant of the second-order low-pass on each turn
STEADY_MEMORY = 1.5  # s; time constant of a turn's steady part
_STRAIGHT = 1 / 1500  # 1/m; in a bend, slip turns the vehicle without moving it
_SAME_SPEED = 0.25  # share of change after which what the camera has seen of the speed is out of date
_USUAL_SPEED = 25.0  # m/s; only a scale, as a comparison takes speeds
_IN_VIEW = 12.0  # m ahead of the axle. Any place on a line shows the turn, and there it is seen and not extrapolated
_LONGEST_STEP = 0.3  # s between frames
_FASTEST_TURN = 0.5  # rad/s; no tyre allows more at speed, so the camera or a line has jumped
_HEADING_NOISE = 0.01  # rad from frame to frame, at most
_LARGEST_SHIFT = 0.5  # m from frame to frame; a line that moves more is another line


@dataclass(frozen=True, slots=True)
class CameraStep:
    """From one frame to the next."""

    duration: float
    is_first: bool  # after a gap or a jump
    heading: float  # of the camera, so that learning its mount does not pass for a turn
    heading_rate: float  # this and the next four are of the line in view
    heading_std: float
    curvature: float
    curvature_std: float
    curvature_rate: float
    lateral_velocity: float  # of the front axle; NaN unless the line was in both frames


class CameraMotion:
    def __init__(self, vehicle: VehicleSettings) -> None:
        self._front = vehicle.front_axle_x
        self._stamp, self._bearing = -math.inf, 0.0
        self._positions: dict[int, float] = {}
        self._is_first = True
        self._turn, self._steady, self._road = LowPass(SMOOTHING), 0.0, RoadError()
        self._drift, self._drift_speed = Comparison(0.5, 4.0, 10.0, 0.015), 0.0

    def step(self, lanes: LaneLines) -> CameraStep | None:
        lines = [line for line in lanes.lines if is_sighted_bound(line)] if lanes.valid else []
        if not lines:
            return None
        line = min(lines, key=lambda line: line.heading_std)  # one that diverges is the less certain
        yaw = known(lanes.camera_yaw, 0.0)
        _, slope, curvature, rate = geometry_at(line, self._front + _IN_VIEW)
        heading, bearing = yaw - math.atan(geometry_at(line, self._front)[1]), yaw - math.atan(slope)
        positions = {line.id: geometry_at(line, self._front)[0] for line in lines}
        shift = self._positions.get(line.id, math.nan) - positions[line.id]  # of this line, as the other may run in
        duration, turn = lanes.stamp - self._stamp, bearing - self._bearing
        self._stamp, self._bearing, self._positions = lanes.stamp, bearing, positions
        if not (0.0 < duration <= _LONGEST_STEP and abs(turn) < _FASTEST_TURN * duration + _HEADING_NOISE):
            self._is_first = True
            return None
        is_first, self._is_first = self._is_first, False
        return CameraStep(
            duration,
            is_first,
            heading,
            turn / duration,
            known(line.heading_std, 0.002),
            curvature,
            known(line.curvature_std, 1e-4),
            rate,
            shift / duration if abs(shift) < _LARGEST_SHIFT else math.nan,
        )

    def turn(self, step: CameraStep, speed: float) -> Prediction:
        """As a lateral acceleration. Its noise is two stds."""
        road = speed * speed * step.curvature
        if step.is_first:
            self._turn.settle(road)
            self._steady = road
        value = self._turn.step(road + speed * step.heading_rate, step.duration)
        self._steady += (value - self._steady) * lag_share(step.duration, STEADY_MEMORY)
        rate_std = step.heading_std * math.sqrt(step.duration / (4 * SMOOTHING**3))
        noise = 2.0 * speed * math.hypot(rate_std, speed * step.curvature_std / 2)
        drift = self._road.update(step.curvature, step.curvature_rate, speed, step.duration)
        return Prediction(value, value - self._steady, noise, drift)

    def speed(self, step: CameraStep, reported: float) -> Prediction | None:
        """The lines move sideways at speed times heading. This needs no vehicle signal, so it also refutes a zero."""
        if abs(reported - self._drift_speed) > _SAME_SPEED * abs(reported) + 1.0:
            self._drift.forget()
            self._drift_speed = reported
        is_fit = not step.is_first and abs(step.curvature) < _STRAIGHT
        self._drift.add(_USUAL_SPEED * step.heading, step.lateral_velocity if is_fit else math.nan, step.duration)
        ratio = self._drift.ratio
        if not (is_fit and ratio.is_close_fit and ratio.low > 0.0):
            return None
        speed = _USUAL_SPEED * ratio.value
        return Prediction(speed, speed, _USUAL_SPEED * ratio.margin * 2 / 3)  # two of its three stds
