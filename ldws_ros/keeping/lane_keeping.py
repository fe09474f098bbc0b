"""Lane keeping: begins and ends actions, and passes the controller's command through the limiter."""

from math import inf, isfinite, nan, radians
from statistics import median

from ldws_ros.actuation.limiter import Limiter, Request, Situation
from ldws_ros.actuation.self_test import SelfTest, is_straight
from ldws_ros.driver.driver import Hands
from ldws_ros.driver.switch import Switch
from ldws_ros.estimation.vehicle_filter import BEYOND_GRIP, Response, VehicleFilter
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
    RoadAhead,
    Side,
    SteeringCommand,
    SteeringProof,
    VehicleState,
)
from ldws_ros.keeping.controller import Controller, ControlState
from ldws_ros.keeping.predictor import Predictor
from ldws_ros.keeping.states import KeepingStates
from ldws_ros.keeping.supervisor import FREE_DRIFT, Supervisor, target_error
from ldws_ros.reasons import Reason, join_details
from ldws_ros.settings import Settings
from ldws_ros.settings.plugins import CONTROLLER, load_plugin, report_failure, report_misuse
from ldws_ros.util.scalars import clamp, known
from ldws_ros.vehicle.actuator import is_closed_loop
from ldws_ros.vehicle.model import steered_acceleration, steering_angle_for

COMMAND_PERIOD = 0.02  # s
VALID_FOR = 0.2  # s
FADE, HAND_BACK_FADE, QUICK_FADE = 1.0, 0.5, 0.1  # s; the limiter stretches them when much acceleration is held
SELF_TEST_TIME = 0.8  # s by which a correction comes earlier if it has to begin with the self-test
SATURATED_FOR = 0.4  # s at the limit after which the driver is asked to take over, for `FADE` at least
TOLERANCE = 0.2  # m/s^2 by which a command may exceed the declared acceleration, or fall short and not count as limited
_LET_GO_AT_ONCE = (Reason.DRIVER_OVERRIDE, Reason.EVASIVE_STEERING, Reason.CONTROLLER_FAULT)
_BY_DRIVER = (Reason.BRAKING, Reason.TURN_SIGNAL)
_TOUCH = {Hands.UNKNOWN: Flag.UNKNOWN, Hands.OFF: Flag.OFF}


