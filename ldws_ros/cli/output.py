"""How every command gets its results to `--out`: whole or not at all, and in place of nothing but earlier results."""

import os
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from itertools import chain, count
from pathlib import Path

from ldws_ros.cli.claim import WORK, Claim, claim, real_path, remove_if_empty, sync
from ldws_ros.cli.manifest import MANIFEST, Manifest, read_manifest, with_folders, write_manifest, written_files
from ldws_ros.util.errors import InputError

_ELSEWHERE = "choose another --out"


class ResultFolder:
    """The command writes to `stage`. What it does not `publish`, `add` or `keep_unfinished` is thrown away."""

    def __init__(self, out: Path, claimed: Claim, names: Sequence[str], given: Iterable[Path | None]) -> None:
        self.stage = claimed.stage
        self._out, self._claim, self._names, self._inputs = out, claimed, names, _places_of(given)
        self._parts = {_top(name) for name in names if "/" in name.rstrip("/")}
        self._added: set[str] = set()
        earlier = list(written_files(out, self._manifest()))
        claimed.include({out / part for part in self._parts} | {file.parent for file in earlier} - {out})
        self.earlier = [file for file in earlier if file.name != MANIFEST]
        outdated = self._outdated()
        self._check_way(names, [file for file in earlier if file.relative_to(out).parts[0] in outdated])

    def publish(self) -> Path:
        """The staged results take the place of all earlier ones."""
        self._install(self._staged(), self._outdated())
        return self._out

    def add(self, *names: str) -> None:
        """These staged files or subfolders take their places, and all else stays."""
        self._install(names, names)
        self._added.update(names)

    def keep_unfinished(self) -> Path:
        """Returns where the staged results are now: beside earlier ones, they get a subfolder of their own."""
        return self._set_aside("partial") if self.earlier else self.publish()

    def _staged(self) -> list[str]:
        return [entry.name for entry in self.stage.iterdir()]

    def _manifest(self) -> Manifest:
        return with_folders(self._out, read_manifest(self._out), self._parts)

    def _outdated(self) -> set[str]:
        """An earlier result that this run reads stays, as `runs/` does when it is assessed."""
        unread = {top for top in map(_top, self._manifest()) if real_path(self._out / top) not in self._inputs}
        return (unread | set(map(_top, self._names))) - self._added

    def _install(self, names: Collection[str], outdated: Collection[str]) -> None:
        out = self._out
        listed = with_folders(out, read_manifest(out), self._parts.intersection(outdated))
        replaced = {name: each for name, each in listed.items() if _top(name) in outdated}
        old = list(written_files(out, replaced))
        try:
            self._check_way([name for name in self._names if _top(name) in names], old)
        except InputError as error:  # it has come since the run began
            raise InputError(f"{error}. This run's results are in {self._set_aside('new')}") from None
        new = self._gather(names, self._claim.new_stage())
        for file in old:
            _keep_permissions(file, new / file.relative_to(out))
        kept = {name: each for name, each in listed.items() if name not in replaced}
        write_manifest(new, self._parts, kept)
        self._claim.exchange([*old, *filter(Path.is_file, [out / MANIFEST])], new)
        emptied = {folder for file in old for folder in file.parents if out in folder.parents}
        remove_if_empty(sorted(emptied, reverse=True))

    def _set_aside(self, stem: str) -> Path:
        folder = _unused_path(self._out, stem)
        write_manifest(self._gather(self._staged(), self.stage / WORK), self._parts)
        (self.stage / WORK).rename(self.stage / folder.name)
        self._parts.add(folder.name)
        self._names = ()
        self.add(folder.name)
        return folder

    def _gather(self, names: Iterable[str], folder: Path) -> Path:
        folder.mkdir(exist_ok=True)
        for name in names:
            (self.stage / name).rename(folder / name)
        return folder

    def _check_way(self, names: Collection[str], old: Collection[Path]) -> None:
        """Refuses if anything but the `old` files has one of these names, or lies in a folder that has."""
        ours = set(old)
        for path in chain((self._out / name for name in names), old):
            _check_is_no_input(path, self._inputs)
        for path in old:
            _check_is_writable(path)
        for name in names:
            path = self._out / name
            for folder in (path.parent, path) if name.endswith("/") else (path.parent,):
                if folder != self._out and os.path.lexists(folder) and (folder.is_symlink() or not folder.is_dir()):
                    kind = "a link" if folder.is_symlink() else "a file"
                    raise InputError(f"cannot write to {folder}: it is {kind}, not a folder: move it, or {_ELSEWHERE}")
            if not name.endswith("/"):
                _check_is_no_folder(path)
            for file in sorted(path.iterdir()) if path.is_dir() else filter(os.path.lexists, [path]):
                if file not in ours:
                    raise InputError(
                        f"{file} was not written by ldws, or has been changed since, so not even --force replaces it: "
                        f"move it, or {_ELSEWHERE}"
                    )


