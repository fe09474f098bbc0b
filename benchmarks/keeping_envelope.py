"""Lane keeping in closed loop: over speed, load and what it is not told, and up to which steering delay."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

from benchmarks.common import print_table
from benchmarks.keeping_runs import FASTEST, SLOWEST, STRAIGHT, Case, Run, centring, drift, into_bend
from ldws_ros.interfaces import Side
from ldws_ros.settings import CATEGORIES
from ldws_ros.standards.limits import KEEPING_OFFSET, PAINT_WIDTHS, LineLimit, for_category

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


def envelope_row(condition: str, categories: list[str]) -> list[str]:
    figures = []
    for seed, (category, speed, load) in enumerate(product(categories, (SLOWEST, FASTEST), LOADS)):
        case = Case(category, speed, load, seed=seed, **CONDITIONS[condition])
        centred, drifted = centring(case), drift(case, DRIFT_RATE)
        figures.append(
            (
                centred.offset(*STRAIGHT),
                centred.offset(STRAIGHT[1]),
                max(centred.acceleration, drifted.acceleration),
                max(centred.jerk, drifted.jerk),
                -drifted.least_distance(),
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


def delay_rows(category: str, camera: bool) -> Iterator[list[str]]:
    delays = [None] if camera else DELAYS
    runs = [[rule_runs(Case(category, load=load, delay=delay, camera=camera)) for load in LOADS] for delay in delays]
    for limit in for_category(KEEPING_OFFSET, category):
        margins = [min(margin(limit, run[limit.rule]) for run in loaded) for loaded in runs]
        row = [category, limit.rule, *(f"{value:.2f}" for value in margins)]
        held = next((index for index, value in enumerate(margins) if value < 0.0), len(margins))
        yield row if camera else [*row, f"{DELAYS[held - 1]} s" if held else "none"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=("envelope", "delay", "camera"))
    parser.add_argument("--categories", nargs="+", choices=CATEGORIES, default=list(CATEGORIES))
    parser.add_argument("--conditions", nargs="+", choices=list(CONDITIONS), default=list(CONDITIONS))
    options = parser.parse_args()
    if options.table == "envelope":
        header = ["condition", "straight, m", "bend, m", "m/s²", "m/s³", "past the line, m", "return, m/s", "rebounds"]
        print_table(header, (envelope_row(condition, options.categories) for condition in options.conditions))
    else:
        camera = options.table == "camera"
        columns = ["margin, m"] if camera else [*(f"{delay} s" for delay in DELAYS), "holds up to"]
        rows = (row for category in options.categories for row in delay_rows(category, camera))
        print_table(["category", "rule", *columns], rows)


if __name__ == "__main__":
    main()
