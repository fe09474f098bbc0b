"""Draws a drive's road: a marking, a shape and a condition from the simulator's catalogue, among bends and traffic."""

import math
from dataclasses import replace
from random import Random
from typing import NamedTuple

from ldws_ros.settings import Settings
from ldws_ros.sim.catalogue import CONDITIONS, MARKINGS, ROAD_SHAPES, canonical_name, staged
from ldws_ros.sim.conditions import with_traffic
from ldws_ros.sim.rendering.objects import OtherVehicle
from ldws_ros.sim.road import Road, Segment
from ldws_ros.sim.scenario import Scenario
from ldws_ros.util.errors import InputError

PLAIN, CLEAR = "plain", "clear"
# These conditions lay out a road of their own, which leaves no place for a shape.
_OWN_ROAD = {name for name, change in CONDITIONS.items() if change(Scenario()).road != Road()}
_PLAIN_WEIGHT = 3  # a plain road and a clear view are each this many times as likely as any other
_LEAST_ROOM = 0.25  # m on either side of the vehicle; a narrower lane is widened
_SHARPEST_RADIUS, _TURNS = 250.0, (0.2, 1.6)  # m, and m/s^2 at the drive's speed
_STRAIGHT, _CLOTHOID, _ARC = (2.0, 20.0), (1.5, 5.0), (2.0, 12.0)  # s
_SIZES = ((4.5, 1.8, 1.45), (4.5, 1.8, 1.45), (5.9, 2.0, 2.5), (12.0, 2.55, 3.8))  # m
_GAPS = (15.0, 70.0)  # m ahead, so that a lane change never ends in another vehicle


class Setting(NamedTuple):
    marking: str
    road: str
    condition: str


def draw_setting(settings: Settings, rng: Random) -> Setting:
    """What `sim.marking`, `sim.road` and `sim.condition` name is kept."""
    sim = settings.sim
    staged(Scenario(), sim.marking), staged(Scenario(), shape=sim.road), staged(Scenario(), condition=sim.condition)
    marking, shape, condition = map(canonical_name, (sim.marking, sim.road, sim.condition))
    if shape and condition in _OWN_ROAD:
        raise InputError(f"the condition {condition} has a road of its own, so sim.road cannot be {shape}")
    conditions = [name for name in CONDITIONS if not (shape and name in _OWN_ROAD)]
    condition = condition or rng.choice(conditions + [CLEAR] * (_PLAIN_WEIGHT - 1))
    shapes = [PLAIN] * _PLAIN_WEIGHT + ([] if condition in _OWN_ROAD else list(ROAD_SHAPES))
    return Setting(marking or rng.choice(list(MARKINGS)), shape or rng.choice(shapes), condition)


def lay_out(scenario: Scenario, setting: Setting, width: float, duration: float, rng: Random) -> Scenario:
    """`width` is the vehicle's."""
    banking = rng.uniform(5.0, 15.0) if rng.random() < 0.5 else 0.0
    marked = staged(scenario, setting.marking)
    road = replace(marked.road, cross_slope=rng.uniform(-0.01, 0.03), superelevation=banking)

    def shaped(lane_width: float) -> Scenario:
        plain = replace(marked, road=replace(road, lane_width=lane_width))
        return staged(plain, condition=setting.condition, shape="" if setting.road == PLAIN else setting.road)

    lacking = width + 2 * _LEAST_ROOM - _narrowest(shaped(road.lane_width).road)
    result = shaped(road.lane_width + max(lacking, 0.0))
    result = replace(result, road=_among_bends(result.road, scenario.speed, duration, rng))
    others = [_other_vehicle(lane, rng) for lane in result.road.lanes if abs(lane) <= 1 and rng.random() < 0.5]
    return with_traffic(result, others) if others else result


def _narrowest(road: Road) -> float:
    left = road.lanes_to_the_left
    shifts = [section.end_shifts for section in road.sections if section.end_shifts]
    return road.lane_width + min((each[left] - each[left + 1] for each in shifts), default=0.0)


def _among_bends(road: Road, speed: float, duration: float, rng: Random) -> Road:
    """The road's own bend and hill come somewhere in the first half of the drive."""
    before = _bends(speed, rng.uniform(0.0, duration / 3), rng)
    own = list(road.segments)
    if own and (last := own[-1].end_curvature):
        own += [Segment(speed * rng.uniform(*_ARC), last, last), Segment(speed * rng.uniform(*_CLOTHOID), last, 0.0)]
        first = own[0].start_curvature if own[0].length else last
        before.append(Segment(speed * _CLOTHOID[1], 0.0, first))
    hills = (Segment(sum(segment.length for segment in before)), *road.hills) if road.hills else ()
    return replace(road, segments=(*before, *own, *_bends(speed, duration, rng)), hills=hills)


def _bends(speed: float, duration: float, rng: Random) -> list[Segment]:
    """Straights and bends that take at least this long, and end straight."""
    segments = [Segment(speed * rng.uniform(*_STRAIGHT))]
    while sum(segment.length for segment in segments) < speed * duration:
        curvature = math.copysign(min(rng.uniform(*_TURNS) / speed**2, 1 / _SHARPEST_RADIUS), rng.uniform(-1, 1))
        parts = (_CLOTHOID, 0.0, curvature), (_ARC, curvature, curvature), (_CLOTHOID, curvature, 0.0), (_STRAIGHT,)
        segments += [Segment(speed * rng.uniform(*times), *curvatures) for times, *curvatures in parts]
    return segments


def _other_vehicle(lane: int, rng: Random) -> OtherVehicle:
    gaps, places = (rng.uniform(*_GAPS), rng.uniform(*_GAPS)), (lane - 0.1, lane + 0.1)
    colour = rng.randrange(20, 235), rng.randrange(20, 235), rng.randrange(20, 235)
    return OtherVehicle(gaps, places, rng.uniform(25.0, 60.0), rng.choice(_SIZES), colour)
