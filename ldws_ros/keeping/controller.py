"""What a lane keeping controller is given. Implement `Controller` to use your own."""

from dataclasses import dataclass
from typing import Protocol

from ldws_ros.interfaces import LateralState, RoadAhead, Side


@dataclass(frozen=True, slots=True)
class ControlState:
    """All is in SI units, at the front axle, and positive to the left."""

    now: float
    elapsed: float  # since the last command of this action; 0 at its start
    speed: float
    lateral: LateralState
    road: RoadAhead
    side: Side  # the line that a correction keeps the vehicle from; NONE in `centring`
    error: float  # how far left of its target the vehicle is
    velocity: float  # across the lane, by the vehicle filter
    delay: float  # until a new command moves the vehicle: the steering's, and the vehicle's own
    predicted_error: float  # after that delay, once the earlier commands have acted
    predicted_velocity: float  # across the lane, at that time
    acceleration: float  # that the last command stands for, or the driver's steering at the start
    gain_uncertainty: float  # the std of the vehicle's response to a command, as a share of that response
    jerk: float  # the gentlest that keeps the tyres clear of the lines; infinite if only hard steering may


class Controller(Protocol):
    """Built with the settings as its only argument, and called at least every 0.02 s while lane keeping steers."""

    def command(self, state: ControlState) -> float:
        """The lateral acceleration that the vehicle's path should have, in m/s^2, with that of the road's bend."""
