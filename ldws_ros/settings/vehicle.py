"""Parameters of the vehicle and its steering. Each category's profile in `config/` replaces these defaults."""

from dataclasses import dataclass

from ldws_ros.settings.schema import parameter


@dataclass(frozen=True)
class VehicleSettings:
    width: float = parameter(1.8, "Width over the front tyres.", "m", (0.8, 3.0))
    rear_width: float = parameter(1.8, "Width over the rearmost tyres. Follows `width` unless set.", "m", (0.8, 3.0))
    wheelbase: float = parameter(2.7, "From the front axle to the rear axle.", "m", (1.0, 10.0))
    front_axle_x: float = parameter(
        2.7, "Front axle ahead of the base frame's origin. The wheelbase unless set.", "m", (-10.0, 10.0)
    )
    front_overhang: float = parameter(0.9, "Body ahead of the front axle.", "m", (0.0, 4.0))
    rear_overhang: float = parameter(0.9, "Body behind the rearmost axle.", "m", (0.0, 5.0))
    trailer_wheelbase: float = parameter(0.0, "From the hitch to a semi-trailer's axle; 0 for none.", "m", (0.0, 14.0))
    hitch_x: float = parameter(0.0, "Hitch ahead of the rear axle.", "m", (-3.0, 3.0))
    kerb_mass: float = parameter(1450.0, "Mass unladen, with any trailer; for the simulator.", "kg", (300.0, 60000.0))
    maximum_mass: float = parameter(1950.0, "Mass fully laden; for the simulator.", "kg", (300.0, 80000.0))
    front_weight_share: float = parameter(
        0.57, "Share of the unladen weight on the front axle; for the simulator.", "", (0.2, 0.8)
    )
    front_cornering_stiffness: float = parameter(
        10.0, "Side force of the front tyres per unit of load and slip angle.", "1/rad", (2.0, 40.0)
    )
    rear_cornering_stiffness: float = parameter(14.0, "The same for the rear tyres.", "1/rad", (2.0, 40.0))
    roll_gradient_deg: float = parameter(
        0.5, "Body roll for each m/s^2 of lateral acceleration; it tilts the camera in bends.", "deg", (0.0, 3.0)
    )
    top_speed: float = parameter(50.0, "Highest speed of the vehicle.", "m/s", (10.0, 70.0))


@dataclass(frozen=True)
class SteeringSettings:
    ratio: float = parameter(15.5, "Steering-wheel angle over tyre angle.", "", (1.0, 40.0))
    offset_deg: float = parameter(0.0, "Steering-wheel angle when driving straight.", "deg", (-45.0, 45.0))
    delay: float = parameter(0.15, "From a command to the tyres' response: dead time plus lag.", "s", (0.0, 1.0))
    max_angle_deg: float = parameter(35.0, "Largest tyre angle.", "deg", (5.0, 60.0))
    max_rate_deg: float = parameter(25.0, "Fastest change of the tyre angle.", "deg/s", (1.0, 180.0))
    wheel_diameter: float = parameter(0.37, "Of the steering wheel; turns torque into effort.", "m", (0.2, 0.7))
    cornering_torque: float = parameter(
        2.5, "The most torque that each m/s^2 of a bend takes from the driver; it is no override.", "N m", (0.0, 10.0)
    )
