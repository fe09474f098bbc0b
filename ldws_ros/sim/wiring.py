"""The mistakes of a first installation."""

import math
from dataclasses import dataclass, replace
from random import Random

import numpy as np

from ldws_ros.interfaces import LaneLine, LaneLines, SteeringCommand
from ldws_ros.sim.link import Message
from ldws_ros.sim.loop import Disturbance
from ldws_ros.util.arrays import Image

GAINS = (0.05, 20.0)  # of either sign
LARGEST_OFFSET = math.radians(15.0)  # at the steering wheel
SPEED_SCALES = (0.4, 3.6)


@dataclass(frozen=True)
class Wiring:
    gain: float = 1.0  # the tyres' angle over the command
    offset: float = 0.0  # rad at the tyres for a command of zero
    is_angle_alike: bool = True  # the reported angle has the command's gain and offset
    speed_scale: float = 1.0  # the reported speed over the true one
    is_mirrored: bool = False

    @property
    def name(self) -> str:
        if self.gain != 1.0:
            return "steering inverted" if self.gain < 0.0 else "steering gain"
        return "steering offset" if self.offset else "camera mirrored" if self.is_mirrored else "speed scale"


def draw_wiring(ratio: float, rng: Random) -> Wiring:
    """One mistake. `ratio` is the steering's."""

    def log_uniform(least: float, most: float) -> float:
        return math.exp(rng.uniform(math.log(least), math.log(most)))

    gain = log_uniform(*GAINS) if rng.random() < 0.5 else rng.uniform(*GAINS)
    return rng.choice(
        (
            Wiring(gain, is_angle_alike=rng.random() < 0.5),
            Wiring(-rng.choice((gain, 1.0)), is_angle_alike=rng.random() < 0.5),
            Wiring(offset=rng.uniform(-1.0, 1.0) * LARGEST_OFFSET / ratio, is_angle_alike=rng.random() < 0.5),
            Wiring(speed_scale=log_uniform(*SPEED_SCALES)),
            Wiring(is_mirrored=True),
        )
    )


class Miswired(Disturbance):
    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring

    def command(self, command: SteeringCommand) -> SteeringCommand:
        return replace(command, steering_angle=self._wiring.gain * command.steering_angle + self._wiring.offset)

    def message(self, message: Message) -> Message:
        signals, wiring = dict(message.signals), self._wiring
        if "speed" in signals:
            signals["speed"] *= wiring.speed_scale
        if "steering_angle" in signals and wiring.is_angle_alike:
            signals["steering_angle"] = (signals["steering_angle"] - wiring.offset) / wiring.gain
        return message._replace(signals=signals)

    def frame(self, stamp: float, image: Image) -> tuple[float, Image]:
        return stamp, np.ascontiguousarray(image[:, ::-1]) if self._wiring.is_mirrored else image

    def lanes(self, lanes: LaneLines) -> LaneLines:
        if not self._wiring.is_mirrored:
            return lanes
        return replace(lanes, lines=tuple(map(_mirrored, reversed(lanes.lines))), camera_yaw=-lanes.camera_yaw)


def _mirrored(line: LaneLine) -> LaneLine:
    c0, c1, c2, c3 = line.coefficients
    return replace(line, place=-line.place, coefficients=(-c0, -c1, -c2, -c3))
