"""`ldws detect`: the lane's two lines in image files."""

import json
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer
from tqdm import tqdm

from ldws_ros.camera.image_formats import BitDepth
from ldws_ros.cli.options import (
    CameraOption,
    CategoryOption,
    ConfigOption,
    OptionalNumber,
    OptionalPath,
    SetOption,
    settings_from,
)
from ldws_ros.cli.output import claim_collection
from ldws_ros.cli.terminal import say, show
from ldws_ros.interfaces import LaneLines, VehicleState
from ldws_ros.perception.lane_perception import LanePerception
from ldws_ros.reasons import Reason
from ldws_ros.recordings.images import image_files, read_image, write_image
from ldws_ros.report.detections import describe_lanes, draw_row
from ldws_ros.settings.plugins import DETECTOR
from ldws_ros.util.arrays import Image
from ldws_ros.util.errors import InputError

_USUAL_FPS = 10.0
_FPS_RANGE = (4.0, 1000.0)  # Hz; at lower rates, lines cannot be tracked from frame to frame


def detect(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Image files, or folders of them.")],
    sequence: Annotated[bool, typer.Option("--sequence", help="The images are consecutive frames.")] = False,
    fps: Annotated[
        OptionalNumber, typer.Option(metavar="HZ", help=f"A sequence's frame rate; {_USUAL_FPS:g} by default.")
    ] = None,
    speed: Annotated[OptionalNumber, typer.Option(metavar="M/S", help="The vehicle's speed in a sequence.")] = None,
    overlay: Annotated[OptionalPath, typer.Option(metavar="DIR", help="Draw the lines on copies in here.")] = None,
    category: CategoryOption = None,
    config: ConfigOption = None,
    assignments: SetOption = None,
    camera: CameraOption = None,
) -> None:
    """Find the lane's two lines in images, and print a line of JSON for each."""
    _check_motion(sequence, fps, speed)
    settings = settings_from(category, config, assignments, camera, [DETECTOR])
    perception = LanePerception(settings)
    files, problems = _list_files(paths)
    depth = BitDepth()
    with claim_collection(overlay) if overlay else nullcontext() as add:
        for number, file in enumerate(tqdm(files, unit="image", disable=sys.stdout.isatty() or None)):
            if not sequence:
                perception.reset()
            try:
                image = read_image(file, depth if sequence else None)
                lanes = _detect_in(file, image, perception, number / (fps or _USUAL_FPS) if sequence else 0.0, speed)
            except InputError as error:
                problems.append(str(error))
                continue
            row = {"file": str(file), **describe_lanes(lanes, perception.camera, settings.camera.mirrored)}
            if not show(json.dumps(row, allow_nan=False)) and not add:
                break
            if add:
                with add(f"{file.stem}.lines", ".jpg") as path:
                    write_image(path, draw_row(image, row))
    say(*(f"ldws: {problem}" for problem in problems[:-1]))
    if problems:
        raise InputError(problems[-1])


def _check_motion(sequence: bool, fps: float | None, speed: float | None) -> None:
    if not sequence and (fps is not None or speed is not None):
        raise InputError("--fps and --speed describe a sequence: add --sequence")
    if fps is not None and not _FPS_RANGE[0] <= fps <= _FPS_RANGE[1]:
        raise InputError(f"--fps is {fps:g}, but must be from {_FPS_RANGE[0]:g} to {_FPS_RANGE[1]:g}")
    if speed is not None and not 0 <= speed < 100:
        raise InputError(f"--speed is {speed:g}, but must be from 0 to 100 m/s")


def _list_files(paths: list[Path]) -> tuple[list[Path], list[str]]:
    files, problems = [], []
    for path in paths:
        try:
            files += image_files(path)
        except InputError as error:
            problems.append(str(error))
    return files, problems


def _detect_in(file: Path, image: Image, perception: LanePerception, stamp: float, speed: float | None) -> LaneLines:
    if speed is not None:
        perception.on_vehicle_state(VehicleState(stamp, speed=speed), stamp)
    lanes = perception.on_image(stamp, image, stamp)
    if lanes.reason in (Reason.BAD_CALIBRATION, Reason.PLUGIN_FAULT):
        raise InputError(f"{file}: {lanes.detail}")
    return lanes
