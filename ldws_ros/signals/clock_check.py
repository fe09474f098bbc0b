"""Whether the camera and the vehicle stamp their messages by one clock."""

import math

from ldws_ros.util.scalars import lag_share
from ldws_ros.vehicle.motion import ClockOffset

_LONGEST_LAG = 0.3  # s from a frame's stamp to the vehicle's clock; no camera that is fit to steer by is later
_MEMORY = 1.0  # s; time constant of that lag, and how long it has to last before it is reported


class ClockCheck:
    """Reports when the camera's stamps and the speed's do not fit together."""

    def __init__(self) -> None:
        self.clocks = ClockOffset()
        self.fault = ""
        self._speed_source, self._speed_age = "", 0.0
        self._stamp = self._heard_at = self._fitted_at = -math.inf
        self._lag = 0.0

    def on_speed(self, source: str, stamp: float, now: float) -> None:
        self.clocks.on_vehicle_stamp(stamp, now)
        self._speed_source, self._speed_age = source, now - stamp

    def on_frame(self, camera: str, stamp: float, now: float) -> None:
        if stamp == self._stamp or math.isnan(lag := self.clocks.on_frame(stamp, now)):
            return
        elapsed, self._stamp, self._heard_at = now - self._heard_at, stamp, now
        self._lag += (lag - self._lag) * (lag_share(elapsed, _MEMORY) if abs(lag - self._lag) < _LONGEST_LAG else 1.0)
        fits = not self.clocks.offset and self._lag < _LONGEST_LAG
        if fits or math.isinf(self._fitted_at):
            self._fitted_at, self.fault = now, ""
        elif now - self._fitted_at > _MEMORY:
            # Blame the source whose stamps are farther from our own clock.
            is_camera = abs(now - stamp) >= abs(self._speed_age)
            odd, other = (camera, self._speed_source) if is_camera else (self._speed_source, camera)
            way = "behind" if is_camera == (self._lag > 0.0) else "ahead of"
            remedy = "the two are matched by their arrival" if self.clocks.offset else "that is taken for a delay"
            self.fault = f"{odd}: its stamps are {abs(self._lag):.1f} s {way} those of {other}, and {remedy} (clock)"
