"""The `lkas` node: from the lateral state and the warning to `steering_command` and `lkas/status`."""

import math
from dataclasses import replace
from typing import Any

from ldws_ros.driver.switch import SWITCHED_OFF
from ldws_ros.estimation.response_file import ResponseFile
from ldws_ros.interfaces import Actuator, LateralState, LdwsStatus, LkasStatus, VehicleState
from ldws_ros.keeping.lane_keeping import COMMAND_PERIOD, LaneKeeping
from ldws_ros.reasons import join_details
from ldws_ros.ros.base import StageNode
from ldws_ros.ros.kept_switch import KeptSwitch
from ldws_ros.ros.running import run_node
from ldws_ros.ros.steering.rivals import rivals_of
from ldws_ros.settings import Settings
from ldws_ros.signals.signal_map import steers_simulator, wiring_of
from ldws_ros.vehicle.actuator import is_actuated

_STATUS_PERIOD = 0.05  # s, while only the status's numbers change


class LkasNode(StageNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("lkas", **options)
        self._response_file = ResponseFile(Settings())
        if not (steers_simulator(self.settings) or self.settings.player.bag):  # they leave the vehicle's file alone
            path = self.state_file("vehicle_response.yaml")
            self._response_file = ResponseFile(self.settings, path, wiring_of(self.settings))
        self._keeping = LaneKeeping(self.settings, self._response_file.response)
        self.diagnostics.add_checks(response_file=lambda _: self._response_file.file.warning)
        self._publish_command = self.output("steering_command", diagnosed=False)
        self._publish_status = self.output("lkas/status")
        self._lateral_frame = self._warning_frame = self._stepped_frame = math.nan
        self._told: tuple[object, ...] = ()
        self._told_at = -math.inf
        self._command_topic, self._rivals = self.resolve_topic_name("steering_command"), ""
        self.diagnostics.add_checks(commands=lambda _: self._rivals and f"{self._rivals}.")
        self.subscribe_value("vehicle_state", self._on_vehicle_state, deferred=True)
        self.subscribe_value("steering_proof", self._keeping.on_proof, deferred=True)
        self.subscribe_value("road_ahead", self._keeping.on_road, deferred=True)
        self.subscribe_value("hmi/status", self._keeping.on_hmi_status, deferred=True)
        self.subscribe_lazily("monitor/status", self._keeping.on_monitor_status)
        self.subscribe_value("lateral_state", self._on_lateral_state)
        self.subscribe_value("warning/status", self._on_warning)
        self.every(COMMAND_PERIOD, self._step)
        self._switch = KeptSwitch(self, "lkas", self._keeping.switch, if_unknown=SWITCHED_OFF)
        self.offer_switch("lkas/enable", self._switch.set_enabled)

    def finish(self) -> None:
        self._switch.finish()
        self._response_file.keep(self._keeping.vehicle)

    def reset(self) -> None:
        self._keeping.reset()
        self._lateral_frame = self._warning_frame = self._stepped_frame = math.nan
        self._told_at = -math.inf

    def on_restart(self, node: str) -> None:
        self._keeping.on_restart(node)

    def _on_vehicle_state(self, state: VehicleState, now: float) -> None:
        """An external actuator has no bridge before it to notice a rival."""
        self._rivals = rivals_of(self, self._command_topic) if is_actuated(state, self.settings) else ""
        if self._rivals and state.actuator in (Actuator.OK, Actuator.UNKNOWN):
            state = replace(state, actuator=Actuator.NOT_READY)
        self._keeping.on_vehicle_state(state, now)

    def _on_lateral_state(self, state: LateralState, now: float) -> None:
        self._keeping.on_lateral_state(state, now)
        self._lateral_frame = state.frame_stamp
        self._step_if_frame_is_in(now)

    def _on_warning(self, status: LdwsStatus, now: float) -> None:
        self._keeping.on_warning(status, now)
        self._warning_frame = status.frame_stamp
        self._step_if_frame_is_in(now)

    def _step_if_frame_is_in(self, now: float) -> None:
        if self._lateral_frame == self._warning_frame != self._stepped_frame:
            self._stepped_frame = self._lateral_frame
            self._step(now)

    def _step(self, now: float) -> None:
        command, status = self._keeping.step(now)
        self._publish_command(command)
        if self._rivals not in status.detail:  # whatever the reason: a second stack first looks like a restart
            status = replace(status, detail=join_details(status.detail, self._rivals))
        if _discrete_fields(status) != self._told or not 0 <= now - self._told_at < _STATUS_PERIOD:
            self._told, self._told_at = _discrete_fields(status), now
            self._publish_status(status)
        if not (command.active or status.side.sign):  # writing can take longer than a command is valid
            self._response_file.keep(self._keeping.vehicle)


def _discrete_fields(status: LkasStatus) -> tuple[object, ...]:
    flags = status.intervening, status.fading, status.overridden, status.limited, status.driver_steering
    return status.state, status.reason, status.side, *flags


def main() -> None:
    run_node(LkasNode)


if __name__ == "__main__":
    main()
