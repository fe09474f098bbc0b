"""The last guard before a steering actuator. It checks each command, and lets go when the commands stop."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from math import inf, isfinite, nan, radians
from statistics import median

from ldws_ros.actuation.fields import STAMP, Output
from ldws_ros.actuation.helping_hand import HelpingHand
from ldws_ros.actuation.tracking import ActuatorTracking, TrackingResult
from ldws_ros.interfaces import Actuator, Flag, SteeringCommand, VehicleState
from ldws_ros.settings import Settings
from ldws_ros.util.scalars import clamp, known
from ldws_ros.vehicle.angles import KINEMATIC_RATE, from_form, in_every_form, kinematic_share
from ldws_ros.vehicle.hands import DriverHands, is_overriding, rim_effort
from ldws_ros.vehicle.model import curvature_for, steering_angle_for

Quantities = dict[str, float]  # by their names in a signal map's output

PERIOD = 0.02  # s
LONGEST_STEP = 0.05  # s; caps the time step, so that a pause allows no jump
LONGEST_VALIDITY = 0.5  # s, whatever a command claims
MAX_ACCELERATION = 3.0  # m/s^2 by the vehicle's profile
AUTHORITY_RATE = 10.0  # 1/s
RELEASE = 0.7  # s that a release takes; keeps the jerk under 5 m/s^3 from any acceleration
RELEASE_JERK = 3.5  # m/s^3; an override releases as fast as this allows
LEAST_SPEED = 1.0  # m/s
OVERRIDE_SHOWN = 0.3  # s for which an override that only the angle shows is reported
OVERRIDE_ANSWERED = 1.0  # s after an override in which lane keeping should end its action
NOT_FOLLOWING_SHOWN = 2.0  # s for which a tracking fault is reported; lane keeping latches it
_WHEN_READY = {"actuator_ready": Flag.ON, "system_enabled": Flag.ON, "actuator_fault": Flag.OFF}

CONTROLLER_OVERRIDE = 1.0  # m/s^2 by which the vehicle's own controller has to disagree with us to override


class OwnController:
    """The vehicle's own controller, whose commands pass through the bridge. It can override, as a driver does."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._form, self._value = "curvature", 0.0
        self._received_at = -inf
        self._accepted = 0.0  # its angle as the action began, or when it last agreed with ours
        self.road_curvature = nan  # known during an action

    def on_steering(self, form: str, value: float, now: float) -> None:
        if isfinite(value):
            self._form, self._value, self._received_at = form, value, now

    def is_sending(self, now: float) -> bool:
        return 0.0 <= now - self._received_at <= self._settings.bridge.timeout

    def angle(self, speed: float) -> float:
        return from_form(self._form, self._value, speed, self._settings)

    def begin_action(self, speed: float) -> None:
        self._accepted = self.angle(speed)

    def overrides(self, ours: float, speed: float) -> bool:
        """Keeping an angle between straight ahead and the road's is no override. A swerve is."""
        angle, vehicle = self.angle(speed), self._settings.vehicle
        margin = steering_angle_for(CONTROLLER_OVERRIDE / speed**2, speed, vehicle)
        if abs(angle - ours) < margin / 2:
            self._accepted = angle
        road = steering_angle_for(self.road_curvature, speed, vehicle)
        passive = median((0.0, road, self._accepted)) if isfinite(road) else self._accepted
        return not min(passive, ours) - margin <= angle <= max(passive, ours) + margin


