"""Detection, tracking, choice of the own lane, and mount learning, for a camera whose mount is roughly known."""

import math
from itertools import product

from ldws_ros.camera.model import Camera, Lens, Mount
from ldws_ros.interfaces import LaneLine
from ldws_ros.perception.detectors.interface import View, make_detector
from ldws_ros.perception.detectors.learned.detector import LearnedDetector
from ldws_ros.perception.ego_mask import EgoMask
from ldws_ros.perception.mount.learner import LaneSample, MountLearner
from ldws_ros.perception.road_filter import RoadFilter
from ldws_ros.perception.road_shape import CURVATURE, SLOPE, TILT
from ldws_ros.perception.tracker import LineTracker, Track
from ldws_ros.settings import Settings
from ldws_ros.util.arrays import Image
from ldws_ros.util.scalars import known
from ldws_ros.vehicle.motion import Motion

# Detectors precompute for their view, so it follows the learned mount only in steps of this size.
_VIEW_ANGLE_STEP = math.radians(0.5)
_VIEW_HEIGHT_STEP = 0.06
_KNOWN_SLOPE = math.radians(1.0)
_ROLL_LAG = 0.15  # s
_ABOVE_ROLL_AXIS = 0.75  # share of the camera's height
_FAN_STD = 6.0  # m; times the fan gives the heading's std. Three half lanes, as the error lasts for many frames
_FAN_REACH = 0.5  # share of that heading error that carries back from the nearest paint to the axle
_FAN_LENGTH = 15.0  # m over which lines that fan out look like a bend

Coefficients = tuple[float, float, float, float]

_NARROWEST_LANE = 2.3  # m
_WIDEST_LANE = 5.2
_WIDTH_STD = 1.2  # m; of a lane's width about the usual one
_FARTHEST_LONE_LINE = 3.4  # m from the vehicle's middle, within which a single line bounds its lane


class LineFinder:
    def __init__(self, settings: Settings, camera: Camera) -> None:
        self._settings = settings
        self._detector = make_detector(settings)
        self._view = View(camera)
        self._road = RoadFilter()
        self._tracker = LineTracker(settings.perception.coast_time, settings.perception.seed)
        self.learner = MountLearner(camera.mount, settings)
        self.camera = camera  # with the pitch of the latest frame
        self.without_lane_for = 0.0  # s since both lines were last seen
        self.heading_residual = 0.0  # rad by which the latest frame turned the lane, less the gyro's turn
        self._roll = 0.0
        self._ego_mask = EgoMask(camera)
        self._last_lane: tuple[tuple[int, int], float] | None = None

    @property
    def slope(self) -> float:
        """Of the lane, abeam of the lens."""
        return float(self._road.shape[SLOPE])

    def resize(self, lens: Lens) -> None:
        """The same view at another image size: what is known of the road and the mount still holds."""
        self.camera = Camera(lens, self.camera.mount)
        self._view = View(Camera(lens, self._view.camera.mount))
        self._ego_mask = EgoMask(self._view.camera)
        self._detector = make_detector(self._settings)

    def find(self, image: Image | None, motion: Motion) -> tuple[LaneLine, ...]:
        """Without an image, the lines are carried on by the motion alone."""
        mount = self.learner.mount
        if image is not None:
            self._ego_mask.update(image, motion)
        self._follow(mount)
        slope_before = self.slope
        self._road.predict(motion)
        if isinstance(self._detector, LearnedDetector):
            self._detector.note_time(motion.duration)
        markings = () if image is None else self._detector.detect(image, self._view)
        mount = self._leaning(mount, motion)
        expected = self.slope
        is_known = math.isfinite(motion.turn) and self._road.covariance[SLOPE, SLOPE] < _KNOWN_SLOPE**2
        sightings = self._road.update(markings, self._view.camera.mount, mount)
        self.heading_residual = self.slope - expected if is_known else 0.0
        tracks = self._tracker.update(sightings, motion, (slope_before + self.slope) / 2)
        extra_pitch = math.atan(self._road.shape[TILT] * mount.height)
        self.camera = Camera(self.camera.lens, mount.with_extra_pitch(extra_pitch))

        course = self._course(mount)
        axle = self._settings.vehicle.front_axle_x
        places = _place_lines(tracks, -evaluate(course, axle), self._settings.perception.lane_width)
        self._learn(places, course, extra_pitch, motion)
        return tuple(self._line(place, track, course) for place, track in sorted(places.items(), reverse=True))

    def _follow(self, mount: Mount) -> None:
        assumed = self._view.camera.mount
        turned = max(abs(mount.pitch - assumed.pitch), abs(mount.yaw - assumed.yaw)) > _VIEW_ANGLE_STEP
        moved = turned or abs(mount.height / assumed.height - 1) > _VIEW_HEIGHT_STEP
        if moved or self._ego_mask.mask is not self._view.fixed_parts:
            self._view = View(Camera(self.camera.lens, mount) if moved else self._view.camera, self._ego_mask.mask)

    def _leaning(self, mount: Mount, motion: Motion) -> Mount:
        """The mount as the body's roll in a bend moves it."""
        turn_rate = known(motion.yaw_rate, motion.speed * float(self._road.shape[CURVATURE]))
        roll = math.radians(self._settings.vehicle.roll_gradient_deg) * known(motion.speed * turn_rate, 0.0)
        self._roll += (roll - self._roll) * (min(motion.duration / _ROLL_LAG, 1.0) or 1.0)
        sway = self._roll * mount.height * _ABOVE_ROLL_AXIS
        return Mount(mount.x, mount.y - sway, mount.height, mount.pitch, mount.yaw, mount.roll + self._roll)

    def _course(self, mount: Mount) -> Coefficients:
        """In the base frame, the line that passes under the lens."""
        slope, curvature, rate = self._road.shape[:3].tolist()
        return _moved_back((mount.y, slope, curvature / 2, rate / 6), mount.x)

    def _line(self, place: int, track: Track, course: Coefficients) -> LaneLine:
        covariance = self._road.covariance
        fan_std = _FAN_STD * self._road.fan
        c0, c1, c2, c3 = _moved_back((track.offset, *track.sighting.stray), self.camera.mount.x)
        return LaneLine(
            id=track.id,
            place=place,
            coefficients=(course[0] + c0, course[1] + c1, course[2] + c2, course[3] + c3),
            range_start=self.camera.mount.x + track.sighting.nearest,
            range_end=self.camera.mount.x + track.sighting.farthest,
            lateral_std=track.std + fan_std * track.sighting.nearest * _FAN_REACH,
            heading_std=math.sqrt(covariance[SLOPE, SLOPE]) + fan_std,
            curvature_std=math.sqrt(covariance[CURVATURE, CURVATURE]) + fan_std / _FAN_LENGTH,
            paint_width=track.paint_width,
            kind=track.kind,
            colour=track.colour,
            confidence=track.confidence,
            coasting=track.unseen_for > 0,
        )

    def _learn(self, places: dict[int, Track], course: Coefficients, extra_pitch: float, motion: Motion) -> None:
        left, right, mount = places.get(1), places.get(-1), self.learner.mount
        previous, self._last_lane = self._last_lane, None
        if not left or not right or left.unseen_for or right.unseen_for:
            self.without_lane_for += motion.duration
            return
        self.without_lane_for = 0.0
        rear_axle = self._settings.vehicle.front_axle_x - self._settings.vehicle.wheelbase
        centre = evaluate(course, rear_axle) + (left.offset + right.offset) / 2
        self._last_lane = ((left.id, right.id), centre)
        if previous and previous[0] == self._last_lane[0]:
            slope = course[1] + 2 * course[2] * rear_axle
            sample = LaneSample(extra_pitch, slope, centre - previous[1], 2 * course[2], left.offset - right.offset)
            self.learner.add(sample, motion)
            learned = self.learner.mount
            self._road.turn_mount((learned.pitch - mount.pitch) / learned.height, learned.yaw - mount.yaw)


