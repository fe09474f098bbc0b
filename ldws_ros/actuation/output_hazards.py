"""What is dangerous in a signal map's output, though the map is valid."""

from ldws_ros.actuation.fields import Output

STOP_WITHOUT_SPEED = ("ackermann_msgs/", "autoware_control_msgs/msg/Control")
_CARRY_THE_SPEED = (
    *STOP_WITHOUT_SPEED,
    "autoware_auto_control_msgs/msg/AckermannControlCommand",
    "carla_msgs/msg/CarlaEgoVehicleControl",
)


def braking_hazard(output: Output) -> str:
    """Why this output has to stay off, or nothing."""
    falls_silent = not (output.pass_through or output.has("enable", "authority"))
    if not (falls_silent and (output.has("speed") or output.type_name.startswith(_CARRY_THE_SPEED))):
        return ""
    return (
        f"the output stays off, as this map can brake the vehicle: {output.type_name} commands the speed too, and "
        "would be sent only during a correction, so a receiver with a time-out would stop the vehicle after each. The "
        f"safe form is to remap the vehicle's own controller from {output.topic} to another topic, and to name that in "
        "the output: 'output: {pass_through: TOPIC}'"
    )
