"""Drives the runs of several procedures, in one process or in several, and judges their logs."""

from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import closing, nullcontext, suppress
from dataclasses import replace
from functools import partial

import cv2
from tqdm import tqdm

from ldws_ros.interfaces import Verdict
from ldws_ros.settings import Settings
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.procedures import PROCEDURES
from ldws_ros.sim.procedures.choices import LANE_WIDTH
from ldws_ros.sim.procedures.run import Run, record
from ldws_ros.sim.procedures.track import Track, lens_of
from ldws_ros.standards.judges import judge
from ldws_ros.standards.results import Assessment, ProcedureResult
from ldws_ros.standards.run_log import RunLog
from ldws_ros.util.interruptions import StopRequest
from ldws_ros.util.workers import WorkerPool

_DEVICE = "The simulator's ground truth at 100 Hz, without measuring error"


def plan(settings: Settings, ids: Sequence[str], track: Track) -> list[tuple[str, Run]]:
    """Each run with its procedure's id."""
    true = track.true_settings(settings)
    return [(procedure, run) for procedure in ids for run in PROCEDURES[procedure](true)]


def drive(
    settings: Settings, ids: Sequence[str], track: Track, jobs: int = 1, stop: StopRequest | None = None
) -> dict[str, list[RunLog]]:
    """The logs of each procedure. Each run carries its own seed, so `jobs` changes nothing in them.

    After a stop, or the death of a worker, they are those of the finished runs.
    """
    planned, finished = plan(settings, ids, track), dict[int, RunLog]()
    with (
        tqdm(total=len(planned), unit="run", disable=None, leave=False) as progress,
        closing(_recorded(settings, [run for _, run in planned], track, jobs)) as recorded,
        stop.abandoning() if stop else nullcontext(),
        suppress(BrokenExecutor),
    ):
        for number, log in recorded:
            finished[number] = log
            progress.set_description(planned[number][0], refresh=False)
            progress.update()
    return {each: [finished[number] for number in sorted(finished) if planned[number][0] == each] for each in ids}


def assess(settings: Settings, track: Track, logs: Mapping[str, Sequence[RunLog]]) -> Assessment:
    results = tuple(_judged(settings, track, procedure, runs) for procedure, runs in logs.items())
    lens = lens_of(track.true_settings(settings))
    setup = {
        "seed": str(settings.sim.seed),
        "marking": settings.sim.marking or "dashed white lines",
        "paint width": "the marking's own" if track.paint_width is None else f"{track.paint_width:g} m",
        "lane width": f"{LANE_WIDTH:g} m",
        "condition": settings.sim.condition or "clear",
        "picture": f"{lens.width}x{lens.height}",
        **{name: str(value) for name, value in sorted(with_measured_mount(settings).given_values().items())},
        **{f"true {name}": str(value) for name, value in track.true_values.items()},
    }
    return Assessment(True, settings.category, results, _DEVICE, setup)


def _judged(settings: Settings, track: Track, procedure: str, logs: Sequence[RunLog]) -> ProcedureResult:
    """The runs that were driven may satisfy the judge, but one that was not might have failed."""
    result, planned = judge(procedure, logs, settings.category), len(plan(settings, [procedure], track))
    if len(logs) == planned or result.verdict is Verdict.FAIL:
        return result
    return replace(result, verdict=Verdict.INVALID, reason=f"only {len(logs)} of its {planned} runs were driven")


def _recorded(
    settings: Settings, runs: Sequence[Run], track: Track, jobs: int
) -> Generator[tuple[int, RunLog], None, None]:
    """With their numbers, in the order in which they finish."""
    task = partial(record, settings, track=track)
    if jobs == 1:
        cv2.setNumThreads(1)
        yield from enumerate(map(task, runs))
        return
    with WorkerPool(min(jobs, len(runs))) as pool:
        numbers = {pool.submit(task, run): number for number, run in enumerate(runs)}
        yield from ((numbers[log], log.result()) for log in as_completed(numbers))
