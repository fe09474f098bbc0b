"""What the benchmarks share: options, tables, and running the stack on real images."""

import argparse
import contextlib
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import cv2

from ldws_ros.cli.commands import app
from ldws_ros.cli.options import settings_from
from ldws_ros.interfaces import SIDES, LateralState, VehicleState
from ldws_ros.pipeline import Outputs, Pipeline
from ldws_ros.settings import Settings, load_settings
from ldws_ros.util.arrays import Image

DATA = Path(__file__).resolve().parents[2] / "shared"
DETECTORS = ("learned", "ridge", "hough")
CLIPS = ("autobahn_exit", "curve_shadow_concrete", "dusk_interstate", "highway_day", "night_france")
CLIP_SPEED = 25.0  # m/s; the clips hold no speed, and all show motorways


def parse_options(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, default=DATA, help="the data folder; by default ../shared")
    parser.add_argument("--detector", action="append", help="repeatable; by default all three")
    options = parser.parse_args()
    if not (options.data / "roads").is_dir():
        parser.error(f"{options.data} holds no folder 'roads': give the data folder with --data")
    options.detector = options.detector or DETECTORS
    cv2.setNumThreads(1)
    return options


def add_settings_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="a parameter; repeatable")


def settings_for(category: str, assignments: Sequence[str]) -> Settings:
    return settings_from(category, None, list(assignments), None)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In Markdown, each row as soon as it is measured."""
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def run_detect(images: Path, calibrated: Path | None, detector: str, *options: str) -> list[dict[str, Any]]:
    """What `ldws detect` prints, with the camera file and mount in the folder `calibrated`."""
    arguments = ["detect", str(images), "--set", f"perception.detector={detector}", *options]
    if calibrated:
        arguments += ["--camera", str(calibrated / "camera.yaml"), "--config", str(calibrated / "mount.yaml")]
    with contextlib.redirect_stdout(io.StringIO()) as output:
        app(arguments, standalone_mode=False)
    return [json.loads(line) for line in output.getvalue().splitlines()]


def uncalibrated(detector: str) -> Settings:
    return load_settings(values={"perception.detector": detector})


def clip_path(data: Path, clip: str) -> Path:
    return data / "roads" / "clips" / f"{clip}.mp4"


def drive(pipeline: Pipeline, frames: Iterable[tuple[float, Image]]) -> Iterator[Outputs]:
    for time, image in frames:
        pipeline.on_vehicle_state(VehicleState(time, speed=CLIP_SPEED))
        yield pipeline.on_image(time, image)


def has_both_lines(state: LateralState) -> bool:
    return all(state.side(side).valid and not state.side(side).is_virtual for side in SIDES)
