"""Finds the data files, which lie inside the package when installed and beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def config_path(name: str) -> Path:
    installed = _PACKAGE / "config"
    return (installed if installed.is_dir() else _PACKAGE.resolve().parent / "config") / name


def message_files() -> list[Path]:
    installed = _PACKAGE / "definitions"  # `ldws_ros.msg` is the generated package
    return sorted((installed if installed.is_dir() else _PACKAGE.resolve().parent / "msg").glob("*.msg"))
