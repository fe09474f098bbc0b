# The test vehicle. Its messages are standard ones that merely have enough numbers.
sources:
  car:
    topic: car/signals
    type: geometry_msgs/msg/WrenchStamped
    signals:
      speed: wrench.force.x
      yaw_rate: wrench.force.y
      ignition: wrench.force.z
      steering_angle: wrench.torque.x
      driver_torque: wrench.torque.y
      actuator_fault: wrench.torque.z
output:
  topic: car/steer
  type: geometry_msgs/msg/Vector3Stamped
  fields: {vector.x: steering_angle, vector.y: authority, vector.z: enable}
