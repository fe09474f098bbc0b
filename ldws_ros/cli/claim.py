"""One run's sole right to write to a place, and the hidden folder in which it prepares what is to go there."""

import errno
import fcntl
import os
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO
from uuid import uuid4

from ldws_ros.util.errors import InputError
from ldws_ros.util.interruptions import Interruptions

WORK = ".ldws-work"
_LOCK, _OLD, _READY = "lock", "old", "ready"
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Claim:
    def __init__(self, work: Path, lock: BinaryIO, interruptions: Interruptions) -> None:
        self._work, self._lock, self._interruptions = work, lock, interruptions
        self.stage = self.new_stage()

    def new_stage(self) -> Path:
        """No two have one name, as the workers of a killed run may still be writing to theirs."""
        stage = self._work / uuid4().hex
        stage.mkdir()
        return stage

    def include(self, folders: Collection[Path]) -> None:
        """Extends the claim to subfolders. They are listed in the lock, as there may be more than file handles."""
        self._lock.write(b"\0".join(os.fsencode(real_path(folder)) for folder in folders))
        for folder in folders:
            if _read_if_held(folder) is not None:
                raise _taken(folder)

    def exchange(self, old: Iterable[Path], new: Path) -> None:
        """Takes the `old` files out, and only then puts in what `new` holds, so that they are never seen together."""
        with self._interruptions.held():
            try:
                for file in old:
                    aside = self._work / _OLD / file.relative_to(self._work.parent)
                    aside.parent.mkdir(parents=True, exist_ok=True)
                    file.rename(aside)
                new.rename(self._work / _READY)
            finally:
                _settle(self._work)


@contextmanager
def claim(place: Path, work: Path) -> Iterator[Claim]:
    """`work` is made in the folder that gets the results. It is removed again, with any folder made in vain."""
    with Interruptions() as interruptions, ExitStack() as stack:
        try:
            with interruptions.held():
                _check_is_folder(work.parent)
                stack.callback(remove_if_empty, [work, *(path for path in work.parents if not path.exists())])
                lock = stack.enter_context(_locked(place, work))
                _clear(work)
                stack.callback(_clear, work)
                claimed = Claim(work, lock, interruptions)
        except OSError as error:
            raise InputError(f"cannot write to {place}: {error.strerror}") from error
        real = real_path(place)
        if any(os.fsencode(real) in (_read_if_held(above) or b"").split(b"\0") for above in real.parents):
            raise _taken(place)
        try:
            yield claimed
        except OSError as error:
            if error.errno not in _NO_ROOM and work.name not in str(error.filename):
                raise
            raise InputError(f"cannot write to {place}: {error.strerror}") from error


def real_path(path: Path) -> Path:
    """Does not raise on a symlink loop, as `Path.resolve` does before Python 3.13."""
    return Path(os.path.realpath(path))


def remove_if_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()


def sync(file: Path) -> None:
    """Some file systems report a full disk only now."""
    with file.open("rb") as opened:
        os.fsync(opened.fileno())


def _check_is_folder(folder: Path) -> None:
    nearest = next(place for place in (folder, *folder.absolute().parents) if os.path.lexists(place))
    if not nearest.is_dir():
        kind = "a file" if nearest.exists() else "a broken link"
        raise InputError(f"cannot write to {folder}: {'it' if nearest == folder else nearest} is {kind}, not a folder")


@contextmanager
def _locked(place: Path, work: Path) -> Iterator[BinaryIO]:
    """The kernel ends the lock with the process, however that ends."""
    path = work / _LOCK
    if work.is_symlink() or path.is_symlink():
        raise InputError(f"cannot write to {place}: {work} is not the folder that ldws makes there: move it")
    while True:
        work.mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:
            try:
                lock = stack.enter_context(path.open("ab", buffering=0))
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                if not os.path.samestat(os.fstat(lock.fileno()), path.stat()):
                    continue
            except FileNotFoundError:  # its last holder has just cleared up
                continue
            except BlockingIOError:
                raise _taken(place) from None
            stack.callback(path.unlink, missing_ok=True)
            lock.truncate(0)
            yield lock
            return


def _read_if_held(folder: Path) -> bytes | None:
    with suppress(OSError), (folder / WORK / _LOCK).open("rb") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return lock.read()
    return None


def _taken(place: Path) -> InputError:
    return InputError(f"another run of ldws is writing to {place}: wait for it to end, or choose another place")


def _clear(work: Path) -> None:
    _settle(work)
    for stage in work.glob("*/"):
        shutil.rmtree(stage, ignore_errors=True)


def _settle(work: Path) -> None:
    """Completes an exchange that got as far as `_READY`, and undoes any other. That may be a killed run's."""
    if (work / _READY).exists():
        shutil.rmtree(work / _OLD, ignore_errors=True)
    for source in (work / _OLD, work / _READY):
        if source.exists():
            _move_into(source, work.parent)


def _move_into(source: Path, folder: Path) -> None:
    for entry in sorted(source.iterdir()):
        target = folder / entry.name
        if not os.path.lexists(target):
            entry.rename(target)
        elif entry.is_dir() and target.is_dir():
            _move_into(entry, target)
        else:
            raise InputError(f"{target} is in the way of {entry}, which a run of ldws has left: move one of them")
    source.rmdir()
