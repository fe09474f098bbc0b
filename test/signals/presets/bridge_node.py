"""The bridge's own process behind a mock vehicle, on real DDS and a clock that waits for it."""

import importlib.util
from functools import partial

import pytest
from commander import Commander
from mock_vehicles import OWN_TOPIC
from preset_loop import SETTINGS, START
from proven_steering import proven
from ros_harness import message_class
from vendor_types import filled

# isort: split
from rclpy.qos import DurabilityPolicy, QoSProfile

from ldws_ros.signals.signal_map import load_signal_map


class BridgeNode:
    def __init__(self, harness, path, vehicle):
        signal_map = load_signal_map(str(path))
        for package in {each.type_name.partition("/")[0] for each in (*signal_map.sources, signal_map.output)}:
            if not importlib.util.find_spec(package):
                pytest.skip(f"needs the vehicle's own messages ({package})")
        self._ros, self._vehicle, self._publishers = harness, vehicle, {}
        self._lkas = Commander(harness)
        self._states = harness.watch("vehicle_state")
        qos = QoSProfile(depth=100, durability=DurabilityPolicy[vehicle.durability.upper()])
        self._sent = harness.watch(vehicle.topic, vehicle.type_name, qos)
        values = proven(path.parent, path, SETTINGS.given_values())
        harness.start("vehicle_bridge", signals=str(path), use_sim_time=True, values=values)
        self._ping_type = message_class("rcl_interfaces/srv/GetParameterTypes")
        self._ping = harness.node.create_client(self._ping_type, "vehicle_bridge/get_parameter_types")
        harness.wait_for(lambda: harness.node.count_publishers(vehicle.topic) == 2, lambda: harness.set_clock(START))
        harness.wait_for(lambda: self._states, lambda: harness.set_clock(START + 0.1))
        self._is_alive = True

    def report(self, reports, now):
        self._ros.set_clock(now)
        self._settle()
        for topic, type_name, values in reports:
            message = filled(message_class(type_name)(), values)
            is_first = topic not in self._publishers
            publish = partial(self._publisher(topic, type_name).publish, message)
            publish()
            if topic == OWN_TOPIC:  # the reader may link later than the writer, so the first can be lost
                self._wait_for_pedals(self._vehicle.pedals(message), publish if is_first else None)
        self._settle()
        return _emptied(self._states)

    def command(self, command, status, now):
        self._lkas.send(command, status)
        self._settle()
        return _emptied(self._sent)

    def kill(self):
        self._ros.kill("vehicle_bridge")
        self._is_alive = False
        self._ros.wait_for(lambda: self._sent and not getattr(self._sent[-1], "enable", False))

    def _wait_for_pedals(self, pedals, repeat):
        self._ros.wait_for(lambda: pedals in map(self._vehicle.pedals, self._sent), repeat)

    def _publisher(self, topic, type_name):
        if topic not in self._publishers:
            is_latched = topic == getattr(self._vehicle, "latched_topic", None)
            qos = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL) if is_latched else 10
            self._publishers[topic] = self._ros.node.create_publisher(message_class(type_name), topic, qos)
            listeners = 2 if topic == OWN_TOPIC else 1  # the standby too
            self._ros.wait_for(lambda: self._publishers[topic].get_subscription_count() >= listeners)
        return self._publishers[topic]

    def _settle(self):
        """Returns once the bridge has handled all that it was sent."""
        if self._is_alive:
            answers = []
            self._ros.wait_for(
                lambda: any(answer.done() for answer in answers),
                lambda: answers.append(self._ping.call_async(self._ping_type.Request())),
                0.5,
            )


def _emptied(heard):
    taken, heard[:] = heard[:], []
    return taken
