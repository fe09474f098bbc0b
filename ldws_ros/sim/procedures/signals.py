"""The runs of the tests on override, faults and signals. `lkas.mode` is left as configured."""

from functools import partial
from itertools import product

from ldws_ros.interfaces import Side
from ldws_ros.settings import Settings
from ldws_ros.sim.procedures import scripts
from ldws_ros.sim.procedures.choices import HASTE, KMH, NEAR_CENTRE, RUN_UP, Choices
from ldws_ros.sim.procedures.run import LOADS, Run
from ldws_ros.sim.road import bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.steps import Drift, HandsOff, Hold

_COMPONENTS = ("camera", "picture", "signals", "actuator", "controller")

_SPEEDS, _LORRY_CURVE_SPEEDS = (20.0, 22.0), (16.7, 18.7)
_R130_SPEEDS, _ELKS_SPEEDS = (62 * KMH, 68 * KMH), (71 * KMH, 73 * KMH)
_RATES = (0.3, 0.5)
_GBT_RADIUS, _GENTLE_RADIUS = 500.0, 800.0
_CURVATURE_RATE = 3.5e-5  # 1/m^2
_LIGHT_HAND = 0.12  # m/s^2; more would count as driver steering, which resets the count of interventions
_LAMP_CHECK = 2.2  # s to wait for the lamp check, during which the lamps do not show the state
_LATE_WARNING = {"warning.setting": "late"}
_SIDES = {"kerb": Side.LEFT, "maximum": Side.RIGHT}  # the side of the departure at each load


def gbt_override(settings: Settings) -> list[Run]:
    choices, runs = Choices(settings, "gbt-draft.override"), []
    curve_speeds = _LORRY_CURVE_SPEEDS if settings.category in ("n2", "n3") else _SPEEDS
    for load, track, phase in product(LOADS, ("straight", "curve"), ("warning", "intervention")):
        side = _SIDES[load]
        if track == "straight":
            scenario = _drifting(choices, side, _SPEEDS, LOADS[load])
        else:
            scenario = _into_bend(choices, -side.sign * _GBT_RADIUS, curve_speeds, LOADS[load])
        tester = partial(scripts.Overriding, side, phase == "warning")
        runs.append(Run(f"{load}-{track}-{phase}", scenario, _LATE_WARNING, tester))
    return runs


def gbt_faults(settings: Settings) -> list[Run]:
    choices, runs = Choices(settings, "gbt-draft.faults"), []
    for load, component in product(LOADS, _COMPONENTS):
        scenario = _drifting(choices, _SIDES[load], _SPEEDS, LOADS[load], _LAMP_CHECK)
        runs.append(Run(f"{load}-{component}", scenario, _LATE_WARNING, partial(scripts.Failing, component)))
    return runs


def r130_signals(settings: Settings) -> list[Run]:
    choices = Choices(settings, "r130.signals")
    testers = {"lamp-check": scripts.CheckingLamps, "link-cut": scripts.CuttingLink, "switch-off": scripts.SwitchingOff}
    return [
        Run(name, choices.scenario((Hold(),), choices.speed(_R130_SPEEDS)), {}, tester)
        for name, tester in testers.items()
    ]


def elks_signals(settings: Settings) -> list[Run]:
    """The long intervention is in a bend, where a vehicle with a free wheel needs steering all the time."""
    choices = Choices(settings, "elks.signals")
    again = partial(
        scripts.DriftingAgain, *(Drift(Side.LEFT, choices.within(_RATES), firmness=_LIGHT_HAND) for _ in range(2))
    )
    return [
        Run("long", _into_bend(choices, _GENTLE_RADIUS, _ELKS_SPEEDS), {}, scripts.LeavingItToSteer),
        Run("repeated", _drifting(choices, Side.LEFT, _ELKS_SPEEDS, run_up=_LAMP_CHECK), {}, again),
        Run("switch-off", choices.scenario((Hold(),), choices.speed(_ELKS_SPEEDS)), {}, scripts.SwitchingOff),
    ]


def _drifting(
    choices: Choices, side: Side, speeds: tuple[float, float], load: float = 0.0, run_up: float = RUN_UP
) -> Scenario:
    offset = -side.sign * NEAR_CENTRE
    steps = Hold(run_up, offset), Drift(side, choices.within(_RATES), haste=HASTE), HandsOff()
    return choices.scenario(steps, choices.speed(speeds), offset, load=load)


def _into_bend(choices: Choices, radius: float, speeds: tuple[float, float], load: float = 0.0) -> Scenario:
    speed = choices.speed(speeds)
    segments = bend(radius, (RUN_UP + 0.2) * speed, 1 / abs(radius) / _CURVATURE_RATE)
    return choices.scenario((Hold(RUN_UP), HandsOff()), speed, segments=segments, load=load)