@contextmanager
def claim_folder(out: Path, names: Sequence[str], given: Iterable[Path | None], force: bool) -> Iterator[ResultFolder]:
    """`names` are the paths within `out` that may be written; a folder's ends in a slash. `given` are the inputs."""
    with claim(out, out / WORK) as claimed:
        results = ResultFolder(out, claimed, names, given)
        if results.earlier and not force:
            raise InputError(f"{results.earlier[0]} exists: {_ELSEWHERE}, or replace the earlier results with --force")
        yield results


@contextmanager
def claim_file(out: Path, given: Iterable[Path | None], force: bool) -> Iterator[Callable[[str], None]]:
    """Yields the function that writes the text. The user has named this file, so `force` replaces whoever's it is."""

    def check() -> None:
        _check_is_no_folder(out)
        _check_is_no_input(out, inputs)
        if out.exists() and not out.is_file():
            raise InputError(f"{out} is a device or a pipe, where a file is to be written: {_ELSEWHERE}")
        if os.path.lexists(out) and not force:
            raise InputError(f"{out} exists: {_ELSEWHERE}, or overwrite it with --force")
        _check_is_writable(out)

    def write(text: str) -> None:
        fresh = claimed.stage / target.name
        fresh.write_text(text, encoding="utf-8")
        sync(fresh)
        check()
        _keep_permissions(target, fresh)
        fresh.replace(target)

    inputs, target = _places_of(given), real_path(out) if out.is_symlink() else out
    check()
    with claim(out, target.parent / f"{WORK}-{target.name}") as claimed:
        yield write


@contextmanager
def claim_collection(folder: Path) -> Iterator[Callable[[str, str], AbstractContextManager[Path]]]:
    """Yields the function that adds a file by its stem and suffix. A name that is taken gets a number."""

    @contextmanager
    def add(stem: str, suffix: str) -> Iterator[Path]:
        fresh = claimed.stage / f"file{suffix}"
        yield fresh
        fresh.rename(_unused_path(folder, stem, suffix))

    with claim(folder, folder / WORK) as claimed:
        yield add


def _unused_path(folder: Path, stem: str, suffix: str = "") -> Path:
    names = chain([stem], (f"{stem}-{number}" for number in count(2)))
    return next(path for name in names if not os.path.lexists(path := folder / f"{name}{suffix}"))


def _top(name: str) -> str:
    return name.partition("/")[0]


def _places_of(given: Iterable[Path | None]) -> dict[Path, Path]:
    """Each input by its real path, and by those of the folders that it is in."""
    return {place: path for path in given if path for place in (real_path(path), *real_path(path).parents)}


def _check_is_no_input(path: Path, inputs: dict[Path, Path]) -> None:
    if os.path.lexists(path) and (given := inputs.get(real_path(path))):
        raise InputError(f"{path} would overwrite the input {given}: {_ELSEWHERE}")


def _check_is_no_folder(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder, where a file is to be written: move it, or {_ELSEWHERE}")


def _check_is_writable(file: Path) -> None:
    if file.exists() and not os.access(file, os.W_OK):
        raise InputError(f"{file} is write-protected: allow writing, or {_ELSEWHERE}")


def _keep_permissions(old: Path, new: Path) -> None:
    with suppress(OSError):  # either may be missing, and only root can give a file away
        shutil.copymode(old, new)
        os.chown(new, -1, old.stat().st_gid)
        os.chown(new, old.stat().st_uid, -1)
