"""Publishes the vehicle's steering message for the bridge node, and keeps the standby informed."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ldws_ros.actuation.fields import Output
from ldws_ros.actuation.guard import PERIOD
from ldws_ros.actuation.port import SteeringPort
from ldws_ros.actuation.standby import Heartbeat
from ldws_ros.interfaces import SteeringCommand
from ldws_ros.ros.base import StageNode
from ldws_ros.ros.steering import standby_node
from ldws_ros.ros.steering.rivals import BridgeRivals
from ldws_ros.ros.steering.standby_process import StandbyProcess
from ldws_ros.ros.topics import installed_type, sensor_qos
from ldws_ros.signals.signal_map import SignalMap, output_warnings
from ldws_ros.util.errors import InputError
from ldws_ros.watchdog import TIMEOUT

_HEARTBEAT_PERIOD = 0.1  # s


class SteeringOutput:
    def __init__(self, node: StageNode, signal_map: SignalMap, output: Output) -> None:
        message_type, resolve = installed_type(output.type_name), node.resolve_topic_name
        self._node, self._map, self._refusal = node, signal_map, ""
        self._topic, self._controller = resolve(output.topic), output.pass_through and resolve(output.pass_through)
        if self._controller == self._topic:
            raise InputError(f"pass_through is the output's own topic, {self._topic}: remap the controller to another")
        publisher = self._publisher = node.publisher(message_type, output.topic, _qos(output))
        flags = signal_map.actuator_flags
        port = self._port = SteeringPort(node.settings, output, flags, message_type, publisher.publish, self._tell)
        self.guard, self.on_lkas_status = port.guard, port.on_lkas_status
        self.guard.has_backup = False
        self._standby = StandbyProcess(self._orders(output, publisher.qos_profile))
        self._rivals = BridgeRivals(node, self._topic, self._controller)
        self._look_for_rivals()
        self._subscription: Any = None
        self._clock_reading = (0.0, 0.0)  # at the controller's last command, and the wall time at which it was new
        if output.pass_through:
            # Not the node's own `subscribe`, which holds messages back while `/clock` is absent or has jumped.
            forward = self._guarded(self._on_controller)
            self._subscription = node.create_subscription(
                message_type, output.pass_through, lambda message: forward(message, node.now()), sensor_qos(1)
            )
        self.on_command = self._guarded(self._on_command)
        node.every(PERIOD, self._guarded(port.tick))
        beat = self._guarded(self._beat)
        node.wall_timer(_HEARTBEAT_PERIOD, lambda: beat(node.now()))
        node.diagnostics.add_checks(output=lambda _: self._problem())
        node.get_logger().warning(f"commands steer the vehicle through {self._topic}")
        for warning in output_warnings(signal_map):
            node.get_logger().warning(warning)

    def finish(self) -> None:
        """The clock may have stopped with the rest, so the fade counts its own time."""
        now, release = self._node.now(), self._guarded(self._port.release)
        while self.guard.authority:
            time.sleep(PERIOD)
            now += PERIOD
            if message := _take(self._subscription):
                self._port.on_controller(message, now)
            release(now)
            if not self.guard.authority:
                time.sleep(PERIOD)  # for the last message to leave; the standby repeats it
        stays = bool(self._controller and self._node.count_publishers(self._controller))
        if stays:
            self._node.get_logger().warning(
                f"process {self._standby.process.pid} passes {self._controller} on until that topic falls silent"
            )
        self._standby.close(stays)

    def _orders(self, output: Output, qos: QoSProfile) -> standby_node.Orders:
        return standby_node.Orders(
            replace(output, topic=self._topic, pass_through=self._controller),
            {name: getattr(qos, name) for name in ("history", "depth", "reliability", "durability")},
            self._node.get_namespace(),
            bool(self._node.get_parameter("use_sim_time").value),
        )

    def _on_command(self, command: SteeringCommand, now: float) -> None:
        """A message does not say who sent it, so each one that would steer gets a fresh look at the publishers."""
        wall = time.monotonic()
        if command.active or self._rivals.were_silent(wall):  # the first after a silence may be a restarted lkas's
            self._look_for_rivals()
        self._rivals.note_command(wall)
        self._port.on_command(command, now)

    def _beat(self, now: float) -> None:
        self._look_for_rivals()
        self._port.beat(now)

    def _look_for_rivals(self) -> None:
        self.guard.hindrance = self._rivals.look(time.monotonic())

    def _on_controller(self, message: Any, now: float) -> None:
        reading, since = self._clock_reading
        if now != reading:
            self._clock_reading = now, time.monotonic()
        elif self.guard.authority and time.monotonic() - since > TIMEOUT:
            self._port.drop("/clock has stopped, but the vehicle's own controller has not")
        self._port.on_controller(message, now)

    def _tell(self, beat: Heartbeat) -> None:
        self._standby.tell(beat)
        is_ready = self._standby.is_ready(self._publisher.get_subscription_count() > 0)
        self.guard.has_backup = is_ready and self._rivals.knows_standby

    def _guarded(self, handler: Callable[..., None]) -> Callable[..., None]:
        """Wraps a handler, so that it sends nothing if the standby has taken over."""

        def handle(*arguments: Any) -> None:
            if self._standby.has_taken_over():
                self._port.drop("the bridge stood still, and its standby has taken over")
                _take(self._subscription)  # the waiting command is old, and the standby has passed it on
            else:
                handler(*arguments)
            if self.guard.refusal != self._refusal:
                self._refusal = self.guard.refusal
                if self._refusal:
                    self._node.get_logger().warning(f"releasing the steering: {self._refusal}")

        return handle

    def _problem(self) -> str:
        node, controller = self._node, self.guard.controller
        if self.guard.hindrance:
            return f"{self.guard.hindrance}."
        if controller and not controller.is_sending(node.now()):
            return f"No command is coming on {self._controller}, so nothing steers: remap the controller to that topic."
        if flag := next(iter(self.guard.silent_flags), ""):
            names = " or ".join(source.topic or source.can for source in self._map.sources if flag in source.signals)
            return f"No {flag} is coming from {names}, so nothing steers."
        return self._standby.problem


def _take(subscription: Any) -> Any:
    """A waiting message, if any. It uses private rclpy API, whose loss would only cost promptness."""
    with suppress(AttributeError, TypeError):
        if subscription and (taken := subscription.handle.take_message(subscription.msg_type, False)):
            return taken[0]
    return None


def _qos(output: Output) -> QoSProfile:
    return QoSProfile(
        depth=output.qos.get("depth", 1),
        reliability=ReliabilityPolicy[output.qos.get("reliability", "reliable").upper()],
        durability=DurabilityPolicy[output.qos.get("durability", "volatile").upper()],
    )
