"""Parameters of the simulator. The stack never reads them."""

from dataclasses import dataclass

from ldws_ros.settings.schema import parameter


@dataclass(frozen=True)
class SimSettings:
    seed: int = parameter(
        0, "Seed of noise, road texture and the procedures' speeds, rates and radii.", "", (0, 2**31 - 1)
    )
    marking: str = parameter("", "A country's road marking by name, such as `china.motorway`.")
    condition: str = parameter("", "A hard condition by name, such as `night`.")
    image_width: int = parameter(640, "Width of the rendered picture.", "px", (160, 3840))
    image_height: int = parameter(360, "Height of the rendered picture.", "px", (120, 2160))
