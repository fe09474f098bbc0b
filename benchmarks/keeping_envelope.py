"""Lane keeping in closed loop: over speed, load and what it is not told, and up to which steering delay.

`best` puts the distance past the line in drifts and missed bends beside that of `best_possible`. `gusts` does the same
for the offset in `centring`, with `best_in_gusts`. `driveability` gives two figures of Euro NCAP's protocol, which are
no verdict: the steering wheel's fastest turn from the first command on, through a 12-pole phaseless Butterworth filter
at 10 Hz, and the speed away from the line 2 s after the closest point.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy.signal import butter, sosfiltfilt

from benchmarks.best_in_gusts import best_calm
from benchmarks.best_possible import least_past
from benchmarks.common import add_settings_options, print_table
from benchmarks.keeping_runs import FASTEST, SLOWEST, STRAIGHT, Case, Run, centring, drift, in_gusts, into_bend
from ldws_ros.interfaces import Side
from ldws_ros.settings import CATEGORIES
from ldws_ros.sim.steering import STEP
from ldws_ros.standards.limits import KEEPING_OFFSET, KMH, LIGHT, PAINT_WIDTHS, LineLimit, for_category

CONDITIONS: dict[str, dict[str, Any]] = {
    "profile": {},
    "quick": {"delay": 0.05},
    "slow": {"delay": 0.6},
    "weak-late": {"gain": 0.75, "extra_delay": 0.1},
    "weak-slope": {"gain": 0.75, "extra_delay": -0.1, "cross_slope": 0.03},
    "strong-late": {"gain": 1.25, "extra_delay": 0.1, "cross_slope": 0.03},
    "strong-early": {"gain": 1.25, "extra_delay": -0.1},
    "slow-strong-late": {"delay": 0.6, "gain": 1.25, "extra_delay": 0.1, "cross_slope": 0.03},
    "gusts": {"gusts": 3.0},
    "everything": {"delay": 0.6, "gain": 1.25, "extra_delay": 0.1, "cross_slope": 0.03, "gusts": 3.0},
    "no-gyro": {"gyro": False},
}
DELAYS = (0.05, 0.15, 0.25, 0.35, 0.45, 0.6)  # s
DRIFT_RATE = 0.6  # m/s
LOADS = (0.0, 1.0)
GUST_SEEDS = 3
WHEEL_RATES = {0.2: 20, 0.3: 25, 0.4: 30, 0.5: 35, 0.6: 40}  # deg/s that Euro NCAP allows, by the drift's rate
LEAST_RETURN, LEAST_TURN = 0.3, 5.0  # m/s that it always allows, and deg from which the wheel's rate counts


def envelope_row(condition: str, cases: list[Case]) -> list[str]:
    figures = []
    for seed, (plain, speed, load) in enumerate(product(cases, (SLOWEST, FASTEST), LOADS)):
        case = replace(plain, speed=speed, load=load, seed=seed, **CONDITIONS[condition])
        centred, drifted = centring(case), drift(case, DRIFT_RATE)
        figures.append(
            (
                centred.offset(*STRAIGHT),
                centred.offset(STRAIGHT[1]),
                max(centred.acceleration, drifted.acceleration),
                max(centred.jerk, drifted.jerk),
                drifted.past,
                drifted.past - least_past(drifted, Side.RIGHT),
                *drifted.rebound(Side.RIGHT),
            )
        )
    *columns, warned = zip(*figures, strict=True)
    return [condition, *(f"{max(column):.2f}" for column in columns), f"{sum(warned)} of {len(warned)}"]


def rule_runs(case: Case) -> dict[str, list[Run]]:
    """The hardest shape of each rule's tests."""
    rules = {limit.rule for limit in for_category(KEEPING_OFFSET, case.category)}
    straight = drift(replace(case, speed=22.0), DRIFT_RATE)
    runs = {"iso11270": [straight, into_bend(replace(case, speed=22.0), 800.0)]}
    if "gbt-draft" in rules:
        speed = 18.7 if case.category in ("n2", "n3") else 22.0
        runs["gbt-draft"] = [straight, into_bend(replace(case, speed=speed), 500.0)]
    if "elks" in rules:
        runs["elks"] = [drift(replace(case, speed=20.0), 0.55)]
    return runs


def margin(limit: LineLimit, runs: list[Run]) -> float:
    """On the paint that allows least."""
    return min(run.least_distance(limit.any_tyre) for run in runs) - max(map(limit.distance, PAINT_WIDTHS))


