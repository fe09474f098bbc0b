"""Files in which the nodes keep what has to outlast a run."""

import os
from pathlib import Path

from ldws_ros.util.textfiles import user_path


def state_folder() -> Path:
    return user_path(os.environ.get("ROS_HOME") or "~/.ros") / "ldws_ros"


def write_atomically(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    fresh = path.with_name(f".{path.name}.new")
    with fresh.open("w", encoding="utf-8") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())  # a vehicle's power is cut without notice
    fresh.replace(path)
