"""The last guard before a steering actuator. It trusts neither the commands nor their sender to go on."""

from dataclasses import replace
from math import inf, isfinite, radians

from ldws_ros.bridge.fields import STAMP, Output
from ldws_ros.bridge.following import Finding, Following
from ldws_ros.interfaces import Actuator, Flag, SteeringCommand, VehicleState
from ldws_ros.scalars import clamp, known
from ldws_ros.settings import Settings
from ldws_ros.vehicle.hands import DriverHands, is_overriding
from ldws_ros.vehicle.model import curvature_for, steering_angle_for

Quantities = dict[str, float]  # by their names in a signal map's output

PERIOD = 0.02  # s
LONGEST_STEP = 0.05  # s; a pause earns no larger step
LONGEST_VALIDITY = 0.5  # s, whatever a command claims
MAX_ACCELERATION = 3.0  # m/s^2 by the vehicle's profile
AUTHORITY_RATE = 10.0  # 1/s
RELEASE = 0.7  # s; keeps the jerk under 5 m/s^3 from any acceleration
RELEASE_JERK = 3.5  # m/s^3 with which an override shortens it
LEAST_SPEED = 1.0  # m/s
OVERRIDE_SHOWN = 0.3  # s
OVERRIDE_ANSWERED = 1.0  # s in which lane keeping ends its action
NOT_FOLLOWING_SHOWN = 2.0  # s; lane keeping latches it


