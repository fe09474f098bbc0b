"""The search for the mount, on labelled frames that are warped and masked into the views of other dashcams.

Each view is given alone, with no camera file or mount, and scored with the data folder's own measure.
"""

import math
import runpy
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from benchmarks.common import parse_options, print_table, uncalibrated
from ldws_ros.camera.calibration import read_calibration
from ldws_ros.camera.model import Camera, Lens, Mount
from ldws_ros.perception.lane_perception import LanePerception
from ldws_ros.report.detections import describe_lanes
from ldws_ros.settings import load_settings
from ldws_ros.util.arrays import Array, Image

SIZE = (1280, 720)
SETS = ("caltech", "suburb", "tusimple_may", "freeway")
FRAMES = 12  # of each set
SIDES = ("left", "right")
Label = dict[str, Any]


@dataclass(frozen=True)
class Dashcam:
    horizon: float = 0.45  # share of the image's height above it
    yaw_deg: float = 0.0
    hfov_deg: float = 60.0
    has_dashboard: bool = False
    is_night: bool = False
    hides_a_line: bool = False


DASHCAMS = {
    "plain": Dashcam(),
    "horizon a quarter down": Dashcam(horizon=0.25),
    "horizon three quarters down": Dashcam(horizon=0.75),
    "yaw 15° left": Dashcam(yaw_deg=15.0),
    "yaw 15° right": Dashcam(yaw_deg=-15.0),
    "40° wide": Dashcam(hfov_deg=40.0),
    "90° wide": Dashcam(hfov_deg=90.0),
    "120° wide": Dashcam(hfov_deg=120.0),
    "dashboard": Dashcam(has_dashboard=True),
    "night": Dashcam(is_night=True),
    "one line hidden": Dashcam(hides_a_line=True),
    "100° wide, yaw 8°, dashboard, night": Dashcam(0.4, 8.0, 100.0, has_dashboard=True, is_night=True),
}


class Warp:
    """From a labelled set's camera to a dashcam in the same place."""

    def __init__(self, source: Camera, dashcam: Dashcam) -> None:
        lens = Lens.from_field_of_view(*SIZE, dashcam.hfov_deg)
        pitch = math.atan((0.5 - dashcam.horizon) * SIZE[1] / lens.fy)
        self._source, self._dashcam = source, dashcam
        self._camera = Camera(lens, replace(source.mount, pitch=pitch, yaw=math.radians(dashcam.yaw_deg)))
        self._turn = self._camera.mount.rotation.T @ source.mount.rotation
        pixels = np.dstack(np.meshgrid(*map(np.arange, SIZE)))
        self._map = np.nan_to_num(source.lens.project(lens.rays(pixels) @ self._turn), nan=-1).astype(np.float32)
        distance = np.nan_to_num(self._camera.pixels_to_ground(pixels)[..., :1] - source.mount.x, nan=1e3)
        self._headlights = (0.06 + 0.4 / (1 + (distance / 18) ** 2)).astype(np.float32)

    def view(self, image: Image, label: Label, random: np.random.Generator) -> tuple[Image, Label]:
        dashcam, lines = self._dashcam, {side: np.array(label[side] or []).reshape(-1, 2) for side in SIDES}
        if dashcam.hides_a_line:
            image = self._behind_a_van(image, lines.pop(SIDES[random.integers(2)]))
        view = cv2.remap(image, self._map, None, cv2.INTER_LINEAR)
        bottom = SIZE[1] * 2 // 3 if dashcam.has_dashboard else SIZE[1]
        if dashcam.has_dashboard:  # dark, with the blurred reflection of what stands above the road
            view[bottom:] = 25 + cv2.blur(view[: SIZE[1] - bottom][::-1], (9, 9)) // 4
        if dashcam.is_night:
            view = (view * self._headlights + random.normal(0, 2.5, (*view.shape[:2], 1))).clip(0, 255).astype(np.uint8)
        warped: Label = {"file": label["file"], "size": SIZE, "from_row": 0, "left": None, "right": None}
        for side, line in lines.items():
            pixels = self._camera.lens.project(
                self._source.lens.rays(line[line[:, 1] >= label["from_row"]]) @ self._turn.T
            )
            warped[side] = pixels[((pixels >= 0) & (pixels < (SIZE[0], bottom))).all(axis=1)].tolist()
        return view, warped

    def _behind_a_van(self, image: Image, line: Array) -> Image:
        """Covers the line and 0.6 m to either side of it."""
        ground = self._source.pixels_to_ground(line)
        x, y = ground[np.isfinite(ground).all(axis=1)].T
        if len(x) < 2:
            return image
        ahead = np.geomspace(self._source.mount.x + 2.0, 80.0, 30)
        middle = np.polyval(np.polyfit(x, y, 1, w=1 / x), ahead)
        outline = self._source.ground_to_pixels(np.r_[ahead, ahead[::-1]], np.r_[middle + 0.6, middle[::-1] - 0.6])
        return cv2.fillPoly(image.copy(), [outline[np.isfinite(outline).all(axis=1)].astype(np.int32)], (38, 34, 32))


def views(data: Path, dashcam: Dashcam) -> Iterator[tuple[Image, Label]]:
    random = np.random.default_rng(0)
    for name in SETS:
        folder = data / "roads" / name
        mount = Mount.from_settings(load_settings(config=folder / "mount.yaml"))
        warp = Warp(Camera(read_calibration(folder / "camera.yaml", ""), mount), dashcam)
        labels = runpy.run_path(str(data / "score_lanes.py"))["read"](folder / "labels.jsonl")
        labels = [label for label in labels if label["left"] and label["right"]]
        for number in np.linspace(0, len(labels) - 1, FRAMES + 2)[1:-1].astype(int):
            image, label = warp.view(
                cv2.imread(str(folder / "frames" / labels[number]["file"])), labels[number], random
            )
            yield image, {**label, "file": f"{name} {label['file']}"}


def measure(data: Path, dashcam: Dashcam, detector: str) -> dict[str, float]:
    """The measure's figures, and the share of views whose horizon was `found` within a fortieth of their height."""
    perception, labels, rows, found = LanePerception(uncalibrated(detector)), [], [], []
    for image, label in views(data, dashcam):
        perception.reset()
        lanes, camera = perception.on_image(0.0, image, 0.0), perception.camera
        labels.append(label)
        rows.append({"file": label["file"], **describe_lanes(lanes, camera)})
        horizon = 0.5 - math.tan(camera.mount.pitch) * camera.lens.fy / SIZE[1] if camera else math.inf
        found.append(abs(horizon - dashcam.horizon) < 1 / 40)
    return {**runpy.run_path(str(data / "score_lanes.py"))["score"](labels, rows), "found": round(np.mean(found), 2)}


def main() -> None:
    options = parse_options(__doc__)
    figures = ("frames", "found", "precision", "recall", "f1")
    print_table(
        ("view", "detector", *figures),
        (
            (name, by, *map(measure(options.data, dashcam, by).get, figures))
            for by in options.detector
            for name, dashcam in DASHCAMS.items()
        ),
    )


if __name__ == "__main__":
    main()
