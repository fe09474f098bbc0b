"""Connects to a Dask cluster. Dask is optional."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ldws_ros.util.errors import InputError

CONNECT_TIMEOUT = 10.0  # s, for the scheduler and again for a first worker


def import_dask() -> Any:
    try:
        import distributed
    except ImportError as error:
        raise InputError("--cluster needs Dask, which is optional: pip install 'dask[distributed]'") from error
    return distributed


@contextmanager
def cluster_client(address: str) -> Iterator[Any]:
    """A client of a scheduler that has at least one worker."""
    dask = import_dask()
    try:
        client = dask.Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--cluster {address}: no Dask scheduler answers: {error}") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_TIMEOUT)
        except Exception as error:  # the time-out's class depends on the versions
            raise InputError(f"--cluster {address}: the scheduler has no workers") from error
        yield client
