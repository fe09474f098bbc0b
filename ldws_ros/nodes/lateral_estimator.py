"""The `lateral_estimator` node: from the lanes and the vehicle's motion to `lateral_state` and `road_ahead`."""

from typing import Any

from ldws_ros.estimation.estimator import LateralEstimator
from ldws_ros.estimation.frame_join import FrameJoin
from ldws_ros.interfaces import LaneLines, LanePoints
from ldws_ros.ros.base import StageNode
from ldws_ros.ros.running import run_node


class LateralEstimatorNode(StageNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("lateral_estimator", **options)
        self._estimator = LateralEstimator(self.settings)
        self._publish_state, self._publish_road = self.output("lateral_state"), self.output("road_ahead", False)
        self._join = FrameJoin(self._estimate, lambda: bool(self.count_publishers(self.name_of("lanes/points"))))
        self.subscribe_value("vehicle_state", self._estimator.on_vehicle_state, deferred=True)
        self.subscribe_value("lanes/points", self._join.on_points)
        self.subscribe_value("lanes", self._join.on_lanes)

    def reset(self) -> None:
        self._estimator.reset()
        self._join.reset()

    def _estimate(self, lanes: LaneLines, now: float, points: LanePoints | None) -> None:
        state = self._estimator.on_lanes(lanes, now, points)
        self._publish_road(self._estimator.road if state.valid else None)
        self._publish_state(state)


def main() -> None:
    run_node(LateralEstimatorNode)


if __name__ == "__main__":
    main()
