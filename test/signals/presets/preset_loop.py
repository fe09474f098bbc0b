"""The stack, closed over the simulator through a preset and its mock vehicle."""

import math
from dataclasses import replace
from functools import partial

from mock_vehicles import OWN_TOPIC
from vendor_types import blank, filled, over_the_wire

from ldws_ros.actuation.port import SteeringPort
from ldws_ros.actuation.standby import Standby
from ldws_ros.interfaces import Proof, SteeringCommand, SteeringProof
from ldws_ros.settings import load_settings
from ldws_ros.signals.signal_map import load_signal_map
from ldws_ros.signals.vehicle_bridge import VehicleBridge
from ldws_ros.sim.driver import Driver
from ldws_ros.sim.loop import CameraLessLoop
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.steps import HandsOff, Hold
from ldws_ros.util.scalars import clamp
from ldws_ros.vehicle.model import steering_angle_for

SETTINGS = with_measured_mount(load_settings())
SPEED = 25.0
START = 100.0  # s on the bridge's clock


class BridgeInProcess:
    """The objects that the bridge's node and its standby run, with messages that go through CDR."""

    def __init__(self, path, vehicle):
        self._map, self._sent, self._latched = load_signal_map(str(path)), [], {}
        output, self._now = self._map.output, 0.0
        assert (output.topic, output.qos.get("durability", "volatile")) == (vehicle.topic, vehicle.durability)
        wire = partial(blank, output.type_name), lambda message: self._sent.append(over_the_wire(message))
        self._standby = Standby(output, *wire)
        self._port = SteeringPort(
            SETTINGS, output, self._map.actuator_flags, *wire, lambda beat: self._standby.on_heartbeat(beat, self._now)
        )
        self._port.guard.on_proof(SteeringProof(0.0, Proof.PROVEN, largest_gain=1.0))
        self._bridge = VehicleBridge(SETTINGS, self._port.guard)

    def report(self, reports, now):
        """Gives the vehicle states that come of them."""
        states, self._now = [], now
        for topic, type_name, values in (*self._latched.values(), *reports):
            message = filled(blank(type_name), values)
            if topic == OWN_TOPIC:
                self._standby.on_controller(message, now)
                if self._port:
                    self._port.on_controller(message, now)
            for rank, source in enumerate(self._map.sources):
                if self._port and (source.topic, source.type_name) == (topic, type_name):
                    states.append(self._bridge.on_signals(now, source.read(message), now, rank, topic))
                    self._latched |= {topic: (topic, type_name, values)} if source.latched else {}
        return states

    def command(self, command, status, now):
        """Gives what the vehicle is sent."""
        if self._port:
            self._port.on_lkas_status(status, now)
            self._port.on_command(command, now)
            self._port.beat(now)
        self._standby.tick(now, now)
        sent, self._sent = self._sent, []
        return sent

    def kill(self):
        self._port, self._standby.bridge_has_ended = None, True


class OwnController(Driver):
    """Follows a driver's steps through the actuator, whose delay calls for a gentler hand."""

    def steer_to(self, offset, fastest=0.5):
        self.steer_at(0.5 * (offset - self.offset))

    def steer_at(self, rate, acceleration=0.0, firmness=1.0, haste=1.0):
        wanted = clamp(1.3 * (rate - self.vehicle.lateral_velocity), firmness)
        self.angle = steering_angle_for(wanted / SPEED**2, SPEED, SETTINGS.vehicle)


class PresetLoop(CameraLessLoop):
    """`steerer` is who steers when lane keeping does not: the vehicle's own controller, or else the driver."""

    def __init__(self, vehicle, bridge):
        super().__init__(SETTINGS, Scenario((HandsOff() if vehicle.has_controller else Hold(),), speed=SPEED))
        self.vehicle, self.bridge, self.link = vehicle, bridge, self
        self.driver = self.simulator.driver
        self.steerer = OwnController(self.simulator.vehicle, (Hold(),)) if vehicle.has_controller else self.driver
        self.controller_runs = vehicle.has_controller
        self.asked_pedals, self.given_pedals, self.longest_silence = [], [], 0.0
        self.tyre_angle, self._own_angle, self._state, self._cycles = None, 0.0, None, 0

    @property
    def wheel_is_free(self):
        """Nothing of ours is left in what the actuator does."""
        if self.tyre_angle is None:
            return True
        return self.vehicle.has_controller and math.isclose(self.tyre_angle, self._own_angle, abs_tol=1e-4)

    def on_lkas_status(self, status, now):
        """It goes with the command."""

    def on_proof(self, proof, now):
        """The bridge has its own."""

    def actuate(self, command, now):
        vehicle = self.vehicle
        if self.steerer is not self.driver:
            self.steerer.step(now)
        if self.simulator.is_due(0.02):
            for message in self.bridge.command(_later(command), self.pipeline.outputs.lkas, now + START):
                vehicle.receive(message, now)
                self.given_pedals += [vehicle.pedals(message)] if vehicle.has_controller else []
        if vehicle.command is not None:
            self.longest_silence = max(self.longest_silence, now - vehicle.commanded_at)
        self.tyre_angle = angle = vehicle.tyre_angle(self._state, now)
        return SteeringCommand(now, angle is not None, steering_angle=angle or 0.0, authority=1.0, valid_for=0.1)

    def _bridged_states(self, now):
        state = self._state = self.simulator.vehicle_state()
        self.vehicle.feel(state)
        reports = list(self.vehicle.reports(state, self.simulator.pose[0], now))
        self._cycles += 1
        if self.controller_runs and self._cycles % 2:
            # Never the measured speed, never twice the same, and exact in a float32.
            pedals, self._own_angle = (SPEED + 1 + self._cycles / 8192, 0.25), self.steerer.angle or 0.0
            self.asked_pedals.append(pedals)
            values = self.vehicle.controllers_command(self._own_angle, state, *pedals)
            reports.append((OWN_TOPIC, self.vehicle.type_name, values))
        return [_later(each, -START) for each in self.bridge.report(reports, now + START) if each]


def _later(value, by=START):
    return replace(value, stamp=value.stamp + by)