def delay_rows(case: Case, camera: bool) -> Iterator[list[str]]:
    category, delays = case.category, [None] if camera else DELAYS
    runs = [[rule_runs(replace(case, load=load, delay=delay, camera=camera)) for load in LOADS] for delay in delays]
    for limit in for_category(KEEPING_OFFSET, category):
        margins = [min(margin(limit, run[limit.rule]) for run in loaded) for loaded in runs]
        row = [category, limit.rule, *(f"{value:.2f}" for value in margins)]
        held = next((index for index, value in enumerate(margins) if value < 0.0), len(margins))
        yield row if camera else [*row, f"{DELAYS[held - 1]} s" if held else "none"]


def best_rows(case: Case) -> Iterator[list[str]]:
    for load in LOADS:
        loaded = replace(case, load=load)
        runs = [drift(replace(loaded, speed=speed), DRIFT_RATE) for speed in (SLOWEST, FASTEST)]
        runs += [into_bend(replace(loaded, speed=22.0), radius) for radius in (800.0, 500.0)]
        cells = (f"{run.past:.2f} ({least_past(run, Side.RIGHT):.2f})" for run in runs)
        yield [case.category, f"{load:g}", *cells]


def gust_rows(case: Case) -> Iterator[list[str]]:
    """The last figure is the best with no more movement of the wheel than ours."""
    for speed in (SLOWEST, FASTEST):
        runs = [in_gusts(replace(case, speed=speed, seed=seed, **CONDITIONS["gusts"])) for seed in range(GUST_SEEDS)]
        rows = [(*run.calm, *best, alike) for run in runs for best, alike in [best_calm(run)]]
        ours, our_rate, least, rate, alike = np.sqrt(np.mean(np.square(rows), axis=0))
        figures = f"{ours:.3f}", f"{least:.3f}", f"{ours / least:.2f}", f"{our_rate:.1f}", f"{rate:.1f}", f"{alike:.3f}"
        yield [case.category, f"{runs[0].scenario.speed:.0f}", *figures]


def driveability_rows(case: Case) -> Iterator[list[str]]:
    for rate, allowed in WHEEL_RATES.items() if case.category in LIGHT else ():
        run = drift(replace(case, speed=72 * KMH, lane_width=3.6), rate)
        began = run.first_command
        distances = np.array([sample.truth.right_distance for sample in run.samples])
        closest = began + int(distances[began : began + round(5.0 / STEP)].argmin())
        after = min(closest + round(2.0 / STEP), len(distances) - 1)
        wheel = np.degrees(run.angles) * run.settings.steering.ratio
        wheel = sosfiltfilt(butter(6, 10.0, fs=1 / STEP, output="sos"), wheel)[began:]
        turn, fastest = np.ptp(wheel), np.abs(np.diff(wheel)).max() / STEP
        returning = f"{run.samples[after].truth.lateral_velocity:.2f} ({max(rate, LEAST_RETURN)})"
        turning = f"{fastest:.0f} ({allowed if turn >= LEAST_TURN else 'any'})"
        yield [case.category, str(rate), f"{turn:.1f}", turning, returning, f"{run.past:.2f}"]


TABLES: dict[str, tuple[Callable[[Case], Iterator[list[str]]], list[str]]] = {
    "delay": (partial(delay_rows, camera=False), ["rule", *(f"{delay} s" for delay in DELAYS), "holds up to"]),
    "camera": (partial(delay_rows, camera=True), ["rule", "margin, m"]),
    "best": (best_rows, ["load", "slow drift, m (best)", "fast drift", "bend of 800 m", "bend of 500 m"]),
    "gusts": (
        gust_rows,
        ["m/s", "RMS offset, m", "best", "ratio", "RMS wheel rate, °/s", "of the best", "best at our rate, m"],
    ),
    "driveability": (
        driveability_rows,
        ["drift, m/s", "wheel's turn, °", "its rate, °/s (limit)", "return, m/s (limit)", "past the line, m"],
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=("envelope", *TABLES))
    parser.add_argument("--categories", nargs="+", choices=CATEGORIES, default=list(CATEGORIES))
    parser.add_argument(
        "--conditions", nargs="+", choices=list(CONDITIONS), default=list(CONDITIONS), help="of `envelope`"
    )
    add_settings_options(parser)
    options = parser.parse_args()
    cases = [Case(category, assignments=tuple(options.set)) for category in options.categories]
    if options.table == "envelope":
        header = ["condition", "straight, m", "bend, m", "m/s²", "m/s³", "past the line, m", "beyond the best, m"]
        rows = (envelope_row(condition, cases) for condition in options.conditions)
        print_table([*header, "return, m/s", "rebounds"], rows)
    else:
        rows_of, header = TABLES[options.table]
        print_table(["category", *header], (row for case in cases for row in rows_of(case)))


if __name__ == "__main__":
    main()
