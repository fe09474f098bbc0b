"""Wiring errors of random sizes on a first drive, in all categories, against lane keeping switched off."""

import argparse
import math
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from random import Random

from tqdm import tqdm

from benchmarks.common import print_table
from benchmarks.wiring_runs import MANOEUVRES, Outcome, Trial, outcome_of
from ldws_ros.interfaces import SIDES
from ldws_ros.settings import CATEGORIES, load_settings
from ldws_ros.sim.steering import ActuatorKind, SteeringErrors
from ldws_ros.sim.wiring import Wiring, draw_wiring

LACKING = ((), ("yaw_rate",), (), ("steering_angle",), (), ("yaw_rate",), ("yaw_rate", "steering_angle"))
ENGAGING = (-0.35, 0.35)  # s that the actuator takes, so half of them engage at once
RIGHT_SHARE = 0.15  # of the runs, which have no error


def draw_trial(seed: int, number: int, camera: bool) -> Trial:
    """The steering also has the ordinary offset, delay and friction of the random drives."""
    rng, category = Random(f"wiring {seed} {number}"), CATEGORIES[number % len(CATEGORIES)]
    ratio = load_settings(category).steering.ratio
    offset, friction = math.radians(rng.gauss(0.0, 1.5)) / ratio, math.radians(rng.uniform(0.1, 0.6))
    return Trial(
        Wiring() if rng.random() < RIGHT_SHARE else draw_wiring(ratio, rng),
        category,
        rng.choice(MANOEUVRES),
        frozenset(LACKING[number % len(LACKING)]),
        speed=rng.uniform(17.0, 36.0),
        rate=rng.uniform(0.2, 0.6),
        side=rng.choice(SIDES),
        mode="centring" if rng.random() < 0.25 else "prevention",
        actuator=ActuatorKind.ANGLE if rng.random() < 0.75 else ActuatorKind.AUTHORITY,
        steering=SteeringErrors(1.0, offset, rng.uniform(-0.05, 0.1), friction, max(rng.uniform(*ENGAGING), 0.0)),
        camera=camera,
        seed=number,
    )


def rows(results: Sequence[tuple[Trial, Outcome]]) -> Iterator[list[object]]:
    groups = defaultdict(list)
    for trial, outcome in results:
        groups["none" if trial.wiring == Wiring() else trial.wiring.name].append(outcome)
    for name, outcomes in sorted(groups.items()):
        counts = (sum(getattr(each, flag) for each in outcomes) for flag in ("is_proven", "has_failed"))
        worst = (max(getattr(each, figure) for each in outcomes) for figure in ("acceleration", "jerk", "harm"))
        yield [name, len(outcomes), *counts, *(f"{value:.2f}" for value in worst)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=840)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--camera", action="store_true", help="render images, in place of the modelled lane sensor")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    trials = [draw_trial(options.seed, number, options.camera) for number in range(options.runs)]
    with ProcessPoolExecutor(options.jobs) as pool:
        outcomes = tqdm(pool.map(outcome_of, trials), total=len(trials), unit="run", disable=None)
        results = list(zip(trials, outcomes, strict=True))
    print_table(["error", "runs", "proven", "failure", "m/s²", "m/s³", "farther than off, m"], rows(results))
    harmful = [f"{trial}: {outcome[:4]}" for trial, outcome in results if not outcome.is_harmless]
    print(*harmful, f"{len(results)} runs, {len(harmful)} harmful.", sep="\n")
    sys.exit(bool(harmful))


if __name__ == "__main__":
    main()
