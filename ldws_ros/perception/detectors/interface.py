"""What a lane detector is given and what it returns. Implement `Detector` to use your own."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import isfinite, nan
from typing import Any, Protocol

import numpy as np

from ldws_ros.camera.model import Camera
from ldws_ros.interfaces import LineColour, LineKind
from ldws_ros.settings import Settings
from ldws_ros.settings.plugins import DETECTOR, describe_failure, load_plugin
from ldws_ros.util.arrays import Array, Image
from ldws_ros.util.errors import PluginError


@dataclass(frozen=True, eq=False)
class View:
    """How the image lies over the road."""

    camera: Camera
    fixed_parts: Array | None = None  # the ego mask: a small image that is true on the bonnet and the like

    def shows_road(self, pixels: Array) -> Array:
        """For pixels (n, 2) inside the image, whether they lie outside the ego mask."""
        if self.fixed_parts is None:
            return np.ones(len(pixels), bool)
        rows, columns = self.fixed_parts.shape
        row = (pixels[:, 1] * np.float64(rows / self.camera.lens.height)).astype(np.intp)
        column = (pixels[:, 0] * np.float64(columns / self.camera.lens.width)).astype(np.intp)
        return np.asarray(~self.fixed_parts.take(np.ravel_multi_index((row, column), (rows, columns), mode="clip")))


@dataclass(frozen=True, eq=False)
class Marking:
    """One line in one image."""

    points: Array  # (n, 2) along its centre, in the base frame, as `View.camera` puts them on the road
    confidence: float = 1.0  # that it is a lane line; at 0 it only shows the road's direction, as a slab joint does
    paint_width: float = nan
    kind: LineKind = LineKind.UNKNOWN
    colour: LineColour = LineColour.UNKNOWN
    weights: Array | None = None  # of each point: 1 where paint was measured, and less where it is only expected


class Detector(Protocol):
    """Built once for each run of consecutive frames, with the settings as its only argument."""

    def detect(self, image: Image, view: View) -> Sequence[Marking]: ...


class GuardedDetector:
    """The detector that the settings name. Whatever it raises or wrongly returns is the cause of a `PluginError`."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._detector = load_plugin(settings, DETECTOR)
        self.is_calibrated = bool(getattr(self._detector, "is_calibrated", False))

    def note_time(self, duration: float) -> None:
        if note_time := getattr(self._detector, "note_time", None):
            note_time(duration)

    def detect(self, image: Image, view: View) -> Sequence[Marking]:
        try:
            return _checked(self._detector.detect(image, view))
        except (Exception, SystemExit) as error:
            raise PluginError(describe_failure(DETECTOR, self._settings, error)) from error


def _checked(result: object) -> list[Marking]:
    markings: list[Any] = list(result) if isinstance(result, Iterable) else [result]
    for marking in markings:
        if not isinstance(marking, Marking):
            raise TypeError(f"detect must return a list of Markings, but gave {type(marking).__name__}")
        shape = np.asarray(marking.points, float).shape
        if shape[:1] != (0,) and (len(shape) != 2 or shape[1] < 2):
            raise ValueError(f"a Marking's points must have the shape (n, 2), but have {shape}")
        if marking.weights is not None and np.shape(marking.weights) != shape[:1]:
            raise ValueError(f"a Marking with {shape[0]} points has weights of the shape {np.shape(marking.weights)}")
        if not isfinite(marking.confidence):
            raise ValueError(f"a Marking's confidence is {marking.confidence}")
    return markings
