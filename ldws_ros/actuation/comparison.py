"""The ratio of what two witnesses say of one motion, with how far it can be trusted."""

from math import exp, inf, isfinite, sqrt
from typing import NamedTuple

from ldws_ros.util.scalars import LowPass

_STDS = 3.0
_RESOLUTION = 0.006  # m/s^2 or m/s of a cause that may be noise
_FEWEST = 1.3  # independent samples
_WARM_UP = 3.5  # smoothing times in which the filters still hold the noise of their first samples
# A ratio convicts only if it explains this share of the energy, over this many samples and dead bands of effect.
_EXPLAINED, _SAMPLES, _DEAD_BANDS = 0.75, 3.0, 4.0


class Ratio(NamedTuple):
    value: float = 0.0
    margin: float = inf
    is_close_fit: bool = False
    duration: float = 0.0  # s of motion that it rests on

    @property
    def low(self) -> float:
        return self.value - self.margin

    @property
    def high(self) -> float:
        return self.value + self.margin

    @property
    def largest(self) -> float:
        return abs(self.value) + self.margin

    @property
    def is_inverted(self) -> bool:
        return self.is_close_fit and self.high < 0.0

    def is_outside(self, least: float, most: float) -> bool:
        return self.is_close_fit and (self.high < least or self.low > most)


class _BandPass:
    def __init__(self, smoothing: float, steady_time: float) -> None:
        self._smooth, self._steady_time = LowPass(smoothing), steady_time
        self._steady = self.age = 0.0

    def step(self, value: float, elapsed: float) -> float:
        self.age += elapsed
        if self._steady_time < inf:  # at first the plain mean, as one sample is noisy
            self._steady += (value - self._steady) * min(elapsed / min(self.age, self._steady_time), 1.0)
        return self._smooth.step(value - self._steady, elapsed)


class Comparison:
    """Least squares on effect = ratio * cause, after one band-pass on both, which removes offsets and noise.

    The margin has a random part, from the residuals, and a part that no length of driving reduces: `dead_band` over
    the size of the cause. It stands for friction, play and wind, so that small motions prove little.
    """

    def __init__(self, smoothing: float, steady_time: float, memory: float, dead_band: float) -> None:
        """The first three are time constants: of the low-pass, of the high-pass, and of forgetting."""
        self._band, self._memory, self._dead_band = (smoothing, steady_time), memory, dead_band
        self.disturbance = 0.0  # what else is known to be in the effect, at most
        self.forget()

    def forget(self) -> None:
        self._filters: tuple[_BandPass, _BandPass] | None = None
        self._sums = [0.0] * 5
        self.ratio = Ratio()

    def interrupt(self) -> None:
        self._filters = None

    def add(self, cause: float, effect: float, elapsed: float) -> None:
        if not isfinite(cause + effect):
            self.interrupt()
            return
        self._filters = self._filters or (_BandPass(*self._band), _BandPass(*self._band))
        x, y = self._filters[0].step(cause, elapsed), self._filters[1].step(effect, elapsed)
        if self._filters[0].age < _WARM_UP * self._band[0]:
            return
        kept, xx, xy = exp(-elapsed / self._memory), x * x, x * y
        terms = xx, xy, xx * xx, xx * xy, xy * xy
        self._sums = [total * kept + term * elapsed for total, term in zip(self._sums, terms, strict=True)]
        xx, xy, xxxx, xxxy, xxyy = self._sums
        correlated = self._band[0]
        samples = xx * xx / (xxxx + 1e-30) / correlated  # the independent ones, of which the fit itself takes one
        if samples <= _FEWEST:  # as when a turn begins that dwarfs all before it
            self.ratio = self.ratio._replace(is_close_fit=False)
            return
        value = xy / xx
        # Residuals count by the square of the cause, so that a long calm neither hides nor drowns a turn.
        residual = max(xxyy - 2 * value * xxxy + value * value * xxxx, 0.0) * samples / (samples - 1.0)
        size = sqrt(xxxx / xx)
        is_clear = samples > _SAMPLES and abs(value) * size > _DEAD_BANDS * self._dead_band
        bias = self._dead_band + self.disturbance + abs(value) * _RESOLUTION
        margin = _STDS * sqrt(correlated * residual) / xx + bias / size
        self.ratio = Ratio(value, margin, is_clear and residual < (1.0 - _EXPLAINED) * xxyy, samples * correlated)
