"""Arithmetic on single numbers. The limiter and the simulator keep their own, so that no mistake is shared."""

from math import exp, isfinite


def clamp(value: float, bound: float) -> float:
    return max(-bound, min(bound, value))


def known(value: float, otherwise: float) -> float:
    return value if isfinite(value) else otherwise


def lag_share(elapsed: float, memory: float) -> float:
    """The weight of the new input in a first-order low-pass, whose time constant is `memory`."""
    return 1.0 - exp(-elapsed / memory)


def linear_share(elapsed: float, memory: float) -> float:
    """The linear approximation of `lag_share`, kept between 0 and 1."""
    return min(1.0, max(0.0, elapsed) / memory)


class LowPass:
    """Two equal first-order lags in a row: smooth enough for a rate that is taken from noisy steps."""

    def __init__(self, memory: float) -> None:
        self._memory = memory
        self.settle(0.0)

    def settle(self, value: float) -> None:
        self._first = self._second = value

    def step(self, value: float, elapsed: float) -> float:
        share = lag_share(elapsed, self._memory)
        self._first += (value - self._first) * share
        self._second += (self._first - self._second) * share
        return self._second
