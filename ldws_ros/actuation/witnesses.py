"""Four witnesses of each turn: the command, the reported steering angle, the gyro and the camera.

Each is turned into a lateral acceleration, and compared with the next ones in the chain from cause to effect.
"""

from collections import deque
from math import inf, isfinite, nan
from typing import NamedTuple

from ldws_ros.actuation.comparison import Comparison
from ldws_ros.settings import Settings
from ldws_ros.util.scalars import known, lag_share
from ldws_ros.vehicle.model import GRAVITY, YawModel, curvature_for

_QUICK, _SLOW, _SLOWEST = (
    0.05,
    0.2,
    0.5,
)  # s of smoothing: for the signals, the camera's turn, and the speed
_STEADY = 2.0  # s; time constant of the high-pass
_ACTION_MEMORY, _DRIVE_MEMORY = 3.0, 20.0  # s
_ANGLE_ERROR, _GYRO_ERROR, _WIND_ERROR = 0.02, 0.05, 0.07  # m/s^2
_UNSETTLED = 0.25  # share of the wheel's step at the start of an action that may be left after the settling time
_DRIFT_ERROR = 0.015  # m/s by which wind and slip move the vehicle without turning it
_ROAD_ERROR = 0.15  # m/s^2 of a bend, by the camera's curvature and the gyro's bias
_STRAIGHT = 0.4  # m/s^2; in a sharper bend, the tyres' slip is too uncertain
_SETTLING = 0.1  # s after the steering's delay in which the wheel is still on its way from where the driver had it
_EXTRA_DELAYS = (0.0, 0.1, 0.2)  # s; at a first installation, `steering.delay` is a guess
_OFFSET_MEMORY = 4.0  # s


class Testimony(NamedTuple):
    """From one frame to the next. The signals are as reported, before any check, and NaN if there are none."""

    time: float  # by the receiver's clock
    duration: float
    follows_gap: bool
    speed: float
    steering_angle: float
    yaw_rate: float
    heading: float  # this and the rest are by the camera, relative to the lane
    heading_rate: float
    lateral_velocity: float
    curvature: float


class _Response:
    """The turn that the vehicle of the parameters makes of a steering input."""

    def __init__(self, settings: Settings) -> None:
        self._model, self._is_running = YawModel(settings.vehicle), False

    def step(self, steered: float, seen: Testimony) -> float:
        was_running, self._is_running = self._is_running, isfinite(steered)
        if not self._is_running:
            return nan
        if seen.follows_gap or not was_running:
            self._model.settle(seen.speed, steered)
        return self._model.step(seen.duration, seen.speed, steered)[0]


