import pytest

from ldws_ros.cli.main import main


@pytest.fixture
def ldws(capfd):
    """Runs the command, and gives its exit status, standard output and standard error."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capfd.readouterr()

    return run


@pytest.fixture
def cluster():
    """The address of a Dask scheduler whose one worker is a thread of this process."""
    dask = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    local["scheduler_kwargs"]["dashboard"] = False
    with dask.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", **local) as started:
        yield started.scheduler_address
