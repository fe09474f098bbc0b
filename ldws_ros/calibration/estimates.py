"""A parameter's estimate from a drive, with its uncertainty."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from ldws_ros.settings import DEFINITIONS
from ldws_ros.util.arrays import Array

_BLOCK = 1.5  # s, the shortest jackknife block; longer than the correlation time of body sway and the trackers
_BLOCK_COUNTS = (6, 12)
_MOST_CORRELATION = 0.8
SHORTEST = _BLOCK * _BLOCK_COUNTS[0]  # s of usable samples


@dataclass(frozen=True)
class Estimate:
    name: str  # the parameter's name
    value: float
    uncertainty: float  # half-width of the 95 % confidence interval
    remark: str = ""

    def rounded(self) -> tuple[float, float]:
        """To two digits of the uncertainty, which is rounded up."""
        digits = 1 - math.floor(math.log10(self.uncertainty))
        return round(float(self.value), digits) + 0.0, math.ceil(self.uncertainty * 10**digits) / 10**digits

    def provided(self, condition: str) -> "Estimate":
        """The interval does not cover an error in what the drive cannot check."""
        return replace(self, remark=f"{self.remark}; the interval holds only if {condition}")

    def __str__(self) -> str:
        value, uncertainty = self.rounded()
        return f"{value:g} +/- {uncertainty:g} {DEFINITIONS[self.name].unit}".strip()


@dataclass(frozen=True)
class Undetermined:
    name: str
    reason: str  # includes the remedy


@dataclass(frozen=True)
class Kept:
    """The user's own measurement stands."""

    name: str
    reason: str


ParameterResult = Estimate | Undetermined | Kept


def judged(estimate: Estimate, widest: float, remedy: str) -> ParameterResult:
    """The estimate if it is certain enough and within the parameter's limits; otherwise `Undetermined`."""
    low, high = DEFINITIONS[estimate.name].limits or (-math.inf, math.inf)
    if not math.isfinite(estimate.value + estimate.uncertainty) or not low <= estimate.value <= high:
        return Undetermined(estimate.name, f"the drive gives {estimate.value:.3g}, which cannot be: check the units")
    if not estimate.uncertainty <= widest:
        return Undetermined(estimate.name, f"the drive gives {estimate}, and +/- {widest:.2g} is needed: {remedy}")
    return estimate


def jackknife(fit: Callable[[Array], float], count: int, duration: float) -> tuple[float, float]:
    """Block jackknife. Returns `fit` of all `count` sample indices, and the half-width of its 95 % interval.

    Errors are correlated in time, so whole blocks are left out in turn, and the interval is widened for the
    correlation that remains between blocks.
    """
    everything = np.arange(count)
    blocks = int(np.clip(duration / _BLOCK, *_BLOCK_COUNTS))
    others = np.array([fit(np.delete(everything, block)) for block in np.array_split(everything, blocks)])
    others -= others.mean()
    squares = float(others @ others)
    correlation = np.clip(others[1:] @ others[:-1] / squares + 1 / blocks, 0.0, _MOST_CORRELATION) if squares else 0.0
    variance = squares * (blocks - 1) / blocks * (1 + correlation) / (1 - correlation)
    return fit(everything), float(stdtrit(blocks - 1, 0.975) * np.sqrt(variance))


def mean_of(samples: Array, duration: float) -> tuple[float, float]:
    return jackknife(lambda kept: float(samples[kept].mean()), len(samples), duration)
