"""Opens a table in whichever format its content shows."""

from collections.abc import Collection
from pathlib import Path

from ldws_ros.recordings.tables.csv_file import read_csv
from ldws_ros.recordings.tables.lines import Lines
from ldws_ros.recordings.tables.mdf_file import is_mdf, read_mdf
from ldws_ros.recordings.tables.table import Table
from ldws_ros.recordings.tables.vbo_file import is_vbo, read_vbo
from ldws_ros.util.errors import InputError

_MDF_SUFFIXES = (".mf4", ".mdf")
TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".vbo", *_MDF_SUFFIXES)


def read_table(path: Path, names: Collection[str], words: Collection[str] = ()) -> Table:
    """`names` are the columns that may be asked for, and `words` what their cells may hold."""
    if is_mdf(path):
        return read_mdf(path, names)
    lines = Lines(path, [*names, *words])
    if path.suffix.lower() in _MDF_SUFFIXES:
        raise InputError(f"{path}: is no MDF file: it does not begin with 'MDF'")
    return read_vbo(lines) if path.suffix.lower() == ".vbo" or is_vbo(lines) else read_csv(lines, names)
