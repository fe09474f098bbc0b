"""A Kalman filter for the front axle's place in its lane, the rear axle's place behind it, and a check of the fit."""

import math

import numpy as np

from ldws_ros.settings.parameters import VehicleSettings
from ldws_ros.util.arrays import Array
from ldws_ros.util.scalars import known, lag_share
from ldws_ros.vehicle.model import GRAVITY
from ldws_ros.vehicle.motion import Motion

# DRIFT is the sideways speed that heading and tyre slip do not explain: a turned camera, wind, cross-slope.
# TURN_RATE is the heading's own rate, which stands in for the gyro when there is none.
OFFSET, HEADING, CURVATURE, CURVATURE_RATE, WIDTH, GYRO_BIAS, DRIFT, TURN_RATE = range(8)
_START_STD = np.array([2.0, 0.1, 5e-3, 1e-4, 0.6, 0.01, 0.05, 0.02])
_TURN_MEMORY = 0.7  # s; time constant with which the turn rate decays
_RATE_MEMORY = 60.0  # m; distance over which the curvature rate decays
_SLIP_LAG = 0.15  # s in which the rear tyres build up their slip
_VEHICLE_MEMORY = 5.0  # s; time constant of the usual bias and drift, far longer than a wrong gyro goes unnoticed
_WRONG_GYRO_STD = np.array([0.03, 0.01, 0.0, 0.0, 0.0, 0.0, 0.0, 0.03])  # errors that a wrong gyro may have caused
_IDENTITY = np.eye(8)

# Process noise, per root second.
_NOISE = np.array([0.01, 0.0015, 1.5e-4, 2e-5, 0.03, 2e-4, 0.02, 0.0])
_NOISE_WITHOUT_GYRO = np.array([0.01, 0.004, 1.5e-4, 2e-5, 0.03, 0.0, 0.03, 0.025])
_NOISE_WITHOUT_SPEED = np.array([0.02, 0.004, 3e-4, 2e-5, 0.03, 0.0, 0.3, 0.025])
_AIM_NOISE, _BLIND_AIM_NOISE = 0.001, 0.003  # of the camera's yaw, with and without a gyro

_WIDTH_MEMORY = 1.5  # s; time constant of the width check, as long as the filter takes to shed a wrong line
_ONE_LINE_TIME = 0.15  # s with only one line, after which the width check no longer applies
_LARGEST_RESIDUAL = 0.6  # m of width; a line farther off is plainly another, and is left out anyway
_LARGEST_MEAN_RESIDUAL = 0.085  # m of width; with less, a bus would lose the lane for most of an exit
_HIGH_CAMERA = 2.2  # m of camera height, from which a residual counts in full


