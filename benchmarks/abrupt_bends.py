"""The whole stack, with the camera in the loop, in simulated bends that begin and end without a clothoid."""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import pairwise

import cv2

from benchmarks.common import print_table
from benchmarks.keeping_runs import Run
from ldws_ros.interfaces import SIDES, Lamp
from ldws_ros.settings import CATEGORIES, load_settings
from ldws_ros.sim.driver import Step
from ldws_ros.sim.loop import ClosedLoop
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.road import Road, Segment
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.steps import HandsOff, Hold, Weave
from ldws_ros.standards.limits import earliest_line

SPEED, LEAD_IN = 21.0, 63.0  # m/s, m
ENTRY = LEAD_IN / SPEED  # s
PERIODS = (5.0, 6.5, 8.0)  # s; of the weave, so that it meets the bend's ends in other phases


def _drive(category: str, steps: tuple[Step, ...], radius: float, length: float) -> Run:
    road = Road((Segment(LEAD_IN), Segment(length, 1 / radius, 1 / radius), Segment(1.0)))
    settings = with_measured_mount(load_settings(category))
    return Run(list(ClosedLoop(settings, Scenario(steps, speed=SPEED, road=road)).run()))


def followed(category: str, radius: float, period: float) -> Run:
    """A driver follows 4 s of bend, and weaves by 0.3 m. A wider vehicle weaves by what leaves a car's room."""
    amplitude = max(0.3 - (load_settings(category).vehicle.width - load_settings().vehicle.width) / 2, 0.0)
    return _drive(category, (Weave(ENTRY + 6.0, amplitude, period),), radius, 4 * SPEED)


def warnings_in(run: Run) -> int:
    return sum(
        b.outputs.warning.warning in SIDES and a.outputs.warning.warning not in SIDES for a, b in pairwise(run.samples)
    )


@dataclass(frozen=True)
class HandsOffResult:
    """Times are in s after the bend's start."""

    allowed: float  # when the tyre reaches the earliest warning line
    warned: float
    steered: float
    asked: float  # for a take-over; infinite if never
    past: float  # m beyond the line
    run: Run


def hands_off(category: str, radius: float) -> HandsOffResult:
    run = _drive(category, (Hold(ENTRY - 1.0), HandsOff(5.0)), radius, 1000.0)
    outside, samples = SIDES[radius > 0], [sample for sample in run.samples if sample.time >= ENTRY]
    moments = (
        [s.truth.distance(outside) <= earliest_line(outside.sign * s.truth.lateral_velocity) for s in samples],
        [sample.outputs.warning.warning is outside for sample in samples],
        [sample.outputs.command.active for sample in samples],
        [sample.outputs.hmi.hands_lamp in (Lamp.RED, Lamp.RED_FLASHING) for sample in samples],
    )
    allowed, warned, steered, asked = (samples[on.index(True)].time - ENTRY if any(on) else math.inf for on in moments)
    return HandsOffResult(allowed, warned, steered, asked, -run.least_distance(), run)


def _row(category: str) -> list[str]:
    warnings = sum(warnings_in(followed(category, side.sign * 260.0, period)) for side in SIDES for period in PERIODS)
    sharp, gentle = hands_off(category, 260.0), hands_off(category, -500.0)
    figures = sharp.allowed, sharp.warned, sharp.steered, sharp.asked, sharp.past, gentle.past
    return [category, str(warnings), *(f"{figure:.2f}" if math.isfinite(figure) else "never" for figure in figures)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--categories", nargs="+", choices=CATEGORIES, default=CATEGORIES)
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    options = parser.parse_args()
    heads = ["category", "warnings in 6 drives", "may warn (s)", "warns", "steers", "asks", "past (m)", "at 500 m"]
    with ProcessPoolExecutor(max(options.jobs, 1), initializer=cv2.setNumThreads, initargs=(1,)) as pool:
        print_table(heads, pool.map(_row, options.categories))


if __name__ == "__main__":
    main()
