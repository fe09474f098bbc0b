"""Rejects, before any work is done, an `--out` that cannot be written or would overwrite a user's file."""

import os
import tempfile
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from ldws_ros.util.errors import InputError


def check_output(
    results: Sequence[Path], given: Iterable[Path | None], force: bool, folders: Collection[str] = ()
) -> None:
    """`given` are the inputs. The results whose names are in `folders` are folders, and the others files."""
    places = {place: path for path in given if path for place in (real_path(path), *real_path(path).parents)}
    existing = [result for result in results if result.exists() or result.is_symlink()]
    for result in existing:
        if result.is_dir() and result.name not in folders:
            raise InputError(f"{result} is a folder, where a file is to be written: move it, or choose another --out")
        if path := places.get(real_path(result)):
            raise InputError(f"{result} would overwrite the input {path}: choose another --out")
    for result in () if force else existing:
        if not result.is_dir() or any(result.iterdir()):
            raise InputError(f"{result} exists: choose another --out, or overwrite it with --force")
    for folder in {result.parent for result in results}:
        check_writable(folder)


def check_writable(folder: Path) -> None:
    """The folder need not exist yet, and is not made."""
    nearest = next(place for place in (folder, *folder.absolute().parents) if os.path.lexists(place))
    if not nearest.is_dir():
        kind = "a file" if nearest.exists() else "a broken link"
        raise InputError(f"cannot write to {folder}: {'it' if nearest == folder else nearest} is {kind}, not a folder")
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from error


def real_path(path: Path) -> Path:
    """Does not raise on a symlink loop, as `Path.resolve` does before Python 3.13."""
    return Path(os.path.realpath(path))
