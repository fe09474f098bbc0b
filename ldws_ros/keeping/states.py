"""Whether lane keeping may act: off, stand-by, active or failed, and why."""

from math import inf, isfinite, nan

from ldws_ros.actuation.authority import Authority
from ldws_ros.decision.inputs import NO_PROBLEM, Inputs, Problem, silence, worst
from ldws_ros.decision.intent import DriverIntent
from ldws_ros.decision.switch import Switch
from ldws_ros.interfaces import (
    SIDES,
    Actuator,
    HmiStatus,
    Lamp,
    LdwsState,
    LdwsStatus,
    LkasMode,
    LkasState,
    Side,
    VehicleState,
)
from ldws_ros.keeping.controller import MAX_ACCELERATION
from ldws_ros.keeping.driver import HANDS_OFF_LIMIT, OverrideHold, UnattendedSteering
from ldws_ros.reasons import Reason
from ldws_ros.settings import Settings
from ldws_ros.vehicle.hands import DriverHands
from ldws_ros.watchdog import InputWatch

SETTLING = 0.5  # s for which every criterion must hold: the self-test, and the way back from stand-by
HANDED_OVER = 5.0  # s of stand-by after which the driver must have steered, so that the hands-off time starts anew
NARROWEST_ROOM = 0.2  # m between the tyres and the lines, both sides together
SPARE = 0.3  # m/s^2 beyond the bend's own that centring needs to hold its place
MONITOR_TIMEOUT = 0.35  # s; the monitor publishes only ten times a second

_ACTUATOR: dict[Actuator, Problem] = {
    Actuator.NOT_READY: (Reason.ACTUATOR_NOT_READY, ""),
    Actuator.NO_OVERRIDE_SIGNAL: (Reason.NO_OVERRIDE_SIGNAL, "map a torque, override or steering angle signal"),
    Actuator.FAULT: (Reason.ACTUATOR_FAULT, ""),
    Actuator.NOT_FOLLOWING: (Reason.ACTUATOR_NOT_FOLLOWING, ""),
}


