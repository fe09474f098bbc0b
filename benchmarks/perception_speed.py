"""One thread's time for perception and estimation, against `cv2.imdecode` of the same frame as a 1280x720 JPEG.

Ratios are to the median decoding time of the same run. The first second, which finds the mount, is shown apart.
"""

import time
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import cv2
import numpy as np

from benchmarks.common import CLIP_SPEED, CLIPS, clip_path, has_both_lines, parse_options, print_table, uncalibrated
from ldws_ros.estimation.estimator import LateralEstimator
from ldws_ros.interfaces import VehicleState
from ldws_ros.perception.lane_perception import LanePerception
from ldws_ros.recordings.video import Video
from ldws_ros.settings import load_settings
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import FRAME_PERIOD, Simulator
from ldws_ros.util.arrays import Image

HD = (1280, 720)
LARGER = ((1920, 1080), (3840, 2160))
ENLARGED_CLIP = "curve_shadow_concrete"
FRAMES = 220
START_UP = 1.0  # s
JPEG_QUALITY = 95  # the default of both OpenCV and image_transport

Frames = Iterable[tuple[float, Image]]


def measure(frames: Frames, size: tuple[int, int], detector: str) -> tuple[str, ...]:
    settings = uncalibrated(detector)
    perception, estimator = LanePerception(settings), LateralEstimator(settings)
    samples = []
    for stamp, frame in islice(frames, FRAMES):
        jpeg = cv2.imencode(".jpg", cv2.resize(frame, HD), (cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY))[1]
        image, decoding = _decode(jpeg)
        image = image if size == HD else cv2.resize(image, size)
        vehicle = VehicleState(stamp, speed=CLIP_SPEED)
        start = time.thread_time()
        perception.on_vehicle_state(vehicle, stamp)
        estimator.on_vehicle_state(vehicle, stamp)
        state = estimator.on_lanes(perception.on_image(stamp, image, stamp), stamp, perception.points)
        samples.append((stamp, 1e3 * (time.thread_time() - start), 1e3 * decoding, has_both_lines(state)))
    stamps, work, decodings, found = np.array(samples).T
    running, unit = stamps >= START_UP, np.median(decodings)
    median, worst = np.percentile(work[running], (50, 99))
    figures = (unit, median, median / unit, worst / unit, work[~running].max())
    return (*(f"{figure:.2f}" for figure in figures), f"{found[running].mean():.0%}")


def _decode(jpeg: Image) -> tuple[Image, float]:
    start = time.thread_time()
    image = cv2.imdecode(jpeg, cv2.IMREAD_COLOR)
    return image, time.thread_time() - start


def simulated_frames() -> Frames:
    settings = load_settings(values={"sim.image_width": HD[0], "sim.image_height": HD[1]})
    simulator = Simulator(settings, Scenario(speed=CLIP_SPEED))
    while True:
        if simulator.is_due(FRAME_PERIOD):
            yield simulator.time, simulator.render()
        simulator.step()


def sources(data: Path) -> Iterator[tuple[str, tuple[int, int], Frames]]:
    for clip in CLIPS:
        yield clip, HD, Video(clip_path(data, clip))
    yield "simulated", HD, simulated_frames()
    for size in LARGER:
        yield ENLARGED_CLIP, size, Video(clip_path(data, ENLARGED_CLIP))


def main() -> None:
    options = parse_options(__doc__)
    figures = ("decoding (ms)", "median (ms)", "median ratio", "99 % ratio", "worst in start-up (ms)", "both lines")
    print_table(
        ("frames", "size", "detector", *figures),
        (
            (name, f"{size[0]}x{size[1]}", by, *measure(frames, size, by))
            for by in options.detector
            for name, size, frames in sources(options.data)
        ),
    )


if __name__ == "__main__":
    main()
