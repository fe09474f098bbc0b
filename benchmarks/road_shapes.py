"""The distance to the lines on simulated roads that are not parallel or flat, and whether its stated std is honest."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from benchmarks.common import print_table
from benchmarks.simulated_accuracy import measure
from ldws_ros.settings import CATEGORIES, load_settings
from ldws_ros.sim.catalogue import ROAD_SHAPES, staged
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.steps import Weave

ERROR_LIMIT, LEAST_AVAILABILITY, HONEST = 0.08, 0.9, (0.9, 0.99)


@dataclass(frozen=True)
class Accuracy:
    error: float  # the 95th percentile over all valid sides, virtual ones included
    availability: float  # the share of sides that are valid
    covered: list[bool]  # for each side that is seen, whether its error lies within two stated stds

    def __str__(self) -> str:
        text = f"{self.error:.3f}, {self.availability:.0%}, {np.mean(self.covered):.0%}"
        return text if self.error <= ERROR_LIMIT and self.availability >= LEAST_AVAILABILITY else f"**{text}**"


def shape_scenario(shape: str) -> Scenario:
    return staged(Scenario((Weave(11.0),)), shape=shape)


def accuracy(shape: str, category: str, seed: int = 0) -> Accuracy:
    result = measure(with_measured_mount(load_settings(category, values={"sim.seed": seed})), shape_scenario(shape))
    errors = result.seen + result.virtual
    return Accuracy(float(np.percentile(errors, 95)), len(errors) / result.sides, [each <= 2 for each in result.scores])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--roads", nargs="+", choices=ROAD_SHAPES, default=list(ROAD_SHAPES))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    options = parser.parse_args()
    print("Simulated. Each cell: error in m (95th percentile), availability, errors within two stds. Bold misses.\n")
    with ProcessPoolExecutor(max(options.jobs, 1), initializer=cv2.setNumThreads, initargs=(1,)) as pool:
        runs = [pool.map(partial(accuracy, road, seed=options.seed), CATEGORIES) for road in options.roads]
        rows = [list(run) for run in runs]
    pooled = [np.concatenate([cell.covered for cell in column]).mean() for column in zip(*rows, strict=True)]
    table = [[road, *map(str, row)] for road, row in zip(options.roads, rows, strict=True)]
    print_table(["road", *CATEGORIES], [*table, ["all, within two stds", *(f"{share:.1%}" for share in pooled)]])


if __name__ == "__main__":
    main()
