"""The classic detector: edges and colour, Hough lines, and DBSCAN. Steps are numbered as in docs/reference.md."""

from collections.abc import Sequence

import cv2
import numpy as np

from ldws_ros.perception.detectors.hough.paint import read_paint
from ldws_ros.perception.detectors.hough.road_image import DEPTH, FOCAL, MIDDLE, TOP, RoadImage, paint_mask
from ldws_ros.perception.detectors.interface import Marking, View
from ldws_ros.perception.tuning import TRACKING
from ldws_ros.settings import Settings
from ldws_ros.util.arrays import Array, Image

_LEAST_VOTES = 12
_SHORTEST = 12  # pixels
_LONGEST_GAP = 100  # pixels; joins dashes and studs
_FARTHEST_LINE = 6.5  # m to the side
_LARGEST_HEADING = 0.12  # rad between a line and the vehicle
_UPRIGHT = 0.3  # m to the side within which a line is as upright in the image as a vehicle's edge
_UPRIGHT_HEADING = 0.06
_CLUSTER_RADIUS = 0.15  # m
_CLUSTER_STATIONS = (6.0, 12.0)  # m ahead at which lines are compared
_CLUSTER_LENGTH = 20  # pixels; the least total length of the segments in a cluster
_MOST_SEGMENTS = 300
_LEAST_CONFIDENCE = 0.15


class HoughDetector:
    def __init__(self, settings: Settings) -> None:
        from sklearn.cluster import DBSCAN  # here, as it takes a second to load

        self._clustering = DBSCAN(eps=_CLUSTER_RADIUS, min_samples=_CLUSTER_LENGTH, metric="precomputed")
        self._image: RoadImage | None = None

    def detect(self, image: Image, view: View) -> Sequence[Marking]:
        if self._image is None or self._image.camera != view.camera:
            self._image = RoadImage(view.camera)
        brightness, yellowness = self._image.cut(image)
        road = self._image.road(view)
        mask = paint_mask(brightness, yellowness, road)
        lines = [line for side in _split_by_slope(_segments(mask)) for line in self._averaged_clusters(side)]
        layers = cv2.merge([brightness, yellowness, mask, road])
        readings = [(line, read_paint(layers, line, view.camera.mount)) for line in lines]
        return _spaced([(line, marking) for line, marking in readings if marking])

    def _averaged_clusters(self, segments: Array) -> list[Array]:
        """Steps 7 and 8. Each cluster's offset and heading, in which long segments count for more."""
        if not len(segments):
            return []
        lines, lengths = segments[:, :2], segments[:, 2]
        places = _places(lines)
        distances = np.linalg.norm(places[:, None] - places, axis=2)
        labels = self._clustering.fit_predict(distances, sample_weight=lengths)
        clusters = [labels == label for label in range(labels.max() + 1)]
        return [np.average(lines[members], axis=0, weights=lengths[members] ** 2) for members in clusters]


def _segments(mask: Array) -> Array:
    """Step 5. Rows of offset, heading and length: a straight line in the image is one on the road too."""
    found = cv2.HoughLinesP(mask, 1, np.pi / 180, _LEAST_VOTES, minLineLength=_SHORTEST, maxLineGap=_LONGEST_GAP)
    if found is None:
        return np.empty((0, 3))
    u1, v1, u2, v2 = (found.reshape(-1, 4) + np.array([-MIDDLE, TOP] * 2, float)).T
    slope = (u2 - u1) / np.where(v1 == v2, 1e-6, v2 - v1)
    return np.column_stack([-slope * DEPTH / FOCAL, (slope * v1 - u1) / FOCAL, np.hypot(u2 - u1, v2 - v1)])


def _split_by_slope(segments: Array) -> tuple[Array, Array]:
    """Step 6. An upright line stays if it aims at the vanishing point: a lane change takes one under the camera."""
    aside, heading = np.abs(segments[:, :2].T)
    limit = np.where(aside < _UPRIGHT, _UPRIGHT_HEADING, _LARGEST_HEADING)
    kept = segments[(aside < _FARTHEST_LINE) & (heading < limit)]
    kept = kept[np.argsort(-kept[:, 2], kind="stable")[:_MOST_SEGMENTS]]
    return kept[kept[:, 0] >= 0], kept[kept[:, 0] < 0]


def _spaced(readings: list[tuple[Array, Marking]]) -> list[Marking]:
    """Step 9. Of lines that lie within a metre of each other from above, the surest stays."""
    kept: list[tuple[Array, Marking]] = []
    for line, marking in sorted(readings, key=lambda reading: -reading[1].confidence):
        apart = all(np.abs(_places(line - other)).min() >= TRACKING.least_spacing for other, _ in kept)
        if apart and marking.confidence >= _LEAST_CONFIDENCE:
            kept.append((line, marking))
    return [marking for _, marking in kept]


def _places(lines: Array) -> Array:
    return np.asarray(lines[..., :1] + lines[..., 1:] * _CLUSTER_STATIONS)
