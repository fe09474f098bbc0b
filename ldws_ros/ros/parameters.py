"""Declares the settings as a node's ROS parameters."""

from collections.abc import Callable, Mapping
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from ldws_ros.settings import DEFINITIONS, Settings, load_settings
from ldws_ros.settings.parameters import is_ros_parameter, parse_value
from ldws_ros.settings.schema import Definition
from ldws_ros.util.errors import InputError

LiveParameters = Mapping[str, Callable[[str], None]]


def values_under(node: Any, prefix: str) -> dict[str, object]:
    return {name: parameter.value for name, parameter in node.get_parameters_by_prefix(prefix).items()}


def take_settings(node: Node) -> Settings:
    """Settings from the overrides that the node was started with, which it must have declared automatically."""
    overrides = values_under(node, "")
    if not isinstance(overrides["use_sim_time"], bool):
        raise InputError(f"use_sim_time is {overrides['use_sim_time']!r}, but must be true or false")
    settings = load_settings(values=overrides)
    for name in overrides:
        if not is_ros_parameter(name):
            node.undeclare_parameter(name)
    return settings


def declare_settings(node: Node, settings: Settings, live: LiveParameters) -> None:
    """Declares the values in force. Only those in `live` can be changed, and a change calls their function."""
    declarations: list[Any] = [
        (name, settings.value(name), _describe(known, name in live)) for name, known in DEFINITIONS.items()
    ]
    declarations += [
        (name, value, ParameterDescriptor(description="A plug-in's own parameter.", read_only=True))
        for name, value in settings.given_values().items()
        if name not in DEFINITIONS
    ]
    node.declare_parameters("", declarations, ignore_override=True)

    def change(parameters: list[Parameter]) -> SetParametersResult:
        values = {}
        try:
            # A parameter that the node lacks is just being declared, such as a new subscription's QoS.
            for parameter in filter(lambda each: node.has_parameter(each.name), parameters):
                if parameter.name not in live:
                    raise InputError(f"{parameter.name} can only be set at start-up")
                values[parameter.name] = str(parse_value(parameter.name, parameter.value))
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        # Humble has no callback for after a change. No later check refuses a live parameter.
        for name, value in values.items():
            live[name](value)
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(change)


def _describe(definition: Definition, is_live: bool) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=definition.description, additional_constraints=definition.allowed, read_only=not is_live
    )
    if definition.limits:
        low, high = definition.limits
        if isinstance(definition.default, int):
            descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high), step=1)]
        else:
            descriptor.floating_point_range = [FloatingPointRange(from_value=float(low), to_value=float(high))]
    return descriptor
