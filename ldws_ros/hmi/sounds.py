"""The samples of each sound. They differ in pitch and in rhythm, and only the warning comes from one side."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ldws_ros.interfaces import Side, Sound
from ldws_ros.util.arrays import Array

RATE = 48_000  # frames a second, each a left and a right 16-bit sample
_FRAME_BYTES = 4  # two channels of 16 bits
RAMP = 0.005  # s over which a note starts and ends, so that it does not click
_OVERTONES = (1.0, 0.4, 0.2)  # amplitudes of the harmonics; a pure tone is hard to locate, and is masked by road noise
_FULL_SCALE = 32_767


@dataclass(frozen=True, slots=True)
class Tune:
    notes: tuple[tuple[float, float], ...]  # pitch in Hz (0 is a rest) and length in s
    level: float  # the peak, as a share of full scale
    repeats: bool = False


TUNES = {
    Sound.WARNING: Tune(((1000, 0.07), (0, 0.04)), 1.0, repeats=True),
    Sound.HANDS_ON: Tune(((1400, 0.2), (1120, 0.2), (0, 0.2)), 0.8, repeats=True),
    Sound.INTERVENTION: Tune(((750, 0.4), (0, 0.4)), 0.7, repeats=True),
    Sound.FAILURE: Tune(((440, 0.35), (0, 0.1), (440, 0.35), (0, 0.1), (440, 0.35)), 0.7),
    Sound.EXITED: Tune(((880, 0.15), (587, 0.25)), 0.5),
    Sound.ACTIVATED: Tune(((523, 0.12), (784, 0.2)), 0.3),
    Sound.OVERRIDDEN: Tune(((659, 0.07), (0, 0.07), (659, 0.07)), 0.4),
    Sound.SWITCHED_OFF: Tune(((622, 0.12), (494, 0.12), (370, 0.2)), 0.4),
}


@cache
def samples(sound: Sound, side: Side = Side.NONE) -> Array:
    """One repetition of the tune, as frames x (left, right), from -1 to 1."""
    tune = TUNES[sound]
    wave = np.concatenate([_note(pitch, length) for pitch, length in tune.notes])
    sign = side.sign if sound is Sound.WARNING else 0
    return np.outer(wave * (tune.level / np.abs(wave).max()), (sign >= 0, sign <= 0))


def _note(pitch: float, length: float) -> Array:
    time = np.arange(round(length * RATE)) / RATE
    wave = sum(share * np.sin(2 * np.pi * pitch * order * time) for order, share in enumerate(_OVERTONES, 1))
    return np.asarray(wave * np.clip(np.minimum(time, length - time) / RAMP, 0.0, 1.0))


class Voice:
    """Cuts the wanted sound into blocks of a stream. A change of sound takes effect within the next block."""

    def __init__(self, volume: float) -> None:
        self._scale = volume * _FULL_SCALE
        self._playing = (Sound.SILENT, Side.NONE)
        self._position = 0

    def block(self, sound: Sound, side: Side, frames: int) -> bytes:
        wanted = (sound, side if sound is Sound.WARNING else Side.NONE)
        if wanted == self._playing and sound not in TUNES:
            return bytes(frames * _FRAME_BYTES)
        if wanted == self._playing:
            block = self._advance(frames)
        else:
            ending = self._advance(min(frames, round(RAMP * RATE)))
            self._playing, self._position = wanted, 0
            fade = np.linspace(1.0, 0.0, len(ending))[:, None]
            block = np.concatenate([ending * fade, self._advance(frames - len(ending))])
        return bytes((block * self._scale).astype("<i2").tobytes())

    def _advance(self, frames: int) -> Array:
        start, self._position = self._position, self._position + frames
        block = np.zeros((frames, 2))
        if tune := TUNES.get(self._playing[0]):
            whole = samples(*self._playing)
            if tune.repeats:
                return np.take(whole, np.arange(start, self._position) % len(whole), axis=0)
            rest = whole[start : self._position]
            block[: len(rest)] = rest
        return block
