"""The `lateral_estimator` node: from `lanes` and the vehicle's motion to `lateral_state`."""

from typing import Any

from ldws_ros.estimation.estimator import LateralEstimator
from ldws_ros.ros.base import StageNode
from ldws_ros.ros.running import run_node


class LateralEstimatorNode(StageNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("lateral_estimator", **options)
        self._estimator = LateralEstimator(self.settings)
        publish = self.output("lateral_state")
        self.subscribe_value("vehicle_state", self._estimator.on_vehicle_state)
        self.subscribe_value("lanes", lambda lanes, now: publish(self._estimator.on_lanes(lanes, now)))

    def reset(self) -> None:
        self._estimator.reset()


def main() -> None:
    run_node(LateralEstimatorNode)


if __name__ == "__main__":
    main()
