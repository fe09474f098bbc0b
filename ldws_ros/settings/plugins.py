"""Loads the classes that parameters name, the built-in ones and the user's alike."""

import traceback
from importlib import import_module
from typing import Any

from ldws_ros.settings.parameters import Settings
from ldws_ros.util.errors import InputError, PluginError

DETECTOR, CONTROLLER, RULE = "perception.detector", "lkas.controller", "warning.rule"

_METHODS = {DETECTOR: "detect", CONTROLLER: "command", RULE: "threshold"}
_BUILT_IN = {
    DETECTOR: {
        "learned": "ldws_ros.perception.detectors.learned.detector:LearnedDetector",
        "ridge": "ldws_ros.perception.detectors.ridge.detector:RidgeDetector",
        "hough": "ldws_ros.perception.detectors.hough.detector:HoughDetector",
    },
    CONTROLLER: {
        "lqr": "ldws_ros.keeping.lqr:Lqr",
        "pure_pursuit": "ldws_ros.keeping.examples:PurePursuit",
        "stanley": "ldws_ros.keeping.examples:Stanley",
    },
    RULE: {"crossing": "ldws_ros.warning.rule:CrossingRule"},
}


def load_plugin(settings: Settings, parameter: str) -> Any:
    """A new instance of the class that the parameter names, built with the settings."""
    name = settings.value(parameter)
    module, class_name = _target(settings, parameter)
    try:
        build = getattr(import_module(module), class_name, None)
        if not callable(build):
            raise InputError(f"{parameter} '{name}' cannot be loaded: {module} has no class {class_name}")
        plugin = build(settings)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{module}.".startswith(f"{error.name}."):
            raise InputError(f"{parameter} '{name}' cannot be loaded: {error}; add its folder to PYTHONPATH") from error
        raise PluginError(describe_failure(parameter, settings, error)) from error
    if not callable(getattr(plugin, _METHODS[parameter], None)):
        raise InputError(f"{parameter} '{name}' has no method {_METHODS[parameter]}")
    return plugin


def describe_failure(parameter: str, settings: Settings, error: BaseException) -> str:
    """A line that names the parameter, the class and the exception, and then the plug-in's part of the traceback."""
    module, class_name = _target(settings, parameter)
    frames = error.__traceback__
    while frames and _is_caller(frames.tb_frame.f_globals.get("__name__", ""), module):
        frames = frames.tb_next
    report = traceback.TracebackException(type(error), error, frames)
    exception = next(line for line in report.format_exception_only() if not line.startswith(" ")).splitlines()[0]
    details = "".join(report.format()).rstrip()
    summary = f"{parameter} '{module}:{class_name}' failed with {exception}"
    return summary if details == exception else f"{summary}\n{details}"


def _is_caller(module: str, plugin_module: str) -> bool:
    return module != plugin_module and module.partition(".")[0] in ("ldws_ros", "importlib")


def _target(settings: Settings, parameter: str) -> tuple[str, str]:
    name, built_in = str(settings.value(parameter)), _BUILT_IN[parameter]
    module, _, class_name = built_in.get(name.lower(), name).partition(":")
    if not class_name.isidentifier() or not all(module.split(".")) or "/" in module:
        raise InputError(f"{parameter} is '{name}', but must be {', '.join(built_in)} or package.module:Class")
    return module, class_name
