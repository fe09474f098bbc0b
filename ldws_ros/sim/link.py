"""Connects the simulated vehicle to the pipeline through the stack's real bridge and actuator guard."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ldws_ros.actuation.fields import FieldRule, Output
from ldws_ros.actuation.guard import ActuatorGuard
from ldws_ros.interfaces import Actuator, Flag, LkasStatus, SteeringCommand, SteeringProof, VehicleState
from ldws_ros.settings import Settings
from ldws_ros.signals.vehicle_bridge import Signals, VehicleBridge
from ldws_ros.sim.steering import ActuatorKind

ACTUATOR_TIMEOUT = 0.1  # s without a command, after which the actuator releases the wheel

_QUANTITIES = {
    ActuatorKind.ANGLE: ("steering_angle", "enable"),
    ActuatorKind.AUTHORITY: ("steering_angle", "authority"),
}
# The speed comes last, as its arrival makes the bridge emit a state.
_TOPICS = {
    "chassis": ("steering_angle", "driver_torque", "driver_override", "turn_signal", "brake", "reverse", "ignition"),
    "imu": ("yaw_rate", "lateral_acceleration", "longitudinal_acceleration"),
    "odometry": ("speed",),
}
_RANKS = {topic: rank for rank, topic in enumerate(_TOPICS)}


class Message(NamedTuple):
    topic: str
    stamp: float
    signals: Signals


def messages_of(state: VehicleState) -> Iterator[Message]:
    """The vehicle's signals, split over several topics as on a real vehicle."""
    for topic, names in _TOPICS.items():
        signals = {name: getattr(state, name) for name in names}
        if topic == "chassis":
            signals["actuator_fault"] = Flag.ON if state.actuator is Actuator.FAULT else Flag.OFF
            signals["actuator_ready"] = Flag.OFF if state.actuator is Actuator.NOT_READY else Flag.ON
        yield Message(topic, state.stamp, {name: value for name, value in signals.items() if not math.isnan(value)})


class Link:
    def __init__(self, settings: Settings, kind: ActuatorKind) -> None:
        output = Output("actuator", "", tuple(FieldRule(name, name) for name in _QUANTITIES.get(kind, ())))
        self.guard = ActuatorGuard(settings, output, ("actuator_ready",)) if output.rules else None
        self.bridge = VehicleBridge(settings, self.guard)
        self._command: SteeringCommand | None = None
        # The guard adds the configured steering offset. The simulated steering's zero includes it, so it is taken off.
        self._offset = math.radians(settings.steering.offset_deg) / settings.steering.ratio

    def receive(self, message: Message, now: float) -> VehicleState | None:
        rank = _RANKS[message.topic]
        return self.bridge.on_signals(message.stamp, message.signals, now, rank, message.topic)

    def on_lkas_status(self, status: LkasStatus, now: float) -> None:
        if self.guard:
            self.guard.on_lkas_status(status, now)

    def on_proof(self, proof: SteeringProof, now: float) -> None:
        if self.guard:
            self.guard.on_proof(proof)

    def actuate(self, command: SteeringCommand | None, now: float) -> SteeringCommand | None:
        """Takes the newest command at each step. Returns what the guard sends to the actuator now, if anything."""
        if not self.guard:
            return None
        last, self._command = self._command, command
        sent = self.guard.on_command(command, now) if command and command is not last else self.guard.tick(now)
        if not sent:
            return None
        return SteeringCommand(
            now,
            bool(sent["enable"]),
            steering_angle=sent["steering_angle"] - self._offset,
            authority=sent["authority"],
            valid_for=ACTUATOR_TIMEOUT,
        )
