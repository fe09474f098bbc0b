"""The stack and the bridge closed over the simulator, on a vehicle whose actuator takes an angle and an enable flag."""

from dataclasses import replace
from types import SimpleNamespace

from ldws_ros.bridge.actuator import ActuatorGuard
from ldws_ros.bridge.fields import FieldRule, Output
from ldws_ros.interfaces import Flag, SteeringCommand
from ldws_ros.sim.loop import CameraLessLoop, Disturbance
from ldws_ros.sim.signals import Sensors

SERVO = Output("servo", "", (FieldRule("angle", "steering_angle"), FieldRule("on", "enable")))
ANGLE_ONLY = Sensors(frozenset({"speed", "yaw_rate", "steering_angle"}))


class ThroughBridge(Disturbance):
    """`spoil(time, command)` gives what a faulty actuator makes of its command."""

    def __init__(self, settings, spoil):
        self.guard, self._spoil = ActuatorGuard(settings, SERVO), spoil
        self._last = None

    def before_step(self, loop):
        self._now = loop.simulator.time

    def vehicle_state(self, state):
        return self.guard.on_state(state, Flag.UNKNOWN, Flag.UNKNOWN, self._now)

    def command(self, command):
        now, last, self._last = self._now, self._last, command
        sent = self.guard.tick(now) if command is last else self.guard.on_command(command, now)
        if not sent:
            return None
        servo = SteeringCommand(now, bool(sent["enable"]), steering_angle=sent["steering_angle"], authority=1.0)
        return self._spoil(now, replace(servo, valid_for=0.1))


def drive(settings, scenario, spoil=lambda time, command: command):
    bridge = ThroughBridge(settings, spoil)
    return [
        SimpleNamespace(sample=sample, time=sample.time, state=sample.outputs.vehicle, authority=bridge.guard.authority)
        for sample in CameraLessLoop(settings, scenario, bridge).run()
    ]
