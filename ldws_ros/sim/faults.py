"""One wrong or missing input of the stack."""

import math
from collections import deque
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ldws_ros.interfaces import LaneLines, SteeringCommand
from ldws_ros.reasons import Reason
from ldws_ros.sim.link import Message
from ldws_ros.sim.loop import ClosedLoop, Disturbance
from ldws_ros.sim.simulator import FRAME_PERIOD, SIGNAL_PERIOD
from ldws_ros.util.arrays import Image

SIGNALS = ("speed", "yaw_rate", "steering_angle", "lateral_acceleration", "longitudinal_acceleration", "driver_torque")
WRONG_VALUES = ("zero", "inverted", "degrees", "frozen", "late", "clock")
CAMERA, WRONG_FRAMES = "camera", ("late", "clock")
COMMAND, MISSING = "command", "missing"
BLACK, FROZEN, KNOCKED = "black", "frozen", "knocked"  # of the camera; the last two need rendered images

LATENESS, CLOCK_OFFSET = 0.5, 1000.0  # s
KNOCK = math.radians(2.0)  # to the left
_SCALES = {"zero": 0.0, "inverted": -1.0, "degrees": math.degrees(1.0)}

_Sight = TypeVar("_Sight", Image, LaneLines)


@dataclass(frozen=True)
class Fault:
    part: str  # a signal, `CAMERA` or `COMMAND`
    kind: str
    start: float = 0.0
    end: float = math.inf

    @property
    def name(self) -> str:
        return f"{self.part} {self.kind}"

    def lasts_at(self, time: float) -> bool:
        return self.start <= time < self.end

    def hides_road_at(self, time: float) -> bool:
        return self.part == CAMERA and self.kind in (MISSING, BLACK, FROZEN) and self.lasts_at(time)


class Injection(Disturbance):
    """A late input has fresh stamps, so that only its values give it away."""

    def __init__(self, fault: Fault) -> None:
        self.injected = fault
        self._part = ""  # that is faulty now
        self._values: deque[float] = deque(maxlen=round(LATENESS / SIGNAL_PERIOD) + 1)
        self._images: deque[Image] = deque(maxlen=round(LATENESS / FRAME_PERIOD) + 1)
        self._lanes: deque[LaneLines] = deque(maxlen=self._images.maxlen)

    def before_step(self, loop: ClosedLoop) -> None:
        simulator, fault = loop.simulator, self.injected
        before, self._part = self._part, fault.part if fault.lasts_at(simulator.time) else ""
        if fault.kind == KNOCKED and self._part and not before:
            simulator.mount = replace(simulator.mount, yaw=simulator.mount.yaw + KNOCK)

    def message(self, message: Message) -> Message:
        signal, kind = self.injected.part, self.injected.kind
        if signal not in message.signals:
            return message
        if not (self._part and kind == FROZEN and self._values):
            self._values.append(message.signals[signal])
        if not self._part:
            return message
        if kind == "clock":
            return message._replace(stamp=message.stamp + CLOCK_OFFSET)
        if kind == MISSING:
            return message._replace(signals={name: value for name, value in message.signals.items() if name != signal})
        wrong = self._values[0] if kind == "late" else self._values[-1] * _SCALES.get(kind, 1.0)
        return message._replace(signals={**message.signals, signal: wrong})

    def frame(self, stamp: float, image: Image) -> tuple[float, Image] | None:
        if self.injected.part != CAMERA:
            return stamp, image
        return self._seen(stamp, image.copy(), self._images, np.zeros_like(image))

    def lanes(self, lanes: LaneLines) -> LaneLines | None:
        if self.injected.part != CAMERA:
            return lanes
        seen = self._seen(lanes.stamp, lanes, self._lanes, LaneLines(lanes.stamp, False, Reason.DARK))
        return seen and replace(seen[1], stamp=seen[0])

    def command(self, command: SteeringCommand) -> SteeringCommand | None:
        return None if self._part == COMMAND else command

    def _seen(self, stamp: float, sight: _Sight, earlier: deque[_Sight], black: _Sight) -> tuple[float, _Sight] | None:
        kind = self.injected.kind if self._part else ""
        if kind != FROZEN or not earlier:
            earlier.append(sight)
        if kind == MISSING:
            return None
        return stamp + CLOCK_OFFSET * (kind == "clock"), {"late": earlier[0], BLACK: black}.get(kind, earlier[-1])
