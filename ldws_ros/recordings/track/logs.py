"""Reads test logs, a file a run."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

import numpy as np

from ldws_ros.recordings.bags.bag import is_bag, is_bag_file
from ldws_ros.recordings.tables.cells import EPOCH_LIKE, check_times
from ldws_ros.recordings.tables.column_map import Source, read_column
from ldws_ros.recordings.tables.table import TABLE_SUFFIXES, Table, read_table
from ldws_ros.recordings.track.bag_log import read_bag_columns
from ldws_ros.standards.limits import WIDEST_PAINT
from ldws_ros.standards.run_log import COLUMNS, RunLog
from ldws_ros.util.arrays import Array
from ldws_ros.util.errors import InputError
from ldws_ros.util.natural_order import in_natural_order

_CONDITIONS = ("paint_width", "setting", "load")


def log_paths(given: Iterable[Path], procedure: str = "") -> list[Path]:
    """A folder gives its logs in natural order, or only those named after the procedure if it holds any."""
    paths = []
    for path in given:
        found = _logs_in(path) if path.is_dir() else [path]
        paths += [log for log in found if log.name.startswith(f"{procedure}_")] or found
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: does not exist")
    places = [path.resolve() for path in paths]
    for path, place in zip(paths, places, strict=True):
        if places.count(place) > 1:
            raise InputError(f"{path}: is given twice, and a run counts once")
    return paths


def read_log(
    path: Path, required: Collection[str], optional: Collection[str] = (), sources: Mapping[str, Source] | None = None
) -> tuple[RunLog, list[str]]:
    """The log and notices about it. Columns beyond those named are included for the plots, if readable."""
    if is_bag(path):
        columns, notices = read_bag_columns(path, required)
        if sources:
            notices.append(f"{path}: is a bag, so the column map is not applied to it")
    else:
        sources = sources or {}
        table = read_table(path, [*COLUMNS, *(source.column for source in sources.values())])
        needed = {"t", *required}, {*optional, *_CONDITIONS}
        columns = table.read_with(lambda whole: _read_columns(whole, *needed, sources))
        notices = table.notices
    if columns["t"][0] > EPOCH_LIKE:
        columns["t"] = np.round(columns["t"] - columns["t"][0], 6)
    return RunLog(path.resolve().name if path.is_dir() else path.stem, columns), notices


def _logs_in(folder: Path) -> list[Path]:
    if (folder / "metadata.yaml").exists():
        return [folder]
    entries = [entry for entry in folder.iterdir() if not entry.name.startswith((".", "~$"))]
    logs = in_natural_order(entry for entry in entries if entry.suffix.lower() in TABLE_SUFFIXES or is_bag(entry))
    if not logs:
        raise InputError(f"{folder}: holds no logs ({', '.join(TABLE_SUFFIXES)}) and no bags")
    # The recorder names the pieces of one bag after their folder.
    if all(is_bag_file(log) and log.name.startswith(f"{folder.resolve().name}_") for log in logs):
        return [folder]
    return [log for log in logs if log.suffix.lower() != ".txt"] or logs  # beside other logs, those are notes


def _check_paint(table: Table, index: int, widths: Array) -> None:
    """A width in cm would move the lines of some rules by metres."""
    for row in np.flatnonzero(widths > WIDEST_PAINT)[:1]:
        cause = f"no paint is {widths[row]:g} m wide: state the unit, like 'paint_width (cm)'"
        raise table.error(int(row), index, cause)


def _read_columns(
    table: Table, required: Collection[str], optional: Collection[str], sources: Mapping[str, Source]
) -> dict[str, Array]:
    columns, missing = {}, []
    for name, column in COLUMNS.items():
        source = sources.get(name, Source(name))
        try:
            index = table.find(source.column)
            if index is None:
                if name in required or (name in optional and name in sources):
                    missing.append(f"'{source.column}'")
            elif name in required or any(table.cells(index)):
                columns[name] = read_column(table, index, column, source)
                if name == "t":
                    check_times(table, index, columns[name])
                elif name == "paint_width":
                    _check_paint(table, index, columns[name])
        except InputError:
            if name in required or name in optional:
                raise
    if missing:
        raise InputError(
            f"{table.path}: has no column {', '.join(missing)}; it has {', '.join(table.header)[:300]}. "
            "Other names go in a map for --columns"
        )
    return columns
