"""Reads test logs, a file a run."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

import numpy as np

from ldws_ros.recordings.bags.bag import is_bag, is_bag_file
from ldws_ros.recordings.tables.channels import Channel, Channels
from ldws_ros.recordings.tables.column_map import Source, words_in
from ldws_ros.recordings.tables.formats import TABLE_SUFFIXES, read_table
from ldws_ros.recordings.tables.mdf_file import is_mdf
from ldws_ros.recordings.tables.table import Table, listed
from ldws_ros.recordings.tables.times import EPOCH_LIKE, TIME_NAMES, Times, find_times, read_times
from ldws_ros.recordings.track.bag_log import NO_TRUTH, read_bag_columns
from ldws_ros.standards.limits import WIDEST_PAINT
from ldws_ros.standards.run_log import COLUMNS, RunLog
from ldws_ros.util.errors import InputError
from ldws_ros.util.natural_order import in_natural_order

_CONDITIONS = ("paint_width", "setting", "load")
_DISTANCES = ("left_distance", "right_distance")
_REPLAY_COLUMNS = ("lkas_curvature", "left_virtual", "right_virtual", "ldws_reason", "lkas_reason")  # in no other table
_SLOWEST_LOG = 1.0  # s from row to row; no vehicle's path is measured more slowly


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
    name, sources = path.resolve().name if path.is_dir() else path.stem, sources or {}
    if not is_bag(path):
        table = read_table(path, [*COLUMNS, *TIME_NAMES, *(s.column for s in sources.values())], words_in(sources))
        log = table.read_with(lambda whole: _read_columns(name, whole, required, {*optional, *_CONDITIONS}, sources))
        return log, table.notices
    columns, notices = read_bag_columns(path, required)
    if sources:
        notices.append(f"{path}: is a bag, so the column map is not applied to it")
    if columns["t"][0] > EPOCH_LIKE:
        columns["t"] = np.round(columns["t"] - columns["t"][0], 6)
    return RunLog(name, columns), notices


def _logs_in(folder: Path) -> list[Path]:
    if (folder / "metadata.yaml").exists():
        return [folder]
    if (folder / "summary.html").exists() and any(folder.glob("*/frames.csv")):
        raise InputError(f"{folder}: holds the results of replays. {NO_TRUTH}")
    entries = [entry for entry in folder.iterdir() if not entry.name.startswith((".", "~$"))]
    logs = in_natural_order(
        entry for entry in entries if entry.suffix.lower() in TABLE_SUFFIXES or is_bag(entry) or is_mdf(entry)
    )
    if not logs:
        raise InputError(f"{folder}: holds no logs ({', '.join(TABLE_SUFFIXES)}) and no bags")
    # The recorder names the pieces of one bag after their folder.
    if all(is_bag_file(log) and log.name.startswith(f"{folder.resolve().name}_") for log in logs):
        return [folder]
    return [log for log in logs if log.suffix.lower() != ".txt"] or logs  # beside other logs, those are notes


def _read_columns(
    run: str, table: Table, required: Collection[str], optional: Collection[str], sources: Mapping[str, Source]
) -> RunLog:
    clock = find_times(table, sources.get("t"))
    needed = [name for name in COLUMNS if name != "t" and (name in required or (name in optional and name in sources))]
    titles = {name: sources.get(name, Source(name)).column for name in COLUMNS}
    _refuse_a_replay(table, titles)
    missing = [titles[name] for name in needed if table.find(titles[name]) is None]
    if missing or not clock:
        missing = missing if clock else [titles["t"], *missing]
        lacked, there = ", ".join(f"'{title}'" for title in missing), listed(table.header, missing)
        raise InputError(f"{table.path}: has no column {lacked}; it has {there}. Other names go in a map for --columns")
    times = read_times(table, *clock)
    _check_step(table, times)
    channels, found = Channels(table, times, timed_changes=True), {}
    for name in list(COLUMNS)[1:]:
        said, is_judged = len(table.notices), name in required or name in optional
        try:
            index = table.find(titles[name])
            if index is not None and (name in required or not table.is_empty(index)):
                found[name] = channels.read(index, COLUMNS[name], sources.get(name, Source(name)))
                if name == "paint_width":
                    _check_paint(table, index, channels, found[name])
        except InputError:
            if is_judged:
                raise
        if not is_judged:
            del table.notices[said:]
    columns = {"t": channels.times} | {name: channel.values for name, channel in found.items()}
    return RunLog(run, columns, {name: each.sampled for name, each in found.items() if not each.sampled.all()})


def _refuse_a_replay(table: Table, titles: Mapping[str, str]) -> None:
    """A replay's table may serve if measured distances were added to it, and the column map names those."""
    if all(table.find(name) is None for name in _REPLAY_COLUMNS):
        return
    if any(table.find(name) in (None, table.find(titles[name])) for name in _DISTANCES):
        raise InputError(f"{table.path}: was written by a replay. {NO_TRUTH}")


def _check_step(table: Table, times: Times) -> None:
    if times.has_unit or (step := times.step()) < _SLOWEST_LOG:
        return
    raise table.error(None, times.column, f"its rows are {step:g} s apart, too far to be judged: {times.cure()}")


def _check_paint(table: Table, index: int, channels: Channels, widths: Channel) -> None:
    """A width in cm would move the lines of some rules by metres."""
    for moment in np.flatnonzero(widths.values > WIDEST_PAINT)[:1]:
        cause = f"no paint is {widths.values[moment]:g} m wide: state the unit, like 'paint_width (cm)'"
        raise table.error(channels.row(moment), index, cause)
