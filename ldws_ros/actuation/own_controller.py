"""The vehicle's own controller, whose commands pass through the bridge."""

from math import inf, isfinite, nan
from statistics import median

from ldws_ros.settings import Settings
from ldws_ros.vehicle.angles import from_form
from ldws_ros.vehicle.model import steering_angle_for

CONTROLLER_OVERRIDE = 1.0  # m/s^2 by which the vehicle's own controller has to disagree with us to override


class OwnController:
    """It can override, as a driver does."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._form, self._value = "curvature", 0.0
        self._received_at = -inf
        self._accepted = 0.0  # its angle as the action began, or when it last agreed with ours
        self.road_curvature = nan  # known during an action

    def on_steering(self, form: str, value: float, now: float) -> None:
        if isfinite(value):
            self._form, self._value, self._received_at = form, value, now

    def is_sending(self, now: float) -> bool:
        return 0.0 <= now - self._received_at <= self._settings.bridge.timeout

    def angle(self, speed: float) -> float:
        return from_form(self._form, self._value, speed, self._settings)

    def begin_action(self, speed: float) -> None:
        self._accepted = self.angle(speed)

    def overrides(self, ours: float, speed: float) -> bool:
        """Keeping an angle between straight ahead and the road's is no override. A swerve is."""
        angle, vehicle = self.angle(speed), self._settings.vehicle
        margin = steering_angle_for(CONTROLLER_OVERRIDE / speed**2, speed, vehicle)
        if abs(angle - ours) < margin / 2:
            self._accepted = angle
        road = steering_angle_for(self.road_curvature, speed, vehicle)
        passive = median((0.0, road, self._accepted)) if isfinite(road) else self._accepted
        return not min(passive, ours) - margin <= angle <= max(passive, ours) + margin
