"""Gathers the vehicle's signals, which come from several sources at their own rates, into one state."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ldws_ros.bridge.actuator import ActuatorGuard
from ldws_ros.interfaces import Flag, VehicleState
from ldws_ros.reasons import Reason
from ldws_ros.settings import Settings
from ldws_ros.settings.vehicle import SteeringSettings
from ldws_ros.watchdog import TIMEOUT, InputWatch, StandingStamps

Signals = Mapping[str, float]  # by the name of their field in VehicleState; a field's enumeration is a number too

# Two more names, for angles as the vehicle reports them. `steering.ratio` and `steering.offset_deg` apply to these.
WHEEL_ANGLE = "steering_wheel_angle"
REPORTED_ANGLE = "reported_steering_angle"  # of the tyres

_SHORTEST_PERIOD = 0.015  # s; a faster source is thinned out, as five nodes wake for each state
_FILL_PERIOD = 0.03  # s without a speed after which another signal makes a state
_IDLE_PERIOD = 0.09  # s; states go on at about 10 Hz when nothing arrives
_URGENT = ("driver_override", "actuator_fault")  # not thinned out as they come on, however briefly
_STAMPS_STAND = "the speed's stamps stand still"
# No road vehicle gets beyond these, so a larger value is a fault or a wrong unit.
_LARGEST = {
    "speed": 100.0,
    "yaw_rate": 3.0,
    "steering_angle": 1.2,
    "lateral_acceleration": 50.0,
    "longitudinal_acceleration": 50.0,
    "driver_torque": 200.0,
}


@dataclass(frozen=True, slots=True)
class _Sample:
    value: float
    arrival: float
    rank: int


class VehicleBridge:
    """A state is valid while the speed is known. Its stamp is on the clock of the speed's source."""

    def __init__(self, settings: Settings, guard: ActuatorGuard | None = None) -> None:
        self._steering, self._guard = settings.steering, guard
        self._timeout = settings.bridge.timeout
        self._speed_watch = InputWatch(self._timeout, Reason.NO_SPEED, Reason.VEHICLE_SIGNALS_LOST)
        self.reset()

    def reset(self) -> None:
        self._speed_watch.reset()
        if self._guard:
            self._guard.reset()
        self._samples: dict[str, _Sample] = {}
        self._stamps = StandingStamps()
        self._stamp_offset = 0.0
        self._sent_stamp = self._sent_at = self._sent_speed_stamp = -math.inf

    def on_signals(self, stamp: float, signals: Signals, now: float, rank: int = 0) -> VehicleState | None:
        """Takes one message's signals, and gives a state if one is due.

        Where several sources have a signal, the one of lowest `rank` counts for as long as it keeps coming.
        """
        self._check_clock(now)
        taken = {
            name: _Sample(value, now, rank)
            for name, value in with_tyre_angle(signals, self._steering).items()
            if not math.isnan(value) and not self._has_better(name, rank, now)
        }
        is_urgent = any(_is_on(taken, name) and not _is_on(self._samples, name) for name in _URGENT)
        self._samples.update(taken)
        if "speed" not in taken or not _is_plausible("speed", taken["speed"].value):
            return self._state_after(-math.inf if is_urgent else _FILL_PERIOD, now)
        self._speed_watch.feed(stamp, now)
        self._stamps.feed(stamp, now)
        self._stamp_offset = stamp - now
        is_early = 0 <= stamp - self._sent_speed_stamp < _SHORTEST_PERIOD and now - self._sent_at < _FILL_PERIOD
        if is_early and not is_urgent:
            return None
        self._sent_speed_stamp = stamp
        return self._state(stamp, now)

    def tick(self, now: float) -> VehicleState | None:
        """A state, if the signals have not made one lately."""
        self._check_clock(now)
        return self._state_after(_IDLE_PERIOD, now)

    def _check_clock(self, now: float) -> None:
        """After a system clock is set back, a signal that has stopped would seem fresh until it caught up."""
        if now < self._sent_at - self._timeout:
            self._samples.clear()
            self._sent_at = -math.inf
            if self._guard:
                self._guard.reset()

    def _has_better(self, name: str, rank: int, now: float) -> bool:
        held = self._samples.get(name)
        return held is not None and held.rank < rank and now - held.arrival <= self._timeout

    def _state_after(self, period: float, now: float) -> VehicleState | None:
        return self._state(now + self._stamp_offset, now) if now - self._sent_at >= period else None

    def _state(self, stamp: float, now: float) -> VehicleState:
        # A state between two speeds has an estimated stamp, which the next real one must not undercut.
        if not 0 < self._sent_stamp - stamp < TIMEOUT:
            self._sent_stamp = stamp
        self._sent_at = now
        fresh = {name: held.value for name, held in self._samples.items() if now - held.arrival <= self._timeout}
        usable: dict[str, Any] = {name: value for name, value in fresh.items() if _is_plausible(name, value)}
        reason = self._speed_watch.reason(now)
        detail = ", ".join(f"{name} is {value:g}" for name, value in fresh.items() if name not in usable)
        if self._stamps.have_failed and not reason.is_failure:
            reason, detail = Reason.VEHICLE_SIGNALS_LOST, _STAMPS_STAND
        elif detail and not reason.is_failure:
            reason = Reason.IMPLAUSIBLE_SIGNAL
        elif reason is Reason.WAITING_FOR_INPUT:
            reason, detail = Reason.NO_SPEED, "no speed has arrived yet"
        elif reason is Reason.NONE and self._stamps.are_stale:
            reason, detail = Reason.STALE_STAMP, _STAMPS_STAND
        ready, fault = usable.pop("actuator_ready", Flag.UNKNOWN), usable.pop("actuator_fault", Flag.UNKNOWN)
        state = VehicleState(self._sent_stamp, reason is Reason.NONE, reason, detail, **usable)
        return self._guard.on_state(state, ready, fault, now) if self._guard else state


def with_tyre_angle(signals: Signals, steering: SteeringSettings) -> Signals:
    """With a reported angle turned into `steering_angle`."""
    converted = dict(signals)
    for name, ratio in ((WHEEL_ANGLE, steering.ratio), (REPORTED_ANGLE, 1.0)):
        if name in converted:
            converted["steering_angle"] = (
                converted.pop(name) / ratio - math.radians(steering.offset_deg) / steering.ratio
            )
    return converted


def _is_on(samples: Mapping[str, _Sample], name: str) -> bool:
    return name in samples and samples[name].value == Flag.ON


def _is_plausible(name: str, value: float) -> bool:
    return abs(value) <= _LARGEST.get(name, math.inf)
