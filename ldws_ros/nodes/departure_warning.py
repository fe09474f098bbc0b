"""The `departure_warning` node: from `lateral_state` to `warning/status`."""

from typing import Any

from ldws_ros.reasons import NO_PROBLEM
from ldws_ros.ros.base import WATCH_PERIOD, StageNode
from ldws_ros.ros.kept_switch import KeptSwitch
from ldws_ros.ros.running import run_node
from ldws_ros.warning.departure_warning import DepartureWarning


class DepartureWarningNode(StageNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("departure_warning", **options)
        self._warning = warning = DepartureWarning(self.settings)
        self.live_parameters = {"warning.setting": warning.set_setting}
        publish = self.output("warning/status")
        self.subscribe_value("vehicle_state", warning.on_vehicle_state, deferred=True)
        self.subscribe_value("road_ahead", warning.on_road, deferred=True)
        self.subscribe_value("lkas/status", warning.on_lkas_status, deferred=True)
        self.subscribe_value("lateral_state", lambda state, now: publish(warning.on_lateral_state(state, now)))
        self.every(WATCH_PERIOD, lambda now: publish(warning.tick(now)))
        self._switch = KeptSwitch(self, "warning", warning.switch, if_unknown=NO_PROBLEM)
        self.offer_switch("warning/enable", self._switch.set_enabled)

    def finish(self) -> None:
        self._switch.finish()

    def reset(self) -> None:
        self._warning.reset()

    def on_restart(self, node: str) -> None:
        self._warning.on_restart(node)


def main() -> None:
    run_node(DepartureWarningNode)


if __name__ == "__main__":
    main()
