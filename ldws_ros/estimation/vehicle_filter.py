"""The one filter of the vehicle: its motion across the lane, and how its response differs from its profile.

It is a Kalman filter on the linear single-track model, with every force per unit of mass. With u the steering as the
profile's steady lateral acceleration, V the speed, L the wheelbase, and cf and cr the cornering stiffnesses:

    steering = gain * u - lag * u' + offset / e        e = L / V^2 + 1 / cf - 1 / cr
    front = cf * (e * steering + rear / cr - turn * L / V^2) + front_force
    turn' = (front - rear) * V / L                     turn is V times the yaw rate
    rear' = (turn - rear - side_force) * cr / V
    velocity' = front + side_force - V^2 * curvature - road_error
    position' = velocity
    felt = (front + rear) / 2 + side_force - unfelt

Given u this is linear in the state. The gyro measures the turn, the accelerometer what is felt, and the camera the
position across the lane. The camera's velocity misses the slip that wind causes, so it counts little.
"""

from collections import deque
from functools import lru_cache
from math import ceil, inf, isfinite, nan, sqrt
from typing import NamedTuple

import numpy as np

from ldws_ros.interfaces import LateralState, VehicleState
from ldws_ros.settings.parameters import VehicleSettings
from ldws_ros.util.arrays import Array
from ldws_ros.util.scalars import clamp, known, lag_share
from ldws_ros.vehicle.model import GRAVITY, HIGHEST_SPEED, steering_angle_for

VELOCITY, TURN, REAR, STEERING, SIDE_FORCE, FRONT_FORCE, UNFELT, ROAD_ERROR, POSITION = range(9)
OFFSET, GAIN, LAG, ACTUATOR_LAG = range(POSITION + 1, POSITION + 5)
RESPONSE = slice(OFFSET, None)


class Prior(NamedTuple):
    """A Gauss-Markov process."""

    mean: float
    std: float
    time_constant: float  # s


PRIORS = {
    SIDE_FORCE: Prior(0.0, 0.55, 8.0),  # m/s^2 of wind and cross-slope
    FRONT_FORCE: Prior(0.0, 0.2, 8.0),  # m/s^2 more at the front axle, as wind also yaws the vehicle
    UNFELT: Prior(0.0, 0.4, 200.0),  # m/s^2 of cross-slope, body roll and the accelerometer's bias
    ROAD_ERROR: Prior(0.0, 0.05, 2.0),  # m/s^2 by which the mapped curvature and the gyro's bias are wrong
    OFFSET: Prior(0.0, 0.002, 600.0),  # rad at the tyres
    GAIN: Prior(1.0, 0.4, 600.0),
    LAG: Prior(0.0, 0.06, 600.0),  # s, times the gain
    ACTUATOR_LAG: Prior(0.0, 0.08, 600.0),  # the same, but only where u is a command
}
LEAST, MOST = (
    (-0.03, 0.6, -0.2, -0.2),
    (0.03, 2.6, 0.4, 0.4),
)  # of the response; too low a gain would double the steering
GYRO_NOISE, ACCELEROMETER_NOISE = 0.015, 0.01  # m/s^2 times root seconds
MISFIT_MEMORY, MISFIT_TIME = 3.0, 0.1  # s over which the latter's innovations are averaged, and for which one lasts
POSITION_NOISE = 0.007  # m times root seconds
CAMERA_MEMORY, USUAL_CAMERA_STD = 2.0, 0.04  # s for which an error of the velocity lasts; m/s, if it states none
DRIVER_NOISE = 1.5  # m/s^2 per root second, of steering that is not measured
MODEL_ERROR = 0.3  # share of the turn's change that the model gets wrong, per root second
VELOCITY_NOISE, KINK_NOISE = 0.03, 0.5  # m/s per root second
GATE = 3.0  # stds; an innovation beyond it counts only as that much
# m/s^2 of a command's movement, and of the driver's, that are friction or the answer to a gust, and show no gain.
PLAY, DRIVER_PLAY = 0.15, 0.25
TAKEN_BACK = 2  # s of learning that are undone when a signal goes, as it may have been dropped for being wrong
SLOWEST = 8.0  # m/s; below any speed at which lane keeping may be active
BEYOND_GRIP = 12.0  # m/s^2; a signal that says more is wrong
LONGEST_STEP, LONGEST_GAP = 0.04, 0.5  # s

