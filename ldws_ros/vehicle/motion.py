"""How the vehicle moved between two stamps, from its recent states."""

import math
from collections import deque
from dataclasses import dataclass

from ldws_ros.interfaces import Flag, VehicleState
from ldws_ros.util.scalars import lag_share

_HISTORY = 200  # states; a second even at 200 Hz
_OLDEST = 0.5  # s for which a state still describes the vehicle
_SHARED_CLOCK = (-0.25, 0.5)  # s by which a frame's stamp may lie behind the vehicle's as it arrives
_USUAL_LATENCY = 0.05  # s; assumed for a camera that stamps by another clock
_OFFSET_MEMORY = 2.0  # s
_SILENT_AFTER = 1.5  # s without a vehicle state, after which the clocks are not compared


@dataclass(frozen=True, slots=True)
class Motion:
    duration: float
    speed: float = math.nan
    yaw_rate: float = math.nan

    @property
    def distance(self) -> float:
        """0 when the speed is unknown."""
        return self.speed * self.duration if math.isfinite(self.speed) else 0.0

    @property
    def turn(self) -> float:
        return self.yaw_rate * self.duration


class ClockOffset:
    """The offset from the camera's clock to the vehicle's. It is zero while they could be the same clock."""

    def __init__(self) -> None:
        self.offset = 0.0
        self._vehicle_lead = math.nan  # the vehicle's stamp less the receiver's time
        self._vehicle_at = self._frame_at = -math.inf

    def on_vehicle_stamp(self, stamp: float, now: float) -> None:
        self._vehicle_lead, self._vehicle_at = stamp - now, now

    def on_frame(self, stamp: float, now: float) -> float:
        """How far the frame's stamp lies behind the vehicle's clock; NaN while the vehicle is silent."""
        if abs(now - self._vehicle_at) > _SILENT_AFTER:
            return math.nan
        lag, (least, most) = now + self._vehicle_lead - stamp, _SHARED_CLOCK
        elapsed, self._frame_at = abs(now - self._frame_at), now
        # Hysteresis, or a lag on the border would switch the offset on and off.
        share = 0.5 if self.offset else 1.0
        if share * least < lag < share * most:
            self.offset = 0.0
        elif least < lag - self.offset < most:
            self.offset += (lag - _USUAL_LATENCY - self.offset) * lag_share(elapsed, _OFFSET_MEMORY)
        else:
            self.offset = lag - _USUAL_LATENCY
        return lag

    def arrival_of(self, frame_stamp: float) -> float:
        """When the vehicle's signals of that moment came, by the receiver's clock."""
        return frame_stamp + self.offset - self._vehicle_lead


class MotionHistory:
    """The vehicle's recent speeds and yaw rates. Queries give their times by the camera's clock."""

    def __init__(self) -> None:
        self._clocks = ClockOffset()
        self._states: deque[tuple[float, float, float]] = deque(maxlen=_HISTORY)

    @property
    def newest_stamp(self) -> float:
        return self._states[-1][0] - self._clocks.offset if self._states else -math.inf

    def on_frame(self, stamp: float, now: float) -> None:
        self._clocks.on_frame(stamp, now)

    def add(self, state: VehicleState, now: float) -> None:
        if not state.valid:
            return
        self._clocks.on_vehicle_stamp(state.stamp, now)
        if self._states and state.stamp < self._states[-1][0] - _OLDEST:
            self._states.clear()
        speed = -abs(state.speed) if state.reverse is Flag.ON else state.speed
        self._states.append((state.stamp, speed, state.yaw_rate))

    def between(self, start: float, end: float) -> Motion:
        """The mean over the states in the interval, or else the last one before it."""
        duration, start, end = end - start, start + self._clocks.offset, end + self._clocks.offset
        chosen: list[tuple[float, float, float]] = []
        for state in reversed(self._states):
            if state[0] <= start:
                if not chosen and start - state[0] < _OLDEST:
                    chosen.append(state)
                break
            if state[0] <= end + 1e-6:
                chosen.append(state)
        if not chosen:
            return Motion(duration)
        return Motion(duration, sum(s[1] for s in chosen) / len(chosen), sum(s[2] for s in chosen) / len(chosen))
