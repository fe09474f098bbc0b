"""Applies a country's road markings, a road's shape and a camera condition, each chosen by name, to a scenario."""

from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import TypeVar

from ldws_ros.sim.conditions import CONDITIONS
from ldws_ros.sim.countries import MARKINGS
from ldws_ros.sim.road_shapes import ROAD_SHAPES
from ldws_ros.sim.scenario import Scenario
from ldws_ros.util.errors import InputError

__all__ = ["CONDITIONS", "MARKINGS", "ROAD_SHAPES", "canonical_name", "staged"]

_Entry = TypeVar("_Entry")
_PAINT_WIDTHS = (0.05, 0.5)  # m


def staged(
    scenario: Scenario, marking: str = "", condition: str = "", paint_width: float | None = None, shape: str = ""
) -> Scenario:
    """Changes only what is given. A marking also sets the lanes and their width, but not the road's curvature."""
    road = scenario.road
    if marking:
        lanes = _named("marking", marking, MARKINGS)
        road = replace(
            road, markings=lanes.markings, lanes_to_the_left=lanes.lanes_to_the_left, lane_width=lanes.lane_width
        )
    if paint_width is not None:
        narrowest, widest = _PAINT_WIDTHS
        if not narrowest <= paint_width <= widest:
            raise InputError(f"the paint width is {paint_width:g} m, but must be from {narrowest:g} to {widest:g} m")
        road = replace(road, markings=tuple(line.with_paint_width(paint_width) for line in road.markings))
    scenario = replace(scenario, road=road)
    scenario = _named("road", shape, ROAD_SHAPES)(scenario) if shape else scenario
    return _named("condition", condition, CONDITIONS)(scenario) if condition else scenario


def canonical_name(name: str) -> str:
    return name.strip().lower().replace("-", "_")


def _named(what: str, name: str, entries: Mapping[str, _Entry]) -> _Entry:
    key = canonical_name(name)
    if key not in entries:
        suggestions = get_close_matches(key, entries) or entries
        raise InputError(f"there is no {what} named {name!r}; try {', '.join(suggestions)}")
    return entries[key]
