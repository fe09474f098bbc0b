"""What the checks of the camera notice: on real clips that are turned, and on simulated clean drives."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import cv2

from benchmarks.common import CLIPS, clip_path, drive, parse_options, print_table, uncalibrated
from ldws_ros.camera.model import Lens
from ldws_ros.endurance.drives import Campaign, draw_drive
from ldws_ros.perception.camera_checks.checks import CameraChecks
from ldws_ros.pipeline import Pipeline
from ldws_ros.recordings.video import Video
from ldws_ros.settings import load_settings
from ldws_ros.sim.loop import ClosedLoop
from ldws_ros.util.arrays import Image

Frames = Iterable[tuple[float, Image]]

DRIVES, DURATION = 60, 20.0  # s
_CATEGORIES = ("m1", "n1", "n3")
_BARREL = (-0.3, 0.1, 0.0, 0.0)


def _turned(degrees: float) -> Callable[[Frames], Frames]:
    def turn(image: Image) -> Image:
        height, width = image.shape[:2]
        matrix = cv2.getRotationMatrix2D(((width - 1) / 2, (height - 1) / 2), degrees, 1)
        return cv2.warpAffine(image, matrix, (width, height), borderMode=cv2.BORDER_REPLICATE)

    return lambda frames: ((time, turn(image)) for time, image in frames)


CHANGES: dict[str, Callable[[Frames], Frames]] = {
    "as it is": lambda frames: frames,
    "upside down": _turned(180),
    "rolled by 5°": _turned(5),
    "rolled by -12°": _turned(-12),
}


def first_finding(frames: Frames, detector: str) -> str:
    pipeline = Pipeline(uncalibrated(detector))
    checks = CameraChecks(pipeline.perception, is_offline=True)
    for _ in drive(pipeline, frames):
        if checks.findings:
            return checks.findings[0].assignments or "speed"
    return "none"


def clean_drive(number: int) -> list[str]:
    """The notices of a random drive whose camera is as stated. Every second lens has a barrel distortion."""
    drawn = draw_drive(Campaign(load_settings(_CATEGORIES[number % len(_CATEGORIES)])), number)
    scenario, lens = drawn.scenario, drawn.scenario.lens
    assert isinstance(lens, Lens)
    scenario = replace(scenario, mount_error=replace(scenario.mount_error, roll=0.0))
    loop = ClosedLoop(drawn.settings, replace(scenario, lens=replace(lens, distortion=_BARREL * (number % 2))))
    checks = CameraChecks(loop.pipeline.perception, is_offline=True)
    return list({finding.fault for _ in loop.run(DURATION) for finding in checks.findings})


def main() -> None:
    options = parse_options(__doc__)
    detector = options.detector[0]
    rows = (
        (clip, *(first_finding(change(Video(clip_path(options.data, clip))), detector) for change in CHANGES.values()))
        for clip in CLIPS
    )
    print_table(("clip", *CHANGES), rows)
    noticed = [(number, *notices) for number in range(DRIVES) if (notices := clean_drive(number))]
    print(f"{len(noticed)} of {DRIVES} clean drives of {DURATION:g} s got a notice.", *noticed, sep="\n")


if __name__ == "__main__":
    main()
