"""Who steers: what the driver's hands are doing, and whether an actuator follows our commands."""

from math import copysign, inf, isfinite, nan

from ldws_ros.interfaces import Actuator, Flag, VehicleState
from ldws_ros.settings import Settings
from ldws_ros.util.scalars import known, linear_share
from ldws_ros.vehicle.model import curvature_for, path_curvature

HANDS_ON_EFFORT = 2.0  # N at the rim
STEERING_EFFORT = 5.0  # N at the rim, from which the driver is steering
HIGHEST_THRESHOLD = 42.0  # N; the rules allow 50, and the effort goes on rising until the override is detected
OVERRIDE_HOLD = 0.5  # s
GRIP_HOLD = 1.0  # s; the torque of a hand on the wheel passes through zero
SMOOTHING = 0.2  # s; time constant, so that sensor noise is not taken for a hand


def rim_effort(state: VehicleState, settings: Settings) -> float:
    """The driver's force at the wheel's rim; NaN without a torque signal."""
    return state.driver_torque / (settings.steering.wheel_diameter / 2)


def is_overriding(state: VehicleState, settings: Settings) -> bool:
    """Holding a bend takes torque too, so the threshold is higher into a bend, within the limit of K6."""
    effort, threshold = rim_effort(state, settings), settings.lkas.override_effort
    if abs(effort) > threshold:
        steered = curvature_for(state.steering_angle, state.speed, settings.vehicle)
        curvatures = known(steered, 0.0), known(path_curvature(state, settings.vehicle), 0.0)
        turn = max(0.0, *(copysign(1.0, effort) * curvature for curvature in curvatures)) * known(state.speed, 0.0) ** 2
        cornering = settings.steering.cornering_torque * turn / (settings.steering.wheel_diameter / 2)
        threshold = max(threshold, min(threshold + cornering, HIGHEST_THRESHOLD))
    return state.driver_override is Flag.ON or abs(effort) > threshold


class DriverHands:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._time = -inf
        self._effort = 0.0
        self._overridden_at = self._sensed_at = -inf
        self._touched_at = nan
        self.steering = False

    def on_vehicle_state(self, state: VehicleState, now: float) -> None:
        share, self._time = linear_share(now - self._time, SMOOTHING), now
        effort, overrides = rim_effort(state, self._settings), is_overriding(state, self._settings)
        if overrides:
            self._overridden_at = now
        self._effort = known(self._effort + share * (effort - self._effort), 0.0)
        if isfinite(effort) and not isfinite(self._touched_at):
            self._touched_at = now
        if overrides or abs(self._effort) > HANDS_ON_EFFORT:
            self._sensed_at = now
            self.restart_hands_off_time(now)
        self.steering = overrides or abs(self._effort) > STEERING_EFFORT

    def overrides(self, now: float) -> bool:
        return 0.0 <= now - self._overridden_at < OVERRIDE_HOLD

    @property
    def are_sensed(self) -> bool:
        return self._sensed_at == self._time > -inf

    def are_on(self, now: float) -> bool:
        return 0.0 <= now - self._sensed_at < GRIP_HOLD

    def hands_off_time(self, now: float) -> float:
        """NaN until there is a torque signal. If that signal stops, the hands count as off."""
        return now - self._touched_at

    def restart_hands_off_time(self, now: float) -> None:
        if isfinite(self._touched_at):
            self._touched_at = now


def is_actuated(state: VehicleState, settings: Settings) -> bool:
    """False if no actuator takes the commands, so that the driver is only warned."""
    return state.actuator is not Actuator.UNKNOWN or settings.lkas.external_actuator


def is_closed_loop(state: VehicleState, settings: Settings) -> bool:
    """The commands really steer: there is an actuator, and this run may use it."""
    return settings.bridge.actuate and is_actuated(state, settings)
