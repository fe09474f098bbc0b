"""The signals that the simulated vehicle reports, with delay and noise. `Sensors` says which ones it has."""

import random
from collections import deque
from dataclasses import dataclass, fields
from typing import Any

from ldws_ros.interfaces import Actuator, Flag, TurnSignal, VehicleState
from ldws_ros.sim.driver import Driver
from ldws_ros.sim.steering import STEP, Steering
from ldws_ros.util.errors import InputError

ALL_SIGNALS = frozenset(field.name for field in fields(VehicleState)) - {"stamp", "valid", "reason", "detail"}
ODOMETRY_SIGNALS = frozenset({"speed", "yaw_rate"})

_STANDING = 0.01  # m/s
_BRAKING = -0.5  # m/s^2
NOISE_STDS = {
    "speed": 0.02,
    "yaw_rate": 0.001,
    "steering_angle": 0.0001,
    "lateral_acceleration": 0.05,
    "longitudinal_acceleration": 0.05,
    "driver_torque": 0.05,
}


@dataclass(frozen=True)
class Sensors:
    reported: frozenset[str] = ALL_SIGNALS  # fields of `VehicleState`
    delay: float = 0.02  # s from the measurement to its stamp
    noise: float = 1.0  # a factor on the std of every signal's noise
    gyro_bias: float = 0.002  # rad/s

    def __post_init__(self) -> None:
        if unknown := self.reported - ALL_SIGNALS:
            raise InputError(f"unknown vehicle signal '{min(unknown)}': use {', '.join(sorted(ALL_SIGNALS))}")


def _flag(value: bool) -> Flag:
    return Flag.ON if value else Flag.OFF


class SignalBus:
    def __init__(self, sensors: Sensors, seed: int) -> None:
        self._sensors = sensors
        self._rng = random.Random(f"signals {seed}")
        self._history: deque[tuple[tuple[float, ...], TurnSignal, bool, bool, bool]] = deque(
            maxlen=round(sensors.delay / STEP) + 1
        )

    def record(self, driver: Driver, steering: Steering, torque: float, overridden: bool) -> None:
        vehicle = driver.vehicle
        measured = (  # in the order of NOISE_STDS
            vehicle.speed,
            vehicle.yaw_rate + self._sensors.gyro_bias,
            steering.sensed_angle,
            vehicle.felt_acceleration,
            vehicle.longitudinal_acceleration,
            torque,
        )
        braking = vehicle.longitudinal_acceleration < _BRAKING
        self._history.append((measured, driver.turn_signal, braking, driver.ignition, overridden))

    def read(self, time: float) -> VehicleState:
        measured, turn_signal, braking, ignition, overridden = self._history[0]
        values: dict[str, Any] = {
            name: self._rng.gauss(value, std * self._sensors.noise)
            for (name, std), value in zip(NOISE_STDS.items(), measured, strict=True)
        }
        values.update(
            speed=max(values["speed"], 0.0) if measured[0] > _STANDING else 0.0,  # a standing wheel gives no pulses
            driver_override=_flag(overridden),
            turn_signal=turn_signal,
            brake=_flag(braking),
            reverse=Flag.OFF,
            ignition=_flag(ignition),
            actuator=Actuator.OK,
        )
        return VehicleState(time, **{name: values[name] for name in self._sensors.reported})
