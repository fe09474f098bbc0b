"""Estimates how the vehicle's response to its steering differs from its profile, with the uncertainty of that."""

from collections.abc import Sequence
from math import inf, sqrt

from ldws_ros.settings.parameters import VehicleSettings
from ldws_ros.util.scalars import LowPass, lag_share
from ldws_ros.vehicle.model import YawModel

GAIN_RANGE = (0.45, 2.4)  # of the estimate; a little wider than the gains of the vehicles that we support
STRONGEST_GAIN = 2.0  # the largest supported gain, which the limits assume until a lower one is known
GAIN_STDS = 2.0  # stds above the estimated gain that the limits allow for
PROVED_STD, PROVED_SLACK = 0.3, 0.05  # a sensor is proved below this std, with a gain in range but for this slack
AT_BOUND = 0.02  # a gain this close to the range's lower end counts as clipped
LAG_RANGE = (-0.15, 0.3)  # s
MAX_DISTURBANCE = 0.8  # m/s^2
SPEED_RANGE = (10.0, 100.0)  # m/s
BEYOND_GRIP = 12.0  # m/s^2; a signal that says more is wrong
LONGEST_GAP = 0.2  # s between signals, beyond which the model restarts
MEMORY = 120.0  # s in which the estimate decays to the profile, as load and grip change
SPEED_WALK = 0.05  # random walk of the gain per root m/s of speed change, as the profile's understeer may be wrong
DISTURBANCE_WALK = 0.14  # m/s^2 per root second
GUST_WALK = 0.4  # m/s^2 per root second more, only without excitation: a fast disturbance would hide the gain
GYRO_NOISE, CAMERA_NOISE = 0.02, 0.04  # m/s^2 times root second; noise density of sensor and model together
CAMERA_LAG = 0.14  # s by which an estimate from the camera alone trails the motion
SETTLING = 0.6  # s in which a turn that began before the model started dies away
CAMERA_SMOOTHING = 0.1  # s; time constant of the second-order low-pass on the camera's signals
NOISE_PER_JERK = 0.03  # s times root second; adds noise with jerk, as the model is least accurate in transients

FIRM_TURN = 2.2  # m/s^2 of steering at which the limits begin to matter
APPARENT_MEMORY = 0.5  # s; time constant of the apparent gain, the plain ratio of turning to steering
APPARENT_FROM = 0.5  # m/s^2 of steering from which that ratio means something
APPARENT_MARGIN = 1.1

_GAIN, _DISTURBANCE = 0, 1  # indices in the state, which goes on with the vehicle's lag and the actuator's
_PROFILE = (1.0, 0.0, 0.0, 0.0)
_PRIOR_VARIANCES = (0.5**2, 0.2**2, 0.08**2, 0.08**2)
_LEAST = (GAIN_RANGE[0], -MAX_DISTURBANCE, -0.3, -0.3)
_MOST = (GAIN_RANGE[1], MAX_DISTURBANCE, 0.6, 0.3)
_STATES = range(len(_PROFILE))


