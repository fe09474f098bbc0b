"""The forms in which a vehicle's messages give the steering. Ours is the tyres' real angle, less the offset."""

from math import radians

from ldws_ros.settings import Settings
from ldws_ros.settings.parameters import VehicleSettings
from ldws_ros.vehicle.model import curvature_for

WHEEL_ANGLE = "steering_wheel_angle"
# The angle that tyres without slip would need: curvature times wheelbase, at any speed.
KINEMATIC_ANGLE, KINEMATIC_RATE = "kinematic_angle", "kinematic_rate"
ANGLE_FORMS = ("steering_angle", WHEEL_ANGLE, KINEMATIC_ANGLE, "curvature")


def kinematic_share(speed: float, vehicle: VehicleSettings) -> float:
    """The kinematic angle over the real one."""
    return curvature_for(vehicle.wheelbase, speed, vehicle)


def in_every_form(angle: float, speed: float, settings: Settings) -> dict[str, float]:
    reported = angle + radians(settings.steering.offset_deg) / settings.steering.ratio
    return {
        "steering_angle": reported,
        WHEEL_ANGLE: reported * settings.steering.ratio,
        KINEMATIC_ANGLE: reported * kinematic_share(speed, settings.vehicle),
        "curvature": curvature_for(angle, speed, settings.vehicle),
    }


def from_form(form: str, value: float, speed: float, settings: Settings) -> float:
    at_zero, at_one = (in_every_form(angle, speed, settings)[form] for angle in (0.0, 1.0))
    return (value - at_zero) / (at_one - at_zero)
