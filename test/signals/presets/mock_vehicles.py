"""The far side of each preset: what its driver reports, and what it does with a command or with none.

Each follows the source named in its docstring. Its topics and types are written here again, not taken from the preset.
"""

import math

from ldws_ros.interfaces import Flag
from ldws_ros.vehicle.model import GRAVITY

IMU = "sensor_msgs/msg/Imu"
ODOMETRY = "nav_msgs/msg/Odometry"
BOOL = "std_msgs/msg/Bool"
OWN_TOPIC = "/own_controller/command"


def imu(state):
    felt = {"x": state.longitudinal_acceleration, "y": state.lateral_acceleration, "z": GRAVITY}
    return {"angular_velocity__z": state.yaw_rate, **{f"linear_acceleration__{a}": v for a, v in felt.items()}}


def odometry(state, x):
    twist = {"twist__twist__linear__x": state.speed, "twist__twist__angular__z": state.yaw_rate}
    return {**twist, "pose__pose__position__x": x}


class Vehicle:
    durability = "volatile"  # of its subscription
    has_controller = False

    def __init__(self, settings):
        self.ratio = settings.steering.ratio
        self.command, self.commanded_at = None, -math.inf
        self.is_engaged = self.is_overridden = False

    def receive(self, message, now):
        self.command, self.commanded_at = message, now

    def engage(self):
        self.is_engaged, self.is_overridden = True, False

    def disable(self):
        self.is_engaged = False

    def feel(self, state):
        if state.driver_override is Flag.ON and self.is_engaged:
            self.is_engaged, self.is_overridden = False, True


class Dataspeed(Vehicle):
    """ds_dbw_can: `enable` counts only while the system is enabled, which a steering override ends. 0.1 s of time-out.

    The override of a pedal that nobody commands is ignored, so braking shows only in the brake's own report.
    """

    signal_map = "preset: dataspeed\noutput: preset"
    topic, type_name = "/vehicle/steering/cmd", "ds_dbw_msgs/msg/SteeringCmd"
    is_braking = False

    def is_steering(self, now):
        return self.is_engaged and now - self.commanded_at < 0.1 and self.command.enable

    def tyre_angle(self, state, now):
        return math.radians(self.command.cmd) / self.ratio if self.is_steering(now) else None

    def receive(self, message, now):
        assert (message.cmd_type, message.ignore, message.clear) == (2, False, False)
        super().receive(message, now)

    def reports(self, state, x, now):
        yield "/vehicle/dbw_enabled", BOOL, {"data": self.is_engaged}
        yield "/vehicle/imu/data_raw", IMU, imu(state)
        yield "/vehicle/brake/info", "ds_dbw_msgs/msg/BrakeInfo", {"brake_torque_pedal": 400.0 * self.is_braking}
        steering = {
            "steering_wheel_angle": math.degrees(state.steering_angle * self.ratio),
            "steering_column_torque": state.driver_torque,
            "ready": not self.is_overridden,
            "enabled": self.is_steering(now),
            "override_latched": self.is_overridden,
        }
        yield "/vehicle/steering/report", "ds_dbw_msgs/msg/SteeringReport", steering
        yield "/vehicle/vehicle_velocity", "ds_dbw_msgs/msg/VehicleVelocity", {"vehicle_velocity_brake": state.speed}


class DbwFord(Dataspeed):
    """dbw_ford_can: the same rules, in radians."""

    signal_map = "preset: dbw_ford\noutput: preset"
    topic, type_name = "/vehicle/steering_cmd", "dbw_ford_msgs/msg/SteeringCmd"

    def tyre_angle(self, state, now):
        return self.command.steering_wheel_angle_cmd / self.ratio if self.is_steering(now) else None

    def receive(self, message, now):
        assert (message.cmd_type, message.ignore, message.clear) == (0, False, False)
        Vehicle.receive(self, message, now)

    def reports(self, state, x, now):
        yield "/vehicle/dbw_enabled", BOOL, {"data": self.is_engaged}
        yield "/vehicle/imu/data_raw", IMU, imu(state)
        yield "/vehicle/brake_report", "dbw_ford_msgs/msg/BrakeReport", {"driver": self.is_braking}
        steering = {
            "steering_wheel_angle": state.steering_angle * self.ratio,
            "steering_wheel_torque": state.driver_torque,
            "speed": state.speed,
            "enabled": self.is_steering(now),
            "override": self.is_overridden,
        }
        yield "/vehicle/steering_report", "dbw_ford_msgs/msg/SteeringReport", steering


class Pacmod(Vehicle):
    """pacmod3: the last command is repeated for ever. An override of any system latches, and blocks all of them.

    The steering enables only on a change from off to on, and its own override clears only while it is off.
    """

    signal_map = "preset: pacmod\noutput: preset"
    topic, type_name = "/pacmod/steering_cmd", "pacmod3_msgs/msg/SteeringCmd"
    _is_enabled = False

    def engage(self):
        """As `clear_override` on the brake's own topic does."""
        self.is_engaged = True

    def feel(self, state):
        self.is_overridden |= state.driver_override is Flag.ON and self._is_enabled
        self._is_enabled &= self.is_engaged and not self.is_overridden

    def receive(self, message, now):
        assert not message.ignore_overrides
        self.is_overridden &= message.enable or not message.clear_override
        rises = self.command is not None and not self.command.enable and self.is_engaged and not self.is_overridden
        self._is_enabled = message.enable and (self._is_enabled or rises)
        super().receive(message, now)

    def tyre_angle(self, state, now):
        return self.command.command / self.ratio if self._is_enabled else None

    def reports(self, state, x, now):
        overall = {"enabled": self._is_enabled, "override_active": self.is_overridden or not self.is_engaged}
        yield "/pacmod/global_rpt", "pacmod3_msgs/msg/GlobalRpt", overall
        yield "/pacmod/yaw_rate_rpt", "pacmod3_msgs/msg/YawRateRpt", {"yaw_rate": state.yaw_rate}
        wheel = {"output": state.steering_angle * self.ratio, "override_active": self.is_overridden}
        yield "/pacmod/steering_rpt", "pacmod3_msgs/msg/SystemRptFloat", {**wheel, "enabled": self._is_enabled}
        speed = {"vehicle_speed": state.speed, "vehicle_speed_valid": True}
        yield "/pacmod/vehicle_speed_rpt", "pacmod3_msgs/msg/VehicleSpeedRpt", speed


