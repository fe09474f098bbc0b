"""The rearmost axle's place in the lane."""

import math

from ldws_ros.settings.parameters import VehicleSettings


class RearTyres:
    """Where the rearmost axle is in the lane, which the camera does not see."""

    def __init__(self, vehicle: VehicleSettings) -> None:
        self._vehicle = vehicle
        self._trailer_offset: float | None = None

    def shift(self, change: float) -> None:
        if self._trailer_offset is not None:
            self._trailer_offset += change

    def offset(self, front_offset: float, heading: float, curvature: float, travelled: float) -> float:
        """The rearmost axle's middle, left of the lane's centre. Call it once a frame."""
        vehicle = self._vehicle
        trailer = vehicle.trailer_wheelbase
        back = vehicle.wheelbase - (vehicle.hitch_x if trailer else 0.0)
        behind = front_offset - back * math.sin(heading) - curvature * back**2 / 2
        if not trailer:
            return behind
        # A trailer closes on its hitch's track over its own length, and settles inside it in a bend.
        settled = behind + curvature * trailer**2 / 2
        previous = settled if self._trailer_offset is None else self._trailer_offset
        self._trailer_offset = settled + (previous - settled) * math.exp(-abs(travelled) / trailer)
        return self._trailer_offset