def evaluate(coefficients: Coefficients, x: float) -> float:
    c0, c1, c2, c3 = coefficients
    return c0 + x * (c1 + x * (c2 + x * c3))


def _moved_back(coefficients: Coefficients, distance: float) -> Coefficients:
    """The same curve, from an origin that far behind."""
    _, c1, c2, c3 = coefficients
    return evaluate(coefficients, -distance), c1 - distance * (2 * c2 - 3 * c3 * distance), c2 - 3 * c3 * distance, c3


def _place_lines(tracks: list[Track], centre: float, usual_width: float) -> dict[int, Track]:
    """Lines by place (1 and -1 bound the lane). `centre` is the offset of a line under the front axle's middle.

    Whatever lies inside the chosen lane is an arrow, a word or a tyre mark, and is left out.
    """
    left = sorted((track for track in tracks if track.offset > centre), key=lambda track: track.offset)
    right = sorted((track for track in tracks if track.offset <= centre), key=lambda track: -track.offset)

    def merit(pair: tuple[Track | None, Track | None]) -> float:
        first, second = pair
        if first and second:
            width = first.offset - second.offset
            if not _NARROWEST_LANE < width < _WIDEST_LANE:
                return -1.0
            return first.confidence + second.confidence - 0.5 * ((width - usual_width) / _WIDTH_STD) ** 2 + 0.2
        if lone := first or second:
            return lone.confidence - 0.01 if abs(lone.offset - centre) < _FARTHEST_LONE_LINE else -1.0
        return 0.0

    chosen = max(product([*left, None], [*right, None]), key=merit)
    places = {}
    for sign, side, bound in zip((1, -1), (left, right), chosen, strict=True):
        if bound:
            outwards, first_place = side[side.index(bound) :], 1
        else:
            outwards, first_place = [track for track in side if abs(track.offset - centre) > _FARTHEST_LONE_LINE], 2
        places.update({sign * place: track for place, track in enumerate(outwards, first_place)})
    return places
