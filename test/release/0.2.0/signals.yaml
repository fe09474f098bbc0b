preset: odometry
sources:
  imu: none
  chassis:
    topic: /car/twist
    type: geometry_msgs/msg/TwistStamped
    signals:
      speed: {field: [twist.linear.x], scale: 1.0, offset: 0.0, valid: twist.linear.x}
      yaw_rate: twist.angular.z
      turn_signal: {field: twist.linear.z, values: {0: off, 1: left, 2: right, other: hazard}}
output:
  topic: /car/steer
  type: geometry_msgs/msg/TwistStamped
  fields:
    header.stamp: stamp
    twist.angular.z: {from: steering_angle, scale: -1.0, offset: 0.0}
    twist.linear.x: authority
    twist.linear.y: 0.0
