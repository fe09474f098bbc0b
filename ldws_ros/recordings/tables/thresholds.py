"""Reads a measured level, such as the voltage of a lamp or a buzzer, as on and off."""

from dataclasses import dataclass

import numpy as np

from ldws_ros.util.arrays import Array

FLICKER = 0.05  # s; a shorter spell is noise, a tone's wave or a dimmer's pulse, and no signal to a driver


@dataclass(frozen=True)
class Threshold:
    level: float
    unit: str  # empty if the level is in the column's own numbers
    on: str  # our words for the two sides
    off: str
    is_active_low: bool
    pause: float  # s between two pulses of one signal

    def is_on(self, values: Array) -> Array:
        return values < self.level if self.is_active_low else values > self.level

    def steadied(self, times: Array, is_on: Array) -> tuple[Array, Array]:
        """Without flicker and pauses, and the times of the spikes that are left out. No edge is moved."""
        joined = _without_short(False, FLICKER, times, is_on)
        lasting = _without_short(True, FLICKER, times, joined)
        spikes = np.diff((joined & ~lasting).astype(np.int8), prepend=0) > 0
        return _without_short(False, self.pause, times, lasting), times[spikes]


def _without_short(state: bool, shortest: float, times: Array, is_on: Array) -> Array:
    """The first and the last spell stay, as their lengths are unknown."""
    edges = np.flatnonzero(np.diff(is_on)) + 1
    is_short = np.zeros(len(edges) + 1, bool)
    is_short[1:-1] = (is_on[edges[:-1]] == state) & (np.diff(times[edges]) < shortest - 1e-6)
    return np.asarray(is_on ^ np.repeat(is_short, np.diff([0, *edges, len(is_on)])))
