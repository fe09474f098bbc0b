"""Lane departure warning: its states, and the decision for each side."""

from math import inf, isnan

from ldws_ros.driver.driver import Driver
from ldws_ros.driver.switch import Switch
from ldws_ros.interfaces import (
    SIDES,
    LateralState,
    LdwsState,
    LdwsStatus,
    LkasStatus,
    RoadAhead,
    Side,
    VehicleState,
    WarningZone,
)
from ldws_ros.reasons import NO_PROBLEM, Reason, worst
from ldws_ros.settings import Settings, with_values
from ldws_ros.settings.plugins import RULE, load_plugin, report_failure, report_misuse
from ldws_ros.standards.limits import LATEST_WARNING, earliest_line, for_category, strictest_line
from ldws_ros.util.scalars import known
from ldws_ros.vehicle.actuator import is_actuated, is_closed_loop
from ldws_ros.warning.inputs import Inputs
from ldws_ros.warning.rollout import Approach
from ldws_ros.warning.rule import WarningRule, last_threshold
from ldws_ros.warning.side_warning import SideWarning, cutting_allowance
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
        self._limits = for_category(LATEST_WARNING, settings.category)
        self._rule: WarningRule = load_plugin(settings, RULE)
        self.switch = Switch()
        self.reset()

    def reset(self) -> None:
        self._failure, self._failed_at = NO_PROBLEM, -inf
        self._restart = NO_PROBLEM
        self._inputs = Inputs(self._settings.vehicle, self._settings.warning.min_speed)
        self._driver = Driver(self._settings)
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
        self._rule = load_plugin(with_values(self._settings, {"warning.setting": setting}), RULE)

    def on_vehicle_state(self, state: VehicleState, now: float) -> None:
        self._inputs.on_vehicle_state(state, now)
        self.switch.on_ignition(state.ignition)
        self._driver.on_vehicle_state(state, now, self._system_steers)

    def on_road(self, road: RoadAhead, now: float) -> None:
        self._inputs.on_road(road)

    def on_lkas_status(self, status: LkasStatus, now: float) -> None:
        self._lkas, self._lkas_at = status, now

    def on_lateral_state(self, state: LateralState, now: float) -> LdwsStatus:
        is_held = self._system_steers and not (self._lkas.fading or self._lkas.driver_steering)
        self._inputs.on_lateral_state(state, now, is_held)
        self._driver.on_lateral_state(state := self._inputs.lateral)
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
        return self._lkas.intervening and is_closed_loop(self._inputs.vehicle, self._settings)

    def _status(self, now: float) -> LdwsStatus:
        lateral = self._inputs.lateral
        stamp = known(lateral.stamp, now)
        if now - self._lkas_at > TIMEOUT:
            self._lkas = _NO_LKAS
        state, reason, detail = self._state(now)
        if state is LdwsState.ACTIVE:
            left, right = self._decide(Side.LEFT, lateral, now), self._decide(Side.RIGHT, lateral, now)
            if self._failed_at == now:
                state, (reason, detail) = LdwsState.FAILURE, self._failure
        if state is not LdwsState.ACTIVE:
            self._stop()
            return LdwsStatus(stamp, state, reason, detail, lateral.frame_stamp)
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

    def _decide(self, side: Side, lateral: LateralState, now: float) -> WarningZone:
        warning = self._sides[side]
        approach, line = self._inputs.approach(side), lateral.side(side)
        latest = strictest_line(self._limits, line.paint_width)
        if not approach or (line.is_doubted and warning.is_stray_line(approach, latest)):
            warning.stop()
            return _NO_ZONE
        plain = self._ask_rule(approach, now)
        threshold = max(plain - cutting_allowance(approach), min(plain, last_threshold(approach, latest)))
        is_due = self._lkas.reason is Reason.CORRECTION_DUE and self._lkas.side is side and not approach.is_returning
        is_due &= is_actuated(self._inputs.vehicle, self._settings)  # mere advice must not bring the warning forward
        threshold = max(threshold, approach.distance) if is_due else threshold
        suppression = self._driver.suppression(side)
        if suppression is Reason.NONE:
            warning.update(lateral.stamp, approach, threshold, latest, is_due)
            if not warning.on:
                suppression = Reason.CURVE_CUTTING if threshold <= approach.distance < plain else warning.held_back
        else:
            warning.suppress(lateral.stamp, approach, threshold)
        return WarningZone(True, suppression, earliest_line(approach.rate), threshold, latest)

    def _ask_rule(self, approach: Approach, now: float) -> float:
        try:
            if not isnan(threshold := float(self._rule.threshold(approach))):
                return threshold
            detail = report_misuse(RULE, self._settings, "gives a threshold that is not a number")
        except (Exception, SystemExit) as error:  # a user's code may raise anything
            detail = report_failure(RULE, self._settings, error)
        self._failure, self._failed_at = (Reason.PLUGIN_FAULT, detail), now
        return -inf

    def _stop(self) -> None:
        for warning in self._sides.values():
            warning.stop()
