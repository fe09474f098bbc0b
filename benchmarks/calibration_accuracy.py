"""Calibration against the simulator's truth: `python -m benchmarks.calibration_accuracy [SEEDS] [signals]`."""

import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import cv2

from benchmarks.calibration_drives import FRAME_RATE, LANE_WIDTH, simulate, write_pictures, write_table
from ldws_ros.calibration.delay import find_delay
from ldws_ros.calibration.findings import Estimate, Finding
from ldws_ros.calibration.mount import find_mount
from ldws_ros.calibration.reading import read_drive
from ldws_ros.calibration.steering import find_steering
from ldws_ros.recordings.sources.options import ReplayOptions
from ldws_ros.settings import load_settings

_RELATIVE = ("camera.height", "steering.ratio", "vehicle.front_cornering_stiffness")


def _run(category: str, seed: int, pictures: bool, slow: float) -> list[tuple[Finding, float]]:
    simulated = simulate(category, seed, pictures=pictures, slow=slow)
    settings = load_settings(category, values={"perception.lane_width": LANE_WIDTH})
    with tempfile.TemporaryDirectory() as scratch:
        table = write_table(Path(scratch, "signals.csv"), simulated)
        if not pictures:
            drive = read_drive(table, ReplayOptions(), settings)
            findings = [*find_steering(drive, settings), find_delay(drive, settings)]
        else:
            folder = write_pictures(Path(scratch, "pictures"), simulated)
            findings = find_mount(read_drive(folder, ReplayOptions(signals=table, fps=FRAME_RATE), settings), settings)
    return [(finding, simulated.truth[finding.name]) for finding in findings]


def main(seeds: int, pictures: bool) -> None:
    cv2.setNumThreads(1)
    for category in ("m1", "n3"):
        for slow in (0.0,) if pictures else (0.0, 30.0):
            results = defaultdict(list)
            for seed in range(seeds):
                for finding, truth in _run(category, seed, pictures, slow):
                    if not isinstance(finding, Estimate):
                        print(f"  seed {seed}: {finding}")
                        continue
                    scale = 100 / truth if finding.name in _RELATIVE else 1.0
                    results[finding.name].append((abs(finding.value - truth) * scale, finding.uncertainty * scale))
            for name, pairs in results.items():
                errors, doubts = zip(*pairs, strict=True)
                print(
                    f"{category}, {'two speeds' if slow else 'one speed'}, {name}{' in %' * (name in _RELATIVE)}: "
                    f"determined {len(pairs)} of {seeds}, largest error {max(errors):.3f}, stated {min(doubts):.3f} "
                    f"to {max(doubts):.3f}, truth within {sum(error <= doubt for error, doubt in pairs)}",
                    flush=True,
                )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 6, "signals" not in sys.argv)
