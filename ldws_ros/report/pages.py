"""Fills the templates. Whatever goes into a page is escaped, and is never read as a template itself."""

from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from ldws_ros import __version__
from ldws_ros.report import wording
from ldws_ros.standards.limits import NOT_EQUIVALENT
from ldws_ros.standards.results import is_ours


def render_page(template: str, **context: Any) -> str:
    """Renders a template that extends `page.html.j2` into a self-contained page."""
    return _environment().get_template(template).render(version=__version__, **context)


def write_page(path: Path, template: str, **context: Any) -> None:
    """Streams the page to the file, so that one with many images is never whole in memory."""
    with path.open("w", encoding="utf-8") as file:
        file.writelines(_environment().get_template(template).generate(version=__version__, **context))


def _printable(value: object) -> object:
    return wording.printable(value) if isinstance(value, str) and not hasattr(value, "__html__") else value


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(
        number=wording.number, word=wording.word, spaced=wording.spaced, unit=wording.unit_symbol
    )
    environment.filters.update(fixed=wording.fixed, percent=wording.percent, clock=wording.clock)
    environment.tests.update(ours=is_ours)
    environment.globals.update(not_equivalent=NOT_EQUIVALENT)
    return environment
