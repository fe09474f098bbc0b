"""Simulated seconds for each second of one core: world, image, the whole stack and the log. The target is 5."""

import sys
import time

import cv2

from benchmarks.common import print_table
from ldws_ros.settings import load_settings
from ldws_ros.sim.procedures import PROCEDURES
from ldws_ros.sim.procedures.run import record

TARGET = 5.0
CASES = (
    ("m1", "iso17361.generation", 8),
    ("m1", "elks.keeping", 2),
    ("n3", "iso17361.repeatability", 8),
    ("n3", "gbt-draft.curve", 1),
)


def speed(category: str, procedure: str, count: int) -> float:
    settings = load_settings(category)
    start = time.process_time()
    driven = sum(record(settings, run)["t"][-1] for run in PROCEDURES[procedure](settings)[:count])
    return float(driven / (time.process_time() - start))


def main() -> None:
    cv2.setNumThreads(1)
    speeds = {case: speed(*case) for case in CASES}
    print_table(
        ("category", "procedure", "runs", "times real time"),
        ((*case, f"{ratio:.1f}") for case, ratio in speeds.items()),
    )
    sys.exit(min(speeds.values()) < TARGET)


if __name__ == "__main__":
    main()
