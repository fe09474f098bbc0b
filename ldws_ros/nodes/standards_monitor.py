"""The `standards_monitor` node: judges the running system, and sums it up at the end."""

from typing import Any

from ldws_ros.interfaces import VehicleState
from ldws_ros.ros.base import StageNode
from ldws_ros.ros.running import run_node
from ldws_ros.standards.monitor import StandardsMonitor
from ldws_ros.util.textfiles import user_path
from ldws_ros.vehicle.actuator import is_closed_loop

_STATUS_PERIOD = 0.1  # s; a silent node has to be reported within half a second


class StandardsMonitorNode(StageNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("standards_monitor", **options)
        self._monitor = monitor = StandardsMonitor(self.settings, open_loop=True)
        publish = self.output("monitor/status")
        self.subscribe_value("vehicle_state", self._on_vehicle_state, deferred=True)
        self.subscribe_value("lateral_state", monitor.on_lateral_state, deferred=True)
        self.subscribe_value("reference", monitor.on_reference, deferred=True)
        self.subscribe_value("warning/status", monitor.on_warning, deferred=True)
        self.subscribe_value("lkas/status", monitor.on_lkas_status, deferred=True)
        self.subscribe_value("steering_command", monitor.on_command, deferred=True)
        self.subscribe_value("hmi/status", monitor.on_hmi_status, deferred=True)
        self.every(_STATUS_PERIOD, lambda now: publish(monitor.status(now)))

    def reset(self) -> None:
        self._monitor.reset()

    def _on_vehicle_state(self, state: VehicleState, now: float) -> None:
        self._monitor.open_loop = not is_closed_loop(state, self.settings)
        self._monitor.on_vehicle_state(state, now)

    def finish(self) -> None:
        summary = self._monitor.summary()
        self.get_logger().info(summary)
        if name := self.settings.monitor.summary_file:
            try:
                user_path(name).write_text(summary + "\n", encoding="utf-8")
            except OSError as error:
                self.get_logger().error(f"cannot write monitor.summary_file {name}: {error.strerror}")


def main() -> None:
    run_node(StandardsMonitorNode)


if __name__ == "__main__":
    main()
