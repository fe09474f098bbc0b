"""Names the likely cause of a disagreement, by fitting each hypothesis to the recorded pairs."""

from collections.abc import Callable, Sequence
from enum import Enum
from functools import cache
from math import inf
from typing import NamedTuple

import numpy as np

from ldws_ros.util.arrays import Array

_EXPLAINED = 0.15  # the largest residual, as a share of the signal's energy, at which a hypothesis explains it
_LAGS = (0.2, 0.35, 0.5, 0.7, 1.0)  # s; the delays that are tried
_SHIFTS = tuple(sign * lag for lag in _LAGS for sign in (1.0, -1.0))
_SHORTEST_OVERLAP = 0.6  # s of pairs that have to fit a delay
_SPEED_UNITS = (3.6, 2.237)  # km/h and mph in a m/s
_MIRROR = ". If that is so already, the image is mirrored: change camera.mirrored"


class Cause(Enum):
    """The likely cause of a disagreement, with how it shows."""

    ZERO = "stays at 0"
    FROZEN = "does not change"
    SIGN = "seems to be inverted: left and forward are positive"
    DEGREES = "seems not to be in radians"
    UNIT = "seems not to be in SI units"
    SCALE = "seems to have a wrong factor"
    AXES = "seems to come from a sensor that is tilted or turned"
    CLOCK = "seems to be late"


# The hypotheses for each signal, in the order in which they are tried. The last is for what nothing else explains.
# A delay of half a period looks like an inversion, which is the likelier fault.
_TURNING = Cause.ZERO, Cause.FROZEN, Cause.SIGN, Cause.CLOCK
_HYPOTHESES = {
    "yaw_rate": (*_TURNING, Cause.DEGREES, Cause.AXES),
    "steering_angle": (*_TURNING, Cause.DEGREES, Cause.SCALE),
    "lateral_acceleration": (*_TURNING, Cause.AXES),
    "longitudinal_acceleration": (Cause.ZERO, Cause.SIGN, Cause.AXES),  # gravity on a tilted sensor is constant too
    "speed": (Cause.ZERO, Cause.SIGN, Cause.UNIT, Cause.FROZEN, Cause.SCALE),
}


class Pair(NamedTuple):
    time: float
    measured: float
    predicted: float
    drift: float  # the prediction's likely error


def diagnose(
    name: str, pairs: Sequence[Pair], scale: float, stuck_at: float | None, must_name: bool
) -> tuple[Cause | None, float]:
    """The cause that explains the pairs, or else the seconds by which the signal is ahead of its prediction."""
    times, measured, predicted, drift = np.array(pairs).T
    is_sure = drift.mean() < np.abs(measured - predicted).mean()

    def misfit(lag: float, sign: float = 1.0) -> float:
        moments = times[times - abs(lag) >= times[0]]
        if lag and not (len(moments) and np.ptp(moments) >= _SHORTEST_OVERLAP):
            return inf
        ours = np.interp(moments + min(lag, 0.0), times, measured)
        return _misfit(ours, sign * np.interp(moments - max(lag, 0.0), times, predicted), scale)

    inverted, best_lag = misfit(0.0, -1.0), cache(lambda: min(_SHIFTS, key=misfit))
    factor = np.abs(measured).mean() / (np.abs(predicted).mean() + 0.1)
    fits: dict[Cause, Callable[[], bool]] = {
        Cause.ZERO: lambda: stuck_at == 0.0,
        Cause.FROZEN: lambda: stuck_at is not None,
        Cause.SIGN: lambda: inverted < _EXPLAINED and len(pairs) > 2,
        Cause.CLOCK: lambda: misfit(best_lag()) < _EXPLAINED * min(misfit(0.0), inverted, 1.0),
        Cause.DEGREES: lambda: factor > 10.0,
        Cause.UNIT: lambda: any(abs(np.log(factor / unit + 1e-9)) < np.log(scale) / 3 for unit in _SPEED_UNITS),
    }
    *hypotheses, other = _HYPOTHESES[name]
    cause = next((each for each in hypotheses if fits[each]()), other if must_name else None)
    if cause is Cause.CLOCK and best_lag() < 0.0:  # where a bend begins, the camera's turn is a little off anyway
        return None, -best_lag() if is_sure else min(_LAGS)
    return cause if is_sure or stuck_at is None else None, 0.0


def _misfit(measured: Array, predicted: Array, scale: float) -> float:
    """The residual relative to the smaller of the two, so that a signal near zero explains nothing."""
    fitted = measured * np.clip(measured @ predicted / (measured @ measured + 1e-9), 1.0 / scale, scale)
    return float(np.sum((fitted - predicted) ** 2) / (min(fitted @ fitted, predicted @ predicted) + 1e-9))


def fault_in_words(source: str, name: str, disagreement: str, cause: Cause) -> str:
    doubt = _MIRROR if cause is Cause.SIGN and name in ("yaw_rate", "steering_angle") else ""
    words = f"{source}: its {name.replace('_', ' ')} is not used"
    return f"{words}: {disagreement}, and {cause.value}{doubt} ({cause.name.lower()})"
