"""How well the stack measures its place in the lane, for each simulated marking and hard condition.

The stack sees only images and noisy signals. Each lateral state is compared with the truth at the state's own stamp.
"""

import argparse
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from fnmatch import fnmatch
from functools import partial

import cv2
import numpy as np

from benchmarks.common import print_table
from ldws_ros.estimation.estimator import LateralEstimator
from ldws_ros.interfaces import SIDES, LaneLines, LateralState, Side
from ldws_ros.perception.lane_perception import LanePerception
from ldws_ros.settings import CATEGORIES, Settings, load_settings, parse_assignments
from ldws_ros.sim.catalogue import CONDITIONS, MARKINGS, staged
from ldws_ros.sim.driver import Driver
from ldws_ros.sim.loop import CAMERA_LATENCY
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.road import Road, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import FRAME_PERIOD, SIGNAL_PERIOD, STEP, Simulator
from ldws_ros.sim.steps import Hold, Weave
from ldws_ros.util.errors import InputError

SETTLING = 1.5  # s at the start of a run that are not judged
RADIUS = 250.0  # m
DRIFT = 0.3  # m/s
STEADY_RATE, STEADY_TIME = 0.03, 0.5  # a drift is steady once it has been this close to DRIFT for this long
WIDTH_TOLERANCE = 0.05  # m
DISTANCE_LIMIT, VELOCITY_LIMIT, CONDITION_LIMIT = 0.05, 0.05, 0.15


@dataclass
class Result:
    """Errors are absolute. `sides` counts both sides of each judged frame; the lists hold those reported valid."""

    sides: int = 0
    seen: list[float] = field(default_factory=list)
    virtual: list[float] = field(default_factory=list)
    scores: list[float] = field(default_factory=list)  # each error of a side that is seen, over its stated std
    velocity: list[float] = field(default_factory=list)
    kind: list[bool] = field(default_factory=list)
    colour: list[bool] = field(default_factory=list)
    width: list[bool] = field(default_factory=list)

    @property
    def availability(self) -> float:
        """The share of sides that were valid and not virtual."""
        return len(self.seen) / self.sides


def measure(settings: Settings, scenario: Scenario) -> Result:
    """Drives a scenario to its end. Nothing but the scenario's driver steers."""
    simulator, result = Simulator(settings, scenario), Result()
    truths: list[LateralState] = []
    for lanes, state in _run(settings, simulator, truths):
        if simulator.time < SETTLING:
            continue
        step = min(round(state.stamp / STEP), len(truths) - 1) if math.isfinite(state.stamp) else len(truths) - 1
        for side in SIDES:
            _judge_side(result, side, lanes, state, truths[step], simulator)
        recent = truths[max(step - round(STEADY_TIME / STEP), 0) : step + 1]
        if state.valid and all(abs(abs(truth.lateral_velocity) - DRIFT) < STEADY_RATE for truth in recent):
            result.velocity.append(abs(state.lateral_velocity - truths[step].lateral_velocity))
    return result


def _run(
    settings: Settings, simulator: Simulator, truths: list[LateralState]
) -> Iterator[tuple[LaneLines, LateralState]]:
    """The first two stages, fed as `ClosedLoop` feeds them. Notes the truth of every step."""
    perception, estimator = LanePerception(settings, simulator.lens), LateralEstimator(settings)
    frames = []
    while not simulator.driver.finished:
        now = simulator.time
        truths.append(simulator.reference(0))
        if simulator.is_due(SIGNAL_PERIOD):
            signals = simulator.vehicle_state()
            perception.on_vehicle_state(signals, now)
            estimator.on_vehicle_state(signals, now)
        if simulator.is_due(FRAME_PERIOD):
            frames.append((now, simulator.render()))
        if frames and frames[0][0] + CAMERA_LATENCY - STEP / 2 <= now:
            lanes = perception.on_image(*frames.pop(0), now)
            yield lanes, estimator.on_lanes(lanes, now, perception.points)
        simulator.step()


def _judge_side(
    result: Result, side: Side, lanes: LaneLines, state: LateralState, truth: LateralState, simulator: Simulator
) -> None:
    result.sides += 1
    told, real = state.side(side), truth.side(side)
    if not (state.valid and told.valid):
        return
    (result.virtual if told.is_virtual else result.seen).append(abs(state.distance(side) - truth.distance(side)))
    if not told.is_virtual:
        result.scores.append(result.seen[-1] / told.distance_std)
    if told.is_virtual or real.is_virtual:
        return
    colour = simulator.scenario.road.bounds(0, simulator.vehicle.station)[SIDES.index(side)].colour
    result.kind.append(told.kind is real.kind)
    result.colour.append(any(line.place == side.sign and line.colour is colour for line in lanes.lines))
    result.width.append(abs(told.paint_width - real.paint_width) <= WIDTH_TOLERANCE)


