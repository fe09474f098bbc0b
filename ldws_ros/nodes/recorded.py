"""Turns a message that was read from a bag, ROS 1's too, into one that rclpy can publish."""

from array import array
from typing import Any

import numpy as np


def fill_from_recorded(message: Any, recorded: Any) -> Any:
    """Goes by `message`'s own fields, none of which may be a list of messages."""
    for name in message.get_fields_and_field_types():
        blank = getattr(message, name)
        value = getattr(recorded, name if hasattr(recorded, name) else name.upper(), blank)  # ROS 1 has K, D, R, P
        if hasattr(blank, "get_fields_and_field_types"):
            fill_from_recorded(blank, value)
        elif isinstance(blank, array):
            setattr(message, name, array(blank.typecode, np.asarray(value, blank.typecode).tobytes()))
        elif isinstance(blank, np.ndarray):
            setattr(message, name, np.array(value, blank.dtype))
        else:
            setattr(message, name, type(blank)(value))
    return message
