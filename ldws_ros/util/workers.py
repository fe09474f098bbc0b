"""Worker processes that take one core each, leave Ctrl-C to their parent, and never outlive it."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from typing import Any, TypeVar, cast

from ldws_ros.util.interruptions import Interruptions
from ldws_ros.util.log import Entry, log_once, logging_to
from ldws_ros.util.threads import THREAD_VARIABLES

_Result = TypeVar("_Result")


class WorkerPool(ProcessPoolExecutor):
    """Leaving its `with` block ends the work that is still under way."""

    def __init__(self, count: int) -> None:
        for name in (*THREAD_VARIABLES, "OPENCV_FOR_THREADS_NUM"):
            os.environ.setdefault(name, "1")
        self._others = set(multiprocessing.active_children())
        super().__init__(count, multiprocessing.get_context("spawn"), _watch_parent)

    def submit(self, task: Callable[..., _Result], /, *arguments: Any, **named: Any) -> Future[_Result]:
        # This may start a worker, which inherits the blocked signal. Another thread of ours can still receive it.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            with Interruptions() as interruptions, interruptions.held():
                return super().submit(with_log, task, *arguments, **named)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def __exit__(self, *_: object) -> None:
        for worker in set(multiprocessing.active_children()) - self._others:
            worker.terminate()
        self.shutdown()


def with_log(task: Callable[..., _Result], /, *arguments: Any, **named: Any) -> _Result:
    """For a worker to send back. Unpickling it gives the task's result, and logs there what the task has logged."""
    entries: list[Entry] = []
    with logging_to(entries.append):
        return cast(_Result, _Parcel(task(*arguments, **named), entries))


class _Parcel:
    def __init__(self, result: object, entries: list[Entry]) -> None:
        self._content = result, entries

    def __reduce__(self) -> tuple[object, ...]:
        return _unpack, self._content


def _unpack(result: object, entries: list[Entry]) -> object:
    for entry in entries:
        log_once(*entry)
    return result


def _watch_parent() -> None:
    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
