"""One wrong signal at a time, in closed loop, against the same drive with lane keeping off."""

import argparse
import math
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby, product
from typing import NamedTuple

from tqdm import tqdm

from benchmarks.common import print_table
from benchmarks.keeping_runs import CURVATURE_RATE, LANE_WIDTH, Case, Run
from ldws_ros.interfaces import LaneLines, Side
from ldws_ros.settings import CATEGORIES
from ldws_ros.sim.link import Message
from ldws_ros.sim.loop import ClosedLoop, Disturbance
from ldws_ros.sim.road import bend
from ldws_ros.sim.simulator import FRAME_PERIOD, SIGNAL_PERIOD
from ldws_ros.sim.steps import Drift, HandsOff, Hold
from ldws_ros.standards.limits import LATERAL_ACCELERATION, LATERAL_JERK
from ldws_ros.util.arrays import Image

SIGNALS = ("speed", "yaw_rate", "steering_angle", "lateral_acceleration", "longitudinal_acceleration", "driver_torque")
FAULTS = ("zero", "inverted", "degrees", "frozen", "late", "clock")
CAMERA, CAMERA_FAULTS = "camera", ("late", "clock")
ONSETS = ("start", "correction")
MANOEUVRES = ("drift", "bend")
RESPONSES = (0.6, 1.0, 2.0)

SPEED, DRIFT_RATE, RADIUS = 25.0, 0.4, 700.0  # m/s, m/s and m
LATENESS, CLOCK_OFFSET = 0.5, 1000.0  # s
INTO_CORRECTION = 0.5  # s after which the steering has built up
HANDS_OFF = 9.0  # s
STOPPED_WITHIN = 0.4  # m past the line, with a gyro that is zero or inverted
_SCALES = {"zero": 0.0, "inverted": -1.0, "degrees": math.degrees(1.0)}


@dataclass(frozen=True)
class Trial:
    category: str
    signal: str = ""  # none is wrong without one
    fault: str = ""
    onset: str = "start"
    manoeuvre: str = "drift"
    response: float = 1.0
    camera: bool = False


class WrongSignal(Disturbance):
    """A late signal has fresh stamps, so that only its values give it away."""

    def __init__(self, signal: str, fault: str, onset: str = "start") -> None:
        self._signal, self._fault = signal, fault
        self._from = -math.inf if onset == "start" else math.inf
        self._is_on = False
        self._values: deque[float] = deque(maxlen=round(LATENESS / SIGNAL_PERIOD) + 1)
        self._sights: deque[LaneLines | Image] = deque(maxlen=round(LATENESS / FRAME_PERIOD) + 1)

    def before_step(self, loop: ClosedLoop) -> None:
        if loop.pipeline.outputs.command.active:
            self._from = min(self._from, loop.simulator.time + INTO_CORRECTION)
        self._is_on = loop.simulator.time >= self._from

    def message(self, message: Message) -> Message:
        if self._signal not in message.signals:
            return message
        value = message.signals[self._signal]
        if not (self._is_on and self._fault == "frozen" and self._values):
            self._values.append(value)
        if not self._is_on:
            return message
        if self._fault == "clock":
            return message._replace(stamp=message.stamp + CLOCK_OFFSET)
        wrong = self._values[0] if self._fault == "late" else self._values[-1] * _SCALES.get(self._fault, 1.0)
        return message._replace(signals={**message.signals, self._signal: wrong})

    def frame(self, stamp: float, image: Image) -> tuple[float, Image]:
        stamp, seen = self._seen(stamp, image.copy())
        return stamp, seen

    def lanes(self, lanes: LaneLines) -> LaneLines:
        stamp, seen = self._seen(lanes.stamp, lanes)
        return replace(seen, stamp=stamp)

    def _seen(self, stamp: float, sight: LaneLines | Image) -> tuple[float, LaneLines | Image]:
        self._sights.append(sight)
        if not (self._is_on and self._signal == CAMERA):
            return stamp, sight
        return (stamp + CLOCK_OFFSET, sight) if self._fault == "clock" else (stamp, self._sights[0])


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


def drive(trial: Trial, mode: str = "prevention") -> Run:
    """The driver lets go in a drift to the right, or before a bend to the left."""
    case = Case(trial.category, SPEED, gain=trial.response, camera=trial.camera).within_top_speed()
    wrong = WrongSignal(trial.signal, trial.fault, trial.onset)
    if trial.manoeuvre == "bend":
        segments = bend(RADIUS, 2.5 * case.speed, 1 / RADIUS / CURVATURE_RATE)
        return case.drive(mode, (Hold(2.0), HandsOff(HANDS_OFF)), segments, disturbance=wrong)
    start = (LANE_WIDTH - case.settings().vehicle.width) / 2 - 0.25
    steps = Hold(1.5, start), Drift(Side.RIGHT, DRIFT_RATE, haste=2.5), HandsOff(HANDS_OFF)
    return case.drive(mode, steps, (), start, wrong)


@cache
def _past_when_off(category: str, manoeuvre: str, response: float) -> float:
    return -drive(Trial(category, manoeuvre=manoeuvre, response=response), "disabled").least_distance()


def outcome_of(trial: Trial) -> Outcome:
    run = drive(trial)
    when_off = _past_when_off(trial.category, trial.manoeuvre, trial.response)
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
    wrongs = [*product(SIGNALS, FAULTS, ONSETS), *product([CAMERA], CAMERA_FAULTS, ONSETS)]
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
    for name, values in (("categories", CATEGORIES), ("signals", (*SIGNALS, CAMERA)), ("faults", FAULTS)):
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