class Autoware(Vehicle):
    """pacmod_interface: 1 s without a command is an emergency stop at the last angle, and the pedals follow
    `acceleration`. Its steering ratio grows with the speed's square. It subscribes as AWSIM does.
    """

    signal_map = f"preset: autoware\noutput: {{pass_through: {OWN_TOPIC}}}"
    topic, type_name = "/control/command/control_cmd", "autoware_control_msgs/msg/Control"
    durability, has_controller = "transient_local", True
    time_out = 1.0

    def __init__(self, settings):
        super().__init__(settings)
        vehicle = settings.vehicle
        self._wheelbase = vehicle.wheelbase
        understeer = (1 / vehicle.front_cornering_stiffness - 1 / vehicle.rear_cornering_stiffness) / GRAVITY
        self._growth = understeer / vehicle.wheelbase

    def gearing(self, speed):
        return 1 + self._growth * speed**2

    def controllers_command(self, angle, state, speed, acceleration):
        lateral = {"lateral__steering_tire_angle": angle / self.gearing(state.speed)}
        return {**lateral, "longitudinal__velocity": speed, "longitudinal__acceleration": acceleration}

    def pedals(self, command):
        return command.longitudinal.velocity, command.longitudinal.acceleration

    def tyre_angle(self, state, now):
        is_steering = self.is_engaged and self.command
        return self.command.lateral.steering_tire_angle * self.gearing(state.speed) if is_steering else None

    def reports(self, state, x, now):
        status, package = "/vehicle/status", "autoware_vehicle_msgs/msg"
        angle = state.steering_angle / self.gearing(state.speed)
        yield f"{status}/control_mode", f"{package}/ControlModeReport", {"mode": 1 if self.is_engaged else 4}
        yield "/sensing/imu/imu_data", IMU, imu(state)
        yield f"{status}/steering_status", f"{package}/SteeringReport", {"steering_tire_angle": angle}
        motion = {"longitudinal_velocity": state.speed, "heading_rate": state.speed * math.tan(angle) / self._wheelbase}
        yield f"{status}/velocity_status", f"{package}/VelocityReport", motion


class Ackermann(Vehicle):
    """ackermann_msgs has no driver of its own. This one stops 0.5 s after the last command, and holds its angle."""

    signal_map = f"""
preset: ackermann
sources:
  column: {{topic: /car/angle, type: std_msgs/msg/Float64, signals: {{steering_angle: data}}}}
  mode: {{topic: /car/automatic, type: std_msgs/msg/Bool, signals: {{system_enabled: data}}}}
output: {{pass_through: {OWN_TOPIC}}}
"""
    topic, type_name = "/ackermann_cmd", "ackermann_msgs/msg/AckermannDriveStamped"
    has_controller = True
    time_out = 0.5

    def controllers_command(self, angle, state, speed, acceleration):
        return {"drive__steering_angle": angle, "drive__speed": speed, "drive__acceleration": acceleration}

    def pedals(self, command):
        return command.drive.speed, command.drive.acceleration

    def tyre_angle(self, state, now):
        return self.command.drive.steering_angle if self.is_engaged and self.command else None

    def reports(self, state, x, now):
        yield "/car/automatic", BOOL, {"data": self.is_engaged}
        yield "/car/angle", "std_msgs/msg/Float64", {"data": state.steering_angle}
        yield "odometry", ODOMETRY, odometry(state, x)


class Carla(Vehicle):
    """carla_ackermann_control stops after 1 s, and the simulator keeps the last control. The manual override, which is
    published only as it changes, drops every command.
    """

    signal_map = f"preset: carla\noutput: {{pass_through: {OWN_TOPIC}}}"
    topic, type_name = "/carla/ego_vehicle/ackermann_cmd", "ackermann_msgs/msg/AckermannDrive"
    has_controller = True
    time_out = 1.0
    latched_topic = "/carla/ego_vehicle/vehicle_control_manual_override"
    _told = None

    def controllers_command(self, angle, state, speed, acceleration):
        return {"steering_angle": angle, "speed": speed, "acceleration": acceleration}

    def pedals(self, command):
        return command.speed, command.acceleration

    def tyre_angle(self, state, now):
        return self.command.steering_angle if self.is_engaged and self.command else None

    def reports(self, state, x, now):
        if self._told is not self.is_engaged:
            self._told = self.is_engaged
            yield self.latched_topic, BOOL, {"data": not self.is_engaged}
        status = {"velocity": state.speed, "control__steer": -state.steering_angle / math.radians(70)}
        yield "/carla/ego_vehicle/vehicle_status", "carla_msgs/msg/CarlaEgoVehicleStatus", status
        yield "/carla/ego_vehicle/odometry", ODOMETRY, odometry(state, x)


VEHICLES = {
    "ackermann": Ackermann,
    "autoware": Autoware,
    "dataspeed": Dataspeed,
    "pacmod": Pacmod,
    "carla": Carla,
    "dbw_ford": DbwFord,
}
