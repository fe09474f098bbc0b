"""The names of our nodes, which head the sections of a parameter file and make up the graph."""

DEFAULT_NAMESPACE = "ldws"
BRIDGE = "vehicle_bridge"
STACK = (BRIDGE, "lane_perception", "lateral_estimator", "departure_warning", "lkas", "hmi", "standards_monitor")
COMPOSED = "composed_stack"  # the executable that runs all of the stack but the bridge
SIMULATOR = "simulator"
PLAYER = "bag_player"
ALL = (*STACK, SIMULATOR, PLAYER)
