"""Parameters of lane keeping."""

from dataclasses import dataclass

from ldws_ros.settings.schema import parameter


@dataclass(frozen=True)
class LkasSettings:
    mode: str = parameter("prevention", "What lane keeping does.", choices=("prevention", "centring", "disabled"))
    min_speed: float = parameter(
        15.5, "Speed from which it steers. Above 16.6 it no longer meets every rule.", "m/s", (10.0, 30.0)
    )
    max_speed: float = parameter(40.0, "Speed up to which it steers.", "m/s", (30.0, 60.0))
    override_effort: float = parameter(
        15.0, "Force on the wheel's rim at which the driver takes over.", "N", (6.0, 50.0)
    )
    external_actuator: bool = parameter(
        False, "A program of your own steers by `steering_command`, so the driver is told of lane keeping."
    )
