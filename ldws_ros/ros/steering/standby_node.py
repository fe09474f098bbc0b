"""The process that outlives the bridge. `StandbyProcess` starts it, and talks to it over its standard input."""

import pickle
import secrets
import select
import signal
import socket
import sys
import time
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import rclpy
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

from ldws_ros.actuation.fields import Output
from ldws_ros.actuation.standby import PERIOD, Standby
from ldws_ros.ros.discovery import stop_discovery
from ldws_ros.ros.topics import message_class, sensor_qos

NAME = "steering_standby"
NO_CONTROLLER, NO_SUBSCRIBER, LINKED, TOOK_OVER = b"hears no controller", b"has no subscriber", b"linked", b"took over"
LARGEST_PACKET = 1 << 16
_IDLE_PERIOD = 0.1  # s
_DELIVERY_PATIENCE = 10  # s
_EXIT_LIMIT = 5  # s, should DDS hang in its teardown


class Orders(NamedTuple):
    output: Output  # with its topics' full names
    qos: dict[str, Any]  # as the bridge's publisher has it
    namespace: str
    use_sim_time: bool


class StandbyNode(Node):
    def __init__(self, orders: Orders, bridge: socket.socket) -> None:
        clock = Parameter("use_sim_time", value=orders.use_sim_time)
        super().__init__(NAME, namespace=orders.namespace, parameter_overrides=[clock], start_parameter_services=False)
        output, message_type = orders.output, message_class(orders.output.type_name)
        self._new_publisher = partial(self.create_publisher, message_type, output.topic, QoSProfile(**orders.qos))
        self._output, self._bridge = self._new_publisher(), bridge
        self.standby = Standby(output, message_type, lambda message: self._output.publish(message))
        if output.pass_through:
            self.create_subscription(message_type, output.pass_through, self._on_controller, sensor_qos(1))
        # The standby of a restarted bridge says so here, as DDS goes on listing a killed one for many seconds.
        self._token, peers = secrets.token_hex(8), f"{output.topic}/_standby"
        self._announcement = self.create_publisher(String, peers, 1)
        self.create_subscription(String, peers, self._on_announcement, 1)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self)
        self._told = b""

    def step(self) -> None:
        standby = self.standby
        if standby.is_in_charge:
            self._executor.spin_once(PERIOD)
        else:
            select.select([self._bridge], [], [], _IDLE_PERIOD)
            for _ in self.subscriptions:
                self._executor.spin_once(0.0)
        wall, was_in_charge = time.monotonic(), standby.is_in_charge  # before listening, or our own stall would count
        self._listen_to_bridge()
        standby.tick(wall, self.get_clock().now().nanoseconds / 1e9)
        link = (
            NO_CONTROLLER
            if standby.lacks_controller
            else LINKED
            if self._output.get_subscription_count()
            else NO_SUBSCRIBER
        )
        if link != self._told:
            self._told = link
            self._tell_bridge(link)
        if standby.is_in_charge and not was_in_charge:
            self._tell_bridge(TOOK_OVER)
        elif was_in_charge and not standby.is_in_charge:
            self._forget_last_message()
        elif standby.has_live_bridge and self._announcement.get_subscription_count() > 1:
            self._announcement.publish(String(data=self._token))

    def wait_for_delivery(self) -> None:
        """A process that is killed inside Fast DDS's shared memory can block the way to the vehicle for seconds."""
        with suppress(RuntimeError):  # not every middleware can tell
            self._output.wait_for_all_acked(Duration(seconds=_DELIVERY_PATIENCE))

    def _forget_last_message(self) -> None:
        """Withdraws a latched message, which a receiver that starts later would take for a new one."""
        if self._output.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL:
            self.destroy_publisher(self._output)
            self._output = self._new_publisher()

    def _listen_to_bridge(self) -> None:
        with suppress(BlockingIOError):
            with suppress(ConnectionError):
                while packet := self._bridge.recv(LARGEST_PACKET, socket.MSG_DONTWAIT):
                    self.standby.on_heartbeat(pickle.loads(packet), time.monotonic())
            self.standby.bridge_has_ended = True

    def _tell_bridge(self, news: bytes) -> None:
        with suppress(OSError):
            self._bridge.send(news, socket.MSG_DONTWAIT)

    def _on_controller(self, message: Any) -> None:
        self.standby.on_controller(message, time.monotonic())

    def _on_announcement(self, message: Any) -> None:
        if message.data != self._token:
            self.standby.on_other_bridge()


def main() -> None:
    stops: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _frame: stops.append(number))
    bridge = socket.socket(fileno=sys.stdin.fileno())
    orders = pickle.loads(bridge.recv(LARGEST_PACKET))
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = StandbyNode(orders, bridge)
    while not (node.standby.is_done(time.monotonic()) or (stops and node.standby.has_released)):
        node.step()
    if not stops:
        node.wait_for_delivery()
    signal.alarm(_EXIT_LIMIT)
    stop_discovery(node.context)
    node.destroy_node()
    rclpy.shutdown()
