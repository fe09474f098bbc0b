"""The whole stack on real clips, with neither calibration nor mount. No tyre crosses a line in them."""

import math
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from benchmarks.common import CLIPS, clip_path, drive, has_both_lines, parse_options, print_table, uncalibrated
from ldws_ros.interfaces import SIDES, Side
from ldws_ros.pipeline import Pipeline
from ldws_ros.recordings.video import Video


@dataclass(frozen=True)
class Onset:
    frame: int
    side: Side
    distance: float  # the stack's own estimate, as the clips have no truth


@dataclass(frozen=True)
class ClipResult:
    frames: int
    both_lines: float  # share of all frames, those spent on finding the mount included
    warnings: list[Onset]
    nearest: float


def measure_clip(data: Path, clip: str, detector: str) -> ClipResult:
    outputs = list(drive(Pipeline(uncalibrated(detector)), Video(clip_path(data, clip))))
    states = [output.lateral for output in outputs]
    warned = pairwise([Side.NONE, *(output.warning.warning for output in outputs)])
    onsets = [(frame, side) for frame, (before, side) in enumerate(warned) if side in SIDES and side is not before]
    distances = [state.distance(side) for state in states for side in SIDES if state.side(side).valid]
    return ClipResult(
        frames=len(states),
        both_lines=sum(map(has_both_lines, states)) / len(states),
        warnings=[Onset(frame, side, states[frame].distance(side)) for frame, side in onsets],
        nearest=min(distances, default=math.nan),
    )


def _cells(result: ClipResult) -> tuple[object, ...]:
    warnings = "; ".join(f"{w.side.name.lower()} in frame {w.frame} at {w.distance:.2f} m" for w in result.warnings)
    return result.frames, f"{result.both_lines:.1%}", warnings or "none", f"{result.nearest:.2f}"


def main() -> None:
    options = parse_options(__doc__)
    print_table(
        ("clip", "detector", "frames", "both lines", "warnings", "nearest line (m)"),
        ((clip, by, *_cells(measure_clip(options.data, clip, by))) for by in options.detector for clip in CLIPS),
    )


if __name__ == "__main__":
    main()