class ActuatorGuard:
    """Passes on only an action whose start it saw, and never resumes one that it has released."""

    def __init__(self, settings: Settings, output: Output, mapped_flags: Collection[str] = ()) -> None:
        """`mapped_flags` are the `ACTUATOR_FLAGS` in the map. If one of them stops, the actuator is not ready."""
        self._settings, self._output, self._mapped_flags = settings, output, mapped_flags
        self.controller = OwnController(settings) if output.pass_through else None
        self.has_backup = True  # something would release the steering if this process died
        self.hindrance = ""  # why this output may not steer at all, such as a rival publisher
        self.silent_flags: list[str] = []
        self._tracking, self._hands = ActuatorTracking(settings), DriverHands(settings)
        self._helping_hand: HelpingHand | None = None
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
        self._swerved_at = -inf

    def on_state(self, state: VehicleState, flags: Mapping[str, Flag], now: float) -> VehicleState:
        """The state with the actuator's health, and with an override that only the steering angle shows."""
        moving = state.valid and state.speed >= LEAST_SPEED
        if isfinite(state.speed):
            self._speed = state.speed
        self._hands.on_vehicle_state(state, now)
        overrides = is_overriding(state, self._settings)
        if self._is_outdone_by_driver(state, now):
            self._moved_at = now
            self.drop("the driver overrides")
        if self._is_armed and self.authority and moving and not overrides:
            result = self._tracking.check(state, now, self.authority >= 1.0)
            if result is TrackingResult.DRIVER:
                self._moved_at = now
            elif result is TrackingResult.NOT_FOLLOWING:
                self._failed_at = now
        if self.controller and self.authority and moving and self.controller.overrides(self._target, state.speed):
            self._moved_at = self._swerved_at = now
        if now - self._moved_at < OVERRIDE_SHOWN:
            overrides, state = True, replace(state, driver_override=Flag.ON)
        health = self._health(state, flags, now)
        self.silent_flags = [name for name in self._mapped_flags if name not in flags]
        if overrides:
            self._overridden_at = now
            self._let_go("the driver overrides")
            # A hand can overpower the actuator, but a controller's swerve is blocked until we have let go.
            is_held_back = now - self._swerved_at < OVERRIDE_SHOWN
            self._release_time = 1 / AUTHORITY_RATE if is_held_back else self._quickest_release()
        elif self.controller and not self.controller.is_sending(now):
            self._let_go("the vehicle's own controller has stopped")
            self._release_time = self._quickest_release()  # repeating its command delays the receiver's time-out
        elif health is not Actuator.OK:
            self._let_go(f"the actuator's state is {health.name}")
        elif not moving:
            self._let_go("there is no valid forward speed")
        elif self._command.active and not self._is_armed and now - self._overridden_at > OVERRIDE_ANSWERED:
            health = Actuator.NOT_READY  # or lane keeping would show the driver an action that steers nothing
        self._vehicle = replace(state, actuator=health, detail="; ".join(filter(None, (self.hindrance, state.detail))))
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
        elif self.controller and self._is_armed and self.authority:
            pass  # the way back to the controller's angle can take longer than lane keeping's fade
        elif self.authority > AUTHORITY_RATE * LONGEST_STEP:
            self._let_go("the action ended without a fade")
        elif self._is_armed or not self.authority:
            self.authority, self._is_armed, self.refusal = 0.0, self._may_steer(now), ""
            self._release_time = RELEASE
        return self._step(now)

    def tick(self, now: float) -> Quantities | None:
        """Call it every `PERIOD`: it carries on where the commands stop."""
        due = 1.5 * PERIOD if now <= self._expiry else PERIOD / 2
        return None if 0 <= now - self._stepped_at < due else self._step(now)

    def release(self, now: float) -> Quantities | None:
        """At shutdown, call it every `PERIOD` until `authority` is zero."""
        self._let_go("the bridge is shutting down")
        return self._step(now)

    def drop(self, why: str) -> None:
        """Ends the action at once. For steering that is already released, a fade would engage it again."""
        self._let_go(why)
        self.authority = 0.0

    def released(self, now: float) -> Quantities:
        """The quantities that free the wheel at once."""
        return self._quantities(now, 0.0, 0.0, 0.0)

    def _is_outdone_by_driver(self, state: VehicleState, now: float) -> bool:
        """A hand that pushes the same way keeps the wheel from falling back, so that release needs no fade."""
        if not (self._helping_hand and self._is_armed and self.authority):
            return False
        return self._helping_hand.takes_over(self._target, rim_effort(state, self._settings), now)

    def _quickest_release(self) -> float:
        rest = self._rest if self.controller else 0.0
        held = abs(curvature_for(self._target - rest, self._speed, self._settings.vehicle)) * self._speed**2
        return min(max(held / RELEASE_JERK, 1 / AUTHORITY_RATE), RELEASE)

    def _health(self, state: VehicleState, flags: Mapping[str, Flag], now: float) -> Actuator:
        if flags.get("actuator_fault") is Flag.ON:
            return Actuator.FAULT
        if now - self._failed_at < NOT_FOLLOWING_SHOWN:
            return Actuator.NOT_FOLLOWING
        if not (isfinite(state.driver_torque) or isfinite(state.steering_angle) or state.driver_override):
            return Actuator.NO_OVERRIDE_SIGNAL
        is_ready = all(flags.get(name) is _WHEN_READY[name] for name in self._mapped_flags)
        is_fed = not self.controller or self.controller.is_sending(now)
        return Actuator.OK if is_ready and is_fed and self.has_backup and not self.hindrance else Actuator.NOT_READY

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
            fall = elapsed / self._quickest_release() if self.controller else reach
            self.authority = min(max(command.authority, self.authority - fall), self.authority + reach)
        else:
            self.authority = max(self.authority - elapsed / self._release_time, 0.0)
        if self._output.has("speed") and self._speed < LEAST_SPEED:
            self.authority = 0.0  # a fade would ask for a stop
        if not self.authority:
            self._tracking.reset()
            self._angle, self._rate = known(measured, self._angle), 0.0
            return self._quantities(now, self._angle, 0.0, 0.0) if self._output.has("enable", "authority") else None
        if self.authority < before:
            self._helping_hand = None  # in a fade, the hands take up the bend's torque again
        elif not before and self._settings.lkas.mode == "prevention" and not self.controller:
            self._helping_hand = HelpingHand(self._target, now)
        if self.controller:
            self._rest = self.controller.angle(speed)
            if not before:
                self._angle = self._rest
                self.controller.begin_action(speed)
                self._tracking.note_sent(known(measured, self._rest), now)
        elif not before:
            self._angle = self._rest = clamp(known(measured, self._target), largest)
            self._tracking.note_sent(self._rest, now)
        elif self.authority < before or self.authority >= 1.0:
            self._rest = clamp(self._rest_after(before, now), largest)
        blended = self._rest + self.authority * (self._target - self._rest)
        wanted = self._target if self._output.has("authority") else blended
        change = clamp(wanted - self._angle, radians(steering.max_rate_deg) * elapsed)
        self._angle, self._rate = self._angle + change, change / elapsed if elapsed else self._rate
        self._tracking.note_sent(blended, now)
        return self._quantities(now, self._angle, self._rate, self.authority)

    def _rest_after(self, before: float, now: float) -> float:
        """The angle that the wheel would have without us, which is where a fade takes it.

        The measured angle cannot tell, as the actuator holds the wheel wherever it was last sent.
        """
        if self.authority >= 1.0:
            return 0.0
        if self._hands.are_on(now) or now - self._overridden_at < OVERRIDE_ANSWERED:
            return known(self._vehicle.steering_angle, self._angle)
        return self._rest * self.authority / before  # a free wheel runs straight

    def _quantities(self, now: float, angle: float, rate: float, authority: float) -> Quantities:
        return {
            **in_every_form(angle, self._speed, self._settings),
            "steering_rate": rate,
            KINEMATIC_RATE: rate * kinematic_share(self._speed, self._settings.vehicle),
            "authority": authority,
            "enable": float(authority > 0.0),
            "clear_override": 0.0,
            "speed": self._speed,
            STAMP: now,
        }
