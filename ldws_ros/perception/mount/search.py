"""Finds what the user did not say about the mount, from one image of a road.

Each proposed direction is tried with the detector, and corrected until the lines run parallel and straight ahead.
"""

import math
from dataclasses import dataclass, replace
from itertools import islice, pairwise

from ldws_ros.camera.model import Camera, Lens, Mount
from ldws_ros.interfaces import LineKind
from ldws_ros.perception.detectors.interface import GuardedDetector, View
from ldws_ros.perception.mount.vanishing_point import propose_directions
from ldws_ros.perception.road_shape import SLOPE, TILT
from ldws_ros.perception.sightings import Sighting, sight
from ldws_ros.settings import Settings
from ldws_ros.util.arrays import Image
from ldws_ros.util.scalars import known

FIRST_SEARCH_PERIOD = 0.15  # s between searches for the mount, which are slow
LEAST_SPEED = 5.0  # m/s; slower, the vehicle need not be pointing along a lane
THOROUGH = 10  # directions that are tried in a frame that has to do by itself
_ROUNDS = 3
_SURE = 0.55
_CERTAIN = 0.8
_WEAKER_BY = 0.25
_NEAREST_LINE = 0.4  # m; nearer stripes are more often marks in the lane than its bounds
_SETTLED_PITCH, _SETTLED_YAW = math.radians(0.6), math.radians(2.0)
_SETTLED_HEIGHT = 0.2  # as a logarithm, like the next four
_HEIGHT_RANGE = 0.8  # by which the profile's height may be off
_HEIGHT_STD = 0.35
_WIDTH_STD = 0.12
_PAINT_STD = 0.4
_USUAL_PAINT = 0.14  # m
_OFF_CENTRE_STD = 0.15  # of the camera, in lanes
_HIDDEN_LINE_COST = 0.7  # of taking a gap between lines for two lanes
_NO_LANE_COST = 1.5  # of a gap that is neither, such as a shoulder


@dataclass(frozen=True)
class Found:
    mount: Mount
    has_lane: bool  # without one, the height is the profile's and the direction is a guess
    merit: float
    is_certain: bool


def search_mount(image: Image, lens: Lens, settings: Settings) -> Mount | None:
    """A mount under which the image shows a lane, or None. The height is kept if the user gave it."""
    found = best_mount(image, lens, settings, 1)
    return found.mount if found and found.has_lane else None


def best_mount(image: Image, lens: Lens, settings: Settings, tries: int) -> Found | None:
    """The same, but a single line will do."""
    best: Found | None = None
    detector = GuardedDetector(settings)
    # Given enough tries, a detector that is sure of wrong lines finds a lane anywhere.
    for guess in islice(
        propose_directions(image, lens, Mount.from_settings(settings)), tries if detector.is_calibrated else 1
    ):
        found = _settle(detector, image, Camera(lens, guess), settings)
        if found and (best is None or found.merit > best.merit):
            best = found
        if best and best.is_certain:
            break
    if best and "camera.height" in settings.given:
        return replace(best, mount=replace(best.mount, height=settings.camera.height))
    return best


def _settle(detector: GuardedDetector, image: Image, camera: Camera, settings: Settings) -> Found | None:
    guess = camera.mount
    for _ in range(_ROUNDS):
        shape, sightings = sight(detector.detect(image, View(Camera(camera.lens, guess))), guess, guess)
        lines = sorted((line for line in sightings if line.marking.confidence > _SURE), key=lambda line: line.offset)
        lines = lines if detector.is_calibrated else _plain_lane(lines)
        if shape is None or not lines:
            return None
        height = _height(lines, guess.height, settings)
        pitching, turn = float(shape[TILT]) * guess.height, -float(shape[SLOPE])
        mount = replace(guess, height=height or guess.height, pitch=guess.pitch + pitching, yaw=guess.yaw + turn)
        growth = abs(math.log(mount.height / guess.height))
        if abs(pitching) < _SETTLED_PITCH and abs(turn) < _SETTLED_YAW and growth < _SETTLED_HEIGHT:
            sides = {line.offset > 0 for line in lines if line.marking.confidence > _CERTAIN}
            if height is None and not sides:  # nothing corroborates a single line
                return None
            return Found(mount, height is not None, sum(map(_merit, lines)), height is not None and len(sides) == 2)
        guess = mount
    return None


def _plain_lane(lines: list[Sighting]) -> list[Sighting]:
    """On each side, the nearest line that is not much weaker than the best there. None unless both have one."""
    lane = []
    for sign in (-1, 1):
        side = [line for line in lines if sign * line.offset > _NEAREST_LINE]
        if not side:
            return []
        least = max(line.marking.confidence for line in side) - _WEAKER_BY
        lane.append(min((line for line in side if line.marking.confidence > least), key=lambda line: abs(line.offset)))
    return lane


def _merit(line: Sighting) -> float:
    """A wrong horizon leaves only a short stretch of a line in the detector's view."""
    return line.marking.confidence**2 * math.log(1 + line.farthest / line.nearest)


def _height(lines: list[Sighting], assumed: float, settings: Settings) -> float | None:
    """The height that best makes lanes of the gaps between lines. A gap may be two lanes, with a line hidden."""
    usual, width = settings.camera.height, settings.perception.lane_width
    gaps = [(right.offset, left.offset) for right, left in pairwise(lines) if left.offset > right.offset]
    paint = [line.marking.paint_width for line in lines if line.marking.kind in (LineKind.SOLID, LineKind.DASHED)]
    narrowest = min((each for each in paint if each > 0), default=math.nan)

    def gap_cost(right: float, left: float, lanes: int) -> float:
        off_centre = (left / (left - right) * lanes) % 1 - 0.5 if left > 0 >= right else 0.0
        cost = _log_cost((left - right) / (lanes * width), _WIDTH_STD) + (lanes - 1) * _HIDDEN_LINE_COST
        return cost + (off_centre / _OFF_CENTRE_STD) ** 2 / 2

    def cost(height: float) -> float:
        scale = height / assumed
        total = _log_cost(height / usual, _HEIGHT_STD) + known(
            _log_cost(narrowest * scale / _USUAL_PAINT, _PAINT_STD), 0.0
        )
        for right, left in gaps:
            as_lanes = min(gap_cost(right * scale, left * scale, lanes) for lanes in (1, 2))
            total += as_lanes if left > 0 >= right else min(as_lanes, _NO_LANE_COST)
        return total

    heights = [assumed * lanes * width / (left - right) for right, left in gaps for lanes in (1, 2)]
    return min((height for height in heights if abs(math.log(height / usual)) < _HEIGHT_RANGE), key=cost, default=None)


def _log_cost(ratio: float, std: float) -> float:
    return (math.log(ratio) / std) ** 2 / 2
