"""Gathers the subcommands of `ldws`."""

from collections.abc import Callable
from importlib import import_module
from typing import Annotated

import typer

from ldws_ros import __version__
from ldws_ros.cli.terminal import show
from ldws_ros.util.errors import InputError
from ldws_ros.util.installing import naming_missing_libraries

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _print_version(wanted: bool) -> None:
    if wanted:
        show(f"ldws_ros {__version__}")
        raise typer.Exit


@app.callback()
def _describe(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Lane departure warning and lane keeping. Research software, not certified."""


def _add_command(name: str) -> None:
    """A command that lacks an optional library says so, and leaves the others working."""
    try:
        with naming_missing_libraries():
            app.command()(getattr(import_module(f"ldws_ros.cli.{name}"), name))
    except InputError as error:
        any_arguments = {"allow_extra_args": True, "ignore_unknown_options": True}
        app.command(name, help=str(error), context_settings=any_arguments)(_refusal(error))


def _refusal(error: InputError) -> Callable[[], None]:
    def refuse() -> None:
        raise error

    return refuse


for command in ("up", "detect", "replay", "calibrate", "simulate", "assess", "endurance"):
    _add_command(command)
