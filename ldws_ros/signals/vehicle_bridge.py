"""Gathers the vehicle's signals, which come from several sources at their own rates, into one state."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any

from ldws_ros.actuation.fields import ACTUATOR_FLAGS
from ldws_ros.actuation.guard import ActuatorGuard
from ldws_ros.interfaces import Flag, VehicleState
from ldws_ros.reasons import Reason
from ldws_ros.settings import Settings
from ldws_ros.settings.parameters import SteeringSettings, VehicleSettings
from ldws_ros.signals.checks.motion_check import MotionCheck, Signals
from ldws_ros.vehicle.angles import KINEMATIC_ANGLE, WHEEL_ANGLE, kinematic_share
from ldws_ros.watchdog import FrozenStamps, InputWatch, was_overtaken

__all__ = ["REPORTED_ANGLE", "WHEEL_ANGLE", "Signals", "VehicleBridge", "with_tyre_angle", "without_kinematic_angle"]

REPORTED_ANGLE = "reported_steering_angle"  # of the tyres, with its share of `steering.offset_deg` still in it

_SHORTEST_PERIOD = 0.015  # s; a faster source is thinned out, as five nodes wake for each state
_FILL_PERIOD = 0.03  # s without a speed after which another signal makes a state
_IDLE_PERIOD = 0.09  # s; states go on at about 10 Hz when nothing arrives
_URGENT = ("driver_override", "actuator_fault")  # these make a state at once when they come on, however briefly
_STAMPS_STAND = "the speed's stamps stand still"
_SLOWEST_SPEED_PERIOD = 1.25  # s; a GNSS receiver's is 1 s
_OVERDUE = 1.5  # periods of a slow speed signal after which it times out


@dataclass(slots=True)  # not frozen, which would make each several times as slow to build
class _Sample:
    value: float
    arrival: float
    rank: int


class VehicleBridge:
    """A state is valid while the speed is known. Its stamp is on the clock of the speed's source."""

    def __init__(self, settings: Settings, guard: ActuatorGuard | None = None) -> None:
        self._steering, self._vehicle, self._guard = settings.steering, settings.vehicle, guard
        self._timeout = settings.bridge.timeout
        self._speed_watch = InputWatch(self._timeout, Reason.NO_SPEED, Reason.VEHICLE_SIGNALS_LOST)
        self.check = MotionCheck(settings)  # the bridge's owner feeds it the lanes
        self.reset()

    def reset(self) -> None:
        self._speed_watch.reset()
        self.check.reset()
        if self._guard:
            self._guard.reset()
        self._samples: dict[str, _Sample] = {}
        self._stamps = FrozenStamps()
        self._stamp_offset = 0.0
        self._speed_gaps: deque[float] = deque(maxlen=3)
        self._speed_at = self._sent_stamp = self._sent_at = self._sent_speed_stamp = -math.inf

    def on_signals(
        self, stamp: float, signals: Signals, now: float, rank: int = 0, source: str = ""
    ) -> VehicleState | None:
        """Takes one message's signals, and gives a state if one is due. `source` is its topic.

        Where several sources have a signal, the one of lowest `rank` counts while it keeps coming and passes the check.
        """
        self._check_clock(now)
        speed = self._samples["speed"].value if "speed" in self._samples else math.nan
        signals = without_kinematic_angle(signals, speed, self._vehicle)
        source, signals = source or f"source {rank}", with_tyre_angle(signals, self._steering)
        passed = self.check.screen(source, stamp, signals, now)
        for name in signals.keys() - passed.keys():
            if not math.isnan(signals[name]) and name in self._samples and self._samples[name].rank == rank:
                del self._samples[name]
        taken, is_urgent = {}, False
        for name, value in passed.items():
            held = self._samples.get(name)
            if held and held.rank < rank and now - held.arrival <= self._timeout:
                continue  # a better source has it
            if name in _URGENT and value == Flag.ON and not (held and held.value == Flag.ON):
                is_urgent = True
            taken[name] = _Sample(value, now, rank)
        self._samples.update(taken)
        if "speed" not in taken:
            return self._state_after(-math.inf if is_urgent else _FILL_PERIOD, now)
        self._on_speed(source, stamp, taken["speed"].value, now)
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
            self.check.reset()
            self._sent_at = -math.inf
            if self._guard:
                self._guard.reset()

    def _on_speed(self, source: str, stamp: float, speed: float, now: float) -> None:
        """A speed changes slowly, so one that comes at a slow but steady pace is waited for."""
        gap, self._speed_at = now - self._speed_at, now
        if 0.0 < gap <= _SLOWEST_SPEED_PERIOD:
            self._speed_gaps.append(gap)
        self._speed_watch.timeout = max(self._timeout, _OVERDUE * min(self._speed_gaps, default=0.0))
        self._speed_watch.feed(stamp, now)
        self._stamps.feed(stamp, now)
        self._stamp_offset = stamp - now
        self.check.on_speed(source, stamp, speed, now)

    def _state_after(self, period: float, now: float) -> VehicleState | None:
        return self._state(now + self._stamp_offset, now) if now - self._sent_at >= period else None

    def _state(self, stamp: float, now: float) -> VehicleState:
        # A state between two speeds has an estimated stamp, and a real stamp that was held up must not be earlier.
        if not was_overtaken(stamp, self._sent_stamp):
            self._sent_stamp = stamp
        self._sent_at = now
        usable: dict[str, Any] = {
            name: held.value
            for name, held in self._samples.items()
            if now - held.arrival <= (self._speed_watch.timeout if name == "speed" else self._timeout)
        }
        reason, detail = self._speed_watch.reason(now), "; ".join(self.check.faults)
        if self._stamps.have_failed and not reason.is_failure:
            reason, detail = Reason.VEHICLE_SIGNALS_LOST, _STAMPS_STAND
        elif "speed" not in usable and not reason.is_failure:
            if reason is Reason.WAITING_FOR_INPUT:
                detail = detail or "no speed has arrived yet"
            reason = Reason.IMPLAUSIBLE_SIGNAL if self.check.has_dropped("speed") else Reason.NO_SPEED
        elif reason is Reason.NONE and self._stamps.are_stale:
            reason, detail = Reason.STALE_STAMP, _STAMPS_STAND
        elif reason is Reason.NONE:
            reason = self.check.camera_fault
        flags = {name: usable.pop(name) for name in ACTUATOR_FLAGS if name in usable}
        state = VehicleState(self._sent_stamp, reason is Reason.NONE, reason, detail, **usable)
        return self._guard.on_state(state, flags, now) if self._guard else state


def without_kinematic_angle(signals: Signals, speed: float, vehicle: VehicleSettings) -> Signals:
    """Turns a kinematic angle into the tyres' reported angle. `speed` is used if the signals have none."""
    if KINEMATIC_ANGLE not in signals:
        return signals
    converted = dict(signals)
    converted[REPORTED_ANGLE] = converted.pop(KINEMATIC_ANGLE) / kinematic_share(signals.get("speed", speed), vehicle)
    return converted


def with_tyre_angle(signals: Signals, steering: SteeringSettings) -> Signals:
    """Turns a reported angle of the tyres or the wheel into `steering_angle`."""
    converted = dict(signals)
    for name, ratio in ((WHEEL_ANGLE, steering.ratio), (REPORTED_ANGLE, 1.0)):
        if name in converted:
            converted["steering_angle"] = (
                converted.pop(name) / ratio - math.radians(steering.offset_deg) / steering.ratio
            )
    return converted
