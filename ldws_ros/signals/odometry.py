"""A twist's forward speed, in whichever frame it is given, and the speed at which its pose moves."""

import math
from collections import deque
from statistics import median
from typing import NamedTuple

# Further names among a message's signals.
POSE_X, POSE_Y = "pose_x", "pose_y"  # in any fixed frame
IN_MAP_FRAME = "in_map_frame"  # the velocity points where no vehicle's own can
FACES_BACK = "faces_back"  # the velocity's x is negative, and the vehicle faces the map's negative x

SIDEWAYS = "its velocity points sideways, as in a map's frame: publish it with x forward (axes)"
MAP_FRAME = "its velocity seems to be in a map's frame, so its magnitude is the speed: publish it with x forward (axes)"

FASTEST_REVERSING = 12.0  # m/s
_CHORD, _LONGEST_CHORD = 0.2, 1.6  # s between the two positions that give one speed
_CHORDS = 3  # speeds whose median is taken, so that a jump of the pose is ignored
_SLOWEST_POSE = 3.0  # m/s; a pose that moves more slowly may simply be left unset


class Chord(NamedTuple):
    speed: float  # of the pose
    reported: float  # by the twist
    duration: float


class Odometry:
    def __init__(self) -> None:
        self.speed = math.nan  # of the pose
        self.chord: Chord | None = None  # if the last message has completed one
        self._corner = (-math.inf, 0j)  # stamp and position
        self._chords: deque[tuple[float, float, float]] = deque(maxlen=_CHORDS)  # speed, its x, and the twist's
        self.is_in_map_frame = False

    def read(self, signals: dict[str, float], stamp: float) -> dict[str, float]:
        """Takes out the further names. A source that has once shown a map's frame is never taken to reverse."""
        position = complex(signals.pop(POSE_X, math.nan), signals.pop(POSE_Y, math.nan))
        faces_back, self.chord = signals.pop(FACES_BACK, False), None
        self.is_in_map_frame |= bool(signals.pop(IN_MAP_FRAME, False))
        if "speed" not in signals:
            return signals
        if self.is_in_map_frame:
            signals["speed"] = abs(signals["speed"])
        duration, moved = stamp - self._corner[0], position - self._corner[1]
        if math.isnan(position.real):
            self.speed = math.nan
        if math.isnan(position.real) or 0.0 <= duration < _CHORD - 1e-6:
            return signals
        self._corner = stamp, position
        if not (0.0 < duration < _LONGEST_CHORD and math.isfinite(abs(moved))):
            self._chords.clear()
            return signals
        self._chords.append((abs(moved) / duration, moved.real / duration, signals["speed"]))
        if len(self._chords) * duration >= _CHORDS * _CHORD - 1e-3:
            self.speed, along_x, reported = map(median, zip(*self._chords, strict=True))
            if self.speed > _SLOWEST_POSE and math.isfinite(reported):
                self.is_in_map_frame |= bool(faces_back) and along_x < 0.0
                self.chord = Chord(self.speed, abs(reported) if reported >= -FASTEST_REVERSING else reported, duration)
        return signals
