"""`ldws calibrate`: the camera's mount and the steering's response from a drive."""

from pathlib import Path
from typing import Annotated

import typer

from ldws_ros.cli.options import (
    CameraInfoTopicOption,
    CameraOption,
    CategoryOption,
    ColumnsOption,
    ConfigOption,
    ForceOption,
    FpsOption,
    ImageTopicOption,
    OdometryTopicOption,
    OptionalNumber,
    SetOption,
    SignalsOption,
    SpeedOption,
    VideoStreamOption,
    settings_from,
)
from ldws_ros.cli.output import claim_file
from ldws_ros.cli.terminal import say, show
from ldws_ros.recordings.recording import ReplayOptions, check_options, with_signal_map
from ldws_ros.settings import DEFINITIONS, with_values

NOTHING_DETERMINED = 3


def calibrate(
    source: Annotated[
        Path, typer.Argument(metavar="INPUT", help="A bag, video, folder of images or table of signals.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The parameter file to write, for --config.")],
    lane_width: Annotated[OptionalNumber, typer.Option(metavar="M", help="Sets perception.lane_width.")] = None,
    speed: SpeedOption = None,
    signals: SignalsOption = None,
    fps: FpsOption = None,
    image_topic: ImageTopicOption = None,
    camera_info_topic: CameraInfoTopicOption = None,
    odometry_topic: OdometryTopicOption = None,
    force: ForceOption = False,
    category: CategoryOption = None,
    config: ConfigOption = None,
    assignments: SetOption = None,
    camera: CameraOption = None,
    video_stream: VideoStreamOption = None,
    columns: ColumnsOption = None,
) -> None:
    """Measure the camera's mount and the steering from a drive."""
    # Imported here so that the other commands start without SciPy.
    from ldws_ros.calibration.delay import find_delay
    from ldws_ros.calibration.estimates import Estimate
    from ldws_ros.calibration.given_values import reconciled
    from ldws_ros.calibration.mount import find_mount
    from ldws_ros.calibration.parameter_file import estimates_in, parameter_file, summary
    from ldws_ros.calibration.reading import read_drive
    from ldws_ros.calibration.roll import find_roll
    from ldws_ros.calibration.steering import find_steering

    given = settings = settings_from(category, config, assignments, camera)
    if lane_width is not None:
        width = DEFINITIONS["perception.lane_width"].parse("--lane-width", lane_width)
        settings = with_values(given, {"perception.lane_width": width})
    options = ReplayOptions(
        speed, signals, fps, image_topic, camera_info_topic, odometry_topic, video_stream=video_stream, columns=columns
    )
    options = with_signal_map(options, settings)
    check_options(options, many=False)
    parameter_file([], given, config)  # fails early if the user's parameters cannot be carried over

    with claim_file(out, [source, signals, columns, config, camera], force) as write:
        drive = read_drive(source, options, settings)
        given, corrected = with_values(given, drive.corrections), with_values(settings, drive.corrections)
        results = [result for find in (find_mount, find_roll, find_steering) for result in find(drive, corrected)]
        earlier = estimates_in(config)
        results = [reconciled(each, drive, settings, earlier) for each in (*results, find_delay(drive, corrected))]
        say(*drive.notices, *summary(results))
        if not any(isinstance(result, Estimate) for result in results):
            say("ldws: this drive determines nothing, so no file is written")
            raise typer.Exit(NOTHING_DETERMINED)
        write(parameter_file(results, given, config))
    show(str(out))
