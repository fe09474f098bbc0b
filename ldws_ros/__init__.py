"""Lane departure warning and lane keeping for ROS 2.

The names in `__all__` are the public Python interface, which docs/reference.md describes. Every submodule but the
generated `msg` is internal.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING

__version__ = "0.2.0"

# A checkout or a pip installation has no generated `msg` package: take it from a build further along the path.
__path__ = extend_path(__path__, __name__)

__all__ = [
    "Actuator",
    "Approach",
    "ControlState",
    "Controller",
    "Detector",
    "Flag",
    "InputError",
    "LineColour",
    "LineKind",
    "Marking",
    "Outputs",
    "Pipeline",
    "RoadAhead",
    "Settings",
    "Side",
    "TurnSignal",
    "VehicleState",
    "View",
    "WarningRule",
    "load_settings",
]

if TYPE_CHECKING:
    from ldws_ros.interfaces import Actuator, Flag, LineColour, LineKind, RoadAhead, Side, TurnSignal, VehicleState
    from ldws_ros.keeping.controller import Controller, ControlState
    from ldws_ros.perception.detectors.interface import Detector, Marking, View
    from ldws_ros.pipeline import Outputs, Pipeline
    from ldws_ros.settings import Settings, load_settings
    from ldws_ros.util.errors import InputError
    from ldws_ros.warning.rollout import Approach
    from ldws_ros.warning.rule import WarningRule
else:
    # Imported on first use: every node imports this package, and most need neither OpenCV nor the pipeline.
    _HOMES = {
        "util.errors": ("InputError",),
        "interfaces": ("Actuator", "Flag", "LineColour", "LineKind", "RoadAhead", "Side", "TurnSignal", "VehicleState"),
        "perception.detectors.interface": ("Detector", "Marking", "View"),
        "keeping.controller": ("Controller", "ControlState"),
        "warning.rollout": ("Approach",),
        "warning.rule": ("WarningRule",),
        "pipeline": ("Outputs", "Pipeline"),
        "settings": ("Settings", "load_settings"),
    }

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