def marking_scenario(name: str, curved: bool, seed: int = 0) -> Scenario:
    """Holds an offset, then drifts across the lane. Sides and bends alternate along the catalogue."""
    turn = list(MARKINGS).index(name) + seed if name in MARKINGS else 0
    side = SIDES[turn % 2]
    road = Road(bend(RADIUS * SIDES[turn // 2 % 2].sign) if curved else ())
    start = -0.3 * side.sign
    steps = (Hold(SETTLING + 0.5, start), _Drifting(side, 2.8))
    return staged(Scenario(steps, speed=18.0 if curved else 21.0, offset=start, road=road, seed=seed), name)


@dataclass(frozen=True)
class _Drifting:
    side: Side
    duration: float

    def run(self, driver: Driver) -> Iterator[None]:
        for _ in range(round(self.duration / STEP)):
            driver.steer_at(self.side.sign * DRIFT)
            yield


def condition_scenario(name: str, seed: int = 0) -> Scenario:
    return staged(Scenario((Weave(11.0),), seed=seed), condition=name)


def _measure_marking(settings: Settings, name: str) -> list[str]:
    straight, curved = (
        measure(settings, marking_scenario(name, curved, settings.sim.seed)) for curved in (False, True)
    )
    cells = [name]
    for run in (straight, curved):
        cells += [_error(run.seen + run.virtual, 95, DISTANCE_LIMIT), f"{run.availability:.0%}"]
    cells.append(_error(straight.velocity + curved.velocity, 95, VELOCITY_LIMIT))
    return [*cells, *(_share(getattr(straight, of) + getattr(curved, of)) for of in ("kind", "colour", "width"))]


def _measure_condition(settings: Settings, name: str) -> list[str]:
    run = measure(settings, condition_scenario(name))
    largest = partial(_error, percentile=100, limit=CONDITION_LIMIT)
    virtual = f"{len(run.virtual) / run.sides:.0%}"
    return [name, largest(run.seen), f"{run.availability:.0%}", largest(run.virtual), virtual]


def _error(errors: Sequence[float], percentile: float, limit: float) -> str:
    if not errors:
        return "-"
    error = float(np.percentile(errors, percentile))
    return f"{error:.3f}" if error <= limit else f"**{error:.3f}**"


def _share(rights: Sequence[bool]) -> str:
    return f"{sum(rights) / len(rights):.0%}" if rights else "-"


def _matching(patterns: Sequence[str], names: Iterable[str]) -> list[str]:
    names = list(names)
    for pattern in patterns:
        if not any(fnmatch(name, pattern) for name in names):
            raise InputError(f"{pattern!r} matches none of {', '.join(names)}")
    return [name for name in names if any(fnmatch(name, pattern) for pattern in patterns)]


def _report(options: argparse.Namespace) -> None:
    values = {"perception.detector": options.detector, **parse_assignments(options.set)}
    settings = with_measured_mount(load_settings(options.category, values=values))
    everything = [] if options.markings or options.conditions else ["*"]
    markings = _matching(options.markings or everything, MARKINGS)
    conditions = _matching(options.conditions or everything, CONDITIONS)
    print(f"Simulated: {settings.perception.detector}, {settings.category}. Errors in m and m/s; bold misses.\n")
    with ProcessPoolExecutor(max(options.jobs, 1), initializer=cv2.setNumThreads, initargs=(1,)) as pool:
        if markings:
            heads = ["marking", "straight p95", "available", f"{RADIUS:.0f} m p95", "available", "velocity p95"]
            print_table([*heads, "kind", "colour", "width"], pool.map(partial(_measure_marking, settings), markings))
        if conditions:
            heads = ["condition", "largest error", "available", "largest error, virtual", "virtual"]
            print_table(heads, pool.map(partial(_measure_condition, settings), conditions))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--detector", default="learned", help="learned, ridge, hough or package.module:Class")
    parser.add_argument("--category", default="m1", choices=CATEGORIES)
    parser.add_argument("--markings", nargs="+", metavar="NAME", help="only these; patterns such as 'usa*' work")
    parser.add_argument("--conditions", nargs="+", metavar="NAME", help="only these; '*' is all of them")
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="a parameter, such as sim.seed"
    )
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    try:
        _report(parser.parse_args())
    except InputError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
