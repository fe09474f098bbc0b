"""Conditions that are hard for a camera. Each changes a scenario, and appears within its first 8 s at 21 m/s."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from ldws_ros.interfaces import LineColour
from ldws_ros.sim.markings import Marking, dashed, double, solid, solid_beside_dashed, studs
from ldws_ros.sim.rendering import glass, objects, surfaces
from ldws_ros.sim.rendering.look import Look
from ldws_ros.sim.road import Branch, Section, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.steps import WithBraking

Condition = Callable[[Scenario], Scenario]

_SHARP_RADIUS = 80.0  # m
_SHARP_BEND_SPEED = 14.0  # m/s
_ROUGH_ROAD = math.radians(0.4)  # std of the pitch
_EXIT_SLOPE = -1 / 20
_BEFORE_EXIT, _RAMP_LENGTH, _AFTER_EXIT = 80.0, 200.0, 300.0  # m
_CHANGE_LENGTH = 24.0  # m between changes of the markings

_SUNSET = Look(
    asphalt=(52, 78, 104),
    verge=(20, 52, 62),
    white=(92, 168, 216),
    yellow=(24, 138, 212),
    horizon=(96, 190, 255),
    zenith=(150, 128, 150),
    noise=3.0,
    light=(surfaces.long_shadows, partial(surfaces.sheen, bearing=-0.2, strength=1.0)),
    effects=(glass.Sun(bearing=-0.2, elevation=0.05, colour=(70, 170, 255), veil=0.25),),
)
_GLARE = Look(
    horizon=(250, 248, 245),
    zenith=(240, 220, 200),
    light=(partial(surfaces.sheen, bearing=0.14, strength=1.7),),
    effects=(glass.Sun(bearing=0.14, elevation=0.14, colour=(245, 252, 255), veil=0.8),),
)
_NIGHT = Look(
    asphalt=(58, 62, 66),
    verge=(24, 40, 36),
    horizon=(16, 12, 12),
    zenith=(8, 4, 3),
    noise=5.0,
    light=(surfaces.headlights,),
    effects=(objects.oncoming_lights,),
)


def _lit_as(light: Look) -> Condition:
    """A condition that takes the colours and noise of `light`, and adds its layers and effects to the scenario's."""

    def change(scenario: Scenario) -> Scenario:
        old = scenario.look
        return replace(
            scenario,
            look=replace(light, light=old.light + light.light, wear=old.wear, effects=light.effects + old.effects),
        )

    return change


def _adding(extra: Look) -> Condition:
    """A condition that adds the layers and effects of `extra`, and keeps the finer shading, for sharp shadows."""

    def change(scenario: Scenario) -> Scenario:
        old = scenario.look
        look = replace(old, light=old.light + extra.light, wear=old.wear + extra.wear)
        look = replace(look, effects=old.effects + extra.effects, coarseness=min(old.coarseness, extra.coarseness))
        return replace(scenario, look=look)

    return change


def with_traffic(scenario: Scenario, others: Sequence[objects.OtherVehicle]) -> Scenario:
    shadows, bodies = partial(objects.traffic_shadows, others=others), partial(objects.traffic, others=others)
    return _adding(Look(light=(shadows,), effects=(bodies,)))(scenario)


def _many_lanes(scenario: Scenario) -> Scenario:
    road = scenario.road
    (left, right), line = road.bounds(0), dashed()
    markings = (solid(), line, line, left, right, line, line, solid())
    return replace(scenario, road=replace(road, markings=markings, lanes_to_the_left=3))


def _changing_lines(scenario: Scenario) -> Scenario:
    road, yellow = scenario.road, LineColour.YELLOW
    kinds = [solid(0.3), dashed(0.1, 1, 3), double(colour=yellow), Marking(), studs(1.2), solid_beside_dashed()]
    kinds += [dashed(0.2, 3, 9), solid(0.1, yellow)]
    sections = tuple(
        Section(_CHANGE_LENGTH, tuple(kinds[(turn + 3 * line) % len(kinds)] for line in range(len(road.markings))))
        for turn in range(len(kinds))
    )
    return replace(scenario, road=replace(road, sections=sections))


def _exit(scenario: Scenario, continuation: Marking) -> Scenario:
    """An exit beside our lane. The right edge line branches off, and resumes where the ramp is one lane wide."""
    road = scenario.road
    edge = road.markings[-1]
    inner = road.markings[: road.lanes_to_the_left + 1]
    mouth = road.lane_width / abs(_EXIT_SLOPE)
    sections = (
        Section(_BEFORE_EXIT, (*inner, edge)),
        Section(mouth, (*inner, continuation), Branch(edge, _EXIT_SLOPE, _RAMP_LENGTH)),
        Section(_AFTER_EXIT, (*inner, edge), Branch(edge, _EXIT_SLOPE, _RAMP_LENGTH - mouth)),
    )
    return replace(scenario, road=replace(road, markings=(*inner, edge), sections=sections))


def _sharp_bend(scenario: Scenario) -> Scenario:
    road = replace(scenario.road, segments=bend(_SHARP_RADIUS, lead_in=40.0, transition=30.0))
    return replace(scenario, road=road, speed=min(scenario.speed, _SHARP_BEND_SPEED))


def _braking(scenario: Scenario) -> Scenario:
    return replace(scenario, steps=tuple(WithBraking(step, scenario.speed) for step in scenario.steps))


CONDITIONS: dict[str, Condition] = {
    "clear": lambda scenario: scenario,
    "sunset": _lit_as(_SUNSET),
    "tunnel": _adding(Look(light=(objects.tunnel_light,), effects=(objects.tunnel,))),
    "glare": _lit_as(_GLARE),
    "night": _lit_as(_NIGHT),
    "shadows": _adding(Look(light=(surfaces.shadows,), coarseness=2)),
    "worn_paint": _adding(Look(light=(surfaces.old_asphalt,), wear=(surfaces.worn_paint,), coarseness=2)),
    "hidden_lines": _adding(Look(light=(objects.traffic_shadows,), effects=(objects.traffic,))),
    "dirty_windscreen": _adding(Look(effects=(glass.dirty_windscreen,))),
    "bonnet": _adding(Look(effects=(glass.bonnet,))),
    "loaded": lambda scenario: replace(scenario, load=1.0),
    "braking": _braking,
    "bumps": lambda scenario: replace(scenario, environment=replace(scenario.environment, bumps=_ROUGH_ROAD)),
    "many_lanes": _many_lanes,
    "changing_lines": _changing_lines,
    "sharp_bend": _sharp_bend,
    "exit": partial(_exit, continuation=Marking()),
    "exit_dashed": partial(_exit, continuation=dashed(0.25, 1.0, 3.0)),
}
