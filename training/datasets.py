"""Reads labelled frames: the project's data folder, and users' own in TuSimple's format."""

import json
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ldws_ros.camera.calibration import lens_for_image, read_calibration
from ldws_ros.camera.model import Camera, Lens, Mount
from ldws_ros.recordings.images import read_image
from ldws_ros.settings import load_settings
from ldws_ros.util.arrays import Array, Image
from ldws_ros.util.errors import InputError
from ldws_ros.util.textfiles import read_text

TRAINING_SETS = ("tusimple", "tusimple_may", "forest", "underpass", "freeway")
_LEAST_POINTS = 3
_LARGEST_LABELS = 256 << 20  # bytes


@dataclass(frozen=True, eq=False)
class Frame:
    path: Path
    image: Image
    camera: Camera
    lines: list[Array]  # pixels (n, 2) of each
    has_all_lines: bool  # or only those of the own lane


def read_set(folder: Path) -> list[Frame]:
    """A folder with `labels.jsonl`, `frames/`, `camera.yaml` and `mount.yaml`."""
    lens = read_calibration(folder / "camera.yaml", "")
    mount = Mount.from_settings(load_settings(config=folder / "mount.yaml"))
    frames = []
    for _, label in _rows(folder / "labels.jsonl"):
        path = folder / "frames" / label["file"]
        lines = label.get("lines") or [label["left"], label["right"]]
        pixels = [np.array(line, float) for line in lines if line and len(line) >= _LEAST_POINTS]
        frames.append(Frame(path, _colour_image(path), Camera(lens, replace(mount, x=0.0)), pixels, "lines" in label))
    return frames


def read_tusimple(labels: Path, calibration: Path | None = None) -> list[Frame]:
    """Each frame's mount comes from its own lane's lines. A frame without them takes the median of the others."""
    settings = load_settings()
    calibrated = read_calibration(calibration, "") if calibration else None
    frames, mounts = [], []
    for place, label in _rows(labels):
        name, lines = _tusimple_lines(label, place)
        path = labels.parent / name.replace("\\", "/")
        image = _colour_image(path)
        lens = lens_for_image(calibrated, image.shape[1], image.shape[0], settings.camera.hfov_deg)
        frames.append((path, image, lens, lines))
        mounts.append(_mount_from_lines(lines, lens, settings.perception.lane_width))
    found = [(mount.height, mount.pitch, mount.yaw) for mount in mounts if mount]
    if not found:
        raise InputError(f"{labels}: no frame has a line on each side of the camera, so its mount cannot be told")
    usual = Mount(0.0, 0.0, *np.median(found, axis=0).tolist())
    return [
        Frame(path, image, Camera(lens, mount or usual), lines, has_all_lines=True)
        for (path, image, lens, lines), mount in zip(frames, mounts, strict=True)
    ]


def _rows(path: Path) -> Iterator[tuple[str, Any]]:
    for number, text in enumerate(read_text(path, _LARGEST_LABELS).splitlines(), 1):
        if not text.strip():
            continue
        place, row = f"{path}, line {number}", None
        with suppress(json.JSONDecodeError):
            row = json.loads(text)
        if not isinstance(row, dict):
            raise InputError(f"{place}: each line must be one JSON object")
        yield place, row


def _colour_image(path: Path) -> Image:
    image = read_image(path)
    return image if image.ndim == 3 else np.dstack([image] * 3)


def _tusimple_lines(label: Any, place: str) -> tuple[str, list[Array]]:
    try:
        rows = np.array(label["h_samples"], float)
        lanes = [np.column_stack([np.array(columns, float), rows]) for columns in label["lanes"]]
        name = str(label["raw_file"])
    except KeyError as error:
        raise InputError(f"{place}: {error} is missing") from error
    except (TypeError, ValueError) as error:
        raise InputError(f"{place}: each of 'lanes' must be a list of numbers as long as 'h_samples'") from error
    if not np.isfinite(rows).all() or any(np.isinf(lane).any() for lane in lanes):
        raise InputError(f"{place}: 'h_samples' and 'lanes' must hold finite numbers")
    lines = [lane[lane[:, 0] >= 0] for lane in lanes]  # a negative column, or null, marks a row without the line
    return name, [line for line in lines if len(line) >= _LEAST_POINTS]


def _mount_from_lines(lines: list[Array], lens: Lens, lane_width: float) -> Mount | None:
    """The nearer halves of the own lane's lines meet on the horizon, and their spread gives the height."""
    fits = []
    for line in lines:
        rays = lens.rays(line[np.argsort(line[:, 1])][len(line) // 2 - 1 :])
        fits.append(np.polyfit(rays[:, 1], rays[:, 0], 1))
    left = max((fit for fit in fits if fit[0] < 0), key=lambda fit: fit[0], default=None)
    right = min((fit for fit in fits if fit[0] > 0), key=lambda fit: fit[0], default=None)
    if left is None or right is None:
        return None
    down = (left[1] - right[1]) / (right[0] - left[0])
    pitch = -math.atan(down)
    yaw = math.atan(float(np.polyval(left, down)) * math.cos(pitch))
    return Mount(0.0, 0.0, lane_width * math.cos(pitch) / (right[0] - left[0]), pitch, yaw)
