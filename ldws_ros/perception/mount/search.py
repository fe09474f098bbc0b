"""Finds what the user did not say about the mount, from one image of a lane."""

from dataclasses import replace

from ldws_ros.camera.model import Camera, Lens, Mount
from ldws_ros.perception.detectors.interface import View, make_detector
from ldws_ros.perception.mount.vanishing_point import find_direction
from ldws_ros.perception.road_filter import RoadFilter
from ldws_ros.perception.road_shape import SLOPE, TILT
from ldws_ros.settings import Settings
from ldws_ros.util.arrays import Image

FIRST_SEARCH_PERIOD = 0.15  # s between searches for the mount, which are slow
LEAST_SPEED = 5.0  # m/s; slower, the vehicle need not be pointing along a lane
_SURE = 0.6
_WEAKER_BY = 0.25
_NEAREST_LINE = 0.4  # m; nearer stripes are more often marks in the lane than its bounds
_HEIGHT_RATIOS = (0.45, 2.2)  # by which the profile's height may be off
_LARGEST_SLOPE = 0.08


def search_mount(image: Image, lens: Lens, settings: Settings) -> Mount | None:
    """A mount under which the image shows a lane, or None. The height is kept if the user gave it."""
    guess = find_direction(image, lens, Mount.from_settings(settings))
    if guess is None:
        return None
    road = RoadFilter()
    sightings = road.update(make_detector(settings).detect(image, View(Camera(lens, guess))), guess, guess)
    lines = {sighting.offset: sighting.marking.confidence for sighting in sightings}
    left, right = (_nearest_line(lines, sign) for sign in (1, -1))
    if left is None or right is None or abs(road.shape[SLOPE]) > _LARGEST_SLOPE:
        return None
    ratio = settings.perception.lane_width / (left - right)
    if not _HEIGHT_RATIOS[0] < ratio < _HEIGHT_RATIOS[1]:
        return None
    return replace(
        guess,
        height=guess.height * (1.0 if "camera.height" in settings.given else ratio),
        pitch=guess.pitch + float(road.shape[TILT]) * guess.height,
        yaw=guess.yaw - float(road.shape[SLOPE]),
    )


def _nearest_line(lines: dict[float, float], sign: int) -> float | None:
    """Of offsets with their confidence, the nearest on one side that is not much weaker than the best there."""
    side = {offset: confidence for offset, confidence in lines.items() if sign * offset > _NEAREST_LINE}
    least = max(_SURE, max(side.values(), default=0.0) - _WEAKER_BY)
    return min((offset for offset, confidence in side.items() if confidence > least), key=abs, default=None)
