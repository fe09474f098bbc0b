"""Small sums on single numbers. The limiter and the simulator keep their own, so that no mistake is shared."""

from math import exp, isfinite


def clamp(value: float, bound: float) -> float:
    return max(-bound, min(bound, value))


def known(value: float, otherwise: float) -> float:
    return value if isfinite(value) else otherwise


def lag_share(elapsed: float, memory: float) -> float:
    """How much of the way to its input a first-order lag goes in `elapsed`."""
    return 1.0 - exp(-elapsed / memory)


def linear_share(elapsed: float, memory: float) -> float:
    """`lag_share` for short steps. A step longer than `memory` goes all the way, and one back in time nowhere."""
    return min(1.0, max(0.0, elapsed) / memory)
