"""Whether the steering commands move anything."""

from ldws_ros.interfaces import Actuator, VehicleState
from ldws_ros.settings import Settings


def is_actuated(state: VehicleState, settings: Settings) -> bool:
    """If not, the commands are advice, and the driver is only warned."""
    return state.actuator is not Actuator.UNKNOWN or settings.lkas.external_actuator
