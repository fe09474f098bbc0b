"""Learns from the gyro how the vehicle's answer to its steering differs from its profile."""

from math import inf

import numpy as np

from ldws_ros.settings.vehicle import VehicleSettings
from ldws_ros.vehicle.model import YawModel

GAIN_RANGE = (0.7, 1.7)  # a weak steering; a strong one on a laden lorry
LAG_RANGE = (-0.15, 0.3)  # s
MAX_PUSH = 0.8  # m/s^2
SPEED_RANGE = (10.0, 100.0)  # m/s
BEYOND_GRIP = 12.0  # m/s^2; a signal that says more is wrong
LONGEST_GAP = 0.2  # s between signals
MEMORY = 120.0  # s; speed and load change the answer
PUSH_WALK = 0.14  # m/s^2 per root second
GUST_WALK = 0.6  # the same, on top; it gives way while there is a gain to learn, which a quick push would hide
NOISE = 0.02  # m/s^2 times root second, of the gyro and the model together
NOISE_PER_JERK = 0.03  # s times root second; the model is least right while things change

_PUSH = 1  # after the gain, and before the vehicle's lag and the actuator's
_PROFILE = np.array([1.0, 0.0, 0.0, 0.0])
_DOUBT = np.diag([0.25, 0.2, 0.06, 0.08]) ** 2
_LEAST = np.array([GAIN_RANGE[0], -MAX_PUSH, -0.3, -0.3])
_MOST = np.array([GAIN_RANGE[1], MAX_PUSH, 0.3, 0.3])


class Response:
    """A Kalman filter on: speed times yaw rate = `gain` times the model's, `lag` later, plus `push`.

    Without a gyro it learns nothing, and the profile holds.
    """

    def __init__(self, vehicle: VehicleSettings) -> None:
        self._model = YawModel(vehicle)
        self._time = -inf
        self._forget()

    def _forget(self) -> None:
        self._state, self._covariance = _PROFILE.copy(), _DOUBT.copy()
        self.gain, self.push, self.lag = 1.0, 0.0, 0.0

    def update(
        self, now: float, speed: float, yaw_rate: float, steered: float, commanded: bool, purpose: float
    ) -> None:
        """`steered` is the acceleration that the tyre angle stands for: as measured, or as `commanded` a delay ago.

        Steering that only answers gusts would pass for a low gain, so gain and lag are learned as far as the steering
        has another `purpose`, from 0 to 1.
        """
        step = now - self._time
        plausible = abs(speed * yaw_rate) < BEYOND_GRIP and abs(steered) < BEYOND_GRIP
        if step == 0.0 or not (plausible and SPEED_RANGE[0] < speed < SPEED_RANGE[1]):
            if step > MEMORY:
                self._forget()
            return
        self._time = now
        if not 0.0 < step <= LONGEST_GAP:
            self._model.settle(speed, steered)
            self._age(min(abs(step), MEMORY))
            return
        self._age(step)
        self._covariance[_PUSH, _PUSH] += (GUST_WALK * (1.0 - purpose)) ** 2 * step
        modelled, jerk = self._model.step(step, speed, steered)
        row = np.array([modelled, 1.0, -jerk, -jerk * commanded])
        spread = self._covariance @ row
        variance = row @ spread + (NOISE**2 + (NOISE_PER_JERK * jerk) ** 2) / step
        weights = spread * (purpose / variance)
        weights[_PUSH] = spread[_PUSH] / variance
        self._state = np.clip(self._state + weights * (speed * yaw_rate - row @ self._state), _LEAST, _MOST)
        shared = weights[:, None] * spread
        self._covariance += variance * weights[:, None] * weights - shared - shared.T
        self.gain, self.push, vehicle_lag, actuator_lag = self._state.tolist()
        self.lag = min(max((vehicle_lag + actuator_lag) / self.gain, LAG_RANGE[0]), LAG_RANGE[1])

    def _age(self, step: float) -> None:
        share = step / MEMORY
        self._state += share * (_PROFILE - self._state)
        self._covariance += share * (_DOUBT - self._covariance)
        self._covariance[_PUSH, _PUSH] += PUSH_WALK**2 * step
