"""Runs drives in processes or on a Dask cluster, only a few at a time."""

from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from itertools import islice

from ldws_ros.endurance.drives import Campaign
from ldws_ros.endurance.outcome import Outcome, run_drive
from ldws_ros.util.cluster import cluster_client
from ldws_ros.util.errors import InputError
from ldws_ros.util.interruptions import StopRequest
from ldws_ros.util.workers import WorkerPool

_POLL = 0.2  # s
_QUEUED = 2  # drives for each worker


@contextmanager
def workers(jobs: int, cluster: str | None) -> Iterator[tuple[Executor, int]]:
    """With their number."""
    if cluster:
        with cluster_client(cluster) as client:
            yield client.get_executor(pure=False), sum(client.nthreads().values())
    else:
        with WorkerPool(jobs) as pool:
            yield pool, jobs


def run_drives(
    campaign: Campaign, numbers: Iterable[int], executor: Executor, count: int, stop: StopRequest
) -> Iterator[Outcome]:
    """In the order in which they finish. A stop gives up those that are under way."""
    waiting, running = iter(numbers), dict[Future[Outcome], int]()
    while not stop():
        for number in islice(waiting, _QUEUED * count - len(running)):
            running[executor.submit(run_drive, campaign, number)] = number
        if not running:
            return
        for future in wait(running, _POLL, FIRST_COMPLETED).done:
            number = running.pop(future)
            if not (error := future.exception()):
                yield future.result()
            elif not stop():  # a signal to the whole group ends the workers too
                raise InputError(f"the worker of drive {number} failed: {type(error).__name__}: {error}") from error
