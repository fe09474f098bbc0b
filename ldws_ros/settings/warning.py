"""Parameters of the lane departure warning."""

from dataclasses import dataclass

from ldws_ros.settings.schema import parameter


@dataclass(frozen=True)
class WarningSettings:
    setting: str = parameter("normal", "When the warning comes.", choices=("early", "normal", "late"))
    min_speed: float = parameter(
        15.5, "Speed from which it warns. Above 16.6 it no longer meets every rule.", "m/s", (3.0, 30.0)
    )
