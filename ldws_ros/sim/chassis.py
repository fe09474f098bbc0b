"""The effect of a load on the vehicle's parameters, the pitch and roll of its sprung body, and smooth noise."""

import math
import random
from dataclasses import dataclass

from ldws_ros.settings import Settings
from ldws_ros.sim.steering import STEP

GRAVITY = 9.81

_PAYLOAD_FRONT_RATIO = 0.4  # the front axle's share of the payload, divided by its share of the kerb mass
_LOAD_SENSITIVITY = 0.2  # a tyre's stiffness per unit of load falls with this power of the load
_REAR_SAG = 0.05  # m at maximum mass
_SIDE_FORCE = 0.6  # N per m^2 of side, per m/s of speed and per m/s of side wind
_ROLL_PER_ACCELERATION = 0.008  # rad per m/s^2, unladen
_LADEN_EXTRA_ROLL = 0.4  # relative increase of the roll at maximum mass
_DIVE_PER_ACCELERATION = 0.012  # m by which the front sinks relative to the rear, per m/s^2 of braking
_ROLL_AXIS_SHARE = 0.3  # the roll axis's height as a share of the camera's
_BODY_FREQUENCY = 2 * math.pi * 1.3  # rad/s
_BODY_DAMPING = 0.4


@dataclass(frozen=True)
class Chassis:
    """A vehicle at one load. Stiffnesses are side force per unit of axle load and slip angle."""

    front_stiffness: float
    rear_stiffness: float
    wind_response: float  # lateral acceleration per m/s of speed and per m/s of side wind
    static_pitch: float  # rad, caused by the load
    pitch_gain: float  # rad per m/s^2 of longitudinal acceleration
    roll_gain: float  # rad per m/s^2 of lateral acceleration
    roll_arm: float  # m from the roll axis up to the camera

    @classmethod
    def loaded(cls, settings: Settings, load: float) -> "Chassis":
        """`load` runs from 0 at kerb mass to 1 at maximum mass."""
        vehicle, height = settings.vehicle, settings.camera.height
        payload = load * (vehicle.maximum_mass / vehicle.kerb_mass - 1)
        share = vehicle.front_weight_share
        front_load = 1 + payload * _PAYLOAD_FRONT_RATIO
        rear_load = 1 + payload * (1 - share * _PAYLOAD_FRONT_RATIO) / (1 - share)
        length = vehicle.front_overhang + vehicle.wheelbase + vehicle.trailer_wheelbase + vehicle.rear_overhang
        return cls(
            front_stiffness=vehicle.front_cornering_stiffness * front_load**-_LOAD_SENSITIVITY,
            rear_stiffness=vehicle.rear_cornering_stiffness * rear_load**-_LOAD_SENSITIVITY,
            wind_response=_SIDE_FORCE * length * height / (vehicle.kerb_mass * (1 + payload)),
            static_pitch=-load * _REAR_SAG / vehicle.wheelbase,
            pitch_gain=-_DIVE_PER_ACCELERATION / vehicle.wheelbase,
            roll_gain=_ROLL_PER_ACCELERATION * (1 + _LADEN_EXTRA_ROLL * load),
            roll_arm=height * (1 - _ROLL_AXIS_SHARE),
        )


class BodyAngle:
    """The body's pitch or roll, which follows its equilibrium value like a mass on a damped spring."""

    def __init__(self, angle: float) -> None:
        self.angle = angle
        self._rate = 0.0

    def step(self, resting: float) -> None:
        spring = _BODY_FREQUENCY * (resting - self.angle) - 2 * _BODY_DAMPING * self._rate
        self._rate += _BODY_FREQUENCY * spring * STEP
        self.angle += self._rate * STEP


class SmoothNoise:
    """Seeded noise with a given std: a sum of sines whose wavelengths lie between `shortest` and `longest`."""

    def __init__(self, std: float, shortest: float, longest: float, rng: random.Random) -> None:
        count = 4
        lengths = [shortest * (longest / shortest) ** ((index + rng.random()) / count) for index in range(count)]
        waves = [(math.tau / length, rng.uniform(0, math.tau)) for length in lengths]
        self._waves = waves if std else []
        self._amplitude = std * math.sqrt(2 / count)

    def at(self, place: float) -> float:
        total = 0.0
        for rate, phase in self._waves:
            total += math.sin(rate * place + phase)
        return self._amplitude * total
