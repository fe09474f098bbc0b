"""The fields of the presets' message types that we use, and a few of their neighbours, in a rosbags type store."""

from functools import cache

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

_HEADER, _STAMP = {"std_msgs/Header": "header"}, {"builtin_interfaces/Time": "stamp"}
_PACMOD = "enabled override_active command_output_fault input_output_fault output_reported_fault pacmod_fault"
_PACMOD_REPORT = {**_HEADER, "bool": f"{_PACMOD} vehicle_fault command_timeout"}
_FIELDS = {
    "ackermann_msgs/AckermannDrive": {"float32": "steering_angle steering_angle_velocity speed acceleration"},
    "ackermann_msgs/AckermannDriveStamped": {**_HEADER, "AckermannDrive": "drive"},
    "autoware_vehicle_msgs/VelocityReport": {**_HEADER, "float32": "longitudinal_velocity heading_rate"},
    "autoware_vehicle_msgs/SteeringReport": {**_STAMP, "float32": "steering_tire_angle"},
    "autoware_vehicle_msgs/TurnIndicatorsReport": {**_STAMP, "uint8": "report"},
    "autoware_vehicle_msgs/HazardLightsReport": {**_STAMP, "uint8": "report"},
    "autoware_vehicle_msgs/GearReport": {**_STAMP, "uint8": "report"},
    "autoware_vehicle_msgs/ControlModeReport": {**_STAMP, "uint8": "mode"},
    "autoware_control_msgs/Lateral": {**_STAMP, "float32": "steering_tire_angle steering_tire_rotation_rate"},
    "autoware_control_msgs/Longitudinal": {**_STAMP, "float32": "velocity acceleration"},
    "autoware_control_msgs/Control": {**_STAMP, "Lateral": "lateral", "Longitudinal": "longitudinal"},
    "ds_dbw_msgs/VehicleVelocity": {**_HEADER, "float32": "vehicle_velocity_brake vehicle_velocity_propulsion"},
    "ds_dbw_msgs/SteeringReport": {
        **_HEADER,
        "float32": "steering_wheel_angle steering_column_torque cmd",
        "bool": "ready enabled override_active override_other override_latched timeout fault",
    },
    "ds_dbw_msgs/TurnSignal": {"uint8": "value"},
    "ds_dbw_msgs/TurnSignalReport": {**_HEADER, "TurnSignal": "input cmd output"},
    "ds_dbw_msgs/MiscReport": {**_HEADER, "TurnSignal": "turn_signal"},  # as in 2.1
    "ds_dbw_msgs/Gear": {"uint8": "value"},
    "ds_dbw_msgs/GearReport": {**_HEADER, "Gear": "gear cmd"},
    "ds_dbw_msgs/BrakeInfo": {**_HEADER, "float32": "brake_torque_pedal brake_torque_actual"},
    "ds_dbw_msgs/SteeringCmd": {**_HEADER, "float32": "cmd", "uint8": "cmd_type", "bool": "enable clear ignore"},
    "dbw_ford_msgs/SteeringReport": {
        **_HEADER,
        "float32": "steering_wheel_angle steering_wheel_torque speed",
        "bool": "enabled override timeout fault_wdc fault_bus1 fault_bus2 fault_calibration fault_power",
    },
    "dbw_ford_msgs/TurnSignal": {"uint8": "value"},
    "dbw_ford_msgs/Misc1Report": {**_HEADER, "TurnSignal": "turn_signal"},
    "dbw_ford_msgs/BrakeReport": {**_HEADER, "bool": "enabled override driver"},
    "dbw_ford_msgs/Gear": {"uint8": "gear"},
    "dbw_ford_msgs/GearReport": {**_HEADER, "Gear": "state cmd"},
    "dbw_ford_msgs/SteeringCmd": {
        **_HEADER,
        "float32": "steering_wheel_angle_cmd steering_wheel_angle_velocity",
        "uint8": "cmd_type",
        "bool": "enable clear ignore",
    },
    "pacmod3_msgs/GlobalRpt": {**_HEADER, "bool": "enabled override_active pacmod_sys_fault_active"},
    "pacmod3_msgs/VehicleSpeedRpt": {**_HEADER, "float64": "vehicle_speed", "bool": "vehicle_speed_valid"},
    "pacmod3_msgs/YawRateRpt": {**_HEADER, "float64": "yaw_rate"},
    "pacmod3_msgs/SystemRptFloat": {**_PACMOD_REPORT, "float64": "manual_input command output"},
    "pacmod3_msgs/SystemRptInt": {**_PACMOD_REPORT, "uint16": "manual_input command output"},
    "pacmod3_msgs/SteeringCmd": {
        **_HEADER,
        "bool": "enable ignore_overrides clear_override",
        "float64": "command rotation_rate",
    },
    "carla_msgs/CarlaEgoVehicleControl": {**_HEADER, "float32": "throttle steer brake", "bool": "reverse"},
    "carla_msgs/CarlaEgoVehicleStatus": {**_HEADER, "float32": "velocity", "CarlaEgoVehicleControl": "control"},
}


@cache
def vendor_store():
    store, types = get_typestore(Stores.ROS2_JAZZY), {}
    for name, fields in _FIELDS.items():
        text = "\n".join(f"{kind} {field}" for kind, names in fields.items() for field in names.split())
        types |= get_types_from_msg(text, name.replace("/", "/msg/"))
    store.register(types)
    return store


def blank(type_name):
    def zero(node, kind):
        if node is Nodetype.NAME:
            return blank(kind)
        if node is Nodetype.ARRAY:
            return np.zeros(kind[1])
        return {"bool": False, "string": "", "float32": 0.0, "float64": 0.0}.get(kind[0], 0)

    store = vendor_store()
    return store.types[type_name](*(zero(*kind) for _, kind in store.fielddefs[type_name][1]))


def over_the_wire(message):
    store = vendor_store()
    return store.deserialize_cdr(store.serialize_cdr(message, message.__msgtype__), message.__msgtype__)


def vendor_message(type_name, **values):
    return over_the_wire(filled(blank(type_name), values))


def filled(message, values):
    """`control__steer` names the field `control.steer`."""
    for path, value in values.items():
        *parents, name = path.split("__")
        parent = message
        for step in parents:
            parent = getattr(parent, step)
        assert hasattr(parent, name), path
        setattr(parent, name, value)
    return message
