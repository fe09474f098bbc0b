"""A multi-object particle filter over the lines' lateral positions. It tells which line is which."""

import math
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from ldws_ros.interfaces import LineColour, LineKind
from ldws_ros.perception.sightings import Sighting
from ldws_ros.perception.tuning import TRACKING
from ldws_ros.util.arrays import Array
from ldws_ros.util.scalars import lag_share
from ldws_ros.vehicle.motion import Motion

_PARTICLES, _GATE = TRACKING.particles, TRACKING.gate

Choice = TypeVar("Choice", LineKind, LineColour)


@dataclass(eq=False)
class Track:
    id: int
    particles: Array
    sighting: Sighting  # the latest
    offset: float
    confidence: float
    confirmed: bool = False
    unseen_for: float = 0.0
    paint_width: float = math.nan
    kinds: dict[LineKind, float] = field(default_factory=dict)
    colours: dict[LineColour, float] = field(default_factory=dict)

    @property
    def std(self) -> float:
        return float(self.particles.std())

    @property
    def kind(self) -> LineKind:
        return max(self.kinds, key=self.kinds.__getitem__, default=LineKind.UNKNOWN)

    @property
    def colour(self) -> LineColour:
        return max(self.colours, key=self.colours.__getitem__, default=LineColour.UNKNOWN)


class LineTracker:
    def __init__(self, coast_time: float, seed: int, ruling_colour: LineColour = LineColour.UNKNOWN) -> None:
        self._coast_time, self._ruling_colour = coast_time, ruling_colour
        self._random = np.random.default_rng(seed)
        # Heavy tails let the particles follow a real jolt in a frame or two. Mirrored pairs keep the mean at zero.
        self._noise = (self._random.standard_t(3, (32 * _PARTICLES, 1)) * (1, -1)).ravel()
        self._resampling_grid = (np.arange(_PARTICLES) + 0.5) / _PARTICLES
        self._tracks: list[Track] = []
        self._last_id = 0
        self._is_first = True

    def update(self, sightings: list[Sighting], motion: Motion, slope: float) -> list[Track]:
        """The confirmed lines. `slope` is the road's against the vehicle while it moved."""
        noise_std = TRACKING.noise * math.sqrt(motion.duration)
        for track in self._tracks:
            shift = (slope + track.sighting.divergence[0]) * motion.distance
            track.particles = track.particles + (shift + noise_std * self._draw())
            track.offset += shift
        matches, fresh = self._associate([s for s in sightings if s.marking.confidence >= TRACKING.confirmed / 2])
        # Lines that are not seen move with those that are.
        moves = [self._correct(track, sighting, motion.duration) for track, sighting in matches.items()]
        trust = [track.confidence**2 * track.confirmed for track in matches]
        common_move = sum(move * weight for move, weight in zip(moves, trust, strict=True)) / (sum(trust) + 1e-9)
        for track in self._tracks:
            if track not in matches:
                self._coast(track, common_move, motion.duration)
        self._tracks += map(self._start, fresh)
        self._is_first = False
        self._prune()
        return [track for track in self._tracks if track.confirmed]

    def _draw(self) -> Array:
        start = 2 * int(self._random.random() * (len(self._noise) - _PARTICLES) / 2)
        return np.asarray(self._noise[start : start + _PARTICLES])

    def _associate(self, sightings: list[Sighting]) -> tuple[dict[Track, Sighting], list[Sighting]]:
        pairs = [(t, s) for t in self._tracks for s in sightings if abs(t.offset - s.offset) < _reach(s)]
        pairs.sort(key=lambda p: abs(p[0].offset - p[1].offset) - _GATE * (p[0].confidence + p[1].marking.confidence))
        matches: dict[Track, Sighting] = {}
        for track, sighting in pairs:
            if track not in matches and sighting not in matches.values():
                matches[track] = sighting
        return matches, [sighting for sighting in sightings if sighting not in matches.values()]

    def _correct(self, track: Track, sighting: Sighting, duration: float) -> float:
        errors = track.particles - sighting.offset
        weights = 1 / (sighting.std**2 + errors * errors)  # a heavy tail, as the sighting may be of something else
        cumulative = weights.cumsum()
        total = float(cumulative[-1])
        error = float(weights.dot(errors)) / total
        move, track.offset = sighting.offset + error - track.offset, sighting.offset + error
        track.particles = track.particles[cumulative.searchsorted(self._resampling_grid * total)]
        track.confidence += (sighting.marking.confidence - track.confidence) * lag_share(
            duration, TRACKING.confidence_memory
        )
        track.sighting, track.unseen_for = sighting, 0.0
        _update_appearance(track, lag_share(duration, TRACKING.appearance_memory))
        return move

    def _coast(self, track: Track, move: float, duration: float) -> None:
        track.particles += move
        track.offset += move
        track.unseen_for += duration
        track.confidence *= 1 - lag_share(
            duration, TRACKING.appearance_memory if track.confirmed else TRACKING.confidence_memory
        )

    def _start(self, sighting: Sighting) -> Track:
        self._last_id += 1
        # A new track has to be seen for a few frames, but in the first frame it counts at once, for single images.
        confidence = sighting.marking.confidence * (1.0 if self._is_first else TRACKING.confirmed / 2)
        track = Track(
            self._last_id, sighting.offset + sighting.std * self._draw(), sighting, sighting.offset, confidence
        )
        _update_appearance(track, 0.1)
        return track

    def _prune(self) -> None:
        kept: list[Track] = []
        ruling = self._ruling()
        for track in sorted(self._tracks, key=lambda track: (track not in ruling, -track.confidence)):
            patience = self._coast_time if track.confirmed else TRACKING.confidence_memory
            if track.unseen_for <= patience + 1e-6:
                crowded = any(other.confirmed and _displaces(other, track, other in ruling) for other in kept)
                track.confirmed = (track.confirmed or track.confidence >= TRACKING.confirmed) and not crowded
                kept.append(track)
        self._tracks = kept

    def _ruling(self) -> list[Track]:
        """The lines of the ruling colour that make a lane with each other. One alone may be a kerb or a verge."""
        own = [track for track in self._tracks if track.colour is self._ruling_colour and track.colour]
        own = [track for track in own if track.confidence >= TRACKING.confirmed]
        return [
            track
            for track in own
            if any(TRACKING.narrowest_lane < abs(track.offset - other.offset) < TRACKING.widest_lane for other in own)
        ]


def _displaces(line: Track, other: Track, rules: bool) -> bool:
    """Beside a line that rules, one of another colour that leaves no room for a lane is an old one."""
    is_old = rules and other.colour is not line.colour
    return abs(line.offset - other.offset) < (TRACKING.narrowest_lane if is_old else TRACKING.least_spacing)


def _reach(sighting: Sighting) -> float:
    """A line whose paint is all far off is the less certain abeam of the lens."""
    return min(_GATE + 3 * sighting.std, TRACKING.least_spacing)


def _update_appearance(track: Track, share: float) -> None:
    marking = track.sighting.marking
    _vote(track.kinds, marking.kind, share)
    _vote(track.colours, marking.colour, share)
    if math.isnan(track.paint_width):
        track.paint_width = marking.paint_width
    elif math.isfinite(marking.paint_width):
        track.paint_width += (marking.paint_width - track.paint_width) * share


def _vote(votes: dict[Choice, float], choice: Choice, share: float) -> None:
    if choice:
        for other in votes:
            votes[other] *= 1 - share
        votes[choice] = votes.get(choice, 0.0) + share
