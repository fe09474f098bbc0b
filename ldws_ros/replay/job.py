"""The replay of one recording, from its path to its results."""

import math
import sys
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import cv2
from tqdm import tqdm

from ldws_ros.recordings.opening import open_recording
from ldws_ros.recordings.recording import Frame, Reading, Recording, ReplayOptions, speed_notice
from ldws_ros.recordings.tables.signal_table import SignalTable
from ldws_ros.replay.corrections import Corrections
from ldws_ros.replay.loop import ReplayLoop, Sampler
from ldws_ros.replay.results.drive_totals import ReplaySummary
from ldws_ros.replay.results.output import ReplayOutput
from ldws_ros.settings import Settings
from ldws_ros.util.errors import InputError

INTERRUPTED = "interrupted"
_MONITOR_PERIOD = 1.0  # s
_MOST_BUFFERED = 2000  # events, while looking for the first frame


@dataclass(frozen=True)
class ReplayJob:
    path: Path
    folder: Path  # the job's alone, and empty
    settings: Settings
    options: ReplayOptions

    def failed(self, problem: str) -> ReplaySummary:
        return ReplaySummary(str(self.path), problem)


def run_job(job: ReplayJob, should_stop: Callable[[], bool], verbose: bool = False) -> ReplaySummary:
    """Any error becomes the summary's `problem`. With `verbose`, progress goes to standard error."""
    if should_stop():
        return job.failed(INTERRUPTED)
    cv2.setNumThreads(1)
    output: ReplayOutput | None = None
    corrections = Corrections(job.settings)

    def attempt() -> ReplayLoop:
        nonlocal output
        settings, options = corrections.settings, job.options
        with open_recording(job.path, options, settings.base_frame) as recording:
            table = table_for(options, recording)
            loop = ReplayLoop(settings, sampler_for(job.path, options, recording, table), options.restarts)
            loop.set_source(recording)
            _require_a_frame(job.path, recording)
            notices = [f"Source: {recording.description}.", *filter(None, [speed_notice(options.speed, settings)])]
            with ReplayOutput(job.folder, settings, str(job.path), notices, options.video) as output:
                try:
                    _play(recording, loop, output, corrections, should_stop, verbose)
                finally:
                    output.monitor_status = loop.monitor_status()
                    output.notices += [*recording.notices, *loop.notices()]
                    output.notices += corrections.notices(loop.camera_checks.findings)
        return loop

    try:
        loop = corrections.run(attempt)
        problem = "" if loop.frames > loop.dropped else f"{job.path}: no frame can be decoded: {loop.first_drop}"
    except KeyboardInterrupt:
        problem = INTERRUPTED
    except InputError as error:
        problem = str(error)
    except OSError as error:
        problem = f"{error.filename or job.path}: {error.strerror or error}"
    except Exception as error:  # one bad recording must not stop the batch
        problem = f"{job.path}: the replay failed: {type(error).__name__}: {' '.join(str(error).split())}"
    return replace(output.summary, problem=problem or output.summary.problem) if output else job.failed(problem)


def table_for(options: ReplayOptions, recording: Recording, angles: Collection[str] = ()) -> SignalTable | None:
    if options.columns and not options.signals:
        raise InputError("--columns names the columns of a table: give that with --signals")
    return (
        SignalTable(options.signals, angles, options.columns, recording.duration, recording.starts)
        if options.signals
        else None
    )


def sampler_for(path: Path, options: ReplayOptions, recording: Recording, table: SignalTable | None) -> Sampler | None:
    if table:
        recording.notices += table.notices
        recording.description += f", {', '.join(table.columns)} from {options.signals}"
    if recording.has_speed or (table and "speed" in table.columns and options.speed is None):
        return table.at if table else None
    if options.speed is None:
        raise InputError(f"{options.signals or path}: holds no speed: give it with --speed, in m/s")
    recording.description += f", a constant speed of {options.speed:g} m/s"
    constant = {"speed": options.speed}
    return lambda time: {**(table.at(time) if table else {}), **constant}


def _require_a_frame(path: Path, recording: Recording) -> None:
    """Fails on a recording without frames before anything is written."""
    held: list[Frame | Reading] = []
    for event in recording.events:
        held.append(event)
        if isinstance(event, Frame) or len(held) >= _MOST_BUFFERED:
            recording.events = chain(held, recording.events)
            return
    raise InputError(f"{path}: holds no frame that can be read")


def _play(
    recording: Recording,
    loop: ReplayLoop,
    output: ReplayOutput,
    corrections: Corrections,
    should_stop: Callable[[], bool],
    verbose: bool,
) -> None:
    judged_at = -math.inf
    with tqdm(total=recording.frame_count or None, unit="frame", disable=None if verbose else True, leave=False) as bar:
        if not bar.disable:  # on a terminal, so that the user can stop a replay of the wrong camera
            bar.write(recording.description, file=sys.stderr)
        for event in recording.events:
            if should_stop():
                raise KeyboardInterrupt
            if isinstance(event, Reading):
                loop.on_reading(event)
                continue
            image, outputs = loop.on_frame(event)
            if event.stamp - judged_at >= _MONITOR_PERIOD:
                judged_at, output.monitor_status = event.stamp, loop.monitor_status()
            output.add(event.stamp, image, outputs, loop.pipeline.perception.camera)
            corrections.consider(loop.camera_checks.findings)
            bar.update()
