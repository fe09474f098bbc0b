"""Roads whose lines are not parallel, or that are not flat. Each shows its shape within the first 10 s at 21 m/s."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ldws_ros.interfaces import LineColour
from ldws_ros.sim.markings import Marking, dashed, solid
from ldws_ros.sim.road import Branch, Section, Segment, bend
from ldws_ros.sim.scenario import MountError, Scenario

_LEAD_IN, _RUN_OUT = 70.0, 300.0  # m of plain road before and after
_HILL_RADIUS = 1500.0  # m
_ABRUPT_RADIUS = 260.0  # m
_SUPERELEVATION = 21.0  # m; times the curvature gives the cross slope, which is 7 % at a radius of 300 m
_OLD_LINES_SHIFT = 1.2  # m


def _with(scenario: Scenario, **changes: object) -> Scenario:
    return replace(scenario, road=replace(scenario.road, **changes))  # type: ignore[arg-type]


def _tapered(scenario: Scenario, left: float, right: float, slopes: tuple[float, float]) -> Scenario:
    """The own lane's lines move to the left by so much, stay there for a while, and move back."""
    road = scenario.road
    moved = tuple({0: left, 1: right}.get(index - road.lanes_to_the_left, 0.0) for index in range(len(road.markings)))
    there, back = (max(abs(left), abs(right)) / slope for slope in slopes)
    sections = (
        Section(_LEAD_IN, road.markings),
        Section(there, road.markings, end_shifts=moved),
        Section(45.0, road.markings, start_shifts=moved, end_shifts=moved),
        Section(back, road.markings, start_shifts=moved),
        Section(_RUN_OUT, road.markings),
    )
    return _with(scenario, sections=sections)


def _beside_ramp(scenario: Scenario, slope: float, on_the_left: bool) -> Scenario:
    """An edge line runs out to another lane's width, or in from there. Short dashes part that lane from ours."""
    road, edge, parting = scenario.road, solid(), dashed(0.25, 3.0, 3.0)
    left, right = road.bounds(0)
    plain, open_mouth, beside = ((line, right) if on_the_left else (left, line) for line in (edge, Marking(), parting))
    width = road.lane_width if on_the_left else -road.lane_width
    taper = road.lane_width / abs(slope)
    parallel = Section(_RUN_OUT, beside, Branch(edge, 0.0, _RUN_OUT, width, on_the_left))
    if slope * width > 0:
        sections = Section(_LEAD_IN, plain), Section(taper, open_mouth, Branch(edge, slope, taper, 0.0, on_the_left))
        return _with(scenario, markings=plain, lanes_to_the_left=0, sections=(*sections, parallel))
    lead_in = Section(_LEAD_IN, beside, Branch(edge, 0.0, _LEAD_IN, width, on_the_left))
    sections = lead_in, Section(taper, open_mouth, Branch(edge, slope, taper, width, on_the_left))
    return _with(scenario, markings=plain, lanes_to_the_left=0, sections=(*sections, Section(_RUN_OUT, plain)))


def _hill(scenario: Scenario, curvature: float, radius: float) -> Scenario:
    hills = Segment(_LEAD_IN), Segment(110.0, curvature, curvature), Segment(1.0)
    return _with(scenario, hills=hills, segments=bend(radius))


def _abrupt_bend(scenario: Scenario) -> Scenario:
    arc = Segment(90.0, 1 / _ABRUPT_RADIUS, 1 / _ABRUPT_RADIUS)
    return _with(scenario, segments=(Segment(_LEAD_IN), arc, Segment(1.0)))


def _roadworks(scenario: Scenario) -> Scenario:
    road, yellow = scenario.road, solid(colour=LineColour.YELLOW)
    old = tuple((dashed(), _OLD_LINES_SHIFT + side * road.lane_width / 2) for side in (1, -1, -3))
    return _with(scenario, markings=(yellow, yellow), lanes_to_the_left=0, lane_width=3.25, old_markings=old)


ROAD_SHAPES: dict[str, Callable[[Scenario], Scenario]] = {
    "taper": partial(_tapered, left=-0.9, right=0.0, slopes=(1 / 50, 1 / 30)),
    "narrowing": partial(_tapered, left=-0.3, right=0.3, slopes=(1 / 30, 1 / 50)),
    "split": partial(_beside_ramp, slope=-1 / 25, on_the_left=False),
    "merge": partial(_beside_ramp, slope=1 / 25, on_the_left=False),
    "turn_lane": partial(_beside_ramp, slope=1 / 12, on_the_left=True),
    "crest": partial(_hill, curvature=-1 / _HILL_RADIUS, radius=600.0),
    "dip": partial(_hill, curvature=1 / _HILL_RADIUS, radius=math.inf),
    "banked": partial(_with, segments=bend(-300.0, _LEAD_IN, 60.0), cross_slope=0.0, superelevation=_SUPERELEVATION),
    "abrupt_bend": _abrupt_bend,
    "roadworks": _roadworks,
    "mount_off": lambda scenario: replace(scenario, mount_error=MountError(0.01, *map(math.radians, (0.7, 0.7, 2.0)))),
}
