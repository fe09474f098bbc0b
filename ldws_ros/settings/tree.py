"""The parameter groups as one tree with dotted names."""

import difflib
from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass
from functools import reduce
from typing import Any, cast

from ldws_ros.errors import InputError
from ldws_ros.settings.bridge import BridgeSettings
from ldws_ros.settings.hmi import HmiSettings
from ldws_ros.settings.keeping import LkasSettings
from ldws_ros.settings.monitor import MonitorSettings
from ldws_ros.settings.perception import CameraSettings, PerceptionSettings
from ldws_ros.settings.player import PlayerSettings
from ldws_ros.settings.schema import Definition, Value, parameter
from ldws_ros.settings.sim import SimSettings
from ldws_ros.settings.vehicle import SteeringSettings, VehicleSettings
from ldws_ros.settings.warning import WarningSettings

CATEGORIES = ("m1", "m2", "m3", "n1", "n2", "n3")


@dataclass(frozen=True)
class Settings:
    """Made by `load_settings`, which applies the category's profile and checks every value."""

    category: str = parameter("m1", "Vehicle category: chooses the profile and the rules.", choices=CATEGORIES)
    base_frame: str = parameter("base_link", "Frame of lines and states, on the ground under the rear axle.")
    vehicle: VehicleSettings = VehicleSettings()
    steering: SteeringSettings = SteeringSettings()
    camera: CameraSettings = CameraSettings()
    perception: PerceptionSettings = PerceptionSettings()
    warning: WarningSettings = WarningSettings()
    lkas: LkasSettings = LkasSettings()
    hmi: HmiSettings = HmiSettings()
    monitor: MonitorSettings = MonitorSettings()
    bridge: BridgeSettings = BridgeSettings()
    sim: SimSettings = SimSettings()
    player: PlayerSettings = PlayerSettings()
    given: frozenset[str] = frozenset()  # what the user set, as against defaults and the profile

    def value(self, name: str) -> Value:
        return cast(Value, reduce(getattr, name.split("."), self))

    def given_values(self) -> dict[str, Value]:
        return {name: self.value(name) for name in sorted(self.given)}


def _definitions(group: Any, prefix: str) -> Iterator[tuple[str, Definition]]:
    for member in fields(group):
        if is_dataclass(member.default):
            yield from _definitions(member.default, f"{prefix}{member.name}.")
        elif "definition" in member.metadata:
            yield prefix + member.name, member.metadata["definition"]


DEFINITIONS = dict(_definitions(Settings, ""))


def is_ros_parameter(name: str) -> bool:
    """True for the names that ROS itself gives every node."""
    return name in ("use_sim_time", "start_type_description_service") or name.startswith("qos_overrides.")


def parse_value(name: str, raw: object) -> Value:
    if name in DEFINITIONS:
        return DEFINITIONS[name].parse(name, raw)
    if close := difflib.get_close_matches(name.lower(), DEFINITIONS, n=1):
        raise InputError(f"unknown parameter '{name}': did you mean '{close[0]}'?")
    groups = sorted({known.partition(".")[0] for known in DEFINITIONS})
    raise InputError(f"unknown parameter '{name}': names start with {', '.join(groups)}")
