"""The `ldws` command's entry point."""

import gc
import sys

import typer

from ldws_ros.cli.terminal import say, say_with_traceback, set_up_process
from ldws_ros.util.errors import InputError, PluginError
from ldws_ros.util.installing import naming_missing_libraries, pip_command
from ldws_ros.util.log import logging_to

BAD_INPUT = 2
_OBJECTS_PER_COLLECTION = 20_000  # Python's own threshold has it search all that is imported again and again
_OLDEST_TYPER = (0, 9)  # Ubuntu 22.04 has 0.4, on which the commands cannot even be imported


def _load_app() -> typer.Typer:
    if tuple(map(int, typer.__version__.split(".")[:2])) < _OLDEST_TYPER:
        needed = "'typer>={}.{}'".format(*_OLDEST_TYPER)
        raise InputError(f"typer {typer.__version__} is too old for this command. Run: {pip_command(needed)}")
    from ldws_ros.cli.commands import app

    return app


def main(arguments: list[str] | None = None) -> None:
    """Bad input of any kind ends as one line on standard error and exit status 2. A plug-in's traceback follows."""
    if arguments is None:
        set_up_process()
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        app = _load_app()
        with naming_missing_libraries(), logging_to(lambda entry: say_with_traceback(entry[1])):
            sys.exit(app(arguments, prog_name="ldws", standalone_mode=False) or 0)
    except PluginError as error:
        say_with_traceback(str(error))
        sys.exit(BAD_INPUT)
    except InputError as error:
        message = str(error)
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except typer.Abort:
        sys.exit(130)
    except Exception as error:
        # Usage errors come from click or from typer's own copy of it, depending on the version.
        if not hasattr(error, "format_message"):
            raise
        say(*f"ldws: {error.format_message()}".splitlines())  # without a subcommand, this is the whole help
        sys.exit(BAD_INPUT)
    say(f"ldws: {message}")
    sys.exit(BAD_INPUT)


if __name__ == "__main__":
    main()
