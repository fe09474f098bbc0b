"""The options that several commands share."""

import sys
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Optional

import typer

from ldws_ros.settings import CATEGORIES, Settings, load_settings, parse_assignments
from ldws_ros.settings.plugins import PLUGINS, check_plugins, is_built_in

# `Optional`, as the typer of Ubuntu 24.04 does not read `X | None`.
# ruff: noqa: UP045
OptionalText = Optional[str]
OptionalPath = Optional[Path]
OptionalNumber = Optional[float]
OptionalInteger = Optional[int]
OptionalTexts = Optional[list[str]]

CategoryOption = Annotated[
    OptionalText, typer.Option("--category", metavar="|".join(CATEGORIES), help="Vehicle category; m1 by default.")
]
ConfigOption = Annotated[OptionalPath, typer.Option("--config", metavar="FILE", help="A ROS parameter file.")]
SetOption = Annotated[OptionalTexts, typer.Option("--set", metavar="NAME=VALUE", help="One parameter; repeatable.")]
CameraOption = Annotated[OptionalPath, typer.Option("--camera", metavar="FILE", help="Sets camera.calibration.")]

OutOption = Annotated[Path, typer.Option("--out", metavar="DIR", help="Where the results go.")]
ForceOption = Annotated[bool, typer.Option("--force", help="Overwrite earlier results.")]
ClusterOption = Annotated[OptionalText, typer.Option("--cluster", metavar="ADDRESS", help="A Dask scheduler to use.")]
MarkingWidthOption = Annotated[OptionalNumber, typer.Option("--marking-width", metavar="M", help="Width of the paint.")]

# How a recording is read.
SpeedOption = Annotated[OptionalNumber, typer.Option("--speed", metavar="M/S", help="A constant speed of the vehicle.")]
SignalsOption = Annotated[
    OptionalPath,
    typer.Option("--signals", metavar="NAME_OR_FILE", help="A signal map, or a table of signals (CSV, VBOX or MDF)."),
]
ColumnsOption = Annotated[
    OptionalPath, typer.Option("--columns", metavar="FILE", help="A column map: other names and units.")
]
FpsOption = Annotated[OptionalNumber, typer.Option("--fps", metavar="HZ", help="The frame rate of a folder or video.")]
VideoStreamOption = Annotated[
    OptionalInteger,
    typer.Option("--video-stream", metavar="N", min=0, help="Which of a file's video streams to read, from 0."),
]
ImageTopicOption = Annotated[
    OptionalText, typer.Option("--image-topic", metavar="TOPIC", help="The bag's camera, if it has several.")
]
CameraInfoTopicOption = Annotated[
    OptionalText, typer.Option("--camera-info-topic", metavar="TOPIC", help="The bag's calibration, if it has several.")
]
OdometryTopicOption = Annotated[
    OptionalText, typer.Option("--odometry-topic", metavar="TOPIC", help="The bag's speed, if it has several.")
]


def settings_from(
    category: str | None,
    config: Path | None,
    assignments: list[str] | None,
    camera: Path | None,
    plugins: Collection[str] = PLUGINS,
) -> Settings:
    """`plugins` are those to check before the command begins."""
    values = parse_assignments(assignments or ())
    if camera:
        values["camera.calibration"] = str(camera.absolute())
    settings = load_settings(category, config, values)
    if not all(is_built_in(settings, parameter) for parameter in PLUGINS):
        sys.path.append(str(Path.cwd()))  # last, so that no file there hides a library; worker processes inherit it
    check_plugins(settings, plugins)
    return settings
