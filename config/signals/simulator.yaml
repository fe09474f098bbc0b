# What the simulator node publishes. It has no output: the simulator guards its own actuator.
preset: odometry
sources:
  column:
    topic: sim/steering
    type: geometry_msgs/msg/Vector3Stamped
    signals: {steering_angle: vector.x, driver_torque: vector.y, driver_override: vector.z}
