"""Drives the runs of several procedures, in one process or in several, and judges their logs."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import cv2
from tqdm import tqdm

from ldws_ros.settings import Settings
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.procedures import PROCEDURES
from ldws_ros.sim.procedures.choices import LANE_WIDTH
from ldws_ros.sim.procedures.run import Run, record
from ldws_ros.sim.procedures.track import Track, lens_of
from ldws_ros.standards.judges import judge
from ldws_ros.standards.results import Assessment
from ldws_ros.standards.run_log import RunLog
from ldws_ros.util.workers import WorkerPool

_DEVICE = "The simulator's ground truth at 100 Hz, without measuring error"


def drive(settings: Settings, ids: Sequence[str], track: Track, jobs: int = 1) -> dict[str, list[RunLog]]:
    """The logs of each procedure. Each run carries its own seed, so `jobs` changes nothing in them."""
    true = track.true_settings(settings)
    planned = [(procedure, run) for procedure in ids for run in PROCEDURES[procedure](true)]
    logs: dict[str, list[RunLog]] = {procedure: [] for procedure in ids}
    recorded = _recorded(settings, [run for _, run in planned], track, jobs)
    with tqdm(total=len(planned), unit="run", disable=None, leave=False) as progress:
        for log, (procedure, _) in zip(recorded, planned, strict=True):
            logs[procedure].append(log)
            progress.set_description(procedure, refresh=False)
            progress.update()
    return logs


def assess(settings: Settings, track: Track, logs: Mapping[str, Sequence[RunLog]]) -> Assessment:
    results = tuple(judge(procedure, runs, settings.category) for procedure, runs in logs.items())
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


def _recorded(settings: Settings, runs: Sequence[Run], track: Track, jobs: int) -> Iterator[RunLog]:
    task = partial(record, settings, track=track)
    if jobs == 1:
        cv2.setNumThreads(1)
        yield from map(task, runs)
        return
    with WorkerPool(min(jobs, len(runs))) as pool:
        logs = [pool.submit(task, run) for run in runs]
        yield from (log.result() for log in logs)