class Witnesses:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._command_angles = [Comparison(_QUICK, _STEADY, _ACTION_MEMORY, _ANGLE_ERROR) for _ in _EXTRA_DELAYS]
        self.command_level = Comparison(_QUICK, inf, _ACTION_MEMORY, _ANGLE_ERROR)  # the same, with steady turns
        self.command_gyro = Comparison(_QUICK, _STEADY, _ACTION_MEMORY, _GYRO_ERROR)
        self.command_camera = Comparison(_SLOW, _STEADY, _ACTION_MEMORY, _WIND_ERROR)
        self.angle_gyro = Comparison(_QUICK, _STEADY, _DRIVE_MEMORY, _GYRO_ERROR)
        self.angle_camera = Comparison(_SLOW, _STEADY, _DRIVE_MEMORY, _WIND_ERROR)
        # The true speed over the reported one.
        self.speed_by_drift = Comparison(_SLOWEST, 2 * _STEADY, _DRIVE_MEMORY, _DRIFT_ERROR)
        self.speed_by_bend = Comparison(_SLOWEST, inf, _DRIVE_MEMORY, _ROAD_ERROR)
        self.straight_angle = nan  # what the angle reads while the vehicle goes straight, in m/s^2
        self.is_mirrored = False
        self._by_command, self._by_angle = _Response(settings), _Response(settings)
        self._commands: deque[tuple[float, float]] = deque()
        self._steering_since, self._free_angle = inf, nan
        self.forget_commands()

    @property
    def command_angle(self) -> Comparison:
        """At the delay that fits best."""
        return min(self._command_angles, key=lambda comparison: comparison.ratio.margin)

    def on_command(self, angle: float, now: float) -> None:
        """The angle is NaN unless the command alone turns the wheel. Each action is judged by itself."""
        if not isfinite(angle):
            self._steering_since = inf
            self._commands.clear()
            return
        if not self._commands or now < self._commands[-1][0]:
            self._commands.clear()
            self._steering_since = now
            for comparison in self._command_angles:
                comparison.disturbance = _UNSETTLED * known(abs(self._free_angle), 0.0)
            self.forget_commands()
        self._commands.append((now, angle))
        while self._commands[0][0] < now - self._settings.steering.delay - 1.0:
            self._commands.popleft()

    def forget_commands(self) -> None:
        self.largest_command = self.largest_angle = 0.0  # in m/s^2, of what has had time to act
        for comparison in (*self._command_angles, self.command_level, self.command_gyro, self.command_camera):
            comparison.forget()

    def hear(self, seen: Testimony) -> None:
        speed, vehicle = seen.speed, self._settings.vehicle
        per_angle = curvature_for(speed**2, speed, vehicle)
        commands = [self._command_behind(seen, extra) * per_angle for extra in _EXTRA_DELAYS]
        command, angle = commands[self._command_angles.index(self.command_angle)], seen.steering_angle * per_angle
        road, gyro = speed**2 * seen.curvature, speed * seen.yaw_rate
        camera = road + speed * seen.heading_rate
        by_command, by_angle = self._by_command.step(command, seen), self._by_angle.step(angle, seen)
        slip = vehicle.wheelbase / speed - speed / (vehicle.rear_cornering_stiffness * GRAVITY)
        drift = speed * seen.heading + slip * camera  # of the front axle
        is_straight = abs(road) < _STRAIGHT
        for comparison, cause, effect in (
            *((comparison, cause, angle) for comparison, cause in zip(self._command_angles, commands, strict=True)),
            (self.command_level, command, angle),
            (self.command_gyro, by_command, gyro),
            (self.command_camera, by_command, camera),
            (self.angle_gyro, by_angle, gyro),
            (self.angle_camera, by_angle, camera),
            (self.speed_by_drift, drift if is_straight else nan, seen.lateral_velocity),
            (self.speed_by_bend, road, gyro - speed * seen.heading_rate),
        ):
            if seen.follows_gap:
                comparison.interrupt()
            comparison.add(cause, effect, seen.duration)
        self._free_angle = angle
        if isfinite(command + angle):
            self.largest_command = max(self.largest_command, abs(commands[-1]))
            self.largest_angle = max(self.largest_angle, abs(angle))
        if is_straight and isfinite(angle):
            mean = known(self.straight_angle, 0.0)
            self.straight_angle = mean + (by_angle - camera - mean) * lag_share(seen.duration, _OFFSET_MEMORY)
        # Two against one. It takes new evidence to lift that, and not just a long straight road.
        by_camera, by_gyro = self.angle_camera.ratio, self.angle_gyro.ratio
        if by_camera.low > 0.0:
            self.is_mirrored = False
        elif by_gyro.low > 0.0 and 0.5 < -by_camera.value / by_gyro.value < 2.0:
            # A kink in a line does not match the steering in size and shape, so then even one brief turn will do.
            self.is_mirrored |= by_camera.is_inverted or by_camera.margin < -by_camera.value / 3

    def _command_behind(self, seen: Testimony, extra_delay: float) -> float:
        """The mean over a span about the delay, which stands for the actuator's mix of dead time and lag."""
        delay = self._settings.steering.delay
        if not seen.time - self._steering_since > delay + _SETTLING:
            return nan
        middle = max(seen.time - delay - extra_delay - seen.duration / 2, self._steering_since)
        half = max(delay, seen.duration) / 2
        angles = [angle for time, angle in self._commands if abs(time - middle) <= half]
        return sum(angles) / len(angles) if angles else nan
