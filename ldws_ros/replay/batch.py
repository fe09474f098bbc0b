"""Runs replays one after another, in processes, or on a Dask cluster. Each way yields the jobs' numbers and results."""

import atexit
import gc
import multiprocessing
import signal
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from multiprocessing import resource_tracker
from multiprocessing.connection import wait
from typing import Any
from uuid import uuid4

from ldws_ros.replay.job import INTERRUPTED, ReplayJob, run_job
from ldws_ros.replay.results.drive_totals import ReplaySummary
from ldws_ros.util.cluster import cluster_client, import_dask
from ldws_ros.util.interruptions import STOP_SIGNALS, StopRequest
from ldws_ros.util.workers import with_log

Results = Iterator[tuple[int, ReplaySummary]]

_POLL = 0.2  # s
_CLUSTER_POLL = 1.0  # s


def in_turn(jobs: Sequence[ReplayJob], stop: StopRequest) -> Results:
    atexit.register(gc.freeze)  # skips the garbage collection of the imported modules at exit, which takes 0.1 s
    return ((number, run_job(job, stop, verbose=True)) for number, job in enumerate(jobs))


def in_processes(jobs: Sequence[ReplayJob], stop: StopRequest, count: int) -> Results:
    """Uses one process per recording instead of a pool, so that a decoder's crash loses only that recording."""
    waiting = deque(enumerate(jobs))
    running: dict[Any, tuple[int, Any]] = {}
    try:
        while running or (waiting and not stop()):
            while waiting and len(running) < count and not stop():
                number, job = waiting.popleft()
                pipe, process = _start(job)
                running[pipe] = number, process
            for _, process in running.values() if stop() else ():
                process.terminate()
            ready: list[Any] = wait(list(running), _POLL)
            for pipe in ready:
                number, process = running.pop(pipe)
                summary = None
                with pipe, suppress(EOFError):
                    summary = pipe.recv()
                process.join()
                job = jobs[number]
                yield number, summary or job.failed(f"{job.path}: its process ended with status {process.exitcode}")
    finally:
        for _, process in running.values():
            process.terminate()
    yield from ((number, job.failed(INTERRUPTED)) for number, job in waiting)


def _start(job: ReplayJob) -> tuple[Any, Any]:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_work, args=(job, theirs))
    resource_tracker.ensure_running()  # first, as starting the tracker would unblock the signals
    # The worker inherits the signal mask, so a stop signal stays pending until its handler is installed.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        process.start()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        theirs.close()
    return ours, process


def _work(job: ReplayJob, pipe: Any) -> None:
    parent = multiprocessing.parent_process()
    with StopRequest() as stop, suppress(BrokenPipeError):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
        pipe.send(with_log(run_job, job, lambda: stop() or not (parent and parent.is_alive())))
        signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)


def on_cluster(jobs: Sequence[ReplayJob], stop: StopRequest, address: str) -> Results:
    """The workers need this package, and the recordings and the results' folder under the same paths."""
    with cluster_client(address) as client:
        name = f"ldws-stop-{uuid4()}"
        event = import_dask().Event(name, client)
        futures = {number: client.submit(_ClusterTask(job, name), pure=False) for number, job in enumerate(jobs)}
        while futures:
            if stop():
                event.set()
                if not client.nthreads():
                    return  # no worker is left to answer
            for number in [number for number, future in futures.items() if future.done()]:
                job = jobs[number]
                try:
                    summary = futures.pop(number).result()
                except Exception as error:
                    summary = job.failed(f"{job.path}: failed on the cluster: {type(error).__name__}: {error}")
                if summary.folder and not job.folder.is_dir():
                    summary = job.failed(f"{job.path}: the workers do not share the folder of --out with us")
                yield number, replace(summary, source=str(job.path))
            time.sleep(_POLL)


class _ClusterTask:
    def __init__(self, job: ReplayJob, event_name: str) -> None:
        signals, columns = (path and path.absolute() for path in (job.options.signals, job.options.columns))
        options = replace(job.options, signals=signals, columns=columns)
        self._job = replace(job, path=job.path.absolute(), folder=job.folder.absolute(), options=options)
        self._event_name = event_name
        self._asked_at = -_CLUSTER_POLL

    def __call__(self) -> ReplaySummary:
        return run_job(self._job, self._should_stop)

    def _should_stop(self) -> bool:
        if time.monotonic() - self._asked_at < _CLUSTER_POLL:
            return False
        self._asked_at = time.monotonic()
        return bool(import_dask().Event(self._event_name).is_set())