class ActuatorGuard:
    """Takes up only an action that it saw begin, and never returns to one that it has let go of."""

    def __init__(
        self, settings: Settings, output: Output, needs_ready: bool = False, needs_fault: bool = False
    ) -> None:
        """`needs_ready` and `needs_fault`: the map has that signal, so that its silence means not ready."""
        self._settings, self._output = settings, output
        self._needs_ready, self._needs_fault = needs_ready, needs_fault
        self._following, self._hands = Following(settings), DriverHands(settings)
        self._vehicle = VehicleState(0.0, False)
        self._command = SteeringCommand(0.0)
        self._is_armed = False
        self._speed = self._target = self._rest = self._angle = self._rate = self.authority = 0.0
        self._release_time = RELEASE
        self._stepped_at = -inf
        self.refusal = ""  # why the present action is not passed on
        self.reset()

    def reset(self) -> None:
        """An action that is under way fades out."""
        self._let_go("the clock jumped back")
        self._commanded_at = self._expiry = self._overridden_at = self._moved_at = self._failed_at = -inf

    def on_state(self, state: VehicleState, ready: Flag, fault: Flag, now: float) -> VehicleState:
        """The state with the actuator's health, and with an override that only the steering angle shows."""
        moving = state.valid and state.speed >= LEAST_SPEED
        if isfinite(state.speed):
            self._speed = state.speed
        self._hands.on_vehicle_state(state, now)
        overrides = is_overriding(state, self._settings)
        if self._is_armed and self.authority and moving and not overrides:
            finding = self._following.check(state, now, self.authority >= 1.0)
            if finding is Finding.DRIVER:
                self._moved_at = now
            elif finding is Finding.NOT_FOLLOWING:
                self._failed_at = now
        if now - self._moved_at < OVERRIDE_SHOWN:
            overrides, state = True, replace(state, driver_override=Flag.ON)
        health = self._health(state, ready, fault, now)
        if overrides:
            self._overridden_at = now
            self._let_go("the driver overrides")
            held = abs(curvature_for(self._target, self._speed, self._settings.vehicle)) * self._speed**2
            self._release_time = min(max(held / RELEASE_JERK, 1 / AUTHORITY_RATE), RELEASE)
        elif health is not Actuator.OK:
            self._let_go(f"the actuator's state is {health.name}")
        elif not moving:
            self._let_go("there is no valid forward speed")
        elif self._command.active and not self._is_armed and now - self._overridden_at > OVERRIDE_ANSWERED:
            health = Actuator.NOT_READY  # or lane keeping would show the driver an action that steers nothing
        self._vehicle = replace(state, actuator=health)
        return self._vehicle

    def on_command(self, command: SteeringCommand, now: float) -> Quantities | None:
        """What to send now, if anything."""
        self._check_expiry(now)  # a gap counts even if no tick fell into it
        self._command, self._commanded_at = command, now
        self._expiry = min(now, command.stamp) + min(command.valid_for, LONGEST_VALIDITY)
        if command.active:
            numbers = command.stamp, command.steering_angle, command.curvature, command.steering_rate, command.valid_for
            if not (all(map(isfinite, numbers)) and 0.0 <= command.authority <= 1.0):
                self._let_go("a command holds a number that is not finite or out of range")
        elif self.authority > AUTHORITY_RATE * LONGEST_STEP:
            self._let_go("the action ended without a fade")
        elif self._is_armed or not self.authority:
            self.authority, self._is_armed, self.refusal = 0.0, self._may_steer(now), ""
        return self._step(now)

    def tick(self, now: float) -> Quantities | None:
        """Call it every `PERIOD`: it carries on where the commands stop."""
        due = 1.5 * PERIOD if now <= self._expiry else PERIOD / 2
        return None if 0 <= now - self._stepped_at < due else self._step(now)

    def release(self, now: float) -> Quantities | None:
        """At shutdown, call it every `PERIOD` until `authority` is zero."""
        self._let_go("the bridge is shutting down")
        return self._step(now)

    def _health(self, state: VehicleState, ready: Flag, fault: Flag, now: float) -> Actuator:
        if fault is Flag.ON:
            return Actuator.FAULT
        if now - self._failed_at < NOT_FOLLOWING_SHOWN:
            return Actuator.NOT_FOLLOWING
        if not (isfinite(state.driver_torque) or isfinite(state.steering_angle) or state.driver_override):
            return Actuator.NO_OVERRIDE_SIGNAL
        if (self._needs_ready and ready is not Flag.ON) or (self._needs_fault and fault is Flag.UNKNOWN):
            return Actuator.NOT_READY
        return Actuator.OK

    def _may_steer(self, now: float) -> bool:
        vehicle = self._vehicle
        is_fit = vehicle.valid and vehicle.speed >= LEAST_SPEED and vehicle.actuator is Actuator.OK
        return is_fit and now - self._overridden_at > OVERRIDE_SHOWN

    def _let_go(self, why: str) -> None:
        if self._is_armed:
            self._is_armed, self._release_time = False, RELEASE
            self.refusal = why if self._command.active or self.authority else ""

    def _check_expiry(self, now: float) -> None:
        if self._command.active and not self._commanded_at <= now <= self._expiry:
            self._let_go("a command has expired")

    def _step(self, now: float) -> Quantities | None:
        elapsed, self._stepped_at = min(max(now - self._stepped_at, 0.0), LONGEST_STEP), now
        self._check_expiry(now)
        command, steering, measured = self._command, self._settings.steering, self._vehicle.steering_angle
        before, speed = self.authority, max(self._speed, LEAST_SPEED)
        largest = steering_angle_for(MAX_ACCELERATION / speed**2, speed, self._settings.vehicle)
        largest = min(largest, radians(steering.max_angle_deg))
        if self._is_armed and command.active:
            reach = AUTHORITY_RATE * elapsed
            self._target = clamp(command.steering_angle, largest)
            self.authority = min(max(command.authority, self.authority - reach), self.authority + reach)
        else:
            self.authority = max(self.authority - elapsed / self._release_time, 0.0)
        if self._output.has("speed") and self._speed < LEAST_SPEED:
            self.authority = 0.0  # a fade would ask for a stop
        if not self.authority:
            self._following.reset()
            self._angle, self._rate = known(measured, self._angle), 0.0
            return self._quantities(now) if self._output.has("enable", "authority") else None
        if not before:
            self._angle = self._rest = clamp(known(measured, self._target), largest)
            self._following.note_sent(self._rest, now)
        elif self.authority < before or self.authority >= 1.0:
            self._rest = clamp(self._rest_after(before, now), largest)
        blended = self._rest + self.authority * (self._target - self._rest)
        wanted = self._target if self._output.has("authority") else blended
        change = clamp(wanted - self._angle, radians(steering.max_rate_deg) * elapsed)
        self._angle, self._rate = self._angle + change, change / elapsed if elapsed else self._rate
        self._following.note_sent(blended, now)
        return self._quantities(now)

    def _rest_after(self, before: float, now: float) -> float:
        """Where the wheel would be without us, which is where a fade takes it.

        The measured angle cannot tell, as the actuator holds the wheel wherever it was last sent.
        """
        if self.authority >= 1.0:
            return 0.0
        if self._hands.are_on(now) or now - self._overridden_at < OVERRIDE_ANSWERED:
            return known(self._vehicle.steering_angle, self._angle)
        return self._rest * self.authority / before  # a free wheel runs straight

    def _quantities(self, now: float) -> Quantities:
        steering = self._settings.steering
        angle = self._angle + radians(steering.offset_deg) / steering.ratio
        return {
            "steering_angle": angle,
            "steering_wheel_angle": angle * steering.ratio,
            "curvature": curvature_for(self._angle, self._speed, self._settings.vehicle),
            "steering_rate": self._rate,
            "authority": self.authority,
            "enable": float(self.authority > 0.0),
            "speed": self._speed,
            STAMP: now,
        }
