"""Every parameter of the stack, and how users set them."""

from ldws_ros.settings.loading import load_settings, parse_assignments, read_parameter_file, with_values
from ldws_ros.settings.parameters import CATEGORIES, DEFINITIONS, Settings

__all__ = [
    "CATEGORIES",
    "DEFINITIONS",
    "Settings",
    "load_settings",
    "parse_assignments",
    "read_parameter_file",
    "with_values",
]
