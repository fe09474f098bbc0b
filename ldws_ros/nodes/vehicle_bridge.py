"""The `vehicle_bridge` node: from the vehicle's own topics to `vehicle_state`, and from commands to its steering."""

import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

from ldws_ros.bridge.actuator import PERIOD, ActuatorGuard, Quantities
from ldws_ros.bridge.can_sources import can_input
from ldws_ros.bridge.fields import Output, number_at, stamp_of
from ldws_ros.bridge.signal_map import Source, load_signal_map, naming
from ldws_ros.bridge.vehicle_bridge import VehicleBridge
from ldws_ros.errors import InputError
from ldws_ros.nodes.base import WATCH_PERIOD, StageNode
from ldws_ros.nodes.findings import signal_findings, silent_vehicle
from ldws_ros.nodes.running import run_node
from ldws_ros.nodes.topics import DEPTH, message_class, sensor_qos

_CAN_PERIOD = 0.01  # s


class VehicleBridgeNode(StageNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("vehicle_bridge", **options)
        self._map = load_signal_map(self.settings.bridge.signals)
        self._guard: ActuatorGuard | None = None
        self._refusal = ""
        self._publish = self.output("vehicle_state")
        with naming(self.settings.bridge.signals):
            for rank, source in enumerate(self._map.sources):
                if source.topic:
                    with naming(source.name):
                        self._listen(source, rank)
            if self._map.output and self.settings.bridge.actuate:
                with naming("output"):
                    self._connect(self._map.output)
        self._bridge = VehicleBridge(self.settings, self._guard)
        self._bridge.check.camera_name = self.resolve_topic_name("image")
        self.hear("lanes", self._bridge.check.on_lanes)
        self.hear("lkas/status", self._bridge.check.on_lkas_status)
        self.diagnostics.add_checks(topics=silent_vehicle(self), signals=signal_findings(self._bridge.check))
        if bus := can_input(self._map, self.settings):
            self._listen_to_can(bus)
        self.every(WATCH_PERIOD, lambda now: self._publish(self._bridge.tick(now)))

    def reset(self) -> None:
        self._bridge.reset()

    def finish(self) -> None:
        """The clock may have stopped with the rest, so the fade counts its own time."""
        now = self.now()
        while self._guard and self._guard.authority:
            time.sleep(PERIOD)
            now += PERIOD
            self._steer(self._guard.release(now))
            if not self._guard.authority:
                time.sleep(5 * PERIOD)  # for the last message to leave

    def _listen(self, source: Source, rank: int) -> None:
        message_type = _installed(source.type_name)
        for path in source.fields:
            number_at(message_type(), path)  # a wrong field is refused now, and not on the road
        handler = partial(self._on_message, source, rank, self.resolve_topic_name(source.topic))
        self.subscribe(message_type, source.topic, handler, sensor_qos(DEPTH))

    def _listen_to_can(self, bus: Any) -> None:
        def poll(now: float) -> None:
            for rank, signals in bus.poll(now):
                self._publish(self._bridge.on_signals(now, signals, now, rank, self._map.sources[rank].can))

        self.every(_CAN_PERIOD, poll)
        self.diagnostics.add_checks(can=lambda _: bus.problem(self.now()))
        self.context.on_shutdown(bus.close)

    def _connect(self, output: Output) -> None:
        message_type = _installed(output.type_name)
        output.fill(message_type(), defaultdict(float))
        publisher = self.publisher(message_type, output.topic)
        self._send: Callable[[Quantities], None] = lambda quantities: publisher.publish(
            output.fill(message_type(), quantities)
        )
        guard = self._guard = ActuatorGuard(
            self.settings, output, *map(self._map.has, ("actuator_ready", "actuator_fault"))
        )
        self.hear("steering_command", lambda command, now: self._steer(guard.on_command(command, now)))
        self.every(PERIOD, lambda now: self._steer(guard.tick(now)))
        self.get_logger().warning(f"commands steer the vehicle through {publisher.topic_name}")

    def _steer(self, quantities: Quantities | None) -> None:
        if quantities:
            self._send(quantities)
        if self._guard and self._guard.refusal != self._refusal:
            self._refusal = self._guard.refusal
            if self._refusal:
                self.get_logger().warning(f"releasing the steering: {self._refusal}")

    def _on_message(self, source: Source, rank: int, topic: str, message: Any, now: float) -> None:
        try:
            signals = source.read(message)
        except InputError as error:
            self._bridge.check.on_refused(topic, str(error))
            return
        self._publish(self._bridge.on_signals(stamp_of(message, now), signals, now, rank, topic))


def _installed(type_name: str) -> Any:
    package, _, name = type_name.split("/")
    try:
        return message_class(type_name)
    except ImportError:
        raise InputError(f"{type_name} needs the package {package}: install it, or source its workspace") from None
    except AttributeError:
        raise InputError(f"the package {package} has no message {name}") from None


def main() -> None:
    run_node(VehicleBridgeNode)


if __name__ == "__main__":
    main()