def _dot(a: Sequence[float], b: Sequence[float]) -> float:
    """For four states, plain floats are quicker than NumPy."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]


class Response:
    """A Kalman filter on: speed times yaw rate = `gain` times the model's, `lag` later, plus `disturbance`."""

    def __init__(self, vehicle: VehicleSettings, by_camera: bool = False) -> None:
        """The yaw rate is a gyro's, or with `by_camera` the noisy step of the heading from frame to frame."""
        self._model = YawModel(vehicle)
        self._noise = CAMERA_NOISE if by_camera else GYRO_NOISE
        self._filters = [LowPass(CAMERA_SMOOTHING) for _ in range(3)] if by_camera else []
        self._own_lag = CAMERA_LAG if by_camera else 0.0
        self._time, self._speed = -inf, 0.0
        self.forget()

    def forget(self, gain: float = 1.0) -> None:
        """`gain` is the guess to start from."""
        self._state = [gain * value for value in _PROFILE]
        self._covariance = [[_PRIOR_VARIANCES[i] * (i == j) for j in _STATES] for i in _STATES]
        self.gain, self.disturbance, self.lag = gain, 0.0, 0.0
        self._modelled = self._turning = 0.0  # running means of the model's turning and of the measured one
        self._unmodelled = 0.0

    def start_from(self, other: "Response") -> None:
        self.forget(other.gain)
        self._covariance[_GAIN][_GAIN] = other._covariance[_GAIN][_GAIN]

    @property
    def is_proved(self) -> bool:
        """True once the sensor has shown a plausible response, which a dead, inverted or late one would not."""
        std = sqrt(self._covariance[_GAIN][_GAIN])
        return std < PROVED_STD and self.gain - std > GAIN_RANGE[0] - PROVED_SLACK

    @property
    def strongest_gain(self) -> float:
        """The largest gain that the vehicle may have. A gain near zero is more likely a bad measurement."""
        if self.gain <= GAIN_RANGE[0] + AT_BOUND:
            return STRONGEST_GAIN
        # A steady turn cannot separate gain from disturbance, but shows their sum, which is what the limits need.
        share = self._modelled / max(abs(self._modelled), APPARENT_FROM) / FIRM_TURN
        of_gain, of_disturbance = self._covariance[_GAIN], self._covariance[_DISTURBANCE]
        variance = of_gain[_GAIN] + share * (2 * of_gain[_DISTURBANCE] + share * of_disturbance[_DISTURBANCE])
        possible = self._state[_GAIN] + share * self._state[_DISTURBANCE] + GAIN_STDS * sqrt(max(variance, 0.0))
        # The plain ratio of turn to steering holds where the model does not.
        apparent = self._turning * self._modelled / max(abs(self._modelled), APPARENT_FROM) ** 2
        return max(self.gain, min(possible, STRONGEST_GAIN), APPARENT_MARGIN * apparent)

    def unexplained(self, gain: float) -> float:
        """The recent lateral acceleration that the steering does not account for, in a vehicle with this gain."""
        return self._turning - gain * self._modelled

    def update(
        self,
        now: float,
        speed: float,
        yaw_rate: float,
        steered: float,
        commanded: bool,
        excitation: float,
        error: float = 0.0,
    ) -> None:
        """`steered` is the acceleration that the tyre angle stands for: as measured, or as `commanded` a delay ago.

        Steering that only counters gusts would look like a low gain, so gain and lag are learned in proportion to
        `excitation`, from 0 to 1. `error` is how far the turn may be off for a second or so.
        """
        step, turning = now - self._time, speed * yaw_rate
        plausible = abs(turning) < BEYOND_GRIP and abs(steered) < BEYOND_GRIP
        if step == 0.0 or not (plausible and SPEED_RANGE[0] < speed < SPEED_RANGE[1]):
            if step > MEMORY:
                self.forget()
            return
        self._time = now
        self._age(min(abs(step), MEMORY), speed)
        if not 0.0 < step <= LONGEST_GAP:
            self._model.settle(speed, steered)
            self._unmodelled = min(abs(turning - self.gain * steered), 1.0) + abs(steered) / 2
            for smoothing, value in zip(
                self._filters, (steered, 0.0, self.gain * steered + self.disturbance), strict=False
            ):
                smoothing.settle(value)
            return
        self._covariance[_DISTURBANCE][_DISTURBANCE] += (GUST_WALK * (1.0 - excitation)) ** 2 * step
        modelled, jerk = self._model.step(step, speed, steered)
        self._unmodelled *= 1.0 - lag_share(step, SETTLING)
        modelled -= self._own_lag * jerk
        if self._filters:
            values = zip(self._filters, (modelled, jerk, turning), strict=True)
            modelled, jerk, turning = (smoothing.step(value, step) for smoothing, value in values)
        share = lag_share(step, APPARENT_MEMORY)
        self._modelled += (modelled - self.lag * jerk - self._modelled) * share
        self._turning += (turning - self._turning) * share
        noise = (self._noise**2 + (error + self._unmodelled) ** 2 + (NOISE_PER_JERK * jerk) ** 2) / step
        self._correct((modelled, 1.0, -jerk, -jerk * commanded), turning, noise, excitation)
        self.gain, self.disturbance, vehicle_lag, actuator_lag = self._state
        self.lag = min(max((vehicle_lag + actuator_lag) / self.gain, LAG_RANGE[0]), LAG_RANGE[1])

    def _correct(self, row: Sequence[float], measured: float, noise: float, excitation: float) -> None:
        """`measured` is `row` times the state, with the variance `noise`."""
        state, covariance = self._state, self._covariance
        cross = [_dot(line, row) for line in covariance]
        variance, miss = _dot(row, cross) + noise, measured - _dot(row, state)
        weights = [value * excitation / variance for value in cross]
        weights[_DISTURBANCE] = cross[_DISTURBANCE] / variance
        for i, weight in enumerate(weights):
            state[i] = min(max(state[i] + weight * miss, _LEAST[i]), _MOST[i])
            for j in _STATES:  # Joseph's form, as the weights are not the optimal ones
                covariance[i][j] += (variance * weight - cross[i]) * weights[j] - weight * cross[j]

    def _age(self, step: float, speed: float) -> None:
        share = step / MEMORY
        for i, line in enumerate(self._covariance):
            self._state[i] += share * (_PROFILE[i] - self._state[i])
            for j in _STATES:
                line[j] -= share * line[j]
            line[i] += share * _PRIOR_VARIANCES[i]
        self._covariance[_DISTURBANCE][_DISTURBANCE] += DISTURBANCE_WALK**2 * min(step, LONGEST_GAP)
        if (change := abs(speed - self._speed)) > 1.0:  # in steps, so that its noise does not count
            unknown = _PRIOR_VARIANCES[_GAIN] - self._covariance[_GAIN][_GAIN]
            self._covariance[_GAIN][_GAIN] += min(SPEED_WALK**2 * change, max(unknown, 0.0))
            self._speed = speed
