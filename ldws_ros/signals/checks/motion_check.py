"""The one place that checks the motion signals: it gives each its prediction, and drops those that fail the gate."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from ldws_ros.actuation.proof import MIRRORED
from ldws_ros.actuation.witnesses import Testimony, Witnesses
from ldws_ros.interfaces import LaneLines, LkasStatus, VehicleState
from ldws_ros.reasons import Reason, join_details
from ldws_ros.settings import Settings
from ldws_ros.signals.checks.camera_motion import SMOOTHING, STEADY_MEMORY, CameraMotion, CameraStep
from ldws_ros.signals.checks.causes import Cause
from ldws_ros.signals.checks.channel import Channel
from ldws_ros.signals.checks.gate import EXCITATION, SHORTEST_HOLD, Gate, Prediction, Sensor
from ldws_ros.signals.clock_check import ClockCheck
from ldws_ros.signals.odometry import FASTEST_REVERSING, MAP_FRAME, SIDEWAYS, Odometry
from ldws_ros.util.scalars import LowPass, lag_share
from ldws_ros.vehicle.model import curvature_for, response_lag
from ldws_ros.vehicle.speed_leaps import SpeedLeaps
from ldws_ros.watchdog import FAILURE_GAP

Signals = Mapping[str, float]  # by the name of their field in VehicleState; a field's enumeration is a number too

_TURN = "it disagrees with the turn that the camera sees"
_CHANGE = "it disagrees with the change of speed"
_POSE = "the twist disagrees with the pose"
_LINES = "it disagrees with how fast the camera sees the lines move"
_ABSURD = "it is beyond what any vehicle reaches"
_DISAGREEMENTS = _POSE, _LINES, _TURN, _CHANGE, _ABSURD  # of one signal's faults, the first is told

# A turn is compared as a lateral acceleration. The camera is its reference because steering rests on it anyway.
_SENSORS = {
    ("yaw_rate", _TURN): Sensor(0.1, 1.25, largest_bias=0.5, probation=30.0),
    ("steering_angle", _TURN): Sensor(0.35, 2.7, largest_bias=1.0),  # wind, cross-slope and an unknown response
    ("lateral_acceleration", _TURN): Sensor(0.9, 1.6, largest_bias=1.0),  # banking and the body's roll
    ("longitudinal_acceleration", _CHANGE): Sensor(1.3, 1.4, probation=SHORTEST_HOLD),  # a steep hill
    ("speed", _POSE): Sensor(2.0, 1.4, probation=SHORTEST_HOLD),
    ("speed", _LINES): Sensor(2.0, 2.4, patience=3.0),  # the lens and the height may be only assumed
}
# No road vehicle gets beyond these, so a larger value is a fault or a wrong unit.
_RANGES = {
    "speed": (100.0, Cause.UNIT),
    "yaw_rate": (3.0, Cause.DEGREES),
    "steering_angle": (1.2, Cause.DEGREES),
    "lateral_acceleration": (50.0, Cause.UNIT),
    "longitudinal_acceleration": (50.0, Cause.UNIT),
    "driver_torque": (200.0, Cause.UNIT),
}
_SLOWEST = 8.0  # m/s; below it, the camera cannot measure a turn well enough
_WINDOW = 0.4  # s at least over which the speed's change is taken, or its noise would pass for acceleration
_JUMP = 5.0  # m/s^2 from the last compared value; no vehicle changes its course so fast
_LATEST_CAMERA = 0.4  # s of unstamped camera delay that a gyro can make up for
_WHEEL_LEAD = 0.25  # s by which the wheels may turn before the vehicle does


class MotionCheck:
    """Signals are timed by their arrival, as each source may have a clock of its own."""

    def __init__(self, settings: Settings) -> None:
        self._vehicle = settings.vehicle
        self.camera_name = "the camera"
        self.is_offline = False
        self.witnesses = Witnesses(settings)
        self.history: dict[object, str] = {}  # the last fault of each signal, whether it still holds or not
        self.reset()

    def reset(self) -> None:
        self._channels: dict[tuple[str, str], Channel] = {}
        self._gates: dict[str, dict[Channel, Gate]] = defaultdict(dict)  # by what predicts the signal
        self._smoothing: dict[Gate, LowPass] = defaultdict(lambda: LowPass(SMOOTHING))
        self._means: dict[Gate, float] = {}
        self._leaps: dict[str, SpeedLeaps] = defaultdict(lambda: SpeedLeaps(self.is_offline))
        self._odometries: dict[str, Odometry] = defaultdict(Odometry)
        self._is_steering = False
        self._refusals: dict[str, str] = {}
        self._camera, self._clock = CameraMotion(self._vehicle), ClockCheck()
        self._speed, self._speed_at = math.nan, -math.inf
        self._window = ("", math.nan, -math.inf)  # the source, speed and time from which the speed's change is taken

    @property
    def faults(self) -> list[str]:
        """What is wrong now, each with its topic and its likely cause."""
        return [text for _, text in self._faults()]

    @property
    def camera_lag(self) -> float:
        """Seconds by which the frames are older than their stamps; zero unless that is too much to act on."""
        leads = ((gate.lead, channel.name == "steering_angle") for channel, gate in self._gates[_TURN].items())
        return max((lead for lead, is_angle in leads if lead > _LATEST_CAMERA + _WHEEL_LEAD * is_angle), default=0.0)

    @property
    def camera_fault(self) -> Reason:
        """Why nothing may act on the camera, by the other sensors' vote."""
        if self.witnesses.is_mirrored:
            return Reason.CAMERA_MIRRORED
        return Reason.STALE_STAMP if self.camera_lag else Reason.NONE

    def has_dropped(self, name: str) -> bool:
        return any(channel.faults for channel in self._channels.values() if channel.name == name)

    def screen(self, source: str, stamp: float, signals: Signals, now: float) -> dict[str, float]:
        """One message's signals, without those that are not to be used."""
        self._refusals.pop(source, None)
        odometry = self._odometries[source]
        passed = odometry.read({name: value for name, value in signals.items() if not math.isnan(value)}, stamp)
        if odometry.is_in_map_frame:
            self.history[odometry] = f"{source}: {MAP_FRAME}"
        if abs(passed.get("speed", math.nan)) <= _RANGES["speed"][0]:
            leaps = self._leaps[source]
            passed["speed"] = leaps.filtered(passed["speed"], stamp)
            if leaps.mended:
                self.history[leaps] = f"{source}: {leaps.mended}, faster than a vehicle can, and is not used there"
        channels = {name: self._take(source, name, passed[name], now) for name in passed if name in _RANGES}
        if "speed" in channels and (cause := self._judge_twist(channels["speed"], odometry, now)):
            if cause is not Cause.SCALE and math.isfinite(odometry.speed):  # a mere factor may be the pose's
                passed["speed"] = odometry.speed
                channels["speed"] = self._take(f"{source}'s pose", "speed", odometry.speed, now)
            if cause is Cause.ZERO and passed.get("yaw_rate") == 0.0:
                del channels["yaw_rate"], passed["yaw_rate"]  # the whole twist is left at zero
        for name, channel in channels.items():
            if not channel.is_used(now) or (name == "yaw_rate" and channel.is_slow):
                del passed[name]
            if channel.faults:
                self.history.update(self._faults())
        return passed

    def screen_state(self, state: VehicleState, now: float) -> VehicleState:
        """The same for a whole state that did not come through a bridge, such as one from a bag."""
        if not state.valid:
            return state
        given = {name: getattr(state, name) for name in _RANGES}
        passed = self.screen("vehicle_state", state.stamp, given, now)
        changes: dict[str, Any] = {name: math.nan for name, value in given.items() if name not in passed}
        if "speed" in passed:
            changes["speed"] = passed["speed"]
            self.on_speed("vehicle_state", state.stamp, passed["speed"], now)
            if (reason := self.camera_fault) is not Reason.NONE:
                changes |= {"valid": False, "reason": reason}
        elif self.has_dropped("speed"):
            changes |= {"valid": False, "reason": Reason.IMPLAUSIBLE_SIGNAL}
        return replace(state, detail=join_details(state.detail, *self.faults), **changes)

    def on_refused(self, source: str, why: str) -> None:
        """Records that a source's message could not be read."""
        self._refusals[source] = self.history[source] = f"{source} is not used: {why}"
        self._odometries[source].is_in_map_frame |= why == SIDEWAYS

    def on_speed(self, source: str, stamp: float, speed: float, now: float) -> None:
        """Takes the speed that the bridge has chosen from its sources."""
        self._speed, self._speed_at = speed, now
        self._clock.on_speed(source, stamp, now)
        its_source, before, start = self._window
        if source == its_source and 0.0 <= now - start < _WINDOW - 1e-6:
            return
        self._window = source, speed, now
        if source == its_source and 0.0 < now - start < FAILURE_GAP:
            change = (speed - before) / (now - start)
            for channel, gate in self._gates[_CHANGE].items():
                if channel.is_live(now) and math.isfinite(measured := channel.mean(start, now)):
                    gate.measured = measured
                    gate.judge(Prediction(change, change), now - start, now)

    def on_lkas_status(self, status: LkasStatus, now: float) -> None:
        self._is_steering = status.intervening

    def on_lanes(self, lanes: LaneLines, now: float) -> None:
        self._clock.on_frame(self.camera_name, lanes.stamp, now)
        if step := self._camera.step(lanes):
            self._judge_speeds(step, now)
            if self._speed > _SLOWEST and now - self._speed_at < FAILURE_GAP:
                seen_at = self._clock.clocks.arrival_of(lanes.stamp)
                self._hear_witnesses(step, seen_at, now)
                self._judge_turns(step, seen_at, now)
        self.history.update(self._faults())

    def _faults(self) -> Iterator[tuple[object, str]]:
        yield from self._refusals.items()
        if self.witnesses.is_mirrored:
            yield Reason.CAMERA_MIRRORED, MIRRORED
        for key, channel in self._channels.items():
            if channel.faults and not (self.witnesses.is_mirrored and channel in self._gates[_TURN]):
                yield key, channel.faults[min(channel.faults, key=_DISAGREEMENTS.index)]
        if self._clock.fault:
            yield Cause.CLOCK, self._clock.fault
        if lag := self.camera_lag:
            yield (
                _TURN,
                f"{self.camera_name} is not used: it sees each turn {lag:g} s later than its stamps say (clock)",
            )

    def _take(self, source: str, name: str, value: float, now: float) -> Channel:
        if not (channel := self._channels.get((source, name))):
            channel = self._channels[source, name] = Channel(source, name)
            for (signal, reference), sensor in _SENSORS.items():
                if signal == name:
                    self._gates[reference][channel] = Gate(channel, sensor, reference)
        channel.add(value, now)
        largest, cause = _RANGES[name]
        is_inverted = name == "speed" and value < -FASTEST_REVERSING
        channel.set_verdict(_ABSURD, cause if abs(value) > largest else Cause.SIGN if is_inverted else None)
        # Until the next comparison, a wild value is withheld on sight. A large first one may be gravity.
        if (gate := self._gates[_TURN].get(channel)) and now - gate.judged_at < SHORTEST_HOLD:
            if abs(self._as_acceleration(name, value) - gate.measured) > _JUMP * _SENSORS[name, _TURN].scale:
                channel.set_verdict("jump", None, now + SHORTEST_HOLD)
        elif (gate := self._gates[_CHANGE].get(channel)) and math.isinf(gate.judged_at):
            is_large = abs(value) > _SENSORS[name, _CHANGE].noise
            channel.set_verdict(_CHANGE, None, math.inf if is_large else -math.inf)
        return channel

    def _as_acceleration(self, name: str, value: float) -> float:
        if name == "steering_angle":
            return curvature_for(value, self._speed, self._vehicle) * self._speed**2
        return value * self._speed if name == "yaw_rate" else value

    def _turning(self, now: float) -> list[Gate]:
        return [gate for channel, gate in self._gates[_TURN].items() if channel.is_live(now) and not channel.is_slow]

    def _hear_witnesses(self, step: CameraStep, seen_at: float, now: float) -> None:
        def reported(name: str) -> float:
            """A signal that has been dropped is heard too, unless another source stands in for it."""
            live = [gate.channel for gate in self._turning(now) if gate.channel.name == name]
            channel = max(live, key=lambda each: each.is_used(now), default=None)
            if not channel or (name == "yaw_rate" and channel.is_stuck) or _ABSURD in channel.faults:
                return math.nan
            return channel.mean(seen_at - step.duration, seen_at)

        signals = self._speed, reported("steering_angle"), reported("yaw_rate")
        by_camera = step.heading, step.heading_rate, step.lateral_velocity, step.curvature
        self.witnesses.hear(Testimony(seen_at, step.duration, step.is_first, *signals, *by_camera))

    def _judge_turns(self, step: CameraStep, seen_at: float, now: float) -> None:
        turn, gates = self._camera.turn(step, self._speed), []
        for gate in self._turning(now):
            name = gate.channel.name
            end = seen_at - (response_lag(self._speed, self._vehicle) / 2 if name == "steering_angle" else 0.0)
            if math.isfinite(value := gate.channel.mean(end - step.duration, end)):
                if step.is_first or now - gate.judged_at > SHORTEST_HOLD:
                    self._means[gate] = self._speed**2 * step.curvature
                    self._smoothing[gate].settle(self._means[gate])
                gate.measured = self._smoothing[gate].step(self._as_acceleration(name, value), step.duration)
                self._means[gate] += (gate.measured - self._means[gate]) * lag_share(step.duration, STEADY_MEMORY)
                gates.append(gate)
        for gate in gates:
            is_calm = not self._is_steering and abs(gate.measured - self._means[gate]) < EXCITATION
            gate.judge(turn, step.duration, now, [peer for peer in gates if peer is not gate], is_calm)

    def _judge_twist(self, channel: Channel, odometry: Odometry, now: float) -> Cause | None:
        gate = self._gates[_POSE][channel]
        if chord := odometry.chord:
            gate.measured = chord.reported
            gate.judge(Prediction(chord.speed, chord.speed), chord.duration, now)
            self.history.update(self._faults())
        return gate.cause

    def _judge_speeds(self, step: CameraStep, now: float) -> None:
        """Slip or a merging line can spoil what the camera sees, so the speed in use may have the witnesses' word."""
        seen, scale = self._camera.speed(step, self._speed), _SENSORS["speed", _LINES].scale
        if not seen or seen.value > _RANGES["speed"][0]:
            return
        ratios = self.witnesses.speed_by_drift.ratio, self.witnesses.speed_by_bend.ratio
        ratio = min(ratios, key=lambda each: each.margin)
        is_borne_out = self._speed > _SLOWEST and ratio.low > 0.0 and 1.0 / scale < ratio.value < scale
        for channel, gate in self._gates[_LINES].items():
            is_spared = is_borne_out and channel.newest == self._speed and not gate.cause
            if channel.is_live(now, FAILURE_GAP) and not is_spared:
                gate.measured = channel.newest
                gate.judge(seen, step.duration, now)