class LaneFilter:
    def __init__(self, vehicle: VehicleSettings, lane_width: float, yaw_is_measured: bool) -> None:
        self._vehicle = vehicle
        self.state: Array = np.zeros(8)
        self.state[WIDTH] = lane_width
        self.covariance = np.diag(_START_STD**2)
        self.covariance[DRIFT, DRIFT] *= 1 if yaw_is_measured else 25
        self._slip_velocity = 0.0
        self._has_gyro = False
        self._age = self._usual_bias = self._usual_drift = 0.0

    def std(self, index: int) -> float:
        return math.sqrt(self.covariance[index, index])

    def std_of(self, row: Array) -> float:
        """The std of `row @ state`."""
        return math.sqrt(row.dot(self.covariance).dot(row))

    def forget_lane(self) -> None:
        """Keeps what was learned of the vehicle, and the last width as a guess."""
        lost = [OFFSET, HEADING, CURVATURE, CURVATURE_RATE, TURN_RATE]
        self.state[lost] = 0.0
        for index in (*lost, WIDTH):
            self.covariance[index, :] = self.covariance[:, index] = 0.0
            self.covariance[index, index] = _START_STD[index] ** 2

    def widen(self, sign: int, std: float) -> None:
        """Lets the line on one side (1 is left) move without disturbing the other."""
        direction = _IDENTITY[WIDTH] - sign * _IDENTITY[OFFSET] / 2
        self.covariance = self.covariance + std**2 * np.outer(direction, direction)

    def predict(self, motion: Motion) -> None:
        had_gyro, self._has_gyro = self._has_gyro, math.isfinite(motion.turn) and math.isfinite(motion.speed)
        if had_gyro and not self._has_gyro:
            self._distrust_gyro()
        self._age += motion.duration
        share = lag_share(motion.duration, min(self._age / 3, _VEHICLE_MEMORY)) if motion.duration > 0.0 else 0.0
        self._usual_bias += (self.state[GYRO_BIAS] - self._usual_bias) * share
        self._usual_drift += (self.state[DRIFT] - self._usual_drift) * share
        if self._has_gyro:
            acceleration = motion.speed * (motion.yaw_rate - self.state[GYRO_BIAS])
            slip = -abs(motion.speed) * acceleration / (self._vehicle.rear_cornering_stiffness * GRAVITY)
            self._slip_velocity += (slip - self._slip_velocity) * lag_share(motion.duration, _SLIP_LAG)
            noise = _NOISE
        else:
            self._slip_velocity = 0.0
            noise = _NOISE_WITHOUT_GYRO if math.isfinite(motion.speed) else _NOISE_WITHOUT_SPEED
        step, control_input = self._transition(motion)
        self.state = step.dot(self.state) + control_input
        self.covariance = step.dot(self.covariance).dot(step.T) + _IDENTITY * (noise * noise * motion.duration)
        self.inflate_heading_std(
            (_AIM_NOISE if noise is _NOISE else _BLIND_AIM_NOISE) * math.sqrt(motion.duration), motion
        )

    def _distrust_gyro(self) -> None:
        """The gyro may have been dropped for being wrong, so undo what was recently learned from it."""
        self.state[GYRO_BIAS], self.state[DRIFT] = self._usual_bias, self._usual_drift
        self.covariance[DRIFT, :] = self.covariance[:, DRIFT] = 0.0
        self.covariance[DRIFT, DRIFT] = _START_STD[DRIFT] ** 2
        self.covariance = self.covariance + np.diag(_WRONG_GYRO_STD**2)

    def inflate_heading_std(self, std: float, motion: Motion) -> None:
        """Lets the heading change without the sideways speed, as when the camera or the line is what turned."""
        direction = _IDENTITY[HEADING] - known(motion.speed, 0.0) * _IDENTITY[DRIFT]
        self.covariance = self.covariance + std**2 * direction[:, None] * direction

    def ahead(self, motion: Motion) -> tuple[Array, Array, float]:
        """The state after `motion`, its rates then, and the lateral velocity's std. Changes nothing."""
        step, control_input = self._transition(motion)
        state = step.dot(self.state) + control_input
        dynamics, forcing = self._dynamics(motion)
        velocity = dynamics[OFFSET]
        return state, dynamics.dot(state) + forcing, self.std_of(velocity)

    def innovation(self, row: Array, value: float, std: float) -> float:
        """A measurement's distance from its prediction, in stds."""
        return float((value - float(row.dot(self.state))) / math.hypot(self.std_of(row), std))

    def correct(self, row: Array, value: float, std: float) -> None:
        """Updates with a measurement of `row @ state`. One with a large innovation is given less weight."""
        cross_covariance = self.covariance.dot(row)
        error = value - float(row.dot(self.state))
        variance = float(row.dot(cross_covariance)) + std**2
        variance *= max(abs(error) / (2.5 * math.sqrt(variance)), 1.0)
        gain = cross_covariance / variance
        self.state = self.state + gain * error
        self.covariance = self.covariance - gain[:, None].dot(cross_covariance[None])

    def _transition(self, motion: Motion) -> tuple[Array, Array]:
        dynamics, forcing = self._dynamics(motion)
        change = dynamics * motion.duration
        series = _IDENTITY + change / 2
        return _IDENTITY + change.dot(series), series.dot(forcing) * motion.duration

    def _dynamics(self, motion: Motion) -> tuple[Array, Array]:
        """The state's rate is `dynamics @ state + forcing`."""
        dynamics, forcing = np.zeros((8, 8)), np.zeros(8)
        speed = known(motion.speed, 0.0)
        wheelbase = self._vehicle.wheelbase
        dynamics[OFFSET, HEADING] = speed
        dynamics[OFFSET, DRIFT] = 1.0
        dynamics[CURVATURE, CURVATURE_RATE] = speed
        dynamics[CURVATURE_RATE, CURVATURE_RATE] = -abs(speed) / _RATE_MEMORY
        dynamics[TURN_RATE, TURN_RATE] = -1 / _TURN_MEMORY
        if math.isfinite(motion.yaw_rate) and math.isfinite(motion.speed):
            dynamics[HEADING, CURVATURE] = -speed
            dynamics[HEADING, GYRO_BIAS] = -1.0
            dynamics[OFFSET, GYRO_BIAS] = -wheelbase
            forcing[HEADING] = motion.yaw_rate
            forcing[OFFSET] = wheelbase * motion.yaw_rate + self._slip_velocity
        else:
            dynamics[HEADING, TURN_RATE] = 1.0
            slip_per_curvature = abs(speed) * speed**2 / (self._vehicle.rear_cornering_stiffness * GRAVITY)
            dynamics[OFFSET, CURVATURE] = wheelbase * speed - slip_per_curvature
        return dynamics, forcing


