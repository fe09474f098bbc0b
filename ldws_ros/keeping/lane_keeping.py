"""Lane keeping: begins and ends actions, and passes the controller's command through the limiter."""

from math import inf, isfinite, nan, radians
from statistics import median

from ldws_ros.actuation.limiter import Limited, Limiter, Request, Situation
from ldws_ros.actuation.self_test import SelfTest, is_straight
from ldws_ros.decision.approach import TOO_FAR_OUT, InterventionTrigger, approach_to
from ldws_ros.decision.own_lane import OwnLane
from ldws_ros.decision.switch import Switch
from ldws_ros.interfaces import (
    SIDES,
    Flag,
    HmiStatus,
    LateralState,
    LdwsState,
    LdwsStatus,
    LkasMode,
    LkasState,
    LkasStatus,
    Proof,
    Side,
    SteeringCommand,
    SteeringProof,
    VehicleState,
)
from ldws_ros.keeping.controller import MAX_ACCELERATION, Controller, Terms
from ldws_ros.keeping.correction import Correction
from ldws_ros.keeping.driver import OpenLoopCheck, WheelWatch
from ldws_ros.keeping.states import KeepingStates
from ldws_ros.reasons import Reason, join_details
from ldws_ros.settings import Settings
from ldws_ros.util.scalars import clamp, known, linear_share
from ldws_ros.vehicle.hands import is_actuated
from ldws_ros.vehicle.model import curvature_for, path_curvature, steered_acceleration, steering_angle_for

COMMAND_PERIOD = 0.02  # s
VALID_FOR = 0.2  # s
FADE = 1.0  # s
HAND_BACK_FADE = 0.5  # s; shorter, as the driver's hands are on the wheel
QUICK_FADE = 0.1  # s; the limiter stretches it when much acceleration is held
PRESENT_SMOOTHING = 0.1  # s; time constant of the measured path curvature
SATURATED_FOR = 0.4  # s at the limit after which the driver is asked to take over
SATURATION_SHOWN = 1.0  # s for which that request outlasts the saturation
HELD_BACK = 0.2  # m/s^2 short of the request, from which a command counts as limited
AT_CEILING = 0.05  # m/s^2 below the ceiling, within which it counts as saturated
_NO_TERMS = Terms()
_LET_GO_AT_ONCE = (Reason.DRIVER_OVERRIDE, Reason.EVASIVE_STEERING, Reason.CONTROLLER_FAULT)
_BY_DRIVER = (Reason.BRAKING, Reason.TURN_SIGNAL)


