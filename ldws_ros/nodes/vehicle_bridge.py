"""The `vehicle_bridge` node: from the vehicle's own topics to `vehicle_state`, and from commands to its steering."""

from functools import partial
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile

from ldws_ros.actuation.fields import number_at, stamp_of
from ldws_ros.interfaces import LkasStatus, SteeringCommand, VehicleState
from ldws_ros.ros.base import WATCH_PERIOD, Handler, StageNode
from ldws_ros.ros.diagnostic_checks import signal_faults, silent_vehicle
from ldws_ros.ros.display_stand_in import DisplayStandIn
from ldws_ros.ros.running import run_node
from ldws_ros.ros.static_transforms import has_tf_messages, subscribe_static
from ldws_ros.ros.steering.output import SteeringOutput
from ldws_ros.ros.steering.proving import Proving
from ldws_ros.ros.steering.withheld_output import WithheldOutput, open_output
from ldws_ros.ros.topics import DEPTH, installed_type, sensor_qos
from ldws_ros.signals.can_sources import can_input
from ldws_ros.signals.imu_axes import ImuAxes, Reader
from ldws_ros.signals.signal_map import Source, load_signal_map, naming
from ldws_ros.signals.standard_messages import IMU
from ldws_ros.signals.vehicle_bridge import VehicleBridge
from ldws_ros.util.errors import InputError
from ldws_ros.vehicle.transforms import TransformTree

_CAN_PERIOD = 0.01  # s

_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def subscribe_latched(node: StageNode, message_type: Any, source: Source, handler: Handler) -> None:
    """For a topic sent only on change: repeats its last message, or a blank one, so that it never expires."""
    last = [None if "ignition" in source.signals else message_type()]  # a blank would make each start a cycle

    def keep(message: Any) -> None:
        last[0] = message

    # Not the node's own `subscribe`: the one message may come before `/clock` does.
    node.create_subscription(message_type, source.topic, keep, _LATCHED)
    node.every(min(WATCH_PERIOD, node.settings.bridge.timeout / 2), lambda now: last[0] and handler(last[0], now))


def _checked_type(source: Source) -> Any:
    message_type = installed_type(source.type_name)
    for path in source.fields:
        number_at(message_type(), path)  # a wrong field is refused now, and not on the road
    return message_type


def _is_installed(source: Source) -> bool:
    try:
        _checked_type(source)
    except InputError:
        return False
    return True


class VehicleBridgeNode(StageNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("vehicle_bridge", **options)
        self._map = load_signal_map(self.settings.bridge.signals).fitted(_is_installed)
        self._output: SteeringOutput | WithheldOutput | None = None
        self._publish_state = self.output("vehicle_state")
        tree = TransformTree()
        self._axes = ImuAxes(tree, self.settings.base_frame, self.get_logger().info)
        with naming(self.settings.bridge.signals):
            for rank, source in enumerate(self._map.sources):
                if source.topic:
                    with naming(source.name):
                        self._listen(source, rank)
            if self._map.output and self.settings.bridge.actuate:
                with naming("output"):
                    self._output = open_output(self, self._map, self._map.output)
            elif self._map.output and (own := self._map.output.pass_through) and not self.settings.player.bag:
                self.get_logger().warning(f"bridge.actuate is false, so {own} is not passed on to the vehicle")
        guard = self._output.guard if self._output else None
        self._bridge = VehicleBridge(self.settings, guard)
        self._proving: Proving | None = None
        if guard or (self.settings.lkas.external_actuator and self.settings.bridge.actuate):
            self._proving = Proving(self, self._bridge.check.witnesses, guard)
            self.subscribe_value("steering_command", self._on_command, deferred=not guard)
        self._bridge.check.camera_name = self.resolve_topic_name("image")
        self.subscribe_value("lanes", self._bridge.check.on_lanes, deferred=True)
        self.subscribe_value("lkas/status", self._on_lkas_status, deferred=True)
        self.diagnostics.add_checks(topics=silent_vehicle(self), signals=signal_faults(self._bridge.check))
        if bus := can_input(self._map, self.settings):
            self._listen_to_can(bus)
        if any(source.type_name == IMU for source in self._map.sources) and has_tf_messages(self):
            subscribe_static(self, tree.add)
        self.every(WATCH_PERIOD, lambda now: self._publish(self._bridge.tick(now), now))
        DisplayStandIn(self)

    def reset(self) -> None:
        self._bridge.reset()

    def finish(self) -> None:
        if self._output:
            self._output.finish()
        if self._proving:
            self._proving.finish()

    def _listen(self, source: Source, rank: int) -> None:
        message_type = _checked_type(source)
        read = source.read if source.signals else self._axes.reader(source.type_name, source.read)
        handler = partial(self._on_message, read, rank, self.resolve_topic_name(source.topic))
        if source.latched:
            subscribe_latched(self, message_type, source, handler)
        else:
            self.subscribe(message_type, source.topic, handler, sensor_qos(DEPTH))

    def _listen_to_can(self, bus: Any) -> None:
        def poll(now: float) -> None:
            for rank, signals in bus.poll(now):
                self._publish(self._bridge.on_signals(now, signals, now, rank, self._map.sources[rank].can), now)

        self.every(_CAN_PERIOD, poll)
        self.diagnostics.add_checks(can=lambda _: bus.problem(self.now()))
        self.context.on_shutdown(bus.close)

    def _publish(self, state: VehicleState | None, now: float) -> None:
        if state and self._proving:
            self._proving.on_vehicle_state(state, now)
        self._publish_state(state)

    def _on_command(self, command: SteeringCommand, now: float) -> None:
        for listener in filter(None, (self._output, self._proving)):
            listener.on_command(command, now)

    def _on_lkas_status(self, status: LkasStatus, now: float) -> None:
        for listener in filter(None, (self._bridge.check, self._output, self._proving)):
            listener.on_lkas_status(status, now)

    def _on_message(self, read: Reader, rank: int, topic: str, message: Any, now: float) -> None:
        try:
            signals = read(message)
        except InputError as error:
            self._bridge.check.on_refused(topic, str(error))
            return
        self._publish(self._bridge.on_signals(stamp_of(message, now), signals, now, rank, topic), now)


def main() -> None:
    run_node(VehicleBridgeNode)


if __name__ == "__main__":
    main()
