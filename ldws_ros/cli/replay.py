"""`ldws replay`: the whole stack on recordings."""

import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ldws_ros.cli.claim import real_path
from ldws_ros.cli.options import (
    CameraInfoTopicOption,
    CameraOption,
    CategoryOption,
    ClusterOption,
    ColumnsOption,
    ConfigOption,
    ForceOption,
    FpsOption,
    ImageTopicOption,
    OdometryTopicOption,
    OutOption,
    SetOption,
    SignalsOption,
    SpeedOption,
    VideoStreamOption,
    settings_from,
)
from ldws_ros.cli.output import ResultFolder, claim_folder
from ldws_ros.cli.signatures import holds_whole_result
from ldws_ros.cli.terminal import say, say_if_set_aside, show
from ldws_ros.perception.lane_perception import LanePerception
from ldws_ros.recordings.recording import ReplayOptions, check_options, with_signal_map
from ldws_ros.replay.batch import Results, in_processes, in_turn, on_cluster
from ldws_ros.replay.job import INTERRUPTED, ReplayJob
from ldws_ros.replay.results.drive_totals import ReplaySummary
from ldws_ros.replay.results.output import BAG, output_names
from ldws_ros.replay.results.summary import SUMMARY_NAMES, write_summary
from ldws_ros.report.wording import percent
from ldws_ros.util.errors import InputError
from ldws_ros.util.interruptions import StopRequest
from ldws_ros.util.log import has_logged_error


def replay(
    inputs: Annotated[list[Path], typer.Argument(metavar="INPUT...", help="Bags, videos or folders of images.")],
    out: OutOption,
    speed: SpeedOption = None,
    signals: SignalsOption = None,
    fps: FpsOption = None,
    image_topic: ImageTopicOption = None,
    camera_info_topic: CameraInfoTopicOption = None,
    odometry_topic: OdometryTopicOption = None,
    video: Annotated[bool, typer.Option("--video", help="Write overlay.mp4 too.")] = False,
    restarts: Annotated[bool, typer.Option("--restart-after-failure", help="Clear a failure that has passed.")] = False,
    force: ForceOption = False,
    jobs: Annotated[int, typer.Option(metavar="N", min=1, help="Recordings at a time.")] = 1,
    cluster: ClusterOption = None,
    category: CategoryOption = None,
    config: ConfigOption = None,
    assignments: SetOption = None,
    camera: CameraOption = None,
    video_stream: VideoStreamOption = None,
    columns: ColumnsOption = None,
) -> None:
    """Run the whole stack on recordings."""
    settings = settings_from(category, config, assignments, camera)
    LanePerception(settings)  # refuses a bad calibration or bad weights once, and not for each recording
    many = len(inputs) > 1
    options = ReplayOptions(
        speed, signals, fps, image_topic, camera_info_topic, odometry_topic, video, not many, restarts
    )
    options = with_signal_map(replace(options, video_stream=video_stream, columns=columns), settings)
    check_options(options, many)
    folders = _folder_names(inputs) if many else [""]
    files = [f"{name}/" if name == BAG else name for name in output_names(video)]
    names = [*(f"{folder}/{file}" for folder in folders for file in files), *SUMMARY_NAMES] if many else files
    with claim_folder(out, names, [*inputs, signals, columns, config, camera], force) as results, StopRequest() as stop:
        work = [
            ReplayJob(path, results.stage / folder, settings, options)
            for path, folder in zip(inputs, folders, strict=True)
        ]
        if cluster:
            finished = on_cluster(work, stop, cluster)
        else:
            finished = in_processes(work, stop, jobs) if many and jobs > 1 else in_turn(work, stop)
        summaries = _collect(work, finished, results)
        is_interrupted = any(summary.problem == INTERRUPTED for summary in summaries)
        place = _keep(work, summaries, results, out, is_interrupted)
    if place:
        written = [place / name for name in (SUMMARY_NAMES if many else output_names(video))]
        show(*(str(path) for path in written if path.exists()))
        say_if_set_aside(place, out)
    if is_interrupted:
        say("ldws: interrupted; what was done is kept")
        raise typer.Exit(stop.exit_status)
    if problems := [summary.problem for summary in summaries if summary.problem]:
        raise InputError(f"{len(problems)} of {len(work)} recordings failed" if many else problems[0])
    if has_logged_error():
        raise InputError("a plug-in has failed, as shown above; the results are kept")


def _folder_names(inputs: Sequence[Path]) -> list[str]:
    """A result folder's name for each input, distinct even on a case-insensitive file system."""
    names, taken = [], set(SUMMARY_NAMES)
    for path in inputs:
        place = real_path(path).parent if path.name == "metadata.yaml" else path
        name = stem = (real_path(place).name if place.is_dir() else place.stem).strip(".") or "recording"
        number = 1
        while name.casefold() in taken:
            number += 1
            name = f"{stem}_{number}"
        taken.add(name.casefold())
        names.append(name)
    return names


def _collect(work: Sequence[ReplayJob], finished: Results, results: ResultFolder) -> list[ReplaySummary]:
    summaries = [job.failed(INTERRUPTED) for job in work]
    with suppress(KeyboardInterrupt):
        for number, summary in finished:
            summaries[number] = summary
            if summary.frames > summary.dropped:
                _print_summary(summary)
            if len(work) > 1 and summary.problem not in ("", INTERRUPTED):
                say(f"ldws: {summary.problem}")
            if len(work) > 1 and summary.folder and not results.earlier:
                results.add(work[number].folder.name)  # at once, so that not even a kill loses it
    return summaries


def _keep(
    work: Sequence[ReplayJob], summaries: Sequence[ReplaySummary], results: ResultFolder, out: Path, is_stopped: bool
) -> Path | None:
    """Returns where the results are, if there are any."""
    is_of_use = any(summary.folder and summary.frames > summary.dropped for summary in summaries)
    if results.earlier and not is_of_use:
        return None
    if len(work) > 1:
        for job, summary in zip(work, summaries, strict=True):
            if not summary.folder:
                shutil.rmtree(job.folder, ignore_errors=True)
        write_summary(results.stage, summaries)
    elif not summaries[0].folder:
        return None
    # A bad recording fails each time, so it holds the others up only where it would cost a whole result.
    failed = (job.folder for job, summary in zip(work, summaries, strict=True) if summary.problem)
    if is_stopped or any(holds_whole_result(out / folder.relative_to(results.stage)) for folder in failed):
        return results.keep_unfinished()
    return results.publish()


def _print_summary(summary: ReplaySummary) -> None:
    say(
        f"{summary.source}: frames {summary.frames}, warning available {percent(summary.warning_readiness)}, "
        f"warnings {summary.warnings}, interventions {summary.interventions}"
    )
    for line in filter(None, (*summary.notices, summary.mount)):
        say(f"  {line}")
