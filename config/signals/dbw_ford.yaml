# Dataspeed's first driver for Ford and Lincoln (dbw_ford_can). Its angles are those of the steering wheel, in radians.
# Its `twist` is left out, as the yaw rate in it is worked out from the steering angle.
sources:
  imu: {topic: /vehicle/imu/data_raw, type: sensor_msgs/msg/Imu}
  steering:
    topic: /vehicle/steering_report
    type: dbw_ford_msgs/msg/SteeringReport
    signals:
      speed: speed
      steering_wheel_angle: steering_wheel_angle
      driver_torque: steering_wheel_torque
      driver_override: override
      actuator_fault: {field: [fault_wdc, fault_bus1, fault_bus2, fault_calibration, fault_power]}
  dbw_enabled:  # a steering override clears it; a pedal's does not, unless a node commands that pedal
    topic: /vehicle/dbw_enabled
    beside: steering
    type: std_msgs/msg/Bool
    signals: {system_enabled: data}
  turn:
    topic: /vehicle/misc_1_report
    type: dbw_ford_msgs/msg/Misc1Report
    signals:
      turn_signal: {field: turn_signal.value, values: {0: off, 1: left, 2: right, 3: hazard}}
  brake:
    topic: /vehicle/brake_report
    type: dbw_ford_msgs/msg/BrakeReport
    signals: {brake: driver}
  gear:
    topic: /vehicle/gear_report
    type: dbw_ford_msgs/msg/GearReport
    signals:
      reverse: {field: state.gear, values: {0: unknown, 2: on, other: off}}
offered_output:
  topic: /vehicle/steering_cmd
  type: dbw_ford_msgs/msg/SteeringCmd
  fields:
    header.stamp: stamp
    steering_wheel_angle_cmd: steering_wheel_angle
    cmd_type: 0  # CMD_ANGLE
    enable: enable
