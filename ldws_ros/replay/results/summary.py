"""The summary of many recordings, as a page and as a table."""

import csv
import math
import os
import re
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from ldws_ros.replay.results.drive_totals import ReplaySummary, share
from ldws_ros.report.pages import write_page
from ldws_ros.report.wording import printable, word

SUMMARY_PAGE, SUMMARY_TABLE = "summary.html", "summary.csv"
SUMMARY_NAMES = (SUMMARY_PAGE, SUMMARY_TABLE)
_FIGURES = (
    *("frames", "dropped", "duration", "travelled", "warning_availability", "keeping_availability"),
    *("warnings", "warnings_per_hour", "interventions"),
)
_FORMULA = re.compile(r'(^|;)(?=[\s"]*[-=+@－＝＋＠])')  # in many locales a semicolon also starts a cell
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_VALUE = re.compile(rf"true|false|(?=.*\d)[\W\d]*(?:[et]|{_MONTH})?[\W\d]*", re.IGNORECASE)


def write_summary(folder: Path, entries: Sequence[ReplaySummary]) -> None:
    reports = [_report_of(entry, folder) for entry in entries]
    # The byte-order mark tells spreadsheets that the names are UTF-8.
    with (folder / SUMMARY_TABLE).open("w", newline="", encoding="utf-8-sig") as file:
        table = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        table.writerow(["source", "outcome", *_FIGURES, "monitor", "problem", "notices", "report"])
        for entry, report in zip(entries, reports, strict=True):
            figures = [getattr(entry, name) if entry.frames else math.nan for name in _FIGURES]
            cells = [round(figure, 4) if math.isfinite(figure) else "" for figure in figures]
            texts = map(_text_cell, (entry.problem, " ".join(entry.notices), report))
            table.writerow([_text_cell(entry.source), entry.outcome, *cells, word(entry.monitor), *texts])
    rows = [(entry, quote(os.fsencode(report))) for entry, report in zip(entries, reports, strict=True)]
    write_page(folder / SUMMARY_PAGE, "replay_summary.html.j2", rows=rows, total=_total(entries))


def _report_of(entry: ReplaySummary, folder: Path) -> str:
    return f"{os.path.relpath(entry.folder, folder)}/report.html" if entry.folder else ""


def _text_cell(text: str) -> str:
    """An apostrophe keeps a spreadsheet from making a formula, a number or a date of it."""
    text = _FORMULA.sub(r"\1'", printable(text))
    return f"'{text}" if _VALUE.fullmatch(text) and not text.startswith("'") else text


def _total(entries: Sequence[ReplaySummary]) -> ReplaySummary:
    timed = [entry for entry in entries if entry.duration > 0]
    duration = sum(entry.duration for entry in timed)
    return ReplaySummary(
        "All",
        frames=sum(entry.frames for entry in entries),
        dropped=sum(entry.dropped for entry in entries),
        duration=duration,
        travelled=sum(entry.travelled for entry in timed),
        warning_availability=share(sum(entry.warning_availability * entry.duration for entry in timed), duration),
        keeping_availability=share(sum(entry.keeping_availability * entry.duration for entry in timed), duration),
        warnings=sum(entry.warnings for entry in entries),
        interventions=sum(entry.interventions for entry in entries),
    )
