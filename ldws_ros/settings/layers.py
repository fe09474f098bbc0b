"""Builds settings from their layers: defaults, the category's profile, the user's file, single values."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from ldws_ros.errors import InputError
from ldws_ros.resources import config_path
from ldws_ros.settings.files import read_parameter_file
from ldws_ros.settings.schema import Value
from ldws_ros.settings.tree import Settings, is_ros_parameter, parse_value

_FOLLOWERS = {"vehicle.front_axle_x": "vehicle.wheelbase", "vehicle.rear_width": "vehicle.width"}


def load_settings(
    category: str | None = None, config: Path | str | None = None, values: Mapping[str, object] | None = None
) -> Settings:
    """Settings for a category (default: the file's, or m1), changed by a parameter file and then by `values`."""
    layers = {**(read_parameter_file(Path(config)) if config else {}), **(values or {})}
    given = {name: parse_value(name, raw) for name, raw in layers.items() if not is_ros_parameter(name)}
    named = given.pop("category", None)
    chosen = str(parse_value("category", category or named or "m1"))
    if named and named != chosen:
        raise InputError(f"the parameters are for category {named}, but {chosen} was asked for")
    settings = Settings(category=chosen, given=frozenset(given))
    for name, value in {**_profile(chosen), **given}.items():
        settings = _assign(settings, name, value)
    for follower, leader in _FOLLOWERS.items():
        if follower not in given:
            settings = _assign(settings, follower, settings.value(leader))
    _check_consistency(settings)
    return settings


def with_values(settings: Settings, values: Mapping[str, object]) -> Settings:
    """The same settings with more values given."""
    return load_settings(settings.category, values={**settings.given_values(), **values})


@cache
def _profile(category: str) -> dict[str, Value]:
    return read_parameter_file(config_path(f"{category}.yaml"))


def _assign(group: Any, name: str, value: Value) -> Any:
    head, _, rest = name.partition(".")
    return replace(group, **{head: _assign(getattr(group, head), rest, value) if rest else value})


def _check_consistency(settings: Settings) -> None:
    vehicle = settings.vehicle
    if vehicle.maximum_mass < vehicle.kerb_mass:
        raise InputError(
            f"vehicle.maximum_mass ({vehicle.maximum_mass:g} kg) is below vehicle.kerb_mass ({vehicle.kerb_mass:g} kg)"
        )
