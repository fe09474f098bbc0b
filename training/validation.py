"""Scores weights on labelled frames as the product uses them, and shows where they fail."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from ldws_ros.camera.model import line_pixels
from ldws_ros.perception.detectors.learned.grid import AHEAD
from ldws_ros.perception.line_finder import LineFinder
from ldws_ros.recordings.images import write_image
from ldws_ros.settings import load_settings
from ldws_ros.util.arrays import Array, Image
from ldws_ros.vehicle.motion import Motion
from training.datasets import Frame
from training.scenes.photographed import on_rows

HEADER = ("frames", "lines", "precision", "recall", "F1", "right above 0.9")
_RIGHT_SHARE = 0.85  # of a label's points, as in TuSimple's benchmark
_TOLERANCE = 20 / 1280  # of the image's width, square to the line
_RANGE = 30.0  # m
_OWN_LANE = 3.6  # m to either side
_HIGH_CONFIDENCE = 0.9
_TILE, _SHEET = (426, 240), (3, 4)  # px, and columns and rows
_LABELLED, _RIGHT, _WRONG = (0, 255, 255), (0, 255, 0), (0, 0, 255)


@dataclass(frozen=True, eq=False)
class Outcome:
    """The own lane's lines in one frame."""

    frame: Frame
    labelled: list[Array]
    reported: list[tuple[Array, float, bool]]  # pixels, confidence, and whether it is right

    @property
    def errors(self) -> int:
        return len(self.labelled) + len(self.reported) - 2 * sum(is_right for *_, is_right in self.reported)


def validate(weights: Path, frames: Sequence[Frame]) -> list[Outcome]:
    settings, outcomes = load_settings(values={"perception.weights": str(weights)}), []
    for frame in frames:
        finder, labels, reported = LineFinder(settings, frame.camera), _own_labels(frame), []
        for line in finder.find(frame.image, Motion(0.0)):
            pixels = line_pixels(line, finder.camera, 2 * _RANGE)
            if abs(line.place) == 1 and len(pixels) > 1:
                is_right = line.place in labels and _matches(labels[line.place], pixels, frame.image.shape[1])
                reported.append((pixels, line.confidence, is_right))
        outcomes.append(Outcome(frame, list(labels.values()), reported))
    return outcomes


def figures(outcomes: Sequence[Outcome]) -> tuple[str, ...]:
    """The columns of `HEADER`."""
    labelled = sum(len(outcome.labelled) for outcome in outcomes)
    reported = [line for outcome in outcomes for line in outcome.reported]
    right = sum(is_right for *_, is_right in reported)
    sure = [is_right for _, confidence, is_right in reported if confidence > _HIGH_CONFIDENCE]
    ratios = ((right, len(reported)), (right, labelled), (2 * right, labelled + len(reported)), (sum(sure), len(sure)))
    return str(len(outcomes)), str(labelled), *(f"{part / whole:.3f}" if whole else "-" for part, whole in ratios)


def write_worst_frames(outcomes: Sequence[Outcome], path: Path) -> None:
    columns, rows = _SHEET
    sheet = np.zeros((rows, columns, *_TILE[::-1], 3), np.uint8)
    for number, outcome in enumerate(sorted(outcomes, key=lambda outcome: -outcome.errors)[: rows * columns]):
        sheet[divmod(number, columns)] = _tile(outcome)
    write_image(path, np.vstack([np.hstack(list(row)) for row in sheet]))


def _own_labels(frame: Frame) -> dict[int, Array]:
    """By place, and as far as they lie within range."""
    nearest: dict[int, tuple[float, Array]] = {}
    for line in frame.lines:
        left = on_rows(line, frame.camera, AHEAD)
        near = line[frame.camera.pixels_to_ground(line)[:, 0] - frame.camera.mount.x < _RANGE]
        if len(near) > 2 and np.isfinite(left).any():
            start = float(left[np.isfinite(left)][0])
            place = 1 if start > 0 else -1
            if abs(start) < nearest.get(place, (_OWN_LANE,))[0]:
                nearest[place] = abs(start), near
    return {place: line for place, (_, line) in nearest.items()}


def _matches(label: Array, pixels: Array, width: int) -> bool:
    columns = np.interp(label[:, 1], pixels[::-1, 1], pixels[::-1, 0], left=np.inf)
    across, down = np.ptp(label, axis=0)
    misses = np.abs(columns - label[:, 0]) * (down / np.hypot(across, down))
    return bool(np.mean(misses <= _TOLERANCE * width) >= _RIGHT_SHARE)


def _tile(outcome: Outcome) -> Image:
    tile = cv2.resize(outcome.frame.image, _TILE, interpolation=cv2.INTER_AREA)
    scale = np.divide(_TILE, outcome.frame.image.shape[1::-1])
    for label in outcome.labelled:
        for point in (label * scale).astype(int).tolist():
            cv2.circle(tile, point, 2, _LABELLED, -1)
    for pixels, _, is_right in outcome.reported:
        cv2.polylines(tile, [(pixels * scale).astype(np.int32)], False, _RIGHT if is_right else _WRONG, 1, cv2.LINE_AA)
    name = "/".join(outcome.frame.path.parts[-3:])
    return cv2.putText(tile, name[-52:], (4, 14), cv2.FONT_HERSHEY_SIMPLEX, 0.42, _LABELLED, 1, cv2.LINE_AA)
