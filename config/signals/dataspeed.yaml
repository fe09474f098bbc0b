# Dataspeed's DBW2 driver (ds_dbw). Its angles are those of the steering wheel, in degrees.
sources:
  velocity:
    topic: /vehicle/vehicle_velocity
    type: ds_dbw_msgs/msg/VehicleVelocity
    signals: {speed: vehicle_velocity_brake}
  imu: {topic: /vehicle/imu/data_raw, type: sensor_msgs/msg/Imu}
  steering:
    topic: /vehicle/steering/report
    type: ds_dbw_msgs/msg/SteeringReport
    signals:
      steering_wheel_angle: {field: steering_wheel_angle, scale: 0.01745329252}
      driver_torque: steering_column_torque
      driver_override: {field: [override_active, override_other, override_latched]}
      actuator_ready: {field: [ready, enabled]}
      actuator_fault: fault
  dbw_enabled:  # a steering override clears it; a pedal's does not, unless a node commands that pedal
    topic: /vehicle/dbw_enabled
    beside: steering
    type: std_msgs/msg/Bool
    signals: {system_enabled: data}
  turn:
    topic: /vehicle/turn_signal/report
    type: ds_dbw_msgs/msg/TurnSignalReport
    signals:
      turn_signal: {field: input.value, values: {0: off, 1: left, 2: right, 3: hazard}}
  turn_before_2_2:  # Humble has 2.1.16
    instead_of: turn
    topic: /vehicle/misc/report
    type: ds_dbw_msgs/msg/MiscReport
    signals:
      turn_signal: {field: turn_signal.value, values: {0: off, 1: left, 2: right, 3: hazard}}
  brake:
    topic: /vehicle/brake/info
    type: ds_dbw_msgs/msg/BrakeInfo
    signals:
      brake: {field: brake_torque_pedal, offset: -50}  # pressed from 50 N m
  gear:
    topic: /vehicle/gear/report
    type: ds_dbw_msgs/msg/GearReport
    signals:
      reverse: {field: gear.value, values: {0: unknown, 2: on, other: off}}
offered_output:
  topic: /vehicle/steering/cmd
  type: ds_dbw_msgs/msg/SteeringCmd
  fields:
    header.stamp: stamp
    cmd: {from: steering_wheel_angle, scale: 57.29577951}
    cmd_type: 2  # CMD_ANGLE
    enable: enable
