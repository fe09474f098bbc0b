"""The last guard before a steering actuator. It checks each command, and lets go when the commands stop."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from math import inf, isfinite, radians
from statistics import median

from ldws_ros.actuation.fields import STAMP, Output
from ldws_ros.actuation.limiter import LONGEST_STEP, MAX_AUTHORITY_RATE, UNKNOWN_GAIN, Limiter, Request, Situation
from ldws_ros.actuation.own_controller import OwnController
from ldws_ros.actuation.tracking import ActuatorTracking, Tracking
from ldws_ros.driver.driver import Driver, Hands
from ldws_ros.interfaces import (
    Actuator,
    Flag,
    LkasState,
    LkasStatus,
    Proof,
    Side,
    SteeringCommand,
    SteeringProof,
    VehicleState,
)
from ldws_ros.reasons import join_details
from ldws_ros.settings import Settings
from ldws_ros.util.scalars import clamp, known
from ldws_ros.vehicle.angles import KINEMATIC_RATE, in_every_form, kinematic_share
from ldws_ros.vehicle.model import curvature_for, steering_angle_for
from ldws_ros.watchdog import TIMEOUT

Quantities = dict[str, float]  # by their names in a signal map's output

PERIOD = 0.02  # s
LONGEST_VALIDITY = 0.5  # s, whatever a command claims
RELEASE = 0.7  # s that a release takes
QUICK_RELEASE = 1 / MAX_AUTHORITY_RATE  # s; the limiter stretches it when much acceleration is held
LEAST_SPEED = 1.0  # m/s
OVERRIDE_SHOWN = 0.3  # s for which an override that only the angle shows is reported
OVERRIDE_ANSWERED = 1.0  # s after an override in which lane keeping should end its action
NOT_FOLLOWING_SHOWN = 2.0  # s for which a tracking fault is reported; lane keeping latches it
STOPPING_TIME = 3.0  # s in which a correction stops the departure; a later hand gets the usual hand-back
_AWAY_FROM = {Side.LEFT: Side.RIGHT, Side.RIGHT: Side.LEFT}
_WHEN_READY = {"actuator_ready": Flag.ON, "system_enabled": Flag.ON, "actuator_fault": Flag.OFF}


class ActuatorGuard:
    """Passes on only an action whose start it saw, and never resumes one that it has released."""

    def __init__(self, settings: Settings, output: Output, mapped_flags: Collection[str] = ()) -> None:
        """`mapped_flags` are the `ACTUATOR_FLAGS` in the map. If one of them stops, the actuator is not ready."""
        self._settings, self._output, self._mapped_flags = settings, output, mapped_flags
        self.controller = OwnController(settings) if output.pass_through else None
        self.has_backup = True  # something would release the steering if this process died
        self.hindrance = ""  # why this output may not steer at all, such as a rival publisher
        self.silent_flags: list[str] = []
        self._tracking, self._driver = ActuatorTracking(settings), Driver(settings)
        self._away, self._began_at = Side.NONE, -inf  # where a correction steers to, and since when
        self._vehicle = VehicleState(0.0, False)
        self._command = SteeringCommand(0.0)
        self._is_armed = self._was_fading = False
        self._limiter, self._proof = Limiter(), SteeringProof(0.0)
        self._speed = self._target = self._rest = self._angle = self._rate = 0.0
        self._release_time = RELEASE
        self._stepped_at = -inf
        self.refusal = ""  # why the present action is not passed on
        self.reset()

    @property
    def authority(self) -> float:
        return self._limiter.sent.authority

    def on_proof(self, proof: SteeringProof) -> None:
        self._proof = proof

    def on_lkas_status(self, status: LkasStatus, now: float) -> None:
        is_active = status.state is LkasState.ACTIVE and self._settings.lkas.mode != "disabled"
        self._active_at = now if is_active else -inf
        is_correcting = status.intervening and not status.fading and self._is_proven and not self.controller
        self._away = _AWAY_FROM.get(status.side, Side.NONE) if is_correcting else Side.NONE
        if self.controller:
            self.controller.road_curvature = status.feedforward_curvature

    def reset(self) -> None:
        """An action that is under way fades out."""
        self._let_go("the clock jumped back")
        self._commanded_at = self._expiry = self._overridden_at = self._moved_at = self._failed_at = -inf
        self._active_at = -inf

    def on_state(self, state: VehicleState, flags: Mapping[str, Flag], now: float) -> VehicleState:
        """The state with the actuator's health, and with an override that only the steering angle shows."""
        moving = state.valid and state.speed >= LEAST_SPEED
        if isfinite(state.speed):
            self._speed = state.speed
        self._driver.on_vehicle_state(state, now, self.authority > 0.0)
        overrides, is_steering = self._driver.overrides_now, self._is_armed and self.authority > 0.0
        # The actuator would hold back a driver who steers the same way. That hand keeps the wheel from falling back.
        if is_steering and now - self._began_at < STOPPING_TIME and self._driver.pushes_towards(self._away):
            self._moved_at = now
            self.drop("the driver overrides")
        if is_steering and moving and not overrides:
            is_in_full = self.authority >= 1.0
            result = self._tracking.check(state, now, is_in_full, self._angle_gains)
            if result is not Tracking.TRACKS and self._driver.may_turn_wheel(result is Tracking.MOVED):
                self._moved_at = now
            elif result is Tracking.FALLS_SHORT or (result is Tracking.MOVED and is_in_full):
                self._failed_at = now
                if result is Tracking.MOVED:
                    self.drop("the wheel goes where no command took it")  # a fade would go on steering the wrong way
        if self.controller and self.authority and moving and self.controller.overrides(self._target, state.speed):
            self._moved_at = now
        if now - self._moved_at < OVERRIDE_SHOWN:
            overrides, state = True, replace(state, driver_override=Flag.ON)
        health = self._health(state, flags, now)
        self.silent_flags = [name for name in self._mapped_flags if name not in flags]
        if overrides:
            self._overridden_at = now
            self._let_go("the driver overrides")
            self._release_time = QUICK_RELEASE
        elif self.controller and not self.controller.is_sending(now):
            self._let_go("the vehicle's own controller has stopped")
            self._release_time = QUICK_RELEASE  # repeating its command delays the receiver's time-out
        elif health is not Actuator.OK:
            self._let_go(f"the actuator's state is {health.name}")
        elif not moving:
            self._let_go("there is no valid forward speed")
        elif self._command.active and not self._is_armed and now - self._overridden_at > OVERRIDE_ANSWERED:
            health = Actuator.NOT_READY  # or lane keeping would show the driver an action that steers nothing
        self._vehicle = replace(state, actuator=health, detail=join_details(self.hindrance, state.detail))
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
        elif self._is_armed and self._was_fading:
            pass  # the limiter may take longer over the fade than lane keeping does
        elif self.authority:
            self._let_go("the action ended without a fade")
        else:
            self._is_armed, self.refusal, self._release_time = self._may_steer(now), "", RELEASE
        is_low = 0.0 <= command.authority <= MAX_AUTHORITY_RATE * LONGEST_STEP
        self._was_fading = bool(self.authority) and (is_low if command.active else self._was_fading)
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
        self._limiter.let_go()

    def released(self, now: float) -> Quantities:
        """The quantities that free the wheel at once."""
        return self._quantities(now, 0.0, 0.0, 0.0)

    @property
    def _is_proven(self) -> bool:
        return self._proof.state.is_proven

    @property
    def _angle_gains(self) -> tuple[float, float]:
        """The range of the measured angle over the sent one."""
        if not self._is_proven:
            return -UNKNOWN_GAIN, UNKNOWN_GAIN
        gain, margin = known(self._proof.angle_gain, 1.0), known(self._proof.angle_gain_margin, 0.0)
        return min(gain - margin, 1.0), max(gain + margin, 1.0)

    @property
    def _measured(self) -> float:
        """The measured angle as a command, and never larger than that."""
        return self._vehicle.steering_angle / max(known(self._proof.angle_gain, 1.0), 1.0)

    def _health(self, state: VehicleState, flags: Mapping[str, Flag], now: float) -> Actuator:
        if flags.get("actuator_fault") is Flag.ON:
            return Actuator.FAULT
        if now - self._failed_at < NOT_FOLLOWING_SHOWN:
            return Actuator.NOT_FOLLOWING
        if self.hindrance:
            return Actuator.NOT_READY
        if not (isfinite(state.driver_torque) or isfinite(state.steering_angle) or state.driver_override):
            return Actuator.NO_OVERRIDE_SIGNAL
        is_ready = all(flags.get(name) is _WHEN_READY[name] for name in self._mapped_flags)
        is_fed = not self.controller or self.controller.is_sending(now)
        return Actuator.OK if is_ready and is_fed and self.has_backup else Actuator.NOT_READY

    def _may_steer(self, now: float) -> bool:
        vehicle = self._vehicle
        is_fit = vehicle.valid and vehicle.speed >= LEAST_SPEED and vehicle.actuator is Actuator.OK
        return is_fit and now - self._overridden_at > OVERRIDE_SHOWN

    def _let_go(self, why: str) -> None:
        if self._is_armed:
            self._is_armed, self._release_time = False, RELEASE if self._is_proven else QUICK_RELEASE
            self.refusal = why if self._command.active or self.authority else ""

    def _check_expiry(self, now: float) -> None:
        if self._command.active and not self._commanded_at <= now <= self._expiry:
            self._let_go("a command has expired")

    def _step(self, now: float) -> Quantities | None:
        elapsed, self._stepped_at = min(max(now - self._stepped_at, 0.0), LONGEST_STEP), now
        self._check_expiry(now)
        command, settings, measured = self._command, self._settings, self._vehicle.steering_angle
        before, speed, largest = self.authority, max(self._speed, LEAST_SPEED), radians(settings.steering.max_angle_deg)
        if self._output.has("speed") and self._speed < LEAST_SPEED:
            self._limiter.let_go()  # a fade would ask for a stop
        is_on = 0.0 <= now - self._active_at <= TIMEOUT
        if command.authority >= 1.0 and not (is_on or before):  # until then, the status may be on its way
            self._let_go("lane keeping is not active")
        if self._proof.state is Proof.DISTURBED:
            self._limiter.let_go()  # a fade would go on holding a wrong zero
            authority = 0.0
        elif not self._is_armed:
            authority = self.authority - elapsed / self._release_time
        else:
            authority = command.authority if command.active else 0.0
            if self.controller and self._is_proven:  # the way back to its angle may be longer than to straight ahead
                authority = max(authority, self.authority - elapsed / RELEASE)
        if self._is_armed and command.active:
            self._target = clamp(command.steering_angle, largest)
        elif command.active and not self.controller:  # a release may ease off with lane keeping, but never steer more
            self._target = median((0.0, self._target, known(command.steering_angle, self._target)))
        self._rest = self._free_angle(authority, speed, now)
        blends = self._output.has("authority") and not self.controller
        target, rest = (curvature_for(angle, speed, settings.vehicle) for angle in (self._target, self._rest))
        turning = max(map(known, (speed * self._vehicle.yaw_rate, self._vehicle.lateral_acceleration), (0, 0)), key=abs)
        sent = self._limiter.step(
            now,
            Request(target, authority, is_on, self._expiry if self._is_armed else inf),
            Situation(speed, self._proof.largest_gain, target, 0.0 if blends else rest, turning),
        )
        if not sent.authority:
            self._tracking.reset()
            self._angle, self._rate = known(measured, self._angle), 0.0
            return self._quantities(now, self._angle, 0.0, 0.0) if self._output.has("enable", "authority") else None
        alone, blended = (
            steering_angle_for(curvature, sent.speed, settings.vehicle)
            for curvature in (sent.curvature, sent.blended_curvature)
        )
        if not before:
            self._begin(alone if blends else self._rest, speed, now)
        wanted = clamp(alone if blends else blended, largest)
        change = clamp(wanted - self._angle, radians(settings.steering.max_rate_deg) * elapsed)
        self._angle, self._rate = self._angle + change, change / elapsed if elapsed else self._rate
        self._tracking.note_sent(self._rest + sent.authority * (alone - self._rest) if blends else blended, now)
        return self._quantities(now, self._angle, self._rate, sent.authority)

    def _begin(self, angle: float, speed: float, now: float) -> None:
        self._angle = angle
        self._tracking.note_sent(known(self._measured, angle), now)
        self._began_at = now
        if self.controller:
            self.controller.begin_action(speed)

    def _free_angle(self, authority: float, speed: float, now: float) -> float:
        """The angle that the wheel would have without us, where an action begins and where a fade takes it."""
        if self.controller:
            return self.controller.angle(speed)
        if not self._is_proven or min(authority, self.authority) >= 1.0:
            return 0.0  # before the proof, a measured angle could come back 20 times as large
        if not self.authority:  # by a vote, as the measured angle may be wrong
            driven = steering_angle_for(self._vehicle.yaw_rate / speed, speed, self._settings.vehicle)
            return median((known(self._measured, self._target), self._target, known(driven, 0.0)))
        if authority >= self.authority:
            return self._rest
        # The actuator holds the wheel wherever it was last sent, so the measured angle tells only of a hand.
        if self._driver.hands > Hands.OFF or now - self._overridden_at < OVERRIDE_ANSWERED:
            return known(self._measured, self._angle)
        return self._rest * max(authority, 0.0) / self.authority  # a free wheel runs straight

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
