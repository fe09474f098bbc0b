"""What a lane detector is given and what it returns. Implement `Detector` to use your own."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import nan
from typing import Protocol

import numpy as np

from ldws_ros.camera.model import Camera
from ldws_ros.interfaces import LineColour, LineKind
from ldws_ros.settings import Settings
from ldws_ros.settings.plugins import DETECTOR, load_plugin
from ldws_ros.util.arrays import Array, Image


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


def make_detector(settings: Settings) -> Detector:
    detector: Detector = load_plugin(settings, DETECTOR)
    return detector
