"""The linear single-track model. Tyre stiffness is per unit of load, so the vehicle's mass drops out."""

from math import ceil, isfinite, nan

from ldws_ros.interfaces import VehicleState
from ldws_ros.settings.parameters import VehicleSettings

GRAVITY = 9.81  # m/s^2
LEAST_WHEELBASE_SHARE = 0.3  # keeps an oversteering profile finite near its critical speed
LONGEST_STEP = 0.01  # s of one integration step
HIGHEST_SPEED = 100.0  # m/s; more is a faulty signal
CREEPING = 1.0  # m/s below which yaw rate says nothing of the path


def _effective_wheelbase(speed: float, vehicle: VehicleSettings) -> float:
    understeer = (1.0 / vehicle.front_cornering_stiffness - 1.0 / vehicle.rear_cornering_stiffness) / GRAVITY
    return max(vehicle.wheelbase + understeer * speed * speed, LEAST_WHEELBASE_SHARE * vehicle.wheelbase)


def steering_angle_for(curvature: float, speed: float, vehicle: VehicleSettings) -> float:
    """The tyre angle that holds this curvature in the steady state."""
    return curvature * _effective_wheelbase(speed, vehicle)


def curvature_for(angle: float, speed: float, vehicle: VehicleSettings) -> float:
    return angle / _effective_wheelbase(speed, vehicle)


def steered_acceleration(state: VehicleState, vehicle: VehicleSettings) -> float:
    """The lateral acceleration that the measured tyre angle gives in the steady state; NaN without that signal."""
    return curvature_for(state.steering_angle, state.speed, vehicle) * state.speed * state.speed


def response_lag(speed: float, vehicle: VehicleSettings) -> float:
    """The mean time by which the front axle's lateral acceleration follows the tyre angle."""
    compliance = (1.0 / vehicle.front_cornering_stiffness + 1.0 / vehicle.rear_cornering_stiffness) / GRAVITY
    return max(0.0, vehicle.wheelbase * (compliance * speed / _effective_wheelbase(speed, vehicle) - 1.0 / speed))


def path_curvature(state: VehicleState, vehicle: VehicleSettings) -> float:
    """The curvature of the vehicle's path, from yaw rate or else steering angle; NaN with neither."""
    if not state.speed > CREEPING:
        return nan
    if isfinite(state.yaw_rate):
        return state.yaw_rate / state.speed
    return curvature_for(state.steering_angle, state.speed, vehicle)


class YawModel:
    """The model's dynamics. Its input is the lateral acceleration that the tyre angle gives in the steady state."""

    def __init__(self, vehicle: VehicleSettings) -> None:
        self._vehicle = vehicle
        self._yaw_rate = self._rear_velocity = 0.0

    def settle(self, speed: float, steered: float) -> None:
        self._yaw_rate = steered / speed
        self._rear_velocity = -speed * steered / (self._vehicle.rear_cornering_stiffness * GRAVITY)

    def step(self, duration: float, speed: float, steered: float) -> tuple[float, float]:
        """Speed times yaw rate after `duration`, and the rate of that."""
        vehicle, count = self._vehicle, ceil(duration / LONGEST_STEP - 1e-6) or 1
        angle, before = steering_angle_for(steered / (speed * speed), speed, vehicle), self._yaw_rate
        for _ in range(count):
            front_slip = angle - (self._rear_velocity + vehicle.wheelbase * self._yaw_rate) / speed
            front = GRAVITY * vehicle.front_cornering_stiffness * front_slip
            rear = -GRAVITY * vehicle.rear_cornering_stiffness * self._rear_velocity / speed
            self._yaw_rate += (front - rear) / vehicle.wheelbase * duration / count
            self._rear_velocity += (rear - speed * self._yaw_rate) * duration / count
        return speed * self._yaw_rate, speed * (self._yaw_rate - before) / duration