class KeepingStates:
    def __init__(self, settings: Settings, switch: Switch) -> None:
        self.mode = LkasMode[settings.lkas.mode.upper()]
        self.inputs = Inputs(settings.lkas.min_speed, settings.lkas.max_speed)
        self.intent = DriverIntent(settings)
        self.hands = DriverHands(settings)
        self.authority = Authority(settings)
        self.unattended = UnattendedSteering()
        self._override = OverrideHold()
        self.warning = LdwsStatus(0.0)
        self._switch = switch
        self._warning_watch = InputWatch()
        self._hmi_watch = InputWatch(lost=Reason.HMI_LOST)
        self._monitor_watch = InputWatch(MONITOR_TIMEOUT)
        self._shown_failed = True  # so that a failure lamp that is lit before our first status is not latched
        self._blocked: Problem = (Reason.SELF_TEST, "")
        self._clear_since = inf
        self._active_at = -inf

    def on_vehicle_state(self, state: VehicleState, now: float, steering: bool) -> None:
        self.inputs.on_vehicle_state(state, now)
        self.intent.on_vehicle_state(state, steering)
        self.hands.on_vehicle_state(state, now)
        self._switch.on_ignition(state.ignition)
        self._switch.fail(*_ACTUATOR.get(state.actuator, NO_PROBLEM))  # it may be over before the next update

    def on_warning(self, status: LdwsStatus, now: float) -> None:
        self._warning_watch.feed(now, now)
        self.warning = status

    def on_hmi_status(self, status: HmiStatus, now: float) -> None:
        self._hmi_watch.feed(now, now)
        before, self._shown_failed = self._shown_failed, status.lkas_lamp is Lamp.YELLOW
        # Only as the lamp comes on: it is still lit for a moment after an off/on cycle.
        if self._shown_failed and not before:
            self._switch.fail(Reason.INPUT_LOST, "hmi has missed lkas/status")

    def on_monitor_status(self, now: float) -> None:
        self._monitor_watch.feed(now, now)

    def interrupt(self, detail: str) -> None:
        """Back to stand-by, until the criteria have held again."""
        self._blocked, self._clear_since = (Reason.INPUT_LATE, detail), inf

    def hands_off_time(self, now: float) -> float:
        """In `prevention` this counts only the time in which the system steers. NaN without a torque signal."""
        time = self.hands.hands_off_time(now)
        return time if self.mode is LkasMode.CENTRING else self.unattended.time if isfinite(time) else nan

    def update(self, now: float, steering: bool, side: Side, holdable: float) -> tuple[LkasState, Reason, str]:
        """`side` is that of the action, while `steering`. `holdable` is the acceleration that the limiter grants."""
        off = Reason.DISABLED if self.mode is LkasMode.DISABLED else self._switch.off_reason
        if off is not Reason.NONE:
            self._blocked, self._clear_since = (Reason.SELF_TEST, ""), inf
            self.hands.restart_hands_off_time(now)
            self.unattended, self._override = UnattendedSteering(), OverrideHold()
            return LkasState.OFF, off, ""
        self._follow_driver(now, steering, side if steering else self.warning.warning)
        problem = self._switch.latch(self._fault(now))
        if problem is NO_PROBLEM:
            problem = worst(self.inputs.speed_problem, self._driver(now), self._road(steering, holdable))
        if problem is not NO_PROBLEM:
            waiting = problem[0] is Reason.WAITING_FOR_INPUT
            self._blocked, self._clear_since = (Reason.SELF_TEST, "") if waiting else problem, inf
        else:
            self._clear_since = min(self._clear_since, now)
            if now - self._clear_since >= SETTLING:
                self._active_at = now
                asks = steering and self.unattended.asks_to_take_over
                return LkasState.ACTIVE, Reason.HANDS_OFF if asks else Reason.NONE, self.inputs.vehicle.detail
            problem = self._blocked
        if now - self._active_at > HANDED_OVER and not self.hands.hands_off_time(now) > HANDS_OFF_LIMIT:
            self.hands.restart_hands_off_time(now)
        return LkasState.FAILURE if problem[0].is_failure else LkasState.STANDBY, *problem

    def _follow_driver(self, now: float, steering: bool, side: Side) -> None:
        hands, lateral = self.hands, self.inputs.lateral
        if hands.overrides(now) and (steering or side in SIDES or self._override.holds):
            self._override.begin(side, lateral.lane_index, now)
        self._override.update(lateral, now)
        if self.mode is LkasMode.PREVENTION:
            has_torque = isfinite(hands.hands_off_time(now))
            self.unattended.update(now, steering, side in SIDES, has_torque, hands.are_on(now))

    def _fault(self, now: float) -> Problem:
        warning = self.warning
        # A warning has to precede each intervention, so lane keeping needs a working one.
        unable = warning.state is LdwsState.FAILURE or (
            warning.state is LdwsState.INCAPABLE and self.mode is LkasMode.PREVENTION
        )
        actuator, advice = _ACTUATOR.get(self.inputs.vehicle.actuator, NO_PROBLEM)
        monitor = silence(self._monitor_watch, "monitor/status", now)
        proof = self.authority.proof(self.inputs.vehicle, now)
        return worst(
            self.inputs.fault(now),
            (actuator, advice or self.inputs.vehicle.detail),
            silence(self._warning_watch, "warning/status", now),
            silence(self._hmi_watch, "hmi/status", now),
            NO_PROBLEM if monitor[0] is Reason.WAITING_FOR_INPUT else monitor,  # a graph may run without one
            (warning.reason, warning.detail) if unable else NO_PROBLEM,
            (proof.reason, proof.detail),
        )

    def _driver(self, now: float) -> Problem:
        if self.hands.overrides(now) or self._override.holds:
            return Reason.DRIVER_OVERRIDE, ""
        if self.hands_off_time(now) > HANDS_OFF_LIMIT or self.unattended.is_too_long:
            return Reason.HANDS_OFF, ""
        steering = Reason.EVASIVE_STEERING if self.intent.steers_hard else Reason.NONE
        return worst(*((reason, "") for reason in (*map(self.intent.suppression, SIDES), steering)))

    def _road(self, steering: bool, holdable: float) -> Problem:
        lateral, speed = self.inputs.lateral, self.inputs.vehicle.speed
        if lateral.left_distance + lateral.right_distance < NARROWEST_ROOM:
            return Reason.LANE_TOO_NARROW, ""
        if self.mode is LkasMode.CENTRING and (lateral.left.is_doubted or lateral.right.is_doubted):
            return Reason.UNCERTAIN_POSITION, "one line has changed suddenly, and the other has not"
        # An action that is under way goes on, as letting go in the bend would be worse.
        most = min(holdable - SPARE, MAX_ACCELERATION) if self.mode is LkasMode.CENTRING else MAX_ACCELERATION
        if not steering and abs(lateral.curvature) * speed * speed > most:
            return Reason.BEND_TOO_SHARP, ""
        return NO_PROBLEM
