"""The `composed_stack` executable: every node of the stack but the bridge, calling each other in one process."""

from functools import partial

from ldws_ros.nodes import node_class
from ldws_ros.ros.direct_topics import DirectTopics
from ldws_ros.ros.environment import Segment
from ldws_ros.ros.running import run_nodes
from ldws_ros.ros.topics import TOPICS
from ldws_ros.settings.node_names import BRIDGE, STACK

_FROM_OUTSIDE = {"vehicle_state", "steering_proof", "reference"}


def main() -> None:
    direct = DirectTopics(TOPICS.keys() - _FROM_OUTSIDE)
    run_nodes([partial(node_class(name), direct=direct) for name in STACK if name != BRIDGE], Segment.OVERLAY)


if __name__ == "__main__":
    main()
