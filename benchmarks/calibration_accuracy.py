"""Calibration against the simulator's truth: `python -m benchmarks.calibration_accuracy [SEEDS] [signals]`."""

import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import cv2

from benchmarks.calibration_drives import FRAME_RATE, LANE_WIDTH, simulate, write_images, write_table
from ldws_ros.calibration.delay import find_delay
from ldws_ros.calibration.estimates import Estimate, ParameterResult
from ldws_ros.calibration.mount import find_mount
from ldws_ros.calibration.reading import read_drive
from ldws_ros.calibration.roll import find_roll
from ldws_ros.calibration.steering import find_steering
from ldws_ros.recordings.recording import ReplayOptions
from ldws_ros.settings import load_settings

_RELATIVE = ("camera.height", "steering.ratio", "vehicle.front_cornering_stiffness")


def _run(category: str, seed: int, images: bool, slow: float) -> list[tuple[ParameterResult, float]]:
    simulated = simulate(category, seed, images=images, slow=slow)
    settings = load_settings(category, values={"perception.lane_width": LANE_WIDTH})
    with tempfile.TemporaryDirectory() as scratch:
        table = write_table(Path(scratch, "signals.csv"), simulated)
        if not images:
            drive = read_drive(table, ReplayOptions(), settings)
            results = [*find_steering(drive, settings), find_delay(drive, settings)]
        else:
            folder = write_images(Path(scratch, "images"), simulated)
            drive = read_drive(folder, ReplayOptions(signals=table, fps=FRAME_RATE), settings)
            results = [*find_mount(drive, settings), *find_roll(drive, settings)]
    return [(result, simulated.truth[result.name]) for result in results]


def main(seeds: int, images: bool) -> None:
    cv2.setNumThreads(1)
    for category in ("m1", "n3"):
        for slow in (0.0,) if images else (0.0, 30.0):
            results = defaultdict(list)
            for seed in range(seeds):
                for result, truth in _run(category, seed, images, slow):
                    if not isinstance(result, Estimate):
                        print(f"  seed {seed}: {result}")
                        continue
                    scale = 100 / truth if result.name in _RELATIVE else 1.0
                    results[result.name].append((abs(result.value - truth) * scale, result.uncertainty * scale))
            for name, pairs in results.items():
                errors, stated = zip(*pairs, strict=True)
                print(
                    f"{category}, {'two speeds' if slow else 'one speed'}, {name}{' in %' * (name in _RELATIVE)}: "
                    f"determined {len(pairs)} of {seeds}, largest error {max(errors):.3f}, stated {min(stated):.3f} "
                    f"to {max(stated):.3f}, truth within {sum(error <= bound for error, bound in pairs)}",
                    flush=True,
                )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 6, "signals" not in sys.argv)
