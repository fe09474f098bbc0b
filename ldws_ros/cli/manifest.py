"""Which files in a folder `ldws` wrote. A hidden file there lists them with their checksums."""

import hashlib
import json
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from ldws_ros.cli.claim import real_path, sync
from ldws_ros.cli.signatures import journals_in, recording_folders_in, results_in

MANIFEST = ".ldws-results.json"
_FOLDER = "folder"  # in place of a checksum: it has a manifest of its own
_JOURNAL = "journal"  # in place of a checksum: it grows in its place

Manifest = dict[str, str]  # by the path within the folder


def read_manifest(folder: Path) -> Manifest:
    """Without the file, as from 0.1.0 and 0.2.0, results are told by their content."""
    listed = None
    with suppress(OSError, ValueError):
        listed = json.loads((folder / MANIFEST).read_bytes())
    if not isinstance(listed, dict):
        listed = {name: _checksum(folder / name) for name in results_in(folder)}
        listed |= dict.fromkeys(recording_folders_in(folder), _FOLDER)
    settled = {name: checksum for name, checksum in listed.items() if checksum != _JOURNAL}
    return settled | dict.fromkeys(journals_in(folder), _JOURNAL)


def write_manifest(stage: Path, parts: Collection[str] = (), kept: Manifest | None = None) -> None:
    """Lists what is `kept` and all that is in `stage`, and syncs it. `parts` names the subfolders of results."""
    manifest = dict(kept or {})
    for entry in sorted(stage.iterdir()):
        if entry.name in parts:
            manifest[entry.name] = _FOLDER
            if not (entry / MANIFEST).exists():
                write_manifest(entry)
        else:
            for file in sorted(entry.iterdir()) if entry.is_dir() else [entry]:
                sync(file)
                manifest[file.relative_to(stage).as_posix()] = _checksum(file)
    (stage / MANIFEST).write_text(json.dumps(manifest, indent=1) + "\n", encoding="utf-8")
    sync(stage / MANIFEST)


def written_files(folder: Path, manifest: Manifest) -> Iterator[Path]:
    """Those of the manifest that nobody has changed since, with the subfolders' own manifests."""
    for name, checksum in manifest.items():
        path = folder / name
        if not _is_within(folder, name):
            continue
        if checksum == _FOLDER:
            yield from written_files(path, read_manifest(path))
            yield from filter(Path.is_file, [path / MANIFEST])
        elif path.is_file() and (checksum == _JOURNAL or checksum == _checksum(path)):
            yield path


def with_folders(folder: Path, manifest: Manifest, names: Collection[str]) -> Manifest:
    """Adds subfolders that may hold results, whichever run wrote them."""
    return manifest | {name: _FOLDER for name in names if (folder / name).is_dir()}


def _is_within(folder: Path, name: str) -> bool:
    """No link, and no name in a manifest, may lead elsewhere."""
    real = real_path(folder)
    return "\0" not in name and real in (real / name).parents and real_path(real / name) == real / name


def _checksum(file: Path) -> str:
    digest = hashlib.sha256()
    with file.open("rb") as opened:
        while block := opened.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()
