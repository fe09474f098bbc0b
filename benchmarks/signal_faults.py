"""One wrong signal at a time, in closed loop, against the same drive with lane keeping off."""

import argparse
import math
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from itertools import groupby, product
from typing import NamedTuple

from tqdm import tqdm

from benchmarks.common import print_table
from benchmarks.keeping_runs import CURVATURE_RATE, LANE_WIDTH, Case, RecordedRun, past_unsteered
from ldws_ros.interfaces import Side
from ldws_ros.settings import CATEGORIES
from ldws_ros.sim.faults import CAMERA, SIGNALS, WRONG_FRAMES, WRONG_VALUES, Fault, Injection
from ldws_ros.sim.loop import ClosedLoop
from ldws_ros.sim.road import bend
from ldws_ros.sim.simulator import Simulator
from ldws_ros.sim.steps import Drift, HandsOff, Hold
from ldws_ros.standards.limits import LATERAL_ACCELERATION, LATERAL_JERK

ONSETS = ("start", "correction")
MANOEUVRES = ("drift", "bend")
RESPONSES = (0.6, 1.0, 2.0)

SPEED, DRIFT_RATE, RADIUS = 25.0, 0.4, 700.0  # m/s, m/s and m
INTO_CORRECTION = 0.5  # s after which the steering has built up
HANDS_OFF = 9.0  # s
STOPPED_WITHIN = 0.4  # m past the line, with a gyro that is zero or inverted


@dataclass(frozen=True)
class Trial:
    category: str
    signal: str = ""  # none is wrong without one
    fault: str = ""
    onset: str = "start"
    manoeuvre: str = "drift"
    response: float = 1.0
    camera: bool = False


class WrongSignal(Injection):
    def __init__(self, signal: str, fault: str, onset: str = "start") -> None:
        super().__init__(Fault(signal, fault, 0.0 if onset == "start" else math.inf))

    def before_step(self, loop: ClosedLoop) -> None:
        if loop.pipeline.outputs.command.active and math.isinf(self.injected.start):
            self.injected = replace(self.injected, start=loop.simulator.time + INTO_CORRECTION)
        super().before_step(loop)


class Outcome(NamedTuple):
    acceleration: float
    jerk: float
    past: float  # the line, on either side
    past_when_off: float

    @property
    def keeps_k3(self) -> bool:
        return self.acceleration <= LATERAL_ACCELERATION.value and self.jerk <= LATERAL_JERK.value

    @property
    def is_no_worse(self) -> bool:
        return self.past <= self.past_when_off + 1e-3


def drive(trial: Trial) -> RecordedRun:
    """The driver lets go in a drift to the right, or before a bend to the left."""
    case = Case(trial.category, SPEED, gain=trial.response, camera=trial.camera).within_top_speed()
    wrong = WrongSignal(trial.signal, trial.fault, trial.onset)
    if trial.manoeuvre == "bend":
        segments = bend(RADIUS, 2.5 * case.speed, 1 / RADIUS / CURVATURE_RATE)
        return case.drive("prevention", (Hold(2.0), HandsOff(HANDS_OFF)), segments, disturbance=wrong)
    start = (LANE_WIDTH - case.settings().vehicle.width) / 2 - 0.25
    steps = Hold(1.5, start), Drift(Side.RIGHT, DRIFT_RATE, haste=2.5), HandsOff(HANDS_OFF)
    return case.drive("prevention", steps, (), start, wrong)


def outcome_of(trial: Trial) -> Outcome:
    run = drive(trial)
    when_off = past_unsteered(Simulator(run.settings, run.scenario))
    return Outcome(run.acceleration, run.jerk, -run.least_distance(), when_off)


def problems_of(trial: Trial, outcome: Outcome) -> Iterator[str]:
    if not outcome.keeps_k3:
        yield "breaks K3"
    if not outcome.is_no_worse:
        yield "is worse than switched off"
    has_useless_gyro = trial.signal == "yaw_rate" and trial.fault in ("zero", "inverted")
    if has_useless_gyro and trial.manoeuvre == "drift" and outcome.past > STOPPED_WITHIN:
        yield "does not stop the drift"


def trials(options: argparse.Namespace) -> Iterator[Trial]:
    wrongs = [*product(SIGNALS, WRONG_VALUES, ONSETS), *product([CAMERA], WRONG_FRAMES, ONSETS)]
    chosen = [wrong for wrong in wrongs if wrong[0] in options.signals and wrong[1] in options.faults]
    for wrong in [("", "", "start"), *chosen]:
        for category, manoeuvre, response in product(options.categories, options.manoeuvres, options.responses):
            yield Trial(category, *wrong, manoeuvre, response, options.camera)


def rows(results: Sequence[tuple[Trial, Outcome]]) -> Iterator[list[object]]:
    for (signal, fault), group in groupby(results, lambda result: (result[0].signal, result[0].fault)):
        own = list(group)
        outcomes = [outcome for _, outcome in own]
        drifts = [outcome.past for trial, outcome in own if trial.manoeuvre == "drift"]
        yield [
            f"{signal} {fault}".strip() or "none",
            len(own),
            f"{max(outcome.acceleration for outcome in outcomes):.2f}",
            f"{max(outcome.jerk for outcome in outcomes):.2f}",
            f"{max(drifts, default=math.nan):.2f}",
            f"{min(outcome.past_when_off - outcome.past for outcome in outcomes):.2f}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, values in (("categories", CATEGORIES), ("signals", (*SIGNALS, CAMERA)), ("faults", WRONG_VALUES)):
        parser.add_argument(f"--{name}", nargs="+", choices=values, default=values)
    parser.add_argument("--manoeuvres", nargs="+", choices=MANOEUVRES, default=MANOEUVRES)
    parser.add_argument("--responses", nargs="+", type=float, default=RESPONSES)
    parser.add_argument("--camera", action="store_true", help="render images, in place of the modelled lane sensor")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    planned = list(trials(options))
    with ProcessPoolExecutor(options.jobs) as pool:
        outcomes = tqdm(pool.map(outcome_of, planned, chunksize=4), total=len(planned), unit="run", disable=None)
        results = list(zip(planned, outcomes, strict=True))
    print_table(["wrong", "runs", "m/s²", "m/s³", "drift: past the line, m", "least gain over off, m"], rows(results))
    problems = [
        f"{trial} {problem}: {outcome}" for trial, outcome in results for problem in problems_of(trial, outcome)
    ]
    print(*problems, f"{len(results)} runs, {len(problems)} problems.", sep="\n")
    sys.exit(bool(problems))


if __name__ == "__main__":
    main()