_UNIT = np.eye(ACTUATOR_LAG + 1)
_MEANS = np.array([PRIORS[index].mean if index in PRIORS else 0.0 for index in range(len(_UNIT))])
_VARIANCES = np.array([PRIORS[index].std ** 2 if index in PRIORS else 1.0 for index in range(len(_UNIT))])


class Response(NamedTuple):
    """What outlasts a drive."""

    values: Array
    covariance: Array


class _Model(NamedTuple):
    per_angle: float  # steady acceleration for each rad at the tyres
    forces: Array  # the row that gives `VehicleFilter._side_force`
    path: Array  # the row that gives the path's acceleration, midway between the axles
    rates: Array
    settling: Array  # the row that gives the velocity `response_lag` later, on a straight road


@lru_cache(maxsize=256)
def _model(vehicle: VehicleSettings, speed: float) -> _Model:
    per_angle, turning = 1 / steering_angle_for(1 / speed**2, speed, vehicle), vehicle.wheelbase / speed**2
    cr = vehicle.rear_cornering_stiffness * GRAVITY
    cf = 1 / (1 / per_angle - turning + 1 / cr)
    front = cf * (_UNIT[STEERING] / per_angle + _UNIT[REAR] / cr - _UNIT[TURN] * turning) + _UNIT[FRONT_FORCE]
    rates = np.zeros_like(_UNIT)
    rates[VELOCITY] = front + _UNIT[SIDE_FORCE] - _UNIT[ROAD_ERROR]
    rates[TURN] = (front - _UNIT[REAR]) * speed / vehicle.wheelbase
    rates[REAR] = (_UNIT[TURN] - _UNIT[REAR] - _UNIT[SIDE_FORCE]) * cr / speed
    for index, prior in PRIORS.items():
        rates[index, index] = -1 / prior.time_constant
    rates[POSITION, VELOCITY] = 1.0
    yawing = slice(TURN, REAR + 1)
    to_turn, to_rear = -np.linalg.solve(rates[yawing, yawing].T, front[yawing])
    settling = _UNIT[VELOCITY] + to_turn * _UNIT[TURN] + to_rear * (_UNIT[REAR] + _UNIT[SIDE_FORCE])
    forces = _UNIT[SIDE_FORCE] * (1 - turning * per_angle) + _UNIT[FRONT_FORCE] * per_angle / cf - _UNIT[ROAD_ERROR]
    path = (front + _UNIT[REAR]) / 2 + _UNIT[SIDE_FORCE]
    return _Model(per_angle, forces, path, rates, settling)


@lru_cache(maxsize=256)
def _transition(vehicle: VehicleSettings, speed: float, duration: float) -> tuple[Array, Array, Array]:
    """The matrix, what is added to the state, and what is added to its covariance."""
    count, rates = ceil(duration / LONGEST_STEP), _model(vehicle, speed).rates
    step = rates * (duration / count)
    matrix = np.linalg.matrix_power(_UNIT + step + step @ step / 2, count)
    noise = -2 * duration * _VARIANCES * rates.diagonal()
    noise[: STEERING + 1] = VELOCITY_NOISE**2 * duration, 0.0, 0.0, 0.0
    return matrix, _MEANS - matrix @ _MEANS, np.diag(noise)