class LaneKeeping:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.switch = Switch()
        self._limiter = Limiter()
        self.controller = Controller(settings)
        self._trigger = InterventionTrigger(settings.steering.delay)
        self._held_curvature = self._angle = self._angle_rate = 0.0
        self._side = Side.NONE
        self.reset()

    def reset(self) -> None:
        """An action that is under way fades out."""
        self.switch.clear_failure()
        self._states = KeepingStates(self._settings, self.switch)
        self._acting = self._is_test = False  # a test counts with its fade
        self._correction: Correction | None = None
        self._own_lane, self._open_loop = OwnLane(self._settings.vehicle), OpenLoopCheck()
        self._wheel, self._test = WheelWatch(), SelfTest(self._settings.steering.delay)
        self._stepped_at = self._vehicle_at = self._unsaturated_at = self._at_limit_at = -inf
        self._present_curvature = nan
        self._warned_since = inf

    def set_enabled(self, enabled: bool) -> None:
        self.switch.set_enabled(enabled)

    def on_vehicle_state(self, state: VehicleState, now: float) -> None:
        self._states.on_vehicle_state(state, now, self._sent.authority > 0.0)
        alone = self._sent.authority >= 1.0 and not self._open_loop.is_ignored
        self.controller.on_vehicle_state(state, now, alone, self._states.inputs.lateral.curvature)
        steered, learning = steered_acceleration(state, self._settings.vehicle), self.controller.learning
        self._wheel.update(now, steered, -learning.trim / learning.gain, self._sent.authority > 0.0)
        share, self._vehicle_at = linear_share(now - self._vehicle_at, PRESENT_SMOOTHING), now
        curvature = path_curvature(state, self._settings.vehicle)
        smoothed = self._present_curvature + share * (curvature - self._present_curvature)
        self._present_curvature = known(smoothed, curvature)

    def on_lateral_state(self, state: LateralState, now: float) -> None:
        state = self._own_lane.view(state, self._acting and not self._driver_steers)
        self.controller.learning.on_lateral_state(state, now)
        self._states.inputs.on_lateral_state(state, now)
        self._states.intent.on_lateral_state(state)

    def on_warning(self, status: LdwsStatus, now: float) -> None:
        if status.warning is not self._states.warning.warning:
            self._warned_since = status.stamp
        self._states.on_warning(status, now)

    def on_proof(self, proof: SteeringProof, now: float) -> None:
        self._states.authority.on_proof(proof, now)

    def on_hmi_status(self, status: HmiStatus, now: float) -> None:
        self._states.on_hmi_status(status, now)

    def on_monitor_status(self, now: float) -> None:
        self._states.on_monitor_status(now)

    def on_restart(self, node: str) -> None:
        self.switch.fail(Reason.HMI_LOST if node == "hmi" else Reason.INPUT_LOST, f"{node} was restarted")

    def step(self, now: float) -> tuple[SteeringCommand, LkasStatus]:
        if self._sent.authority and VALID_FOR + COMMAND_PERIOD < now - self._stepped_at < inf:
            self._restart_after_expiry()
        elapsed, self._stepped_at = min(max(0.0, now - self._stepped_at), VALID_FOR), now
        states = self._states
        speed, proof = states.inputs.vehicle.speed, states.authority.proof(states.inputs.vehicle, now)
        holdable = self._limiter.ceiling * self.controller.learning.gain if proof.state is Proof.PROVEN else inf
        state, reason, detail = states.update(now, self._sent.authority > 0.0, self._side, holdable)
        self._trigger.allow_for(proof)
        self._check_open_loop(elapsed)
        present = self._curvature_now()
        pulse = self._self_test(now, elapsed, proof, state, reason)
        if state is LkasState.ACTIVE and proof.state is Proof.PROVEN:
            self._choose_action(now, present)
        else:
            self._acting = False
        terms = self._control(now) if self._acting else _NO_TERMS
        if self._acting:
            curvature, authority = sum(terms), 1.0
            self._test.hand_over()
        elif self._test.holds_wheel:
            curvature, authority, present = pulse / self._sent.speed**2, 1.0, 0.0
        else:
            fade = self._fade_time(state, reason, now)
            curvature, authority = self._held_curvature, self._sent.authority - elapsed / fade
        request = Request(curvature, authority, state is LkasState.ACTIVE)
        sent = self._limiter.step(now, request, Situation(speed, proof.largest_gain, present, 0.0, self._turning()))
        wanted, given = curvature * sent.speed**2, sent.curvature * sent.speed**2
        is_saturated = min(abs(wanted), abs(given) + AT_CEILING) > self._limiter.ceiling
        if self._is_at_limit(now, is_saturated) and state is LkasState.ACTIVE:
            reason, detail = Reason.BEND_TOO_SHARP, "the steering is at its limit"
        steering = sent.authority > 0.0
        self._is_test = self._test.is_running or (self._is_test and steering and not self._acting)
        if state is LkasState.ACTIVE and self._is_test:
            reason = Reason.SELF_TEST
        if state is LkasState.ACTIVE and proof.state is not Proof.PROVEN:
            detail = join_details(detail, proof.detail)
            if states.mode is LkasMode.CENTRING and not self._test.is_running:  # or it would claim to hold the lane
                state, reason = LkasState.STANDBY, Reason.SELF_TEST
        if steering:
            blended = sent.authority * sent.curvature + (1.0 - sent.authority) * present
            self.controller.note_sent(now, blended * sent.speed * sent.speed)
        status = LkasStatus(
            now,
            state,
            reason,
            detail,
            states.mode,
            steering,
            self._side if steering else Side.NONE,
            steering and not (self._acting or self._test.holds_wheel),
            reason is Reason.DRIVER_OVERRIDE,
            steering and abs(wanted - given) > HELD_BACK,
            self._driver_steers,
            states.hands_off_time(now),
            *terms,
        )
        return self._command(now, elapsed), status

    def _self_test(self, now: float, elapsed: float, proof: SteeringProof, state: LkasState, reason: Reason) -> float:
        """Begins and ends the test of an unproven steering, and gives the acceleration of its pulse."""
        states, test = self._states, self._test
        vehicle, lateral, hands = states.inputs.vehicle, states.inputs.lateral, states.hands
        is_due = state is LkasState.ACTIVE and proof.state.is_pending
        hand = Flag.ON if hands.are_on(now) else Flag.OFF if isfinite(vehicle.driver_torque) else Flag.UNKNOWN
        test.watch(now, elapsed, self._wheel.steered, hand, proof)
        if proof.state is Proof.DISTURBED:
            self._limiter.let_go()  # a fade would go on holding a wrong zero
        elif state in (LkasState.OFF, LkasState.FAILURE):
            test.forget(now)  # the wiring may be another by the time that lane keeping is back
        elif reason in _LET_GO_AT_ONCE or (hands.steering and test.departure in SIDES):
            test.stop(now)  # mid-lane, a hand that only answers the test must not end it
        elif not (is_due and is_straight(lateral, vehicle.speed)):
            test.end(now)
        elif not (test.is_running or self._sent.authority or hands.steering):
            side = self._departing_side(lateral, vehicle.speed)
            pull = self.controller.learning.trim - lateral.curvature * vehicle.speed**2
            # A driver's steering soon shows whether the signals agree, and the pulses are then far shorter.
            is_wanted = test.needs_taps or side in SIDES or proof.state is Proof.SIGNALS_AGREE
            is_wanted |= states.mode is LkasMode.CENTRING and not hands.are_on(now)
            if is_wanted and test.begin(now, lateral, side, pull):
                self._side, self._held_curvature = side, 0.0
        return test.step(now, elapsed, self._sent, lateral)

    @property
    def _sent(self) -> Limited:
        return self._limiter.sent

    @property
    def _driver_steers(self) -> bool:
        return self._states.hands.steering or self._open_loop.is_ignored

    def _fade_time(self, state: LkasState, reason: Reason, now: float) -> float:
        if reason in _LET_GO_AT_ONCE or 0.0 <= now - self._test.ended_at < FADE:
            return QUICK_FADE
        if state is not LkasState.ACTIVE and reason not in _BY_DRIVER:
            return FADE
        if not self._held_curvature:  # with nothing to fade, friction would only keep the wheel off centre
            return QUICK_FADE
        return HAND_BACK_FADE if self._states.hands.are_on(now) else FADE

    def _check_open_loop(self, elapsed: float) -> None:
        if not self._sent.authority:
            self._open_loop = OpenLoopCheck()
        is_open_loop = not is_actuated(self._states.inputs.vehicle, self._settings)
        if is_open_loop and self._sent.authority >= 1.0:
            self._open_loop.update(elapsed, self._sent.curvature * self._sent.speed**2, self._turning())
            if self._open_loop.is_ignored:
                self.controller.learning.forget()

    def _turning(self) -> float:
        """The largest lateral acceleration by camera, gyro or accelerometer. Only the last needs no speed."""
        vehicle, lateral = self._states.inputs.vehicle, self._states.inputs.lateral
        by_camera = lateral.lateral_acceleration + lateral.curvature * vehicle.speed * vehicle.speed
        by_gyro = vehicle.speed * (vehicle.yaw_rate - known(lateral.yaw_rate_bias, 0.0))
        return max(filter(isfinite, (by_camera, by_gyro, vehicle.lateral_acceleration)), key=abs, default=nan)

    def _is_at_limit(self, now: float, is_saturated: bool) -> bool:
        if not (self._acting and is_saturated):
            self._unsaturated_at = now
        if self._acting and (now - self._unsaturated_at >= SATURATED_FOR or self._cannot_hold_the_line()):
            self._at_limit_at = now
        return now - self._at_limit_at < SATURATION_SHOWN

    def _cannot_hold_the_line(self) -> bool:
        """True if even the hardest steering that is allowed would leave the tyre far outside, as in a missed bend."""
        lateral, speed = self._states.inputs.lateral, self._states.inputs.vehicle.speed
        if not (self._correction and (approach := approach_to(self._side, lateral, speed))):
            return False
        spare = MAX_ACCELERATION + min(approach.bend, 0.0) * speed * speed
        outwards = max(self._side.sign * self.controller.coming_velocity, 0.0)
        return outwards * outwards > 2 * max(spare, 0.0) * max(approach.distance - TOO_FAR_OUT, 0.0)

    def _restart_after_expiry(self) -> None:
        """The last command has expired and the actuator has let go, so going on from it would be a jolt."""
        self._limiter.let_go()
        self._states.interrupt("lkas stood still for longer than a command is valid")

    def _curvature_now(self) -> float:
        """The curvature that the vehicle is steering now, as a command to the profile's vehicle.

        The tyre angle leads the path, so it is preferred, but kept between the path's and the road's curvature.
        """
        vehicle, lateral = self._states.inputs.vehicle, self._states.inputs.lateral
        road, gain = known(lateral.curvature, 0.0), self.controller.learning.gain
        relative = lateral.lateral_acceleration / (vehicle.speed * vehicle.speed) if vehicle.speed > 1.0 else 0.0
        driven = known(self._present_curvature if isfinite(vehicle.yaw_rate) else road + relative, road)
        steered = curvature_for(vehicle.steering_angle, vehicle.speed, self._settings.vehicle)
        trim = self.controller.learning.trim / max(vehicle.speed * vehicle.speed, 1.0)
        driven, road = (driven - trim) / gain, (road - trim) / gain
        return median((steered, driven, road)) if isfinite(steered) else driven

    def _choose_action(self, now: float, present: float) -> None:
        lateral, speed = self._states.inputs.lateral, self._states.inputs.vehicle.speed
        if self._states.mode is LkasMode.CENTRING:
            if not isfinite(lateral.offset):
                self._acting = False
            elif not self._acting:
                self._begin(now, present, Side.NONE)
        elif self._acting and (correction := self._correction):
            lost = lateral.lane_index != correction.lane_index or not isfinite(correction.error(lateral))
            lost |= lateral.side(correction.side).is_doubted
            coming = self.controller.coming_velocity
            if self._open_loop.is_ignored:
                coming = lateral.lateral_velocity
            has_driver = self._states.hands.are_sensed or self._open_loop.is_ignored
            is_safe = correction.can_hand_back(lateral, coming) and not self._is_due(correction.side, lateral, speed)
            is_safe &= self._driver_steers or not correction.overshoots(lateral, coming)
            if lost or (has_driver and is_safe):
                self._acting = False
            elif correction.is_over(lateral, now, speed, self._sent.curvature * speed * speed, coming):
                self._acting, self._held_curvature = False, correction.parting_acceleration / (speed * speed)
        elif (side := self._departing_side(lateral, speed)) in SIDES and self._can_help(side, now, speed):
            bias = known(lateral.yaw_rate_bias, 0.0)
            self._correction = Correction(side, lateral, now, (self._present_curvature * speed - bias) * speed)
            self._begin(now, present, side)

    def _departing_side(self, lateral: LateralState, speed: float) -> Side:
        warning = self._states.warning
        if warning.state is LdwsState.OFF:
            sides: tuple[Side, ...] = SIDES
        elif warning.warning in SIDES and warning.stamp > self._warned_since:
            sides = (warning.warning,)
        else:
            return Side.NONE
        return next((side for side in sides if self._is_due(side, lateral, speed)), Side.NONE)

    def _can_help(self, side: Side, now: float, speed: float) -> bool:
        """False while the driver turns the wheel away from the line, or may hold it farther than we may steer."""
        learning = self.controller.learning
        weakest_gain = learning.gain**2 / learning.strongest_gain
        held = known(self._wheel.steered, self._present_curvature * speed * speed / weakest_gain)
        return not (self._wheel.is_turned_from(side, now) or -side.sign * held > self._limiter.ceiling)

    def _is_due(self, side: Side, lateral: LateralState, speed: float) -> bool:
        approach = approach_to(side, lateral, speed) if lateral.side(side).is_corroborated else None
        return approach is not None and self._trigger.is_due(approach)

    def _begin(self, now: float, present: float, side: Side) -> None:
        speed = self._states.inputs.vehicle.speed
        self._acting, self._side = True, side
        self.controller.start(now, present * speed * speed, side is not Side.NONE)

    def _control(self, now: float) -> Terms:
        inputs = self._states.inputs
        error = self._correction.error(inputs.lateral) if self._correction else inputs.lateral.offset
        terms = self.controller.command(now, inputs.lateral, inputs.lateral_at, inputs.vehicle.speed, error)
        if isfinite(sum(terms)):
            # A fade holds the road's curve: steering to zero would fight the driver in a bend.
            self._held_curvature = terms.feedforward + terms.disturbance
            return terms
        self.switch.latch((Reason.CONTROLLER_FAULT, "the controller's output is not finite"))
        self._acting = False
        return _NO_TERMS

    def _command(self, now: float, elapsed: float) -> SteeringCommand:
        sent, steering = self._sent, self._settings.steering
        frame_stamp = self._states.inputs.lateral.frame_stamp
        angle = clamp(
            steering_angle_for(sent.curvature, sent.speed, self._settings.vehicle), radians(steering.max_angle_deg)
        )
        if elapsed > 0.0:
            self._angle_rate = clamp((angle - self._angle) / elapsed, radians(steering.max_rate_deg))
        self._angle = angle
        if not sent.authority:
            return SteeringCommand(now, frame_stamp=frame_stamp, valid_for=VALID_FOR)
        return SteeringCommand(
            now, True, frame_stamp, sent.curvature, angle, self._angle_rate, sent.authority, VALID_FOR
        )
