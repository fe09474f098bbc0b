"""Whether lane keeping may act: off, stand-by, active or failed, and why."""

from math import degrees, inf, isfinite, nan

from ldws_ros.actuation.authority import Authority
from ldws_ros.driver.driver import Driver, Hands
from ldws_ros.driver.switch import Switch
from ldws_ros.estimation.vehicle_filter import VehicleFilter
from ldws_ros.interfaces import (
    SIDES,
    Actuator,
    HmiStatus,
    Lamp,
    LdwsState,
    LdwsStatus,
    LkasMode,
    LkasState,
    VehicleState,
)
from ldws_ros.reasons import NO_PROBLEM, Problem, Reason, worst
from ldws_ros.settings import Settings
from ldws_ros.vehicle.model import steering_angle_for
from ldws_ros.warning.inputs import Inputs, silence
from ldws_ros.watchdog import InputWatch

SETTLING = 0.5  # s for which every criterion must hold: the self-test, and the way back from stand-by
HANDS_OFF_LIMIT = 40.0  # s of steering with no hand on the wheel, after which lane keeping stops
NO_TORQUE_REQUEST, NO_TORQUE_LIMIT = 15.0, 20.0  # s of `prevention` until request and stop, without a torque signal
# Seconds in the lane without help, after which someone must be steering.
REST, NO_TORQUE_REST, CENTRING_REST = 60.0, 10.0, 5.0
NARROWEST_ROOM = 0.2  # m between the tyres and the lines, both sides together
SPARE = 0.3  # m/s^2 that the steering needs beyond what it has to hold
MONITOR_TIMEOUT = 0.35  # s; the monitor publishes only ten times a second

_ACTUATOR: dict[Actuator, Problem] = {
    Actuator.NOT_READY: (Reason.ACTUATOR_NOT_READY, ""),
    Actuator.NO_OVERRIDE_SIGNAL: (Reason.NO_OVERRIDE_SIGNAL, "map a torque, override or steering angle signal"),
    Actuator.FAULT: (Reason.ACTUATOR_FAULT, ""),
    Actuator.NOT_FOLLOWING: (Reason.ACTUATOR_NOT_FOLLOWING, ""),
}


class KeepingStates:
    def __init__(self, settings: Settings, switch: Switch, vehicle: VehicleFilter) -> None:
        self._settings, self._vehicle = settings, vehicle
        self.mode = LkasMode[settings.lkas.mode.upper()]
        self.inputs = Inputs(settings.vehicle, settings.lkas.min_speed, settings.lkas.max_speed)
        self.driver = Driver(settings)
        self.authority = Authority(settings)
        self.warning = LdwsStatus(0.0)
        self._switch = switch
        self._warning_watch = InputWatch()
        self._hmi_watch = InputWatch(lost=Reason.HMI_LOST)
        self._monitor_watch = InputWatch(MONITOR_TIMEOUT)
        self._shown_failed = True  # so that a failure lamp that is lit before our first status is not latched
        self._blocked: Problem = (Reason.SELF_TEST, "")
        self._clear_since = inf
        self._unattended = 0.0  # s of steering since a hand was last sensed
        self._has_torque = False  # once it has had a torque signal, the lack of it counts as hands off
        self._updated_at = self._needed_at = -inf

    def on_vehicle_state(self, state: VehicleState, now: float, steering: bool) -> None:
        self.inputs.on_vehicle_state(state, now)
        self.driver.on_vehicle_state(state, now, steering)
        self._has_torque |= isfinite(state.driver_torque)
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

    @property
    def hands_off_time(self) -> float:
        """Counts only the time in which the system steers. NaN without a torque signal."""
        return self._unattended if self._has_torque else nan

    def update(self, now: float, steering: bool, ceiling: float) -> tuple[LkasState, Reason, str]:
        """`ceiling` is the most steering that the limiter grants."""
        off = Reason.DISABLED if self.mode is LkasMode.DISABLED else self._switch.off_reason
        if off is not Reason.NONE:
            self._blocked, self._clear_since, self._unattended = (Reason.SELF_TEST, ""), inf, 0.0
            return LkasState.OFF, off, ""
        self._count_unattended(now, steering)
        problem = self._switch.latch(self._fault(now))
        if problem is NO_PROBLEM:
            problem = worst(self.inputs.speed_problem, self._driver_problem(), self._road(steering, ceiling))
        if problem is not NO_PROBLEM:
            waiting = problem[0] is Reason.WAITING_FOR_INPUT
            self._blocked, self._clear_since = (Reason.SELF_TEST, "") if waiting else problem, inf
        else:
            self._clear_since = min(self._clear_since, now)
            if now - self._clear_since >= SETTLING:
                asks = steering and not self._has_torque and self._unattended > NO_TORQUE_REQUEST
                return LkasState.ACTIVE, Reason.HANDS_OFF if asks else Reason.NONE, self.inputs.vehicle.detail
            problem = self._blocked
        return LkasState.FAILURE if problem[0].is_failure else LkasState.STANDBY, *problem

    def _count_unattended(self, now: float, steering: bool) -> None:
        """With a torque signal, the driver interface asks for the hands by `hands_off_time`."""
        elapsed, self._updated_at, is_prevention = now - self._updated_at, now, self.mode is LkasMode.PREVENTION
        if steering and 0.0 < elapsed < inf and (self._has_torque or is_prevention):
            self._unattended += elapsed
        if steering or self.warning.warning in SIDES or (self._unattended > HANDS_OFF_LIMIT and not is_prevention):
            self._needed_at = now
        rest = (REST if self._has_torque else NO_TORQUE_REST) if is_prevention else CENTRING_REST
        if self.driver.hands > Hands.OFF or now - self._needed_at > rest:
            self._unattended = 0.0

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

    def _driver_problem(self) -> Problem:
        is_unattended = self._unattended > (HANDS_OFF_LIMIT if self._has_torque else NO_TORQUE_LIMIT)
        return Reason.HANDS_OFF if is_unattended else self.driver.action, ""

    def _road(self, steering: bool, ceiling: float) -> Problem:
        lateral, speed = self.inputs.lateral, self.inputs.vehicle.speed
        if lateral.left_distance + lateral.right_distance < NARROWEST_ROOM:
            return Reason.LANE_TOO_NARROW, ""
        if self.mode is LkasMode.CENTRING and (lateral.left.is_doubted or lateral.right.is_doubted):
            return Reason.UNCERTAIN_POSITION, "one line has changed suddenly, and the other has not"
        if steering:  # an action that is under way goes on, as letting go would be worse
            return NO_PROBLEM
        spare, settings = ceiling * self._vehicle.gain - SPARE, self._settings
        if abs(self._vehicle.pull) > spare > 0.0 < speed:
            angle = steering_angle_for(self._vehicle.pull / speed**2, speed, settings.vehicle)
            offset = settings.steering.offset_deg - degrees(angle) * settings.steering.ratio
            advice = f"going straight takes nearly all the steering: steering.offset_deg may be {offset:.0f}"
            return Reason.IMPLAUSIBLE_SIGNAL, advice
        most = min(spare if self.mode is LkasMode.CENTRING else inf, settings.lkas.max_acceleration)
        if abs(lateral.curvature) * speed * speed > most:
            return Reason.BEND_TOO_SHARP, ""
        return NO_PROBLEM
