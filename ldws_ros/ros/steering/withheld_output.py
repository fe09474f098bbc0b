"""Keeps an output off if it would brake the vehicle."""

from ldws_ros.actuation.fields import Output
from ldws_ros.actuation.guard import ActuatorGuard
from ldws_ros.actuation.output_hazards import braking_hazard
from ldws_ros.interfaces import LkasStatus, SteeringCommand
from ldws_ros.ros.base import StageNode
from ldws_ros.ros.steering.output import SteeringOutput
from ldws_ros.signals.signal_map import SignalMap


class WithheldOutput:
    """It has no publisher and no standby. Its guard only tells lane keeping why the actuator is not ready."""

    def __init__(self, node: StageNode, output: Output, why: str) -> None:
        self.guard = ActuatorGuard(node.settings, output)
        self.guard.hindrance = why
        node.diagnostics.add_checks(output=lambda _: f"{why}.")

    def on_lkas_status(self, status: LkasStatus, now: float) -> None:
        pass

    def on_command(self, command: SteeringCommand, now: float) -> None:
        pass

    def finish(self) -> None:
        pass


def open_output(node: StageNode, signal_map: SignalMap, output: Output) -> SteeringOutput | WithheldOutput:
    if hazard := braking_hazard(output):
        return WithheldOutput(node, output, hazard)
    return SteeringOutput(node, signal_map, output)
