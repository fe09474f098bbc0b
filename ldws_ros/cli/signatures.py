"""Tells the files of `ldws` by their content, where no manifest lists them.

The names and patterns are those of 0.1.0 and 0.2.0, and so do not follow the code that writes today's files.
"""

import csv
import json
import re
from contextlib import suppress
from pathlib import Path

_END = 1 << 16  # bytes that are read from each end of a file
_PAGE = rb"<footer>Written by ldws_ros "
_JSON = rb'\A\{\s*"format": 1,\s*'
_SIGNATURES = {
    "report.html": _PAGE,
    "summary.html": _PAGE,
    "frames.csv": rb"\At,speed,left_distance,right_distance,lateral_velocity,heading,curvature,lane_width,ldws_state,"
    rb"warning,lkas_state,lkas_curvature,left_virtual,right_virtual,ldws_reason,lkas_reason,lkas_intervening,dropped\r\n",
    "events.csv": rb"\Adrive,time,kind,severity,",
    "summary.csv": rb'\A\xef\xbb\xbf"source","outcome","frames","dropped",',
    "events.json": _JSON + rb'"source": .*"open_loop": true',
    "verdicts.json": _JSON + rb'"verdict": "\w+",\s*"version": ',
    "endurance.json": _JSON + rb'"version": "[^"]+",\s*"simulated": true',
    "bag/metadata.yaml": rb"custom_data:\s+ldws_ros: ",
    "bag/bag.mcap": rb"custom_data:\s+ldws_ros: ",
}
_OPENCV_VIDEO = rb"\A....ftypisom.*stsd.{12}mp4v.*Lavf"
_RUN_LOG = rb"\At,speed,[\w,]*,estimated_left_distance,estimated_right_distance\n"
_JOURNAL = rb"\A\Z|\ASQLite format 3\0.*CREATE TABLE campaign \(description TEXT\)"  # empty if just begun


def results_in(folder: Path) -> list[str]:
    names = [name for name, signature in _SIGNATURES.items() if _has(folder / name, signature)]
    if "events.json" not in names:  # a replay's table or bag that stands alone is somebody's copy
        names = [name for name in names if name != "frames.csv" and not name.startswith("bag/")]
    elif _has(folder / "overlay.mp4", _OPENCV_VIDEO):
        names.append("overlay.mp4")
    if "verdicts.json" in names:
        names += [name for name in _logs_named_in(folder / "verdicts.json") if _has(folder / name, _RUN_LOG)]
    return names


def recording_folders_in(folder: Path) -> list[str]:
    reports = [cell.removeprefix("'") for cell in _summary_column(folder, "report")]
    return [report.removesuffix("/report.html") for report in reports if report.count("/") == 1]


def journals_in(folder: Path) -> list[str]:
    """Those of `ldws endurance`, each with the file that SQLite keeps beside it."""
    names = [name for name in ("drives.sqlite", "drives.new.sqlite") if _has(folder / name, _JOURNAL)]
    return [name + ending for name in names for ending in ("", "-journal")]


def holds_whole_result(folder: Path) -> bool:
    """False if the folder has no result, or that of a replay which ended early."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        return not json.loads((folder / "events.json").read_bytes())["problem"]
    return any(_has(folder / name, _PAGE) for name in ("report.html", "summary.html"))


def _summary_column(folder: Path, name: str) -> list[str]:
    table = folder / "summary.csv"
    if _has(table, _SIGNATURES[table.name]):
        with suppress(ValueError, csv.Error), table.open(encoding="utf-8-sig", newline="") as file:
            return [row.get(name) or "" for row in csv.DictReader(file)]
    return []


def _logs_named_in(verdicts: Path) -> list[str]:
    with suppress(ValueError, LookupError, TypeError):
        procedures = json.loads(verdicts.read_bytes())["procedures"]
        return [f"runs/{each['id']}_{run['name']}.csv" for each in procedures for run in each["runs"]]
    return []


def _has(file: Path, signature: bytes) -> bool:
    with suppress(OSError):
        if file.is_file():
            with file.open("rb") as opened:
                start = opened.read(_END)
                opened.seek(max(file.stat().st_size - _END, len(start)))
                return bool(re.search(signature, start + opened.read(), re.DOTALL))
    return False
