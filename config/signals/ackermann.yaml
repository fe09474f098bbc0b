# ackermann_msgs has commands and no reports: to steer, add a source with a steering angle, torque or override.
sources:
  imu: {topic: imu, type: sensor_msgs/msg/Imu}
  odometry: {topic: odometry, type: nav_msgs/msg/Odometry}
  twist: {topic: twist, type: geometry_msgs/msg/TwistStamped}
  twist_with_covariance: {topic: twist_with_covariance, type: geometry_msgs/msg/TwistWithCovarianceStamped}
offered_output:
  topic: /ackermann_cmd
  type: ackermann_msgs/msg/AckermannDriveStamped
  fields:
    header.stamp: stamp
    drive.steering_angle: steering_angle
    drive.speed: speed  # 0 would ask for a stop
