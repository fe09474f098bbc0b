"""The `ldws` command's entry point."""

import sys
from typing import Annotated

import typer

from ldws_ros import __version__
from ldws_ros.cli.assess import assess
from ldws_ros.cli.calibrate import calibrate
from ldws_ros.cli.detect import detect
from ldws_ros.cli.replay import replay
from ldws_ros.cli.simulate import simulate
from ldws_ros.cli.terminal import say, set_up_process, show
from ldws_ros.cli.up import up
from ldws_ros.errors import InputError

BAD_INPUT = 2

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (up, detect, replay, calibrate, simulate, assess):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        show(f"ldws_ros {__version__}")
        raise typer.Exit


@app.callback()
def _describe(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Lane departure warning and lane keeping. Research software, not certified."""


def main(arguments: list[str] | None = None) -> None:
    """Bad input of any kind ends as one line on standard error and exit status 2."""
    if arguments is None:
        set_up_process()
    try:
        sys.exit(app(arguments, prog_name="ldws", standalone_mode=False) or 0)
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
        say(*f"ldws: {error.format_message()}".splitlines())  # without a command, it is the whole help
        sys.exit(BAD_INPUT)
    say(f"ldws: {message}")
    sys.exit(BAD_INPUT)


if __name__ == "__main__":
    main()
