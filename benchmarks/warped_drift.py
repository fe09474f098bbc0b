"""Shifts a real clip's ground plane sideways into a drift of known size, and compares with the clip as it is.

The clips have no calibration, so metres are those of the mount that the stack finds in the unchanged clip. This tests
that a drift is followed and warned, not the absolute scale. What stands on the road is sheared with it.
"""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np

from benchmarks.common import clip_path, drive, parse_options, print_table, uncalibrated
from ldws_ros.camera.model import Camera, Mount
from ldws_ros.interfaces import SIDES, Side
from ldws_ros.pipeline import Outputs, Pipeline
from ldws_ros.recordings.video import Video
from ldws_ros.util.arrays import Image

WARPED_CLIPS = ("highway_day", "dusk_interstate")  # those without a bonnet, which would move with the road
SIZE = 1.2  # m
START, END = 3.0, 6.0  # s
SETTLED = END + 0.5


@dataclass(frozen=True)
class DriftResult:
    measured: float  # m; NaN if the lane was lost
    warned_at: float  # the drift in m at the first warning to its side; NaN without one
    other_warnings: int  # frames warned before the drift or to the other side

    @property
    def error(self) -> float:
        return self.measured / SIZE - 1


class WarpedClip:
    def __init__(self, data: Path, clip: str, detector: str) -> None:
        self._path, self._settings = clip_path(data, clip), uncalibrated(detector)
        pipeline = Pipeline(self._settings)
        self._plain = list(drive(pipeline, Video(self._path)))
        self._camera = _usual_camera(pipeline.perception.camera, self._plain)

    def drift(self, side: Side) -> DriftResult:
        camera = self._camera
        if camera is None:
            return DriftResult(math.nan, math.nan, 0)
        frames = ((time, _moved(image, camera, side.sign * _drift_at(time))) for time, image in Video(self._path))
        warped = list(drive(Pipeline(self._settings), frames))
        gains = [
            plain.lateral.distance(side) - _distance_to_first_lane(moved, side)
            for plain, moved in zip(self._plain, warped, strict=True)
            if plain.lanes.stamp >= SETTLED
        ]
        warnings = [(out.lanes.stamp, out.warning.warning) for out in warped if out.warning.warning in SIDES]
        wanted = [_drift_at(time) for time, warned in warnings if warned is side and time > START]
        # A frame without a distance counts as the worst, and is not left out.
        measured = float(np.median(np.nan_to_num(gains, nan=-math.inf, neginf=-math.inf)))
        return DriftResult(
            measured if math.isfinite(measured) else math.nan,
            min(wanted, default=math.nan),
            len(warnings) - len(wanted),
        )


def _distance_to_first_lane(outputs: Outputs, side: Side) -> float:
    return outputs.lateral.distance(side) if outputs.lateral.lane_index == 0 else math.nan


def _usual_camera(last: Camera | None, outputs: list[Outputs]) -> Camera | None:
    if last is None:
        return None
    poses = [(out.lanes.camera_height, out.lanes.camera_pitch, out.lanes.camera_yaw) for out in outputs]
    return replace(last, mount=Mount(last.mount.x, last.mount.y, *np.nanmedian(poses, axis=0)))


def _drift_at(time: float) -> float:
    return float(np.interp(time, (START, END), (0.0, SIZE)))


def _moved(image: Image, camera: Camera, left: float) -> Image:
    """The road as the camera would see it from `left` metres further left."""
    x, y = camera.mount.x + np.array([6.0, 6.0, 30.0, 30.0]), np.array([2.0, -2.0, 2.0, -2.0])
    before, after = (camera.ground_to_pixels(x, y - shift).astype(np.float32) for shift in (0.0, left))
    homography = cv2.getPerspectiveTransform(before, after)
    return cv2.warpPerspective(image, homography, image.shape[1::-1], borderMode=cv2.BORDER_REPLICATE)


def _cells(result: DriftResult) -> tuple[object, ...]:
    warned = f"{result.warned_at:.2f}" if math.isfinite(result.warned_at) else "never"
    return f"{result.measured:.3f}", f"{result.error:+.1%}", warned, result.other_warnings


def main() -> None:
    options = parse_options(__doc__)
    clips = ((clip, by, WarpedClip(options.data, clip, by)) for by in options.detector for clip in WARPED_CLIPS)
    print_table(
        ("clip", "detector", f"{SIZE:g} m to the", "measured (m)", "error", "warned after (m)", "other warned frames"),
        ((clip, by, side.name.lower(), *_cells(run.drift(side))) for clip, by, run in clips for side in SIDES),
    )


if __name__ == "__main__":
    main()