class VehicleFilter:
    _state: Array
    _covariance: Array

    def __init__(self, vehicle: VehicleSettings, response: Response | None = None) -> None:
        """`response` is that of an earlier drive."""
        self._vehicle, self._speed = vehicle, SLOWEST
        self._model = _model(vehicle, SLOWEST)
        self._time = self._turn_at = self._seen_at = self._kept_at = -inf
        self._steering, self._firm_steering, self._is_commanded = nan, 0.0, False
        self._signals = (nan, nan, nan)
        self._bias = self._curvature = self._misfit = 0.0
        response = response or Response(_MEANS[RESPONSE], np.diag(_VARIANCES[RESPONSE]))
        self._earlier = deque([response], maxlen=TAKEN_BACK + 1)
        self._restart(response)

    @property
    def settled_response(self) -> Response:
        """As it was `TAKEN_BACK` ago."""
        return self._earlier[0]

    @property
    def _response(self) -> Response:
        return Response(self._state[RESPONSE].copy(), self._covariance[RESPONSE, RESPONSE].copy())

    @property
    def gain(self) -> float:
        return float(self._state.item(GAIN))

    @property
    def gain_std(self) -> float:
        return sqrt(abs(self._covariance.item(GAIN, GAIN)))

    @property
    def lag(self) -> float:
        """Beyond the profile's, for a command."""
        return float(self._state.item(LAG) + self._state.item(ACTUATOR_LAG)) / self.gain

    @property
    def pull(self) -> float:
        """The steady acceleration at a command of zero: by the steering's offset, and by the side force."""
        return float(self._state.item(OFFSET)) * self._model.per_angle + self._side_force

    @property
    def _side_force(self) -> float:
        """The steady acceleration of the vehicle with its tyres straight, as the mapped road would show it."""
        return float(self._model.forces.dot(self._state))

    @property
    def steered(self) -> float:
        """The steady acceleration with the tyres as they are."""
        return float(self._state.item(STEERING)) + self._side_force

    @property
    def acceleration(self) -> float:
        """Of the path, as the mapped road would show it."""
        return float(self._model.path.dot(self._state) - self._state.item(ROAD_ERROR))

    @property
    def turn(self) -> float:
        return float(self._state.item(TURN))

    @property
    def velocities(self) -> tuple[float, float]:
        """Across the lane: now, and on a straight road once the vehicle has answered its tyres."""
        return float(self._state.item(VELOCITY)), float(self._model.settling.dot(self._state))

    def advance(self, now: float, speed: float, steering: float, is_commanded: bool) -> None:
        """`steering` is u, or NaN if it is not known."""
        duration = round(now - self._time, 3)
        if not duration:
            return
        self._time, before = now, self._steering if is_commanded == self._is_commanded else nan
        self._steering, self._is_commanded = steering if abs(steering) < BEYOND_GRIP else nan, is_commanded
        if not (0.0 < duration < LONGEST_GAP and SLOWEST < speed < HIGHEST_SPEED):
            self._turn_at = self._seen_at = self._kept_at = -inf
            self._restart(self._response)
            return
        if abs(speed - self._speed) > 0.25:  # in steps, so that the model's matrices can be kept
            self._speed = round(2 * speed) / 2
            self._model = _model(self._vehicle, self._speed)
        if now - self._kept_at >= 1.0:
            self._kept_at = now
            self._earlier.append(self._response)
        self._steer(duration, isfinite(before))
        matrix, shift, noise = _transition(self._vehicle, self._speed, duration)
        turn = self.turn
        self._state = matrix.dot(self._state) + shift
        self._state[VELOCITY] -= speed * speed * self._curvature * duration
        self._covariance = matrix.dot(self._covariance).dot(matrix.T) + noise
        self._covariance[TURN, TURN] += (MODEL_ERROR * (self.turn - turn)) ** 2 / duration

    def on_vehicle_state(self, state: VehicleState) -> None:
        yaw_rate, angle, felt = self._signals
        self._signals = state.yaw_rate, state.steering_angle, state.lateral_acceleration
        if isfinite(yaw_rate) > isfinite(state.yaw_rate) or isfinite(angle) > isfinite(state.steering_angle):
            self._earlier.extend([self._earlier[0]] * TAKEN_BACK * 2)
            self._restart(self._earlier[0])
        period, self._turn_at = min(self._time - self._turn_at, LONGEST_GAP), self._time
        if not period > 0.0:
            return
        turn = state.speed * (state.yaw_rate - self._bias)
        if abs(turn) < BEYOND_GRIP and state.yaw_rate != yaw_rate:  # a repeated value is old or frozen
            self._correct(_UNIT[TURN], turn, GYRO_NOISE**2 / period)
        if abs(state.lateral_acceleration) < BEYOND_GRIP and state.lateral_acceleration != felt:
            self._feel(state.lateral_acceleration, period)

    def on_lateral_state(self, state: LateralState) -> None:
        period, self._seen_at = min(self._time - self._seen_at, LONGEST_GAP), self._time
        if not (state.valid and abs(state.lateral_velocity) < BEYOND_GRIP and abs(state.curvature) < 1 / SLOWEST):
            self._covariance[VELOCITY, VELOCITY] += 1.0  # the road may bend meanwhile
            return
        self._bias, self._curvature = known(state.yaw_rate_bias, 0.0), state.curvature
        is_doubted = state.left.is_doubted or state.right.is_doubted
        if is_doubted:  # a kink changes the velocity without any force
            self._covariance[VELOCITY, VELOCITY] += KINK_NOISE**2 * period
        if not period > 0.0:
            return
        std = known(state.lateral_velocity_std, 0.0) or USUAL_CAMERA_STD
        self._correct(_UNIT[VELOCITY], state.lateral_velocity, min(std * std, 1.0) * CAMERA_MEMORY / period)
        jump, noise = state.offset - self._state.item(POSITION), POSITION_NOISE**2 / period
        if not is_doubted and jump * jump < GATE**2 * (self._covariance.item(POSITION, POSITION) + noise):
            self._correct(_UNIT[POSITION], state.offset, noise)
        elif isfinite(jump):  # the lines have moved, or are another lane's
            self._covariance[POSITION] = self._covariance[:, POSITION] = noise * _UNIT[POSITION]
            self._state[POSITION] = state.offset

    def _feel(self, felt: float, period: float) -> None:
        """Wind could explain nearly any reading, so an accelerometer counts only as far as it has been predictable."""
        row = self._model.path - _UNIT[UNFELT]
        self._misfit += ((felt - float(row.dot(self._state))) ** 2 - self._misfit) * lag_share(period, MISFIT_MEMORY)
        self._correct(row, felt, (ACCELEROMETER_NOISE**2 + self._misfit * MISFIT_TIME) / period)

    def _restart(self, response: Response) -> None:
        self._state, self._covariance = _MEANS.copy(), np.diag(_VARIANCES)
        self._state[RESPONSE], self._covariance[RESPONSE, RESPONSE] = response

    def _steer(self, duration: float, is_continued: bool) -> None:
        """Sets the state's steering from u."""
        state, covariance, steering = self._state, self._covariance, self._steering
        if not isfinite(steering):
            covariance[STEERING, STEERING] += DRIVER_NOISE**2 * duration
            return
        before, play = self._firm_steering, PLAY if self._is_commanded else DRIVER_PLAY
        self._firm_steering = steering + clamp(before - steering, play)
        rate = (self._firm_steering - before) / duration * is_continued
        factors = np.array([self._model.per_angle, self._firm_steering, -rate, -rate * self._is_commanded])
        state[STEERING] = factors.dot(state[RESPONSE]) + self.gain * (steering - self._firm_steering)
        covariance[STEERING] = covariance[:, STEERING] = factors.dot(covariance[RESPONSE])
        covariance[STEERING, STEERING] = factors.dot(covariance[STEERING, RESPONSE])

    def _correct(self, row: Array, measured: float, noise: float) -> None:
        cross, innovation = self._covariance.dot(row), measured - float(row.dot(self._state))
        variance = max(float(row.dot(cross)) + noise, (innovation / GATE) ** 2)
        self._covariance -= np.multiply.outer(cross, cross / variance)
        self._state += cross * (innovation / variance)
        self._state[RESPONSE] = np.minimum(np.maximum(self._state[RESPONSE], LEAST), MOST)
