"""The lane that the vehicle belongs in. Only the driver changes it."""

from dataclasses import replace

from ldws_ros.interfaces import LateralState, Side
from ldws_ros.settings.parameters import VehicleSettings


class OwnLane:
    def __init__(self, vehicle: VehicleSettings) -> None:
        self._vehicle = vehicle
        self._index: int | None = None

    def view(self, state: LateralState, is_held: bool) -> LateralState:
        """The state relative to that lane. While `is_held`, the system alone steers, so a crossing changes no lane."""
        if not state.valid:
            return state
        if not is_held or self._index is None or abs(state.lane_index - self._index) > 1:
            self._index = state.lane_index
        if not (shift := state.lane_index - self._index):
            return state
        behind = Side.RIGHT if shift > 0 else Side.LEFT
        front = self._distances(state.distance(behind), self._vehicle.width, state.lane_width)
        rear = self._distances(state.rear_distance(behind), self._vehicle.rear_width, state.lane_width)
        (left, right), (left_rear, right_rear) = front[::shift], rear[::shift]
        return replace(
            state,
            left_distance=left,
            right_distance=right,
            left_rear_distance=left_rear,
            right_rear_distance=right_rear,
            left=state.side(behind),
            right=state.side(behind),
            offset=state.offset + shift * state.lane_width,
            lane_index=self._index,
        )

    @staticmethod
    def _distances(behind: float, width: float, lane_width: float) -> tuple[float, float]:
        """The distances to the crossed line and the far one. `behind` is the other tyre's to the crossed line."""
        return -behind - width, lane_width + behind
