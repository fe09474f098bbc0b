"""What is believed of the vehicle's response: by the gyro as far as it has proved itself, and else by the camera."""

from math import inf, isfinite, nan, sqrt

from ldws_ros.interfaces import LateralState, VehicleState
from ldws_ros.keeping.response import CAMERA_LAG, STRONGEST_GAIN, Response
from ldws_ros.settings.parameters import VehicleSettings
from ldws_ros.vehicle.lines import RoadError

GYRO_AFTERMATH = 0.3  # s in which the estimated heading sheds what a wrong gyro did to it
UNPROVED_SHARE = 0.4  # of the push that a gyro shows; an inverted one feeds back twice this, which has to stay under 1


class Learning:
    def __init__(self, vehicle: VehicleSettings) -> None:
        self._by_gyro, self._by_camera = Response(vehicle), Response(vehicle, by_camera=True)
        self._road_error = RoadError()
        self._has_gyro = self._has_angle = self._trusts_gyro = False
        self._speed = self._yaw_rate = nan
        self._steering = (nan, False, 0.0)
        self._heading = (-inf, nan)  # with its stamp
        self._heading_settles_at = -inf

    def on_vehicle_state(
        self, state: VehicleState, now: float, steered: float, commanded: bool, excitation: float
    ) -> None:
        """The last three are those of `Response.update`."""
        self._speed, self._steering = state.speed, (steered, commanded, excitation)
        had_gyro, self._has_gyro = self._has_gyro, isfinite(state.yaw_rate)
        had_angle, self._has_angle = self._has_angle, isfinite(state.steering_angle)
        # A signal that has gone may have been dropped for being wrong, and so is what it taught.
        if had_gyro > self._has_gyro or had_angle > self._has_angle:
            self.forget()
            self._heading_settles_at = now + GYRO_AFTERMATH * (had_gyro > self._has_gyro)
        if not self._has_gyro:
            return
        if not had_gyro:
            self._by_gyro.start_from(self._by_camera)
        if state.yaw_rate != self._yaw_rate:  # a repeated value is old or frozen, and would pass for a weak answer
            self._by_gyro.update(now, state.speed, state.yaw_rate, *self._steering)
        self._yaw_rate = state.yaw_rate
        self._trusts_gyro |= self._by_gyro.is_proved

    def on_lateral_state(self, state: LateralState, now: float) -> None:
        (stamp, heading), self._heading = self._heading, (state.stamp, state.heading)
        if (step := state.stamp - stamp) > 0.0 and now >= self._heading_settles_at:
            yaw_rate = (state.heading - heading) / step + self._speed * state.curvature
            error = self._road_error.update(state.curvature, state.curvature_rate, self._speed, step)
            self._by_camera.update(state.stamp, self._speed, yaw_rate, *self._steering, error)

    def forget(self) -> None:
        """A strong answer stays as a guess, as that errs on the gentle side."""
        guess = min(max(self._by_gyro.gain, 1.0), STRONGEST_GAIN) if self._trusts_gyro else 1.0
        self._trusts_gyro = False
        self._by_gyro.forget(guess)
        self._by_camera.forget(guess)

    @property
    def gain(self) -> float:
        """How much more strongly than its profile the vehicle has been seen to answer."""
        if not self._has_gyro:
            return self._by_camera.gain
        return self._by_gyro.gain if self._trusts_gyro else max(self._by_gyro.gain, 1.0)

    @property
    def strongest_gain(self) -> float:
        return max((self._by_gyro if self._has_gyro else self._by_camera).strongest_gain, self.gain)

    @property
    def feedback_gain(self) -> float:
        """Only a weakness that is sure is made up for. The camera shows a strong answer too late to keep it calm."""
        if self._has_gyro:
            return max(self.gain, min(self.strongest_gain, 1.0))
        return max(sqrt(self.gain * self.strongest_gain), 1.0)

    @property
    def lag(self) -> float:
        """Beyond the profile's. The camera's errors of curvature would pass for lag, and so would a wrong gyro's."""
        return self._by_gyro.lag if self._trusts_gyro else 0.0 if self._has_gyro else CAMERA_LAG

    @property
    def disturbance(self) -> float:
        """As the gyro shows it, with its bias."""
        return self._by_gyro.disturbance

    @property
    def disturbance_share(self) -> float:
        """How much of that may be steered against."""
        return 1.0 if self._trusts_gyro else UNPROVED_SHARE if self._has_gyro else 0.0
