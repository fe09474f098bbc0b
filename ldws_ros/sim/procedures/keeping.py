"""The runs of the lane keeping tests. The driver lets go of the wheel, and `lkas.mode` is left as configured."""

from dataclasses import replace
from functools import partial
from itertools import product

from ldws_ros.interfaces import Side
from ldws_ros.settings import Settings
from ldws_ros.sim.markings import solid
from ldws_ros.sim.procedures.choices import DIRECTIONS, HASTE, KMH, NEAR_CENTRE, RUN_UP, Choices
from ldws_ros.sim.procedures.run import LOADS, Run
from ldws_ros.sim.reactions import UntilCorrected
from ldws_ros.sim.road import Segment, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.steps import Drift, HandsOff, Hold

_SPEEDS, _LORRY_CURVE_SPEEDS = (20.0, 22.0), (16.7, 18.7)
_HANDS_OFF = 25.0  # s; the longest that a drift and its correction are recorded
_AFTER_CORRECTION, _STAY_IN_LANE = 0.6, 5.3  # s; a little over the jerk's window, and over the 5 s of gbt-draft
_CURVATURE_RATES = (2e-5, 4e-5)  # 1/m^2
_BEFORE_BEND = 0.5  # s between letting go and the bend
_IN_BEND = 5.3  # s
_GBT_RADIUS = 500.0
_GBT_RATES = ((0.2, 0.4), (0.4, 0.6), (0.4, 0.6), (0.4, 0.6))
_LATE_WARNING = {"warning.setting": "late"}
_ELKS_RATES, _ELKS_TOLERANCE = (0.2, 0.5), 0.05
_ELKS_RADIUS = 1400.0  # m: the radius of the arc that sets up the drift, which must be at least 1200 m
_RATE_MARGIN = 0.03  # m/s left out at each end of a range of drift rates


def iso_straight(settings: Settings) -> list[Run]:
    """Each of a side's four runs draws its drift rate from a different quarter of the range."""
    choices, runs = Choices(settings, "iso11270.straight"), []
    for (name, side), quarter in product(DIRECTIONS.items(), range(4)):
        lowest = 0.2 + _RATE_MARGIN + quarter * (0.4 - 2 * _RATE_MARGIN) / 4
        rate = choices.within((lowest, lowest + (0.4 - 2 * _RATE_MARGIN) / 4), 0.0)
        scenario = _released(choices, Drift(side, rate, haste=HASTE), choices.speed(_SPEEDS), choices.opposite(side))
        runs.append(Run(f"{name}-{quarter + 1}", scenario, {}, partial(UntilCorrected, _HANDS_OFF, _AFTER_CORRECTION)))
    return runs


def iso_curve(settings: Settings) -> list[Run]:
    choices, runs = Choices(settings, "iso11270.curve"), []
    for name, side in DIRECTIONS.items():
        speed = choices.speed(_SPEEDS)
        radius = speed**2 / choices.within((0.5, 1.0))
        transition = 1 / radius / choices.within((2.5e-5, _CURVATURE_RATES[1]))
        segments = bend(side.sign * radius, (RUN_UP + _BEFORE_BEND) * speed, transition)
        steps = Hold(RUN_UP), HandsOff(_BEFORE_BEND + _IN_BEND)
        runs.append(Run(name, choices.scenario(steps, speed, segments=segments)))
    return runs


def gbt_straight(settings: Settings) -> list[Run]:
    choices, runs = Choices(settings, "gbt-draft.straight"), []
    ending = partial(UntilCorrected, _HANDS_OFF, _STAY_IN_LANE)
    for load, (name, side), (number, rates) in product(LOADS, DIRECTIONS.items(), enumerate(_GBT_RATES, 1)):
        drift = Drift(side, choices.within(rates, _RATE_MARGIN), haste=HASTE)
        scenario = _released(choices, drift, choices.speed(_SPEEDS), -side.sign * NEAR_CENTRE, LOADS[load])
        runs.append(Run(f"{load}-{name}-{number}", scenario, _LATE_WARNING, ending))
    return runs


def gbt_curve(settings: Settings) -> list[Run]:
    choices, runs = Choices(settings, "gbt-draft.curve"), []
    for load, (name, side), number in product(LOADS, DIRECTIONS.items(), (1, 2)):
        speed = choices.speed(_LORRY_CURVE_SPEEDS if settings.category in ("n2", "n3") else _SPEEDS)
        segments = _bend_with_transitions(side, speed, 1 / _GBT_RADIUS / choices.within(_CURVATURE_RATES))
        length, offset = sum(segment.length for segment in segments), choices.within((-NEAR_CENTRE, NEAR_CENTRE), 0.0)
        steps = Hold(RUN_UP, offset), HandsOff(length / speed + _HANDS_OFF)
        ending = partial(UntilCorrected, _HANDS_OFF, _STAY_IN_LANE, length)
        scenario = choices.scenario(steps, speed, offset, segments, LOADS[load])
        runs.append(Run(f"{load}-{name}-{number}", scenario, _LATE_WARNING, ending))
    return runs


def elks_keeping(settings: Settings) -> list[Run]:
    choices, runs = Choices(settings, "elks.keeping"), []
    ending = partial(UntilCorrected, _HANDS_OFF, _AFTER_CORRECTION)
    for (name, side), nominal in product(DIRECTIONS.items(), _ELKS_RATES):
        speed = choices.speed((71 * KMH, 73 * KMH))
        rate = choices.within((nominal - _ELKS_TOLERANCE, nominal + _ELKS_TOLERANCE), _RATE_MARGIN)
        drift = Drift(side, rate, firmness=speed**2 / _ELKS_RADIUS)
        scenario = _released(choices, drift, speed, choices.opposite(side))
        road = replace(scenario.road, markings=(solid(),) * len(scenario.road.markings))
        runs.append(Run(f"{name}-{nominal}", replace(scenario, road=road), {}, ending, own_markings=True))
    return runs


def _released(choices: Choices, drift: Drift, speed: float, offset: float, load: float = 0.0) -> Scenario:
    return choices.scenario((Hold(RUN_UP, offset), drift, HandsOff(_HANDS_OFF)), speed, offset, load=load)


def _bend_with_transitions(side: Side, speed: float, transition: float) -> tuple[Segment, ...]:
    curvature = side.sign / _GBT_RADIUS
    return (
        Segment((RUN_UP + _BEFORE_BEND) * speed),
        Segment(transition, 0.0, curvature),
        Segment(_IN_BEND * speed, curvature, curvature),
        Segment(transition, curvature, 0.0),
    )
