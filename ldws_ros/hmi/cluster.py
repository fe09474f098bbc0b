"""Draws the instrument cluster: five tell-tales in the manner of ISO 2575, a bar for each side and a line of text."""

from collections.abc import Sequence

import cv2
import numpy as np

from ldws_ros.interfaces import HmiStatus, Lamp, Side
from ldws_ros.util.arrays import Array, Image

WIDTH, HEIGHT = 640, 180
FLASH_PERIOD = 0.4  # s

Colour = tuple[int, int, int]
Points = Sequence[tuple[float, float]] | Array

BACKGROUND, UNLIT = (18, 16, 14), (48, 46, 44)
WHITE, GREEN, YELLOW, RED = (240, 240, 240), (80, 220, 40), (0, 200, 255), (45, 45, 255)
_STEADY = {Lamp.WHITE: WHITE, Lamp.GREEN: GREEN, Lamp.YELLOW: YELLOW, Lamp.RED: RED}
_FLASHING = {Lamp.GREEN_FLASHING: GREEN, Lamp.YELLOW_FLASHING: YELLOW, Lamp.RED_FLASHING: RED}
_FONT = cv2.FONT_HERSHEY_SIMPLEX
_PITCH, _ROW = 112, 68  # pixels between tell-tales, and down to their centres
_CAR = np.array([(-13, 27), (-15, 22), (-15, -18), (-9, -28), (9, -28), (15, -18), (15, 22), (13, 27)])
_WINDOWS = np.array([[(-11, -13), (11, -13), (9, -4), (-9, -4)], [(-9, 14), (9, 14), (10, 20), (-10, 20)]])


class _Pen:
    """Draws in pixel coordinates relative to a centre, with y pointing down."""

    def __init__(self, image: Image, x: int, y: int, colour: Colour) -> None:
        self._image, self._centre, self._colour = image, np.array([x, y]), colour

    def line(self, points: Points, thickness: int = 4) -> None:
        cv2.polylines(self._image, [self._pixels(points)], False, self._colour, thickness, cv2.LINE_AA)

    def fill(self, points: Points, colour: Colour | None = None) -> None:
        cv2.fillPoly(self._image, [self._pixels(points)], colour or self._colour, cv2.LINE_AA)

    def circle(self, x: int, y: int, radius: int, thickness: int = cv2.FILLED) -> None:
        centre = tuple(self._pixels([(x, y)])[0].tolist())
        cv2.circle(self._image, centre, radius, self._colour, thickness, cv2.LINE_AA)

    def text(self, words: str, y: int, size: float, thickness: int = 2) -> None:
        """Centred, and smaller if it would not fit the image."""
        size *= min(1.0, (WIDTH - 40) / max(1, cv2.getTextSize(words, _FONT, size, thickness)[0][0]))
        width = cv2.getTextSize(words, _FONT, size, thickness)[0][0]
        origin = tuple(self._pixels([(-width / 2, y)])[0].tolist())
        cv2.putText(self._image, words, origin, _FONT, size, self._colour, thickness, cv2.LINE_AA)

    def car(self, x: float, y: float, scale: float = 1.0, turn: float = 0.0) -> None:
        """Seen from above; `turn` is in radians to the left."""
        rotation = scale * np.array([(np.cos(turn), -np.sin(turn)), (np.sin(turn), np.cos(turn))])
        self.fill(_CAR @ rotation + (x, y))
        for window in _WINDOWS:
            self.fill(window @ rotation + (x, y), BACKGROUND)

    def dashes(self, x: float) -> None:
        for top in (-42, -10, 22):
            self.line([(x, top), (x, top + 20)])

    def _pixels(self, points: Points) -> Array:
        return np.asarray(np.rint(np.asarray(points) + self._centre), np.int32)


def draw_cluster(status: HmiStatus, mute: bool = False) -> Image:
    """Lamps flash by the status's stamp. `mute` adds a note that no sound can be played."""
    image = np.full((HEIGHT, WIDTH, 3), BACKGROUND, np.uint8)
    lamps = (status.ldws_lamp, status.lkas_lamp, status.hands_lamp, status.off_lamp, status.failure_lamp)
    colours = [_colour(lamp, status.stamp) for lamp in lamps]
    pens = [_Pen(image, WIDTH // 2 + place * _PITCH, _ROW, colour) for place, colour in enumerate(colours, -2)]
    warned = status.side if status.signal == "warning" else Side.NONE
    _departure(pens[0], warned.sign or 1)
    for draw, pen in zip((_keeping, _hands, _off, _failure), pens[1:], strict=True):
        draw(pen)
    if warned.sign:
        bar = _Pen(image, WIDTH // 2 - warned.sign * (WIDTH // 2 - 20), _ROW, colours[0])
        bar.line([(0, -46), (0, 46)], 18)
    _Pen(image, WIDTH // 2, HEIGHT, RED if warned.sign else WHITE).text(status.text, -24, 0.8)
    if mute:
        _Pen(image, WIDTH // 2, 0, YELLOW).text("NO SOUND", 16, 0.5, 1)
    return image


def _colour(lamp: Lamp, now: float) -> Colour:
    if lamp not in _FLASHING:
        return _STEADY.get(lamp, UNLIT)
    blue, green, red = _FLASHING[lamp]
    # The off phase is dimmed, not dark, so that the lamp shows in the first frame whatever the phase.
    return (blue, green, red) if now % FLASH_PERIOD < FLASH_PERIOD / 2 else (blue // 3, green // 3, red // 3)


def _departure(pen: _Pen, sign: int) -> None:
    pen.dashes(-32)
    pen.dashes(32)
    pen.car(-12 * sign, 0, turn=0.45 * sign)


def _keeping(pen: _Pen) -> None:
    for sign in (-1, 1):
        pen.line([(40 * sign, 42), (24 * sign, -42)])
    pen.car(0, 4)


def _hands(pen: _Pen) -> None:
    pen.circle(0, 0, 33, 5)
    pen.circle(0, 2, 10)
    pen.line([(-32, -2), (32, -2)], 5)
    pen.line([(0, 0), (0, 32)], 5)
    for sign in (-1, 1):
        pen.line([(31 * sign, -17), (35 * sign, -3)], 16)
        pen.line([(40 * sign, 4), (45 * sign, 26)], 8)


def _off(pen: _Pen) -> None:
    for sign in (-1, 1):
        pen.line([(30 * sign, 10), (19 * sign, -42)])
    pen.car(0, -15, 0.75)
    pen.text("OFF", 43, 0.95)


def _failure(pen: _Pen) -> None:
    for sign in (-1, 1):
        pen.line([(40 * sign, 42), (24 * sign, -42)])
    pen.fill([(-7, -30), (7, -30), (4, 12), (-4, 12)])
    pen.circle(0, 27, 7)
