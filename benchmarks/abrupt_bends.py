"""The whole stack, with the camera in the loop, in simulated bends that begin and end without a clothoid.

The best figures, and the moment from which a warning is allowed, are those of `best_possible`.
"""

import argparse
import math
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import cv2

from benchmarks.best_possible import least_past, until_earliest_warning
from benchmarks.common import add_settings_options, print_table, settings_for
from benchmarks.keeping_runs import RecordedRun, Run, recorded
from ldws_ros.interfaces import SIDES, Lamp
from ldws_ros.settings import CATEGORIES, load_settings
from ldws_ros.sim.driver import Step
from ldws_ros.sim.loop import ClosedLoop
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.road import Road, Segment
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.steps import HandsOff, Hold, Weave

SPEED, LEAD_IN = 21.0, 63.0  # m/s, m
ENTRY = LEAD_IN / SPEED  # s
PERIODS = (5.0, 6.5, 8.0)  # s; of the weave, so that it meets the bend's ends in other phases


def _drive(
    category: str, steps: tuple[Step, ...], radius: float, length: float, assignments: Sequence[str]
) -> RecordedRun:
    road = Road((Segment(LEAD_IN), Segment(length, 1 / radius, 1 / radius), Segment(1.0)))
    settings = with_measured_mount(settings_for(category, assignments))
    return recorded(ClosedLoop, settings, Scenario(steps, speed=SPEED, road=road))


def followed(category: str, radius: float, period: float, assignments: Sequence[str] = ()) -> Run:
    """A driver follows 4 s of bend, and weaves by 0.3 m. A wider vehicle weaves by what leaves a car's room."""
    amplitude = max(0.3 - (load_settings(category).vehicle.width - load_settings().vehicle.width) / 2, 0.0)
    return _drive(category, (Weave(ENTRY + 6.0, amplitude, period),), radius, 4 * SPEED, assignments)


def warnings_in(run: Run) -> int:
    return sum(
        b.outputs.warning.warning in SIDES and a.outputs.warning.warning not in SIDES for a, b in pairwise(run.samples)
    )


@dataclass(frozen=True)
class HandsOffResult:
    """Times are in s after the bend's start."""

    allowed: float  # when the rules first allow a warning
    warned: float
    steered: float
    asked: float  # for a take-over; infinite if never
    past: float  # m beyond the line
    best: float
    run: Run


def hands_off(category: str, radius: float, assignments: Sequence[str] = ()) -> HandsOffResult:
    run = _drive(category, (Hold(ENTRY - 1.0), HandsOff(5.0)), radius, 1000.0, assignments)
    outside, samples = SIDES[radius > 0], run.samples
    moments = (
        [sample.outputs.warning.warning is outside for sample in samples],
        [sample.outputs.command.active for sample in samples],
        [sample.outputs.hmi.hands_lamp in (Lamp.RED, Lamp.RED_FLASHING) for sample in samples],
    )
    allowed = until_earliest_warning(run, outside).time - ENTRY
    warned, steered, asked = (samples[on.index(True)].time - ENTRY if any(on) else math.inf for on in moments)
    return HandsOffResult(allowed, warned, steered, asked, run.past, least_past(run, outside), run)


def _row(assignments: list[str], category: str) -> list[str]:
    warnings = sum(
        warnings_in(followed(category, side.sign * 260.0, period, assignments)) for side in SIDES for period in PERIODS
    )
    sharp, gentle = hands_off(category, 260.0, assignments), hands_off(category, -500.0, assignments)
    figures = sharp.allowed, sharp.warned, sharp.steered, sharp.asked, sharp.past, sharp.best, gentle.past, gentle.best
    return [category, str(warnings), *(f"{figure:.2f}" if math.isfinite(figure) else "never" for figure in figures)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--categories", nargs="+", choices=CATEGORIES, default=CATEGORIES)
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    add_settings_options(parser)
    options = parser.parse_args()
    heads = ["category", "warnings in 6 drives", "may warn (s)", "warns", "steers", "asks", "past (m)", "best"]
    heads += ["at 500 m", "best"]
    with ProcessPoolExecutor(max(options.jobs, 1), initializer=cv2.setNumThreads, initargs=(1,)) as pool:
        print_table(heads, pool.map(partial(_row, options.set), options.categories))


if __name__ == "__main__":
    main()
