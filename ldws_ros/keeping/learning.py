"""Chooses the estimate of the vehicle's response: the gyro's once that has proved plausible, or else the camera's."""

from math import inf, isfinite, nan, sqrt

from ldws_ros.interfaces import LateralState, VehicleState
from ldws_ros.keeping.response import CAMERA_LAG, STRONGEST_GAIN, Response
from ldws_ros.settings.parameters import VehicleSettings
from ldws_ros.util.scalars import clamp, known, lag_share

GYRO_AFTERMATH = 0.3  # s until the estimated heading has recovered from a wrong gyro
TRIM_MEMORY, MAX_TRIM = 2.0, 1.2  # s and m/s^2; more is a wrong steering angle
UNPROVED_SHARE = 0.4  # of an unproved gyro's disturbance; an inverted gyro feeds back twice this, which must be < 1


class Learning:
    def __init__(self, vehicle: VehicleSettings) -> None:
        self._by_gyro, self._by_camera = Response(vehicle), Response(vehicle, by_camera=True)
        self._has_gyro = self._has_angle = self._trusts_gyro = False
        self._speed = self._yaw_rate = nan
        self._steering = (nan, False, 0.0)
        self._heading = (-inf, nan)  # with its stamp
        self._heading_settles_at = -inf
        self.trim = 0.0  # the steady disturbance by the camera: a steering offset, cross-slope and steady wind

    def on_vehicle_state(
        self, state: VehicleState, now: float, steered: float, commanded: bool, excitation: float
    ) -> None:
        """The last three are those of `Response.update`."""
        self._speed, self._steering = state.speed, (steered, commanded, excitation)
        had_gyro, self._has_gyro = self._has_gyro, isfinite(state.yaw_rate)
        had_angle, self._has_angle = self._has_angle, isfinite(state.steering_angle)
        # A signal that has gone may have been dropped for being wrong, so forget what was learned from it.
        if had_gyro > self._has_gyro or had_angle > self._has_angle:
            self.forget()
            self._heading_settles_at = now + GYRO_AFTERMATH * (had_gyro > self._has_gyro)
        if not self._has_gyro:
            return
        if not had_gyro:
            self._by_gyro.start_from(self._by_camera)
        if state.yaw_rate != self._yaw_rate:  # a repeated value is old or frozen, and would look like a low gain
            self._by_gyro.update(now, state.speed, state.yaw_rate, *self._steering)
        self._yaw_rate = state.yaw_rate
        self._trusts_gyro |= self._by_gyro.is_proved

    def on_lateral_state(self, state: LateralState, now: float) -> None:
        (stamp, heading), self._heading = self._heading, (state.stamp, state.heading)
        if (step := state.stamp - stamp) > 0.0 and now >= self._heading_settles_at:
            yaw_rate = (state.heading - heading) / step + self._speed * state.curvature
            error = known(state.curvature_std, 0.0) * self._speed**2
            self._by_camera.update(state.stamp, self._speed, yaw_rate, *self._steering, error)
            unexplained = clamp(self._by_camera.unexplained(self.gain), MAX_TRIM)
            self.trim += (unexplained - self.trim) * lag_share(step, TRIM_MEMORY)

    def forget(self) -> None:
        """A high gain is kept as the first guess, as assuming one makes the steering gentler."""
        guess = min(max(self._by_gyro.gain, 1.0), STRONGEST_GAIN) if self._trusts_gyro else 1.0
        self._trusts_gyro, self.trim = False, 0.0
        self._by_gyro.forget(guess)
        self._by_camera.forget(guess)

    @property
    def gain(self) -> float:
        """The vehicle's estimated response over that of its profile."""
        if not self._has_gyro:
            return self._by_camera.gain
        return self._by_gyro.gain if self._trusts_gyro else max(self._by_gyro.gain, 1.0)

    @property
    def strongest_gain(self) -> float:
        return max((self._by_gyro if self._has_gyro else self._by_camera).strongest_gain, self.gain)

    @property
    def feedback_gain(self) -> float:
        """A low gain is compensated only once it is certain. The camera shows a high gain too late for stability."""
        if self._has_gyro:
            return max(self.gain, min(self.strongest_gain, 1.0))
        return max(sqrt(self.gain * self.strongest_gain), 1.0)

    @property
    def lag(self) -> float:
        """Lag beyond the profile's. Only a proved gyro's estimate counts: errors of other sources look like lag."""
        return self._by_gyro.lag if self._trusts_gyro else 0.0 if self._has_gyro else CAMERA_LAG

    @property
    def disturbance(self) -> float:
        """The lateral acceleration that the steering does not explain, by the gyro and including its bias."""
        return self._by_gyro.disturbance

    @property
    def disturbance_share(self) -> float:
        """The share of that disturbance that the controller may compensate."""
        return 1.0 if self._trusts_gyro else UNPROVED_SHARE if self._has_gyro else 0.0
