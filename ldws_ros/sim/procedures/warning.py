"""The runs of the warning tests. Lane keeping is disabled, and the driver holds the drift until the warning."""

from collections.abc import Iterator
from functools import partial
from itertools import product

from ldws_ros.interfaces import Side
from ldws_ros.settings import Settings
from ldws_ros.sim.procedures.choices import DIRECTIONS, HASTE, KMH, NEAR_CENTRE, RUN_UP, Choices, Range
from ldws_ros.sim.procedures.run import Run
from ldws_ros.sim.reactions import UntilWarned
from ldws_ros.sim.road import Segment, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.steps import Drift, Hold, Weave

_CLASSES = {"class1": (500.0, (20.0, 22.0)), "class2": (250.0, (17.0, 19.0))}  # radius in m, and speeds in m/s
_SETTINGS = ("early", "late")
_RADIUS_TOLERANCE = 0.1
_GENERATION_RATES = {"slow": (0.05, 0.4), "fast": (0.4, 0.8)}
_REPEATED_RATES = {"slow": (0.1, 0.3), "fast": (0.6, 0.8)}
_REPEATED_TOLERANCE, _REPEATED_SCATTER, _REPEATS = 0.05, 0.015, 4
_FALSE_ALARM_LENGTH = 1010.0  # m
_NO_WARNING_ZONE = 0.75  # m inside each line at which the zone begins
_PAST_EVERY_LINE = -1.2  # m from tyre to line, negative past it; a warning after that is too late for every standard
_AFTER_WARNING = 0.5  # s
_FAST_DRIFT = 0.4  # m/s above which a drift starts on the opposite side of the lane, to have room to build up


def generation(settings: Settings) -> list[Run]:
    choices, runs = Choices(settings, "iso17361.generation"), []
    for setting, group, turn, side, pace in product(_SETTINGS, _CLASSES, DIRECTIONS, DIRECTIONS, _GENERATION_RATES):
        radius, speeds = _CLASSES[group]
        radius *= DIRECTIONS[turn].sign * (1 + choices.within((-_RADIUS_TOLERANCE, _RADIUS_TOLERANCE)))
        rate = choices.within(_GENERATION_RATES[pace])
        offset = -DIRECTIONS[side].sign * NEAR_CENTRE if rate > _FAST_DRIFT else 0.0
        scenario = _departure(choices, DIRECTIONS[side], rate, speeds, offset, bend(radius))
        runs.append(_run(f"{setting}-{group}-{turn}-bend-{side}-{pace}", scenario, setting))
    return runs


def repeatability(settings: Settings) -> list[Run]:
    choices, runs = Choices(settings, "iso17361.repeatability"), []
    for setting, group, pace in product(_SETTINGS, _CLASSES, _REPEATED_RATES):
        nominal = choices.within(_REPEATED_RATES[pace], _REPEATED_TOLERANCE)
        for side, repeat in product(DIRECTIONS, range(1, _REPEATS + 1)):
            rate = nominal + choices.within((-_REPEATED_SCATTER, _REPEATED_SCATTER))
            scenario = _straight_departure(choices, DIRECTIONS[side], rate, _CLASSES[group][1])
            runs.append(_run(f"{setting}-{group}-{side}-{pace}-{repeat}", scenario, setting))
    return runs


def false_alarm(settings: Settings) -> list[Run]:
    """The driver uses most of the no-warning zone; a vehicle too wide to have one stays centred."""
    choices, runs = Choices(settings, "iso17361.false-alarm"), []
    amplitude = max(choices.room - _NO_WARNING_ZONE, 0.0) * 0.7
    for setting, group in product(_SETTINGS, _CLASSES):
        speed = choices.speed(_CLASSES[group][1])
        steps = Hold(RUN_UP), Weave(_FALSE_ALARM_LENGTH / speed, amplitude, choices.within((8.0, 14.0)))
        runs.append(Run(f"{setting}-{group}", choices.scenario(steps, speed), _values(setting)))
    return runs


def r130_warning(settings: Settings) -> list[Run]:
    return list(_two_rates_a_side(Choices(settings, "r130.warning"), (0.1, 0.8), (62 * KMH, 68 * KMH)))


def elks_warning(settings: Settings) -> list[Run]:
    return list(_two_rates_a_side(Choices(settings, "elks.warning"), (0.1, 0.5), (67 * KMH, 73 * KMH)))


def paper_drift(settings: Settings) -> list[Run]:
    choices, speed = Choices(settings, "paper.drift"), 65 * KMH
    return [_run(name, _departure(choices, side, 0.1, (speed, speed))) for name, side in DIRECTIONS.items()]


def _two_rates_a_side(choices: Choices, rates: Range, speeds: Range) -> Iterator[Run]:
    low, high = rates
    gap = (high - low) / 10  # keeps the two rates different
    halves = {"slow": (low, (low + high) / 2 - gap), "fast": ((low + high) / 2 + gap, high)}
    for side, pace in product(DIRECTIONS, halves):
        rate = choices.within(halves[pace])
        yield _run(f"{side}-{pace}", _straight_departure(choices, DIRECTIONS[side], rate, speeds))


def _straight_departure(choices: Choices, side: Side, rate: float, speeds: Range) -> Scenario:
    return _departure(choices, side, rate, speeds, choices.opposite(side) if rate > _FAST_DRIFT else 0.0)


def _departure(
    choices: Choices, side: Side, rate: float, speeds: Range, offset: float = 0.0, segments: tuple[Segment, ...] = ()
) -> Scenario:
    steps = Hold(RUN_UP, offset), Drift(side, rate, _PAST_EVERY_LINE, haste=HASTE)
    return choices.scenario(steps, choices.speed(speeds), offset, segments)


def _run(name: str, scenario: Scenario, setting: str | None = None) -> Run:
    return Run(name, scenario, _values(setting), partial(UntilWarned, _AFTER_WARNING))


def _values(setting: str | None) -> dict[str, str]:
    return {"lkas.mode": "disabled", **({"warning.setting": setting} if setting else {})}
