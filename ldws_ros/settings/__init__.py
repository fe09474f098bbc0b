"""Every parameter of the stack, and how users set them."""

from ldws_ros.settings.files import parse_assignments, read_parameter_file
from ldws_ros.settings.layers import load_settings, with_values
from ldws_ros.settings.tree import CATEGORIES, DEFINITIONS, Settings

__all__ = [
    "CATEGORIES",
    "DEFINITIONS",
    "Settings",
    "load_settings",
    "parse_assignments",
    "read_parameter_file",
    "with_values",
]