class RearTyres:
    """Where the rearmost axle is in the lane, which the camera does not see."""

    def __init__(self, vehicle: VehicleSettings) -> None:
        self._vehicle = vehicle
        self._trailer_offset: float | None = None

    def shift(self, change: float) -> None:
        if self._trailer_offset is not None:
            self._trailer_offset += change

    def offset(self, front_offset: float, heading: float, curvature: float, travelled: float) -> float:
        """The rearmost axle's middle, left of the lane's centre. Call it once a frame."""
        vehicle = self._vehicle
        trailer = vehicle.trailer_wheelbase
        back = vehicle.wheelbase - (vehicle.hitch_x if trailer else 0.0)
        behind = front_offset - back * math.sin(heading) - curvature * back**2 / 2
        if not trailer:
            return behind
        # A trailer closes on its hitch's track over its own length, and settles inside it in a bend.
        settled = behind + curvature * trailer**2 / 2
        previous = settled if self._trailer_offset is None else self._trailer_offset
        self._trailer_offset = settled + (previous - settled) * math.exp(-abs(travelled) / trailer)
        return self._trailer_offset


class WidthCheck:
    """Lanes change their width slowly. Where it fluctuates, a vehicle's edge or a diverging line has got into the fit.

    Such an error lasts for many frames, so the lane filter's std does not show it. It matters little to a low camera,
    but a high one sees no paint near the axle, and a line that is bent ahead is far off when extrapolated to there.
    """

    def __init__(self) -> None:
        self._mean_residual = self._alone_for = 0.0
        self._usual = math.nan
        self._seen_for = 0.0

    @property
    def fluctuates(self) -> bool:
        """False once the second line has gone for good, as the remaining one is then sound."""
        return self._mean_residual > _LARGEST_MEAN_RESIDUAL and self._alone_for < _ONE_LINE_TIME

    def update(self, width: float, camera_height: float, duration: float) -> None:
        """`width` is NaN unless both lines are seen."""
        residual = 0.0
        self._alone_for += duration
        if math.isfinite(width) and duration > 0.0:
            if not self._seen_for:
                self._usual = width
            self._seen_for += duration
            if abs(error := width - self._usual) < _LARGEST_RESIDUAL:
                self._usual += error * lag_share(duration, min(self._seen_for, _WIDTH_MEMORY))
                self._alone_for = 0.0
                residual = abs(error) * min(known(camera_height, 0.0) / _HIGH_CAMERA, 1.0) ** 2
        self._mean_residual += (residual - self._mean_residual) * lag_share(duration, _WIDTH_MEMORY)

    def forget_width(self) -> None:
        """For another lane, or a line that has settled in a new place."""
        self._seen_for = 0.0
