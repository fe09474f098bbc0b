"""Things that stand above the road: other vehicles and a tunnel."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from ldws_ros.sim.rendering.look import Colour
from ldws_ros.sim.rendering.surfaces import recurring, soft_band
from ldws_ros.sim.rendering.view import FAR_OUTSIDE, VIEW_DISTANCE, Spots, View
from ldws_ros.util.arrays import Array, Image

Span = tuple[float, float]
Face = tuple[Span, Span, Span, Colour]  # a rectangle's extents ahead, across and up, one of which is zero

_SUBPIXEL_BITS = 3
_NEAREST = 0.4  # m ahead
_TYRE, _GLASS, _LAMP, _PLATE = (22, 22, 24), (58, 48, 42), (30, 30, 190), (235, 235, 235)

_TUNNEL_ENTRY, _TUNNEL_LENGTH, _TUNNEL_PERIOD, _TUNNEL_HEIGHT = 70.0, 80.0, 400.0, 5.5  # m
_TUNNEL_LIGHT = 0.07  # as a share of daylight
_TUNNEL_GAIN = 9.0  # the exposure's gain, once it has adapted to the tunnel
_ADAPTATION = 15.0  # m that the vehicle covers while the exposure adapts
_LAMP_SPACING = 10.0  # m
_CONCRETE = (150, 156, 160)


@dataclass(frozen=True)
class OtherVehicle:
    """Another vehicle. It oscillates between two distances ahead (m) and two lateral positions (in lanes)."""

    gaps: Span
    lanes: Span
    period: float
    size: tuple[float, float, float]  # length, width, height
    colour: Colour

    def place(self, view: View) -> tuple[Span, Span]:
        share = (1 - math.cos(math.tau * view.time / self.period)) / 2
        rear, lane = (first + share * (last - first) for first, last in (self.gaps, self.lanes))
        middle, half = lane * view.road.lane_width, self.size[1] / 2
        return (rear, rear + self.size[0]), (middle - half, middle + half)


_TRAFFIC = (
    OtherVehicle((34.0, 20.0), (0.0, 0.1), 17.0, (4.5, 1.8, 1.45), (60, 44, 40)),
    OtherVehicle((14.0, 1.0), (-1.0, -0.78), 13.0, (12.0, 2.55, 3.8), (226, 228, 228)),
    OtherVehicle((3.0, 7.0), (1.0, 0.42), 11.0, (4.6, 1.8, 1.45), (205, 200, 196)),  # cuts in, and straddles the line
)


def traffic(view: View, image: Image, others: Sequence[OtherVehicle] = _TRAFFIC) -> Image:
    for other in sorted(others, key=lambda other: -other.place(view)[0][1]):
        _draw(view, image, _vehicle_faces(view, other))
    return image


def traffic_shadows(view: View, spots: Spots, others: Sequence[OtherVehicle] = _TRAFFIC) -> Array:
    light = np.ones_like(spots.ahead)
    for other in others:
        (rear, front), (right, left) = other.place(view)
        along = soft_band(spots.ahead - (rear + front) / 2, (front - rear) / 2 + 0.3, spots.length + 0.2)
        light *= 1 - 0.75 * along * soft_band(spots.offset - (left + right) / 2, (left - right) / 2 + 0.1, 0.2)
    return light


def _vehicle_faces(view: View, other: OtherVehicle) -> list[Face]:
    (rear, front), (right, left) = other.place(view)
    top, colour, back = other.size[2], other.colour, (rear, rear)
    faces: list[Face] = [(back, (edge, edge + 0.25), (0.0, 0.4), _TYRE) for edge in (right, left - 0.25)]
    if not right < view.offset < left:
        side = (right, right) if view.offset < right else (left, left)
        faces += [((rear, front), side, (0.3, top), _scaled(colour, 0.8)), ((rear, front), side, (0.42, 0.5), _PLATE)]
        faces += [((axle, axle + 0.7), side, (0.0, 0.65), _TYRE) for axle in (rear + 0.5, front - 1.3)]
        faces.append(((front - 3.4, front - 1.2), side, (0.68 * top, 0.93 * top), _GLASS))
    if view.camera.mount.height > top:
        faces.append(((rear, front), (right, left), (top, top), colour))
    middle = (left + right) / 2
    faces += [(back, (right, left), (0.3, top), colour), (back, (middle - 0.26, middle + 0.26), (0.5, 0.62), _PLATE)]
    faces += [(back, (right, left), (0.3, 0.45), _GLASS), (back, (right + 0.2, left - 0.2), (1.0, 1.35), _GLASS)]
    return faces + [(back, (edge, edge + 0.3), (0.75, 0.9), _LAMP) for edge in (right, left - 0.3)]


def oncoming_lights(view: View, image: Image) -> Image:
    """The headlamps of a vehicle beyond the leftmost line, with their halo."""
    ahead = 110.0 - 40.0 * view.time % 160.0
    lamps = view.road.marking_offset(0) + np.array([1.0, 2.4])
    pixels = view.to_pixels(np.full(2, max(ahead, 1.0)), lamps, 0.65)
    if ahead < 1.0 or not (np.abs(pixels) < FAR_OUTSIDE).all():
        return image
    height, width = image.shape[:2]
    rows, columns = np.mgrid[1.5:height:4, 1.5:width:4].astype(np.float32)
    radius = view.camera.lens.fx * (0.004 + 0.15 / ahead)
    glow = sum(400 / (1 + ((columns - x) ** 2 + (rows - y) ** 2) / radius**2) for x, y in pixels.tolist())
    halo = cv2.cvtColor(cv2.convertScaleAbs(np.asarray(glow)), cv2.COLOR_GRAY2BGR)
    return cv2.add(image, cv2.resize(halo, (width, height)))


def tunnel_light(view: View, spots: Spots) -> Array:
    """Dark inside, under an exposure that adapts late: black on the way in and white on the way out."""
    along = recurring(view, spots, _TUNNEL_ENTRY + _TUNNEL_LENGTH / 2, _TUNNEL_PERIOD)
    inside = soft_band(along, _TUNNEL_LENGTH / 2, spots.length + 1.5)
    lamps = _TUNNEL_LIGHT * (1 + 0.3 * np.cos(along * (math.tau / _LAMP_SPACING)))
    return np.asarray((1 + inside * (lamps - 1)) * _exposure(view))


def tunnel(view: View, image: Image) -> Image:
    road, gain = view.road, _exposure(view)
    entry = (_TUNNEL_ENTRY + _TUNNEL_LENGTH - view.origin) % _TUNNEL_PERIOD - _TUNNEL_LENGTH
    end = min(entry + _TUNNEL_LENGTH, VIEW_DISTANCE)
    left, right = road.marking_offset(0) + 1.0, road.marking_offset(len(road.markings) - 1) - 1.0
    top, wall, faces = _TUNNEL_HEIGHT, _scaled(_CONCRETE, _TUNNEL_LIGHT * gain), list[Face]()
    image = _brighten_sky(view, image, gain)
    if entry >= VIEW_DISTANCE:
        return image
    for far, near in pairwise(np.linspace(end, entry, 17).tolist()):
        faces.append(((near, far), (right, left), (top, top), _scaled(wall, 0.5)))
        for side in (left, right):
            faces.append(((near, far), (side, side), (0.0, top), wall))
            faces.append(((near, far), (side, side), (0.0, 0.2), _scaled(wall, 1.6)))  # a pale kerb
        faces.append(((near, near + 1.0), (-0.2, 0.2), (top, top), (150, 225, 255)))
    mouth, hill = (entry, entry), top + 6.0
    faces += [(mouth, across, (0.0, hill), _CONCRETE) for across in ((left, left + 25), (right - 25, right))]
    _draw(view, image, [*faces, (mouth, (right, left), (top, hill), _CONCRETE)])
    return image


def _brighten_sky(view: View, image: Image, gain: float) -> Image:
    row = view.to_pixels(np.array(float(VIEW_DISTANCE)), np.array(0.0), 0.0)[1]
    if row >= 1:
        image[: int(row)] = cv2.convertScaleAbs(image[: int(row)], alpha=gain)
    return image


def _exposure(view: View) -> float:
    past = (view.origin - _TUNNEL_ENTRY) % _TUNNEL_PERIOD
    adapted = 1 - math.exp(-min(past, _TUNNEL_LENGTH) / _ADAPTATION)
    return float(_TUNNEL_GAIN ** (adapted * math.exp(-max(past - _TUNNEL_LENGTH, 0.0) / _ADAPTATION)))


def _scaled(colour: Colour, factor: float) -> Colour:
    blue, green, red = (min(round(part * factor), 255) for part in colour)
    return blue, green, red


def _draw(view: View, image: Image, faces: Sequence[Face]) -> None:
    """Later faces hide earlier ones. Each side has several corners, so that it bends with the road and the lens."""
    faces = [face for face in faces if face[0][1] > _NEAREST]
    if not faces:
        return
    spans = np.array([face[:3] for face in faces])
    spans[:, 0] = np.maximum(spans[:, 0], _NEAREST)
    rising, ones = np.linspace(0, 1, 5), np.ones(5)
    first, second = np.r_[rising, ones, 1 - rising, 1 - ones], np.r_[1 - ones, rising, ones, 1 - rising]
    upright = (spans[:, 2, 0] < spans[:, 2, 1])[:, None]
    shares = first, np.where(upright, first, second), second
    ahead, across, up = (spans[:, axis, :1] + np.diff(spans[:, axis]) * shares[axis] for axis in range(3))
    for face, pixels in zip(faces, view.to_pixels(ahead, across, up), strict=True):
        corners = pixels[(np.abs(pixels) < FAR_OUTSIDE).all(axis=1)] * (1 << _SUBPIXEL_BITS)
        if len(corners):
            cv2.fillPoly(image, [corners.astype(np.int32)], face[3], cv2.LINE_AA, _SUBPIXEL_BITS)
