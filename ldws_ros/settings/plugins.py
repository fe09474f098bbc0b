"""Loads the classes that parameters name, the built-in ones and the user's alike."""

import logging
import traceback
from collections.abc import Collection
from contextlib import suppress
from difflib import get_close_matches
from importlib import import_module
from types import TracebackType
from typing import Any

from ldws_ros.settings.parameters import Settings
from ldws_ros.settings.plugin_values import PREFIX
from ldws_ros.util.errors import InputError, PluginError
from ldws_ros.util.log import log_once

PLUGINS = DETECTOR, CONTROLLER, RULE = "perception.detector", "lkas.controller", "warning.rule"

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
        source = import_module(module)
        if not callable(build := getattr(source, class_name, None)):
            place = getattr(source, "__file__", None) or module  # it may be another module than the user meant
            raise InputError(f"{parameter} '{name}' cannot be loaded: {place} has no class {class_name}")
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


def is_built_in(settings: Settings, parameter: str) -> bool:
    return str(settings.value(parameter)).lower() in _BUILT_IN[parameter]


def check_plugins(settings: Settings, used: Collection[str] = PLUGINS) -> None:
    """Builds the user's own classes once, so that a mistake in one is an error before anything runs."""
    for parameter in used:
        if not is_built_in(settings, parameter):
            load_plugin(settings, parameter)
    warn_of_unread(settings, used)


def warn_of_unread(settings: Settings, built: Collection[str]) -> None:
    """Not an error: a file may serve several plug-ins that are compared in turn."""
    given = dict(settings.plugin_values).keys()
    ours = [parameter for parameter in PLUGINS if is_built_in(settings, parameter)]
    if not built or given <= settings.plugin_reads or not {*ours, *built}.issuperset(PLUGINS):
        return  # a class that was not built here may read any name
    for parameter in ours:
        if parameter != DETECTOR:  # ours are slow to load, and read none
            with suppress(InputError):  # whoever uses it will report that
                load_plugin(settings, parameter)
    for name in sorted(given - settings.plugin_reads):
        asked = {each.removeprefix(PREFIX) for each in settings.plugin_reads - given}
        close = get_close_matches(name.removeprefix(PREFIX).lower(), asked, n=1)
        hint = f": did you mean {PREFIX}{close[0]}?" if close else ""
        log_once(logging.WARNING, f"{name} is given, but no plug-in reads it when it is built{hint}")


def report_failure(parameter: str, settings: Settings, error: BaseException) -> str:
    """Logs `describe_failure` once for each place and kind of exception, and returns its first line, for a `detail`."""
    text = describe_failure(parameter, settings, error)
    places = [(frame.f_code.co_name, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    log_once(logging.ERROR, text, f"{settings.value(parameter)} {type(error).__name__} {places[-1:]}")
    return text.partition("\n")[0]


def report_misuse(parameter: str, settings: Settings, what: str) -> str:
    """The same for a plug-in whose answer cannot be used."""
    log_once(logging.ERROR, text := f"{parameter} '{settings.value(parameter)}' {what}")
    return text


def describe_failure(parameter: str, settings: Settings, error: BaseException) -> str:
    """A line that names the parameter, the class and the exception, and then the plug-in's part of the traceback."""
    module, class_name = _target(settings, parameter)
    called = error.__traceback__.tb_next if error.__traceback__ else None
    # If all frames are ours, the class is built in or has inherited the method.
    frames = _skipping(called, "importlib", "ldws_ros") or _skipping(called, "importlib")
    report = traceback.TracebackException(type(error), error, frames)
    exception = next(line for line in report.format_exception_only() if not line.startswith(" ")).splitlines()[0]
    details = "".join(report.format()).rstrip()
    summary = f"{parameter} '{module}:{class_name}' failed with {exception}"
    return summary if details == exception else f"{summary}\n{details}"


def _skipping(frames: TracebackType | None, *packages: str) -> TracebackType | None:
    while frames and frames.tb_frame.f_globals.get("__name__", "").partition(".")[0] in packages:
        frames = frames.tb_next
    return frames


def _target(settings: Settings, parameter: str) -> tuple[str, str]:
    name, built_in = str(settings.value(parameter)), _BUILT_IN[parameter]
    module, _, class_name = built_in.get(name.lower(), name).partition(":")
    if not class_name.isidentifier() or not all(module.split(".")) or "/" in module:
        raise InputError(f"{parameter} is '{name}', but must be {', '.join(built_in)} or package.module:Class")
    return module, class_name
