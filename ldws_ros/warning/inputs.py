"""The newest vehicle and lateral states, and the problem that keeps them from being used, if any."""

from collections.abc import Iterable
from math import inf, isfinite, nan

from ldws_ros.interfaces import Flag, LateralState, RoadAhead, Side, VehicleState
from ldws_ros.reasons import NO_PROBLEM, Problem, Reason, worst
from ldws_ros.settings.parameters import VehicleSettings
from ldws_ros.util.scalars import known
from ldws_ros.vehicle.model import HIGHEST_SPEED
from ldws_ros.warning.lane_width import WidthWatch
from ldws_ros.warning.own_lane import OwnLane
from ldws_ros.warning.rollout import Approach, approach_to
from ldws_ros.watchdog import TIMEOUT, FrozenStamps, InputWatch

SPEED_HYSTERESIS = 1.0  # m/s
WAKING = 20.0  # s after the ignition in which the camera and the signals may still be starting

_ASLEEP = {Reason.CAMERA_LOST: "the camera", Reason.VEHICLE_SIGNALS_LOST: "the speed"}


def silence(watch: InputWatch, topic: str, now: float) -> Problem:
    reason = watch.reason(now)
    return NO_PROBLEM if reason is Reason.NONE else (reason, f"{topic}: {reason.name.lower().replace('_', ' ')}")


class Inputs:
    def __init__(self, vehicle: VehicleSettings, min_speed: float, max_speed: float = inf) -> None:
        self._min_speed, self._max_speed = min_speed, max_speed
        self._vehicle_watch = InputWatch(late=Reason.NO_SPEED, lost=Reason.VEHICLE_SIGNALS_LOST)
        self._vehicle_stamps = FrozenStamps()  # checked again here, as a state from a bag bypasses the bridge
        self._lateral_watch = InputWatch()
        self._width, self._own_lane = WidthWatch(), OwnLane(vehicle)
        self._last_was_valid: set[InputWatch] = set()
        self._vehicle_problem = self._lateral_problem = NO_PROBLEM
        self._speed_problem: Problem = (Reason.TOO_SLOW, "")
        self._ignition_on_at = -inf  # the last time that it came on; infinite while it is off
        self.vehicle = VehicleState(nan, valid=False)
        self.lateral = LateralState(nan, valid=False)
        self.lateral_at = -inf
        self.road = self._mapped = RoadAhead(nan)

    def on_vehicle_state(self, state: VehicleState, now: float) -> None:
        self._feed(self._vehicle_watch, state, now)
        self._vehicle_stamps.feed(state.stamp, now)
        self.vehicle = state
        if state.ignition is not Flag.UNKNOWN:
            self._ignition_on_at = min(self._ignition_on_at, now) if state.ignition is Flag.ON else inf
        self._vehicle_problem = NO_PROBLEM
        if not state.valid:
            self._vehicle_problem = _named(state.reason, Reason.NO_SPEED), state.detail
        elif self._vehicle_stamps.have_failed:
            self._vehicle_problem = Reason.VEHICLE_SIGNALS_LOST, "vehicle_state: its stamps stand still"
        elif not abs(state.speed) <= HIGHEST_SPEED:
            self._vehicle_problem = Reason.IMPLAUSIBLE_SIGNAL if isfinite(state.speed) else Reason.NO_SPEED, "speed"
        else:
            self._speed_problem = self._gate(state)

    def on_road(self, road: RoadAhead) -> None:
        self._mapped = road

    def on_lateral_state(self, state: LateralState, now: float, is_held: bool = False) -> None:
        """While the lane `is_held`, the system alone steers."""
        self._feed(self._lateral_watch, state, now)
        self.lateral, self.lateral_at = self._width.view(self._own_lane.view(state, is_held), now), now
        age = state.stamp - self._mapped.stamp  # the road stays where it is, so the last frame's map will do
        if abs(age) < TIMEOUT and isfinite(sum(self._mapped.curvatures)):
            self.road = self._mapped.advanced(age * known(self.vehicle.speed, 0.0))
        else:
            self.road = RoadAhead.extrapolated(state)
        self._lateral_problem = NO_PROBLEM
        if not state.valid:
            self._lateral_problem = _named(state.reason, Reason.NO_LINES), state.detail
        elif not isfinite(state.lateral_velocity):
            self._lateral_problem = Reason.UNCERTAIN_POSITION, "no lateral velocity"

    def approach(self, side: Side) -> Approach | None:
        return approach_to(side, self.lateral, self.road, self.vehicle.speed)

    def fault(self, now: float) -> Problem:
        """Why the inputs cannot be used."""
        problems: Iterable[Problem] = (
            silence(self._lateral_watch, "lateral_state", now),
            silence(self._vehicle_watch, "vehicle_state", now),
            self._vehicle_problem,
            self._lateral_problem,
        )
        if now - self._ignition_on_at < WAKING and self._speed_problem[0] in (Reason.TOO_SLOW, Reason.REVERSING):
            problems = map(_while_waking, problems)
        return worst(*problems)

    @property
    def speed_problem(self) -> Problem:
        return self._speed_problem

    def _feed(self, watch: InputWatch, state: VehicleState | LateralState, now: float) -> None:
        """Compares only the stamps of valid states: a sender with no input cannot stamp by that input's clock."""
        if not (state.valid and watch in self._last_was_valid):
            watch.reset()
        if state.valid:
            self._last_was_valid.add(watch)
        else:
            self._last_was_valid.discard(watch)
        watch.feed(state.stamp, now)

    def _gate(self, state: VehicleState) -> Problem:
        slack = SPEED_HYSTERESIS if self._speed_problem is NO_PROBLEM else 0.0
        if state.reverse is Flag.ON or state.speed < -SPEED_HYSTERESIS:
            return Reason.REVERSING, ""
        if state.speed < self._min_speed - slack:
            return Reason.TOO_SLOW, f"works from {self._min_speed * 3.6:.0f} km/h"
        if state.speed > self._max_speed + slack:
            return Reason.TOO_FAST, f"works up to {self._max_speed * 3.6:.0f} km/h"
        return NO_PROBLEM


def _while_waking(problem: Problem) -> Problem:
    """A sensor that the ignition powers is still starting up, so its silence is not a failure."""
    if problem[0] in _ASLEEP:
        return Reason.WAITING_FOR_INPUT, f"{_ASLEEP[problem[0]]} has not come back since the ignition was off"
    return problem


def _named(reason: Reason, fallback: Reason) -> Reason:
    return fallback if reason in (Reason.NONE, Reason.UNKNOWN) else reason
