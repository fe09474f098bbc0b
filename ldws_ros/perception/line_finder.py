"""Detection, tracking, choice of the own lane, and mount learning, for a camera whose mount is roughly known."""

import math

import numpy as np

from ldws_ros.camera.model import Camera, Lens, Mount
from ldws_ros.interfaces import LaneLine, LanePoints, LineColour
from ldws_ros.perception.detectors.interface import GuardedDetector, View
from ldws_ros.perception.ego_mask import EgoMask
from ldws_ros.perception.mount.learner import LaneSample, MountLearner
from ldws_ros.perception.places import place_lines
from ldws_ros.perception.road_shape import CURVATURE, SLOPE, TILT
from ldws_ros.perception.sightings import sight
from ldws_ros.perception.tracker import LineTracker, Track
from ldws_ros.settings import Settings
from ldws_ros.util.arrays import Array, Image
from ldws_ros.util.scalars import known
from ldws_ros.vehicle.lines import evaluate
from ldws_ros.vehicle.motion import Motion

Coefficients = tuple[float, float, float, float]


class LineFinder:
    def __init__(self, settings: Settings, camera: Camera) -> None:
        self._settings = settings
        self._detector = GuardedDetector(settings)
        self._view = View(camera)
        colour = LineColour.__members__.get(settings.perception.ruling_colour.upper(), LineColour.UNKNOWN)
        self._tracker = LineTracker(settings.perception.coast_time, settings.perception.seed, colour)
        self.learner = MountLearner(camera.mount, settings)
        self.camera = camera  # with the pitch of the latest frame
        self.without_lane_for = 0.0  # s since both lines were last seen
        self.with_lane_for = 0.0  # s for which they have been seen in all
        self._shape: Array = np.zeros(4)
        self._places: dict[int, Track] = {}
        self._mounts = camera.mount, camera.mount  # of the latest frame: at rest, and leaning with the body
        self._ego_mask = EgoMask(camera)
        self._last_lane: tuple[tuple[int, int], float] | None = None

    @property
    def has_line(self) -> bool:
        return any(abs(place) == 1 for place in self._places)

    def resize(self, lens: Lens) -> None:
        """The same view at another image size: what is known of the road and the mount still holds."""
        self.camera = Camera(lens, self.camera.mount)
        self._view = View(Camera(lens, self._view.camera.mount))
        self._ego_mask = EgoMask(self._view.camera)
        self._detector = GuardedDetector(self._settings)

    def find(self, image: Image | None, motion: Motion) -> tuple[LaneLine, ...]:
        """Each line as this frame shows it. Without an image, the lines are carried on by the motion alone."""
        if image is not None:
            self._ego_mask.update(image, motion)
        self._follow(self.learner.mount)
        self._detector.note_time(motion.duration)
        markings = () if image is None else self._detector.detect(image, self._view)
        road_turn = motion.distance * float(self._shape[CURVATURE])
        turn = known(motion.turn, road_turn)
        self.learner.watch_ground(image if self._places else None, self._view, motion, turn)
        _, mount = self._mounts = self.learner.mount, self.learner.leaning_mount
        self._shape[SLOPE] += road_turn - turn
        shape, sightings = sight(markings, self._view.camera.mount, mount, self._shape if self._places else None)
        self._shape = self._shape if shape is None else shape
        tracks = self._tracker.update(sightings, motion, float(self._shape[SLOPE]))
        extra_pitch = math.atan(self._shape[TILT] * mount.height)
        self.camera = Camera(self.camera.lens, mount.with_extra_pitch(extra_pitch))
        course = self._curve(0.0, (0.0, 0.0))
        centre = -evaluate(course, self._settings.vehicle.front_axle_x)
        self._places = place_lines(tracks, centre, self._settings.perception.lane_width)
        if not tracks:
            self._shape = np.zeros(4)
        lines = {place: self._line(place, track) for place, track in sorted(self._places.items(), reverse=True)}
        self._learn(lines.get(1), lines.get(-1), extra_pitch, motion)
        return tuple(lines.values())

    def points(self, stamp: float) -> LanePoints:
        """What the latest frame measured of the lane's two lines."""
        rest, mount = self._mounts
        seen = [track for place, track in self._places.items() if abs(place) == 1 and not track.unseen_for]
        points = tuple(point for track in seen for point in track.sighting.points(track.id, mount))
        return LanePoints(stamp, points, mount.x, mount.y, rest.pitch, rest.roll, self.learner.roll.std)

    def _follow(self, mount: Mount) -> None:
        moved = not mount.gives_same_view(self._view.camera.mount)
        if moved or self._ego_mask.mask is not self._view.fixed_parts:
            self._view = View(Camera(self.camera.lens, mount) if moved else self._view.camera, self._ego_mask.mask)

    def _curve(self, offset: float, divergence: tuple[float, float]) -> Coefficients:
        """In the base frame, the line at this offset from the lens."""
        mount, (slope, curvature, rate) = self.camera.mount, self._shape[:3].tolist()
        return _moved_back(
            (mount.y + offset, slope + divergence[0], (curvature + divergence[1]) / 2, rate / 6), mount.x
        )

    def _line(self, place: int, track: Track) -> LaneLine:
        sighting, is_coasting = track.sighting, track.unseen_for > 0
        return LaneLine(
            track.id,
            place,
            self._curve(track.offset if is_coasting else sighting.offset, sighting.divergence),
            self.camera.mount.x + sighting.nearest,
            self.camera.mount.x + sighting.farthest,
            track.std if is_coasting else sighting.std,
            *sighting.shape_stds,
            paint_width=track.paint_width,
            kind=track.kind,
            colour=track.colour,
            confidence=track.confidence,
            coasting=is_coasting,
        )

    def _learn(self, left: LaneLine | None, right: LaneLine | None, extra_pitch: float, motion: Motion) -> None:
        previous, self._last_lane = self._last_lane, None
        if not left or not right or left.coasting or right.coasting:
            self.without_lane_for += motion.duration
            return
        self.without_lane_for = 0.0
        self.with_lane_for += motion.duration
        # The lane's centre, abeam of the lens: a curve is too uncertain as far back as the rear axle.
        mount, vehicle = self.camera.mount, self._settings.vehicle
        lever = mount.x - vehicle.front_axle_x + vehicle.wheelbase
        edges = [_moved_back(line.coefficients, -mount.x) for line in (left, right)]
        centre, slope, half_curvature, sixth_rate = (sum(pair) / 2 for pair in zip(*edges, strict=True))
        self._last_lane = (left.id, right.id), centre
        if previous and previous[0] == self._last_lane[0]:
            width, curvature = edges[0][0] - edges[1][0], 2 * half_curvature
            swing = lever * known(motion.turn, curvature * motion.distance)  # of the lens about the rear axle
            sharpest = max(abs(curvature), abs(curvature + 3 * sixth_rate * (left.range_end - mount.x)))
            self.learner.roll.watch_lane(previous[0], centre - mount.y, width, mount, motion.duration)
            self.learner.add(LaneSample(extra_pitch, slope, centre - previous[1] + swing, sharpest, width), motion)


def _moved_back(coefficients: Coefficients, distance: float) -> Coefficients:
    """The same curve, from an origin that far behind."""
    _, c1, c2, c3 = coefficients
    return evaluate(coefficients, -distance), c1 - distance * (2 * c2 - 3 * c3 * distance), c2 - 3 * c3 * distance, c3
