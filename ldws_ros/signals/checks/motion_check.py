"""The one place that checks the motion signals against each other, and drops those that disagree."""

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
from ldws_ros.signals.checks.acceleration import WINDOW, AccelerationCheck
from ldws_ros.signals.checks.camera_motion import CameraMotion, CameraStep
from ldws_ros.signals.checks.channel import Cause, Channel
from ldws_ros.signals.checks.speed import CameraSpeedCheck, PoseCheck
from ldws_ros.signals.checks.turn import SENSORS, CameraTurn, TurnCheck
from ldws_ros.util.scalars import lag_share
from ldws_ros.vehicle.model import curvature_for, response_lag
from ldws_ros.vehicle.motion import ClockOffset
from ldws_ros.vehicle.speed_leaps import SpeedLeaps
from ldws_ros.watchdog import FAILURE_GAP

Signals = Mapping[str, float]  # by the name of their field in VehicleState; a field's enumeration is a number too

POSE_X, POSE_Y = "pose_x", "pose_y"  # two more names, for an odometry's position in any fixed frame
_POSE_SPEED = "pose_speed"
_SLOWEST = 8.0  # m/s; below it, the camera cannot measure a turn well enough
# No road vehicle gets beyond these, so a larger value is a fault or a wrong unit.
_LARGEST = {
    "speed": (100.0, Cause.UNIT),
    _POSE_SPEED: (100.0, Cause.UNIT),
    "yaw_rate": (3.0, Cause.DEGREES),
    "steering_angle": (1.2, Cause.DEGREES),
    "lateral_acceleration": (50.0, Cause.UNIT),
    "longitudinal_acceleration": (50.0, Cause.UNIT),
    "driver_torque": (200.0, Cause.UNIT),
}
_ABSURD = "it is beyond what any vehicle reaches"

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
        self._turns: dict[Channel, TurnCheck] = {}
        self._accelerations: dict[Channel, AccelerationCheck] = {}
        self._speeds: dict[Channel, CameraSpeedCheck] = {}
        self._leaps: dict[str, SpeedLeaps] = defaultdict(lambda: SpeedLeaps(self.is_offline))
        self._poses: dict[Channel, PoseCheck] = {}
        self._is_steering = False
        self._refusals: dict[str, str] = {}
        self._camera, self._camera_turn, self._clock = CameraMotion(self._vehicle), CameraTurn(), ClockCheck()
        self._speed, self._speed_at = math.nan, -math.inf
        self._window = ("", math.nan, -math.inf)  # the source, speed and time from which the speed's change is taken

    @property
    def faults(self) -> list[str]:
        """What is wrong now, each with its topic and its likely cause."""
        return [text for _, text in self._faults()]

    @property
    def camera_lag(self) -> float:
        """Seconds by which the frames are older than their stamps; zero unless that is too much to act on."""
        return max((check.camera_lag for check in self._turns.values()), default=0.0)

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
        passed = {name: value for name, value in signals.items() if not math.isnan(value)}
        position = complex(passed.pop(POSE_X, math.nan), passed.pop(POSE_Y, math.nan))
        if abs(passed.get("speed", math.nan)) <= _LARGEST["speed"][0]:
            leaps = self._leaps[source]
            passed["speed"] = leaps.filtered(passed["speed"], stamp)
            if leaps.mended:
                self.history[leaps] = f"{source}: {leaps.mended}, faster than a vehicle can, and is not used there"
        channels = {name: self._take(source, name, passed[name], now) for name in passed if name in _LARGEST}
        if "speed" in channels and not math.isnan(position.real):
            pose = self._poses.get(channels["speed"]) or PoseCheck(channels["speed"])
            self._poses[channels["speed"]] = pose
            pose.on_position(stamp, position, now)
            if pose.stands_in:
                channels["speed"], passed["speed"] = self._take(source, _POSE_SPEED, pose.speed, now), pose.speed
            if pose.cause is Cause.ZERO and passed.get("yaw_rate") == 0.0:
                channels["yaw_rate"].withhold(now + WINDOW)  # the whole twist is left at zero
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
        given = {name: getattr(state, name) for name in _LARGEST if name != _POSE_SPEED}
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

    def on_speed(self, source: str, stamp: float, speed: float, now: float) -> None:
        """Takes the speed that the bridge has chosen from its sources."""
        self._speed, self._speed_at = speed, now
        self._clock.on_speed(source, stamp, now)
        its_source, before, start = self._window
        if source == its_source and 0.0 <= now - start < WINDOW - 1e-6:
            return
        self._window = source, speed, now
        if source == its_source and 0.0 < now - start < FAILURE_GAP:
            for check in self._accelerations.values():
                if check.channel.is_live(now):
                    check.judge((speed - before) / (now - start), start, now)

    def on_lkas_status(self, status: LkasStatus, now: float) -> None:
        self._is_steering = status.intervening

    def on_lanes(self, lanes: LaneLines, now: float) -> None:
        self._clock.on_frame(self.camera_name, lanes.stamp, now)
        if step := self._camera.step(lanes):
            for check in self._speeds.values():
                if check.channel.is_live(now, FAILURE_GAP):
                    check.judge(step)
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
            if channel.faults and not (self.witnesses.is_mirrored and channel in self._turns):
                yield key, next(iter(channel.faults.values()))
        if self._clock.fault:
            yield Cause.CLOCK, self._clock.fault
        if lag := self.camera_lag:
            yield (
                CameraTurn,
                f"{self.camera_name} is not used: it sees each turn {lag:g} s later than its stamps say (clock)",
            )

    def _take(self, source: str, name: str, value: float, now: float) -> Channel:
        channel = self._channels.get((source, name)) or self._new_channel(source, name)
        channel.add(value, now)
        largest, cause = _LARGEST[name]
        if abs(value) > largest:
            channel.drop(_ABSURD, cause)
        else:
            channel.restore(_ABSURD)
        if channel in self._turns:
            self._turns[channel].on_value(self._as_acceleration(name, value), now)
        elif channel in self._accelerations:
            self._accelerations[channel].on_value(value, now)
        return channel

    def _new_channel(self, source: str, name: str) -> Channel:
        channel = self._channels[source, name] = Channel(source, name)
        if name in SENSORS:
            self._turns[channel] = TurnCheck(channel)
        elif name == "longitudinal_acceleration":
            self._accelerations[channel] = AccelerationCheck(channel)
        elif name in ("speed", _POSE_SPEED):
            self._speeds[channel] = CameraSpeedCheck(channel)
        return channel

    def _as_acceleration(self, name: str, value: float) -> float:
        if name == "steering_angle":
            return curvature_for(value, self._speed, self._vehicle) * self._speed**2
        return value * self._speed if name == "yaw_rate" else value

    def _hear_witnesses(self, step: CameraStep, seen_at: float, now: float) -> None:
        def reported(name: str) -> float:
            """A signal that has been dropped is heard too, unless another source stands in for it."""
            live = [each for each in self._turns if each.name == name and each.is_live(now) and not each.is_slow]
            channel = max(live, key=lambda each: each.is_used(now), default=None)
            if not channel or (name == "yaw_rate" and channel.stuck_cause) or _ABSURD in channel.faults:
                return math.nan
            return channel.mean(seen_at - step.duration, seen_at)

        signals = self._speed, reported("steering_angle"), reported("yaw_rate")
        by_camera = step.heading, step.heading_rate, step.lateral_velocity, step.curvature
        self.witnesses.hear(Testimony(seen_at, step.duration, step.is_first, *signals, *by_camera))

    def _judge_turns(self, step: CameraStep, seen_at: float, now: float) -> None:
        camera, checks = self._camera_turn, []
        camera.update(step, self._speed)
        for channel, check in self._turns.items():
            # The vehicle turns a little after its tyres do.
            end = seen_at - (response_lag(self._speed, self._vehicle) / 2 if channel.name == "steering_angle" else 0.0)
            value = channel.mean(end - step.duration, end)
            if channel.is_live(now) and not channel.is_slow and math.isfinite(value):
                check.follow(self._as_acceleration(channel.name, value), step, self._speed, now)
                checks.append(check)
        for check in checks:
            check.judge(
                camera, step.duration, now, [other for other in checks if other is not check], self._is_steering
            )
