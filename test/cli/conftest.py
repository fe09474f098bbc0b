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
