"""A test log from a bag: `reference` is the truth, and the other topics are resampled to its times."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from ldws_ros.interfaces import SIDES, Flag, HmiStatus, LateralState, LdwsStatus, LkasStatus, VehicleState
from ldws_ros.messages import decode, type_name
from ldws_ros.recordings.bags.bag import Bag
from ldws_ros.recordings.bags.topic_choice import topics_named
from ldws_ros.standards.limits import WIDEST_PAINT
from ldws_ros.standards.run_log import COLUMNS
from ldws_ros.util.arrays import Array
from ldws_ros.util.errors import InputError

MAX_SILENCE = 0.5  # s; a topic's last message says nothing about a later moment
_TRUTH = (
    "Give the log of an independent measuring device: a table of its distances, or a bag with its "
    f"{type_name(LateralState)} on the topic `reference`"
)
NO_TRUTH = f"The system's own estimate cannot be the truth that it is judged by. {_TRUTH}"

_TOPICS: dict[str, type] = {
    "reference": LateralState,
    "warning/status": LdwsStatus,
    "lkas/status": LkasStatus,
    "vehicle_state": VehicleState,
    "hmi/status": HmiStatus,
    "lateral_state": LateralState,
}
_HMI_COLUMNS = ("ldws_lamp", "lkas_lamp", "off_lamp", "failure_lamp", "sound", "haptic")
_COLUMNS_OF = {
    "warning/status": ("warning", "ldws_state"),
    "lkas/status": ("lkas_intervening", "driver_steering", "lkas_state", "lkas_mode"),
    "vehicle_state": ("speed", "lateral_acceleration", "longitudinal_acceleration", "ignition"),
    "hmi/status": _HMI_COLUMNS,
    "lateral_state": ("estimated_left_distance", "estimated_right_distance"),
}


def read_bag_columns(path: Path, required: Collection[str]) -> tuple[dict[str, Array], list[str]]:
    with Bag(path) as bag:
        roles = _find_topics(bag)
        series: dict[str, dict[float, Any]] = {role: {} for role in roles.values()}
        for time, topic, message in bag.messages(roles):
            try:
                value: Any = decode(_TOPICS[roles[topic]], message)
            except AttributeError as error:
                raise InputError(f"{path}: {topic} was recorded with another version of our messages") from error
            series[roles[topic]][value.stamp or time / 1e9] = value
    if not series["reference"]:
        raise InputError(f"{path}: no message of `reference` can be decoded")
    needed = [role for role, names in _COLUMNS_OF.items() if set(names) & set(required)]
    for role in needed:
        if not series.get(role):
            raise InputError(f"{path}: the procedure needs the topic `{role}`; the bag holds {bag.describe()}")
    times = np.array(sorted(series["reference"]))
    times = times[times >= max((min(series[role]) for role in needed), default=times[0])]
    if not times.size:
        raise InputError(f"{path}: `reference` ends before the other topics begin: do they share a clock?")
    columns = {"t": times} | _truth([series["reference"][time] for time in times])
    for role in (role for role in _COLUMNS_OF if series.get(role)):
        stamps = np.array(sorted(series[role]))
        latest = np.maximum(np.searchsorted(stamps, times + 1e-6) - 1, 0)
        silent = np.abs(times - stamps[latest]) > MAX_SILENCE
        if silent.any() and role in needed:
            raise InputError(f"{path}: `{role}` is silent {times[silent][0] - times[0]:.2f} s into the run")
        for name in () if silent.any() else _COLUMNS_OF[role]:
            values = np.array([_value(name, series[role][stamp]) for stamp in stamps])
            columns[name] = np.interp(times, stamps, values) if COLUMNS[name].kind is float else values[latest]
    if missing := [name for name in required if name not in columns]:
        raise InputError(f"{path}: no topic holds {', '.join(missing)}: this procedure needs a CSV log")
    if (widest := np.nanmax(columns.get("paint_width", 0.0))) > WIDEST_PAINT:
        raise InputError(f"{path}: `reference` has paint {widest:g} m wide: it must give the width in metres")
    return columns, bag.notices


def _find_topics(bag: Bag) -> dict[str, str]:
    """The role of each topic to read. Among several, the one in the reference's namespace is meant."""
    roles: dict[str, str] = {}
    namespace = None
    for role, kind in _TOPICS.items():
        found = topics_named(bag, role, type_name(kind))
        found = [name for name in found if name.removesuffix(role) == namespace] or found
        if len(found) > 1:
            raise InputError(f"{bag.path}: holds several `{role}` topics ({', '.join(found)}): keep one")
        if role == "reference":
            if not found:
                has_estimate = topics_named(bag, "lateral_state", type_name(kind))
                cause = f"holds no `reference` topic; it holds {bag.describe()}"
                raise InputError(f"{bag.path}: {cause}. {NO_TRUTH if has_estimate else _TRUTH}")
            namespace = found[0].removesuffix(role)
        roles |= dict.fromkeys(found, role)
    return roles


def _truth(states: list[LateralState]) -> dict[str, Array]:
    columns = {"curvature": np.array([state.curvature if state.valid else np.nan for state in states])}
    for side in SIDES:
        valid = np.array([state.valid and state.side(side).valid for state in states])
        for name in (f"{side.name.lower()}_distance", f"{side.name.lower()}_rear_distance"):
            columns[name] = np.where(valid, [getattr(state, name) for state in states], np.nan)
    # The paint that counts is that of the line that the vehicle comes nearest to.
    side = min(SIDES, key=lambda side: np.nanmin(columns[f"{side.name.lower()}_distance"], initial=np.inf))
    columns["paint_width"] = np.array([state.side(side).paint_width or np.nan for state in states])
    return {name: values for name, values in columns.items() if np.isfinite(values).any()}


def _value(column: str, message: Any) -> float | bool | str:
    if column == "warning":
        return str(message.warning.name.lower()) if message.warning in SIDES else "none"
    if column == "ignition":
        return message.ignition is not Flag.OFF
    if column.startswith("estimated_"):
        side = column.split("_")[1]
        return float(getattr(message, f"{side}_distance")) if getattr(message, side).valid else np.nan
    field = column if column in _HMI_COLUMNS else column.removeprefix("lkas_").removeprefix("ldws_")
    value = getattr(message, field)
    return str(value.name.lower()) if COLUMNS[column].kind is str else value
