"""Metric error on a CARLA frame whose lines are known, and the pose found in a frame from a turned camera."""

import math
from pathlib import Path

import numpy as np

from benchmarks.common import parse_options, print_table, run_detect
from ldws_ros.camera.model import Mount
from ldws_ros.perception.lane_perception import LanePerception
from ldws_ros.recordings.images import read_image
from ldws_ros.settings import load_settings

AHEAD = (10.0, 20.0, 30.0)  # m from the camera
TRUTH = {"left": (2.70, 3.36, 3.73), "right": (-0.82, -0.14, 0.23)}  # m to its left, from the data folder's README
TURNED_FRAME = "Image_yaw_2_pitch_-3.png"
TURNED_POSE = (3.0, -2.0)  # degrees down and left; CARLA counts up and right


def line_errors(data: Path, detector: str) -> dict[str, list[float]]:
    """Metres at each of `AHEAD`; NaN for a line that is not found."""
    folder = data / "roads" / "carla"
    [row] = run_detect(folder / "town04.png", folder, detector)
    mount = Mount.from_settings(load_settings(config=folder / "mount.yaml"))
    curves = {side: row[side]["curve"] if row[side] else [math.nan] for side in TRUTH}
    found = {side: np.polynomial.polynomial.polyval(np.add(AHEAD, mount.x), curve) for side, curve in curves.items()}
    return {side: (found[side] - mount.y - truth).tolist() for side, truth in TRUTH.items()}


def pose_errors(data: Path, detector: str) -> list[float]:
    """Degrees of pitch and yaw, from the calibration alone."""
    folder = data / "roads" / "carla"
    values = {"perception.detector": detector, "camera.calibration": str(folder / "camera.yaml")}
    lanes = LanePerception(load_settings(values=values)).on_image(0.0, read_image(folder / TURNED_FRAME), 0.0)
    return list(np.degrees([lanes.camera_pitch, lanes.camera_yaw]) - TURNED_POSE)


def _cells(errors: list[float]) -> list[str]:
    return [f"{error:+.2f}" if math.isfinite(error) else "not found" for error in errors]


def main() -> None:
    options = parse_options(__doc__)
    print_table(
        ("detector", "line", *(f"error at {ahead:g} m (m)" for ahead in AHEAD)),
        ((by, side, *_cells(e)) for by in options.detector for side, e in line_errors(options.data, by).items()),
    )
    print_table(
        ("detector", "pitch error (deg)", "yaw error (deg)"),
        ((by, *_cells(pose_errors(options.data, by))) for by in options.detector),
    )


if __name__ == "__main__":
    main()
