"""Lane departure warning: its states, and the decision for each side."""

from math import inf

from ldws_ros.decision.approach import Approach, InterventionTrigger, approach_to
from ldws_ros.decision.inputs import NO_PROBLEM, Inputs, worst
from ldws_ros.decision.intent import DriverIntent
from ldws_ros.decision.own_lane import OwnLane
from ldws_ros.decision.switch import Switch
from ldws_ros.interfaces import (
    SIDES,
    LateralState,
    LdwsState,
    LdwsStatus,
    LkasMode,
    LkasState,
    LkasStatus,
    Side,
    SteeringProof,
    VehicleState,
    WarningZone,
)
from ldws_ros.reasons import Reason
from ldws_ros.settings import DEFINITIONS, Settings
from ldws_ros.standards.limits import LATEST_WARNING, earliest_line, for_category, strictest_line
from ldws_ros.util.scalars import known
from ldws_ros.vehicle.hands import is_actuated
from ldws_ros.warning.side_warning import SideWarning, thresholds
from ldws_ros.watchdog import TIMEOUT

TICK_PERIOD = 0.1  # s
INPUT_PAUSE = 0.15  # s without a lateral state after which the status comes from `tick`
SELF_TEST = 0.5  # s for which the cause has to be gone before a failure ends
_NEEDED_NODES = ("vehicle_bridge", "lane_perception", "lateral_estimator", "departure_warning")
_NO_LKAS = LkasStatus(0.0)
_NO_ZONE = WarningZone()


class DepartureWarning:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._setting = settings.warning.setting
        self._limits = for_category(LATEST_WARNING, settings.category)
        self._trigger = InterventionTrigger(settings.steering.delay)
        self.switch = Switch()
        self.reset()

    def reset(self) -> None:
        self._failure, self._failed_at = NO_PROBLEM, -inf
        self._restart = NO_PROBLEM
        self._own_lane = OwnLane(self._settings.vehicle)
        self._inputs = Inputs(self._settings.warning.min_speed)
        self._intent = DriverIntent(self._settings)
        self._sides = {side: SideWarning() for side in SIDES}
        self._lane_index = 0
        self._lkas = _NO_LKAS
        self._lkas_at = self._ticked_at = -inf

    def set_enabled(self, enabled: bool) -> None:
        self.switch.set_enabled(enabled)

    def on_restart(self, node: str) -> None:
        if node in _NEEDED_NODES:
            self._restart = Reason.INPUT_LOST, f"{node} was restarted"

    def set_setting(self, setting: str) -> None:
        self._setting = str(DEFINITIONS["warning.setting"].parse("warning.setting", setting))

    def on_vehicle_state(self, state: VehicleState, now: float) -> None:
        self._inputs.on_vehicle_state(state, now)
        self.switch.on_ignition(state.ignition)
        self._intent.on_vehicle_state(state, self._system_steers)

    def on_proof(self, proof: SteeringProof, now: float) -> None:
        self._trigger.allow_for(proof)

    def on_lkas_status(self, status: LkasStatus, now: float) -> None:
        self._lkas, self._lkas_at = status, now

    def on_lateral_state(self, state: LateralState, now: float) -> LdwsStatus:
        state = self._own_lane.view(
            state, self._system_steers and not (self._lkas.fading or self._lkas.driver_steering)
        )
        self._inputs.on_lateral_state(state, now)
        self._intent.on_lateral_state(state)
        if state.valid and state.lane_index != self._lane_index:
            self._lane_index = state.lane_index
            self._stop()
        return self._status(now)

    def tick(self, now: float) -> LdwsStatus | None:
        if now - self._inputs.lateral_at < INPUT_PAUSE or 0.0 <= now - self._ticked_at < TICK_PERIOD - 1e-6:
            return None
        self._ticked_at = now
        return self._status(now)

    @property
    def _system_steers(self) -> bool:
        return self._lkas.intervening and is_actuated(self._inputs.vehicle, self._settings)

    def _status(self, now: float) -> LdwsStatus:
        lateral = self._inputs.lateral
        stamp = known(lateral.stamp, now)
        if now - self._lkas_at > TIMEOUT:
            self._lkas = _NO_LKAS
        state, reason, detail = self._state(now)
        if state is not LdwsState.ACTIVE:
            self._stop()
            return LdwsStatus(stamp, state, reason, detail, lateral.frame_stamp)
        left, right = self._decide(Side.LEFT, lateral), self._decide(Side.RIGHT, lateral)
        warned = [side for side in SIDES if self._sides[side].on]
        warning = max(warned, key=lambda side: side.sign * lateral.lateral_velocity) if warned else Side.NONE
        return LdwsStatus(stamp, state, reason, detail, lateral.frame_stamp, warning, left, right)

    def _state(self, now: float) -> tuple[LdwsState, Reason, str]:
        restart, self._restart = self._restart, NO_PROBLEM
        if (off := self.switch.off_reason) is not Reason.NONE:
            self._failed_at = -inf
            return LdwsState.OFF, off, ""
        problem = worst(restart, self._inputs.fault(now), self._inputs.speed_problem)
        if problem[0].is_failure:
            self._failure, self._failed_at = problem, now
        if 0.0 <= now - self._failed_at < SELF_TEST:
            return LdwsState.FAILURE, *self._failure
        if problem is NO_PROBLEM:
            return LdwsState.ACTIVE, Reason.NONE, self._inputs.vehicle.detail
        return LdwsState.INCAPABLE, *problem

    def _decide(self, side: Side, lateral: LateralState) -> WarningZone:
        warning = self._sides[side]
        approach = approach_to(side, lateral, self._inputs.vehicle.speed)
        if approach is None:
            warning.stop()
            return _NO_ZONE
        latest = strictest_line(self._limits, lateral.side(side).paint_width)
        plain, threshold = thresholds(approach, self._setting, latest)
        guarded = self._could_intervene(side, lateral)
        if guarded:
            threshold = max(threshold, self._trigger.warning_threshold(approach))
        suppression = self._intent.suppression(side)
        if suppression is Reason.NONE and guarded and not warning.on and self._trigger.is_overdue(approach):
            warning.prepare(lateral.stamp)
        elif suppression is Reason.NONE:
            warning.update(lateral.stamp, approach, threshold, latest, guarded and self._is_coming(side, approach))
            if not warning.on:
                cutting = threshold <= approach.distance < plain
                suppression = Reason.CURVE_CUTTING if cutting else warning.held_back
        else:
            warning.suppress(lateral.stamp, approach, threshold)
        return WarningZone(True, suppression, earliest_line(approach.rate), threshold, latest)

    def _could_intervene(self, side: Side, lateral: LateralState) -> bool:
        lkas = self._lkas
        return (
            lkas.state is LkasState.ACTIVE and lkas.mode is LkasMode.PREVENTION and lateral.side(side).is_corroborated
        )

    def _is_coming(self, side: Side, approach: Approach) -> bool:
        under_way = self._lkas.intervening and self._lkas.side is side and not self._lkas.fading
        return not under_way and self._trigger.is_coming(approach)

    def _stop(self) -> None:
        for warning in self._sides.values():
            warning.stop()