class LaneKeeping:
    """A `steering` is a command as the steady lateral acceleration of the profile's vehicle."""

    def __init__(self, settings: Settings, response: Response | None = None) -> None:
        """`response` is what an earlier drive has learned of the vehicle."""
        self._settings = settings
        self.switch = Switch()
        self.controller: Controller = load_plugin(settings, CONTROLLER)
        self.vehicle = VehicleFilter(settings.vehicle, response)
        self._limiter, self._predictor = Limiter(), Predictor(settings, self.vehicle)
        self._held_curvature = self._angle = self._angle_rate = 0.0
        self._least_bend = 0.0  # the road's least acceleration towards the line during this action
        self._angle_gain = 1.0  # the measured angle over the command
        self._side, self._lane_index, self._is_beyond_declared = Side.NONE, 0, False
        self.reset()

    def reset(self) -> None:
        """An action that is under way fades out."""
        self.switch.clear_failure()
        self._states = KeepingStates(self._settings, self.switch, self.vehicle)
        self._inputs, self._driver = self._states.inputs, self._states.driver
        self._supervisor = Supervisor(self._inputs, self._driver, self.vehicle)
        self._test = SelfTest(self._settings.steering.delay)
        self._acting = self._is_test = False  # a test counts with its fade
        self._stepped_at = self._unsaturated_at = self._at_limit_at = -inf
        self._warned_since = inf

    def set_enabled(self, enabled: bool) -> None:
        self.switch.set_enabled(enabled)

    def on_vehicle_state(self, state: VehicleState, now: float) -> None:
        steers = self._limiter.sent.authority > 0.0
        self._states.on_vehicle_state(state, now, steers and is_closed_loop(state, self._settings))
        self._advance(now)
        self.vehicle.on_vehicle_state(state)

    def on_road(self, road: RoadAhead, now: float) -> None:
        self._inputs.on_road(road)

    def on_lateral_state(self, state: LateralState, now: float) -> None:
        self._inputs.on_lateral_state(state, now, self._acting and self._steers_alone)
        self._driver.on_lateral_state(self._inputs.lateral, self._states.warning.warning in SIDES)
        self._advance(now)
        self.vehicle.on_lateral_state(state)

    def on_warning(self, status: LdwsStatus, now: float) -> None:
        if status.warning is not self._states.warning.warning:
            self._warned_since = status.stamp
        self._states.on_warning(status, now)

    def on_proof(self, proof: SteeringProof, now: float) -> None:
        self._states.authority.on_proof(proof, now)
        self._angle_gain = proof.angle_gain if proof.state.is_proven and proof.angle_gain > 0.0 else 1.0

    def on_hmi_status(self, status: HmiStatus, now: float) -> None:
        self._states.on_hmi_status(status, now)

    def on_monitor_status(self, now: float) -> None:
        self._states.on_monitor_status(now)

    def on_restart(self, node: str) -> None:
        self.switch.fail(Reason.HMI_LOST if node == "hmi" else Reason.INPUT_LOST, f"{node} was restarted")

    def step(self, now: float) -> tuple[SteeringCommand, LkasStatus]:
        states, limiter, speed = self._states, self._limiter, self._inputs.vehicle.speed
        if limiter.sent.authority and VALID_FOR + COMMAND_PERIOD < now - self._stepped_at < inf:
            limiter.let_go()  # the actuator has, so going on from the last command would be a jolt
            states.interrupt("lkas stood still for longer than a command is valid")
        elapsed, self._stepped_at = min(max(0.0, now - self._stepped_at), VALID_FOR), now
        proof = states.authority.proof(self._inputs.vehicle, now)
        self._supervisor.ceiling = limiter.ceiling * self._angle_gain if proof.state.is_proven else inf
        state, reason, detail = states.update(now, limiter.sent.authority > 0.0, self._supervisor.ceiling)
        due = self._due_side(state, proof)
        pulse = self._self_test(now, elapsed, proof, state, reason, self._if_warned(due))
        was_acting, present = self._acting, self._present_steering()
        self._choose_action(state is LkasState.ACTIVE and proof.state.is_proven, self._if_warned(due))
        if not limiter.sent.authority or self._acting > was_acting:
            self._predictor.start(now, present * self._angle_gain)
        # Two steps may share a tick of the clock, and an `elapsed` of zero stands for a new action.
        terms = self._control(now, max(elapsed, 1e-6) * was_acting) if self._acting else (nan, nan, nan)
        if self._acting:
            curvature, authority = sum(terms), 1.0
            self._test.hand_over()
        elif self._test.holds_wheel:
            curvature, authority, present = pulse / limiter.sent.speed**2, 1.0, 0.0
        else:
            curvature = self._held_curvature
            authority = limiter.sent.authority - elapsed / self._fade_time(state, reason, now)
        situation = Situation(speed, proof.largest_gain, present / max(speed * speed, 1.0), 0.0, self._turning())
        sent = limiter.step(now, Request(curvature, authority, state is LkasState.ACTIVE), situation)
        wanted, given, steering = curvature * sent.speed**2, sent.curvature * sent.speed**2, sent.authority > 0.0
        if steering:
            self._predictor.note_sent(now, (present + sent.authority * (given - present)) * self._angle_gain)
        self._is_test = self._test.is_running or (self._is_test and steering and not self._acting)
        side, is_at_limit = self._side if steering else Side.NONE, self._is_at_limit(now, wanted)
        if state is LkasState.ACTIVE:
            if self._is_test:
                reason = Reason.SELF_TEST
            elif due in SIDES and not self._acting:
                reason, side = Reason.CORRECTION_DUE, due
            elif is_at_limit:
                reason, detail = Reason.BEND_TOO_SHARP, "the steering is at its limit"
            if not proof.state.is_proven:
                detail = join_details(detail, proof.detail)
                if states.mode is LkasMode.CENTRING and not self._test.is_running:  # or it would claim to hold the lane
                    state, reason = LkasState.STANDBY, Reason.SELF_TEST
                elif reason is Reason.NONE:
                    reason = Reason.CALIBRATING
        status = LkasStatus(
            now,
            state,
            reason,
            detail,
            states.mode,
            steering,
            side,
            steering and not (self._acting or self._test.holds_wheel),
            reason is Reason.DRIVER_OVERRIDE,
            steering and abs(wanted - given) > TOLERANCE,
            self._driver.hands >= Hands.STEERING,
            states.hands_off_time,
            *terms,
        )
        return self._command(now, elapsed), status

    @property
    def _steers_alone(self) -> bool:
        return is_closed_loop(self._inputs.vehicle, self._settings) and self._driver.hands < Hands.STEERING

    def _advance(self, now: float) -> None:
        """The command is the better input: it leads the angle signal, and cannot be a wrong signal."""
        vehicle = self._inputs.vehicle
        is_commanded = self._limiter.sent.authority >= 1.0 and is_closed_loop(vehicle, self._settings)
        is_commanded &= not self._driver.overrides_now
        measured = steered_acceleration(vehicle, self._settings.vehicle)
        self.vehicle.advance(
            now, vehicle.speed, self._predictor.arriving(now) if is_commanded else measured, is_commanded
        )

    def _due_side(self, state: LkasState, proof: SteeringProof) -> Side:
        if state is not LkasState.ACTIVE or self._states.mode is not LkasMode.PREVENTION or self._acting:
            return self._supervisor.withdraw()
        delay = sum(self._predictor.delays(self._inputs.vehicle.speed))
        return self._supervisor.due_side(delay + SELF_TEST_TIME * proof.state.is_pending, self._states.warning.warning)

    def _if_warned(self, side: Side) -> Side:
        """W12: the warning answers `CORRECTION_DUE`, and comes a frame before the steering."""
        warning = self._states.warning
        is_warned = warning.warning is side and warning.stamp > self._warned_since
        return side if is_warned or warning.state is LdwsState.OFF else Side.NONE

    def _choose_action(self, may_act: bool, due: Side) -> None:
        lateral = self._inputs.lateral
        if may_act and not self._acting and (due in SIDES or self._states.mode is LkasMode.CENTRING):
            self._acting, self._side, self._lane_index = True, due, lateral.lane_index
        if self._acting:
            has_left_lane = self._side in SIDES and lateral.lane_index != self._lane_index
            self._acting = may_act and not has_left_lane and isfinite(target_error(self._side, lateral))

    def _control(self, now: float, elapsed: float) -> tuple[float, float, float]:
        """The command's parts, as curvatures: for the bend, the controller's own, and against the disturbances."""
        inputs, vehicle, supervisor, side = self._inputs, self.vehicle, self._supervisor, self._side
        speed, lateral, pull = inputs.vehicle.speed, inputs.lateral, vehicle.pull
        self._advance(now)
        prediction = self._predictor.predict(now, speed, inputs.road)
        prediction = prediction._replace(shift=prediction.shift + lateral.lateral_velocity * (now - inputs.lateral_at))
        acceleration = vehicle.gain * self._predictor.newest + pull
        supervisor.follow(side, prediction, acceleration, is_closed_loop(inputs.vehicle, self._settings), not elapsed)
        error, road = target_error(side, lateral), speed * speed * inputs.road.curvature_at(speed * prediction.delay)
        # A line that has just moved may be false. But letting go in mid-turn would throw the vehicle across its lane.
        if only_straightens := side in SIDES and lateral.side(side).is_doubted:
            error, prediction = 0.0, prediction._replace(shift=0.0)
        state = ControlState(
            *(now, elapsed, speed, lateral, inputs.road, side, error, vehicle.velocities[0]),
            *(prediction.delay, error + prediction.shift, prediction.velocity),
            *(acceleration, vehicle.gain_std / vehicle.gain, supervisor.jerk),
        )
        wanted = self._ask_controller(state, road)
        # Such a line also bends the map, which must not turn the vehicle towards it.
        self._least_bend = min(side.sign * road, self._least_bend if elapsed else inf)
        if only_straightens and side.sign * wanted < self._least_bend:
            wanted = side.sign * self._least_bend
        scale = vehicle.gain * self._angle_gain * speed * speed
        # A fade holds the road's curve: steering to zero would fight the driver in a bend.
        self._held_curvature = (road - pull) / scale if abs(road - pull) > 2 * FREE_DRIFT else 0.0
        if not isfinite(wanted) or supervisor.can_hand_back:
            self._acting = False
            return nan, nan, nan
        self._is_beyond_declared = abs(wanted) > (most := self._settings.lkas.max_acceleration + TOLERANCE)
        return road / scale, (clamp(wanted, most) - road) / scale, -pull / scale

    def _ask_controller(self, state: ControlState, road: float) -> float:
        """NaN if it has failed. `road` is the bend's acceleration."""
        outwards = self._supervisor.losing_side.sign
        try:
            wanted = float(self.controller.command(state))
        except (Exception, SystemExit) as error:  # a user's code may raise anything
            detail = report_failure(CONTROLLER, self._settings, error)
        else:
            is_leaving = min(outwards * wanted, outwards * (wanted - road)) > TOLERANCE and outwards * state.error > 0.0
            if min(abs(wanted), abs(wanted - road)) < BEYOND_GRIP and not is_leaving:
                return wanted
            misuse = "steers out of the lane" if is_leaving else "asks for an acceleration that no tyre gives"
            detail = report_misuse(CONTROLLER, self._settings, misuse)
        self.switch.latch((Reason.CONTROLLER_FAULT, detail))
        return nan

    def _is_at_limit(self, now: float, wanted: float) -> bool:
        if not (self._acting and (abs(wanted) > self._limiter.ceiling or self._is_beyond_declared)):
            self._unsaturated_at = now
        if self._acting and (now - self._unsaturated_at >= SATURATED_FOR or self._supervisor.is_hopeless):
            self._at_limit_at = now
        return now - self._at_limit_at < FADE

    def _self_test(
        self, now: float, elapsed: float, proof: SteeringProof, state: LkasState, reason: Reason, due: Side
    ) -> float:
        """Begins and ends the test of an unproven steering, and gives the acceleration of its pulse."""
        test, vehicle, lateral, hands = self._test, self._inputs.vehicle, self._inputs.lateral, self._driver.hands
        angle = steered_acceleration(vehicle, self._settings.vehicle)
        test.watch(now, elapsed, angle, _TOUCH.get(hands, Flag.ON), proof)
        is_untested = proof.state.is_pending or (proof.state is Proof.TEST_DUE and due not in SIDES)
        if proof.state is Proof.DISTURBED:
            self._limiter.let_go()  # a fade would go on holding a wrong zero
        elif state in (LkasState.OFF, LkasState.FAILURE):
            test.forget(now)  # the wiring may be another by the time that lane keeping is back
        elif reason in _LET_GO_AT_ONCE or (hands >= Hands.STEERING and test.is_near_line(lateral)):
            test.stop(now)  # mid-lane, a hand that only answers the test must not end it
        elif not (state is LkasState.ACTIVE and is_untested and is_straight(lateral, vehicle.speed)):
            test.end(now)
        elif not (test.is_running or self._limiter.sent.authority or hands >= Hands.STEERING):
            pull = self.vehicle.pull - lateral.curvature * vehicle.speed**2
            # A driver's steering soon shows whether the signals agree, and the pulses are then far shorter.
            is_wanted = test.needs_taps or due in SIDES or proof.state is Proof.SIGNALS_AGREE
            is_wanted |= self._states.mode is LkasMode.CENTRING and hands <= Hands.OFF
            if is_wanted and test.begin(now, lateral, due, pull):
                self._side, self._held_curvature = due, 0.0
        return test.step(now, elapsed, self._limiter.sent, lateral)

    def _fade_time(self, state: LkasState, reason: Reason, now: float) -> float:
        if reason in _LET_GO_AT_ONCE or 0.0 <= now - self._test.ended_at < FADE:
            return QUICK_FADE
        if state is not LkasState.ACTIVE and reason not in _BY_DRIVER:
            return FADE
        if not self._held_curvature:  # with nothing to fade, friction would only keep the wheel off centre
            return QUICK_FADE
        return HAND_BACK_FADE if self._driver.hands > Hands.OFF else FADE

    def _turning(self) -> float:
        """The largest lateral acceleration by camera, gyro or accelerometer. Only the last needs no speed."""
        vehicle, lateral = self._inputs.vehicle, self._inputs.lateral
        by_camera = lateral.lateral_acceleration + lateral.curvature * vehicle.speed * vehicle.speed
        by_gyro = vehicle.speed * (vehicle.yaw_rate - known(lateral.yaw_rate_bias, 0.0))
        return max(filter(isfinite, (by_camera, by_gyro, vehicle.lateral_acceleration)), key=abs, default=nan)

    def _present_steering(self) -> float:
        """The tyres lead the path, but their angle may be wrong, so it is kept between the path and the road."""
        vehicle, speed = self.vehicle, self._inputs.vehicle.speed
        road = known(speed * speed * self._inputs.lateral.curvature, 0.0)
        acceleration = median((vehicle.steered, vehicle.turn, road))
        return (acceleration - vehicle.pull) / (vehicle.gain * self._angle_gain)

    def _command(self, now: float, elapsed: float) -> SteeringCommand:
        sent, steering, frame_stamp = self._limiter.sent, self._settings.steering, self._inputs.lateral.frame_stamp
        angle = steering_angle_for(sent.curvature, sent.speed, self._settings.vehicle)
        angle = clamp(angle, radians(steering.max_angle_deg))
        if elapsed > 0.0:
            self._angle_rate = clamp((angle - self._angle) / elapsed, radians(steering.max_rate_deg))
        self._angle = angle
        if not sent.authority:
            return SteeringCommand(now, frame_stamp=frame_stamp, valid_for=VALID_FOR)
        return SteeringCommand(
            now, True, frame_stamp, sent.curvature, angle, self._angle_rate, sent.authority, VALID_FOR
        )
