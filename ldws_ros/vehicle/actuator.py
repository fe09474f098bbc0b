"""Whether an actuator follows our commands."""

from ldws_ros.interfaces import Actuator, VehicleState
from ldws_ros.settings import Settings


def is_actuated(state: VehicleState, settings: Settings) -> bool:
    """False if no actuator takes the commands, so that the driver is only warned."""
    return state.actuator is not Actuator.UNKNOWN or settings.lkas.external_actuator


def is_closed_loop(state: VehicleState, settings: Settings) -> bool:
    """The commands really steer: there is an actuator, and this run may use it."""
    return settings.bridge.actuate and is_actuated(state, settings)
