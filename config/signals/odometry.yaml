# ROS's standard motion messages, in the nodes' namespace. A gyro's yaw rate beats one worked out from the wheels.
sources:
  imu: {topic: imu, type: sensor_msgs/msg/Imu}
  odometry: {topic: odometry, type: nav_msgs/msg/Odometry}
  twist: {topic: twist, type: geometry_msgs/msg/TwistStamped}
  twist_with_covariance: {topic: twist_with_covariance, type: geometry_msgs/msg/TwistWithCovarianceStamped}
