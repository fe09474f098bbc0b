"""What happened in the demo, by the simulator's truth. Needs no ROS."""

import math
from dataclasses import dataclass

from ldws_ros.interfaces import SIDES, LateralState, LdwsStatus, Side, SteeringCommand
from ldws_ros.standards.limits import KEEPING_OFFSET, LATEST_WARNING, earliest_line, for_category, strictest_line

_DRIFTING = 0.15  # m/s towards a line
_RETURNED = 0.1  # m back from the closest point


@dataclass
class Drift:
    side: Side
    lane_index: int
    warned: LateralState | None = None
    steered: LateralState | None = None
    turned_by_system: bool = False  # the drift was stopped while the system steered
    closest: float = math.inf
    over: bool = False


class Story:
    """Follows the first drift to each side, and gives a line for each event."""

    def __init__(self, category: str) -> None:
        self._latest = for_category(LATEST_WARNING, category)
        self._furthest = for_category(KEEPING_OFFSET, category)
        self._drifts: dict[Side, Drift] = {}
        self._current: Drift | None = None
        self._truth = LateralState(0.0, valid=False)
        self._steering = False

    @property
    def time(self) -> float:
        return self._truth.stamp

    @property
    def is_over(self) -> bool:
        return len(self._drifts) == len(SIDES) and self._current is None

    def on_reference(self, truth: LateralState) -> str:
        self._truth = truth
        if self._current:
            return self._follow(self._current, truth)
        for side in SIDES:
            # Coming back from one line is not a drift to the other.
            outwards = truth.lateral_velocity * side.sign > _DRIFTING and truth.offset * side.sign > _RETURNED
            if outwards and side not in self._drifts:
                self._current = self._drifts[side] = Drift(side, truth.lane_index)
                return self._line(f"drifting {side.name.lower()}", side)
        return ""

    def on_warning(self, status: LdwsStatus) -> str:
        drift = self._current
        if drift is None or drift.warned or status.warning is not drift.side:
            return ""
        drift.warned = self._truth
        return self._line(f"WARNING {drift.side.name.lower()}", drift.side)

    def on_command(self, command: SteeringCommand) -> str:
        self._steering, drift = command.active and command.authority > 0, self._current
        if drift is None or drift.steered or not self._steering:
            return ""
        drift.steered = self._truth
        return self._line("steering begins", drift.side)

    def faults(self) -> list[str]:
        """Empty if both drifts were warned of in time and steered back."""
        return [f"{side.name.lower()}: {fault}" for side in SIDES if (fault := self._fault(self._drifts.get(side)))]

    def _follow(self, drift: Drift, truth: LateralState) -> str:
        if truth.lane_index != drift.lane_index:
            self._current = None
            return f"{truth.stamp:5.1f} s  out of the lane"
        distance = truth.distance(drift.side)
        if distance < drift.closest:
            drift.closest, drift.turned_by_system = distance, self._steering
        if distance < max(drift.closest + _RETURNED, 0.0) or self._steering:
            return ""
        drift.over, self._current = True, None
        return self._line(f"back in the lane (closest {drift.closest:.2f} m)", drift.side)

    def _fault(self, drift: Drift | None) -> str:
        if drift is None:
            return "the vehicle never drifted"
        if drift.warned is None:
            return "no warning"
        side, warned = drift.side, drift.warned
        paint = warned.side(side).paint_width
        earliest = earliest_line(warned.lateral_velocity * side.sign)
        if not strictest_line(self._latest, paint) <= warned.distance(side) <= earliest:
            return f"the warning came outside its zone, at {warned.distance(side):.2f} m"
        if drift.closest < strictest_line(self._furthest, paint):
            return f"the tyre went {-drift.closest:.2f} m past the line"
        return "" if drift.over and drift.turned_by_system else "not steered back"

    def _line(self, event: str, side: Side) -> str:
        truth = self._truth
        rate = truth.lateral_velocity * side.sign
        return f"{truth.stamp:5.1f} s  {event:<35} tyre to line {truth.distance(side):5.2f} m, closing {rate:5.2f} m/s"
