"""Takes a measuring device's noise out of a log, and no more than that: a clean signal stays as it is."""

from dataclasses import dataclass, replace
from math import inf, nan, sqrt

import numpy as np
from scipy import signal

from ldws_ros.util.arrays import Array

_SMOOTHING = 1.0  # s
_CLEAN_ACCELERATION, _NOISE_LEFT = 0.01, 0.03  # m/s^2
_CUT_OFFS = (2.0, 5.0)  # Hz; a vehicle's own motion lies below
_ORDER = 4
_WINDOWS = 0.04 * 1.3 ** np.arange(16)  # s, up to 2
_FINE_SLOPE = 0.004  # m/s; a wider window would only risk a bias
_COARSE_SLOPE = 0.04  # m/s; a fit this uncertain has no say over wider ones
_CONFIDENCE = 3.0  # standard errors
_CLEAN = 1e-3  # m or m/s
_SPACINGS = (0.03, 0.1)  # s between samples whose errors are compared
_VIBRATION = 0.02  # m/s^2 at the first of them, which motion below the highest cut-off hardly shows in
_LASTING = 1.5  # times the noise between neighbours; white noise stays below


@dataclass(frozen=True, slots=True)
class Fit:
    value: float
    slope: float
    slope_error: float


def noise(t: Array, values: Array) -> float:
    """The standard deviation of the samples about the cubic through their four neighbours, corners left out."""
    if len(t) < 8:
        return 0.0
    squares = np.sort(_squared_residuals(t, values, 1))
    return sqrt(float(squares[: int(0.9 * len(squares))].mean()) / 0.623)  # what trimming leaves of a normal variance


def _squared_residuals(t: Array, values: Array, stride: int) -> Array:
    middle = np.arange(2 * stride, len(t) - 2 * stride)
    offsets = (-2 * stride, -stride, stride, 2 * stride)
    residual, gain = values[middle].astype(float), np.ones(len(middle))
    for own in offsets:
        others = [t[middle + other] for other in offsets if other != own]
        weight = np.prod([(t[middle] - other) / (t[middle + own] - other) for other in others], axis=0)
        residual -= weight * values[middle + own]
        gain += weight**2
    return np.asarray(residual**2 / gain)


def _effective_noise(t: Array, values: Array, clean: float, spacings: tuple[float, ...] = _SPACINGS) -> float:
    """The white noise that would disturb a fit as much as the log's own does.

    Neighbours share their errors if the device filters its output, holds it between updates, or vibrates. Such noise
    shows only between samples further apart, and counts if it is above `clean` in most of the log.
    """
    white = std = noise(t, values)
    for spacing in spacings:
        stride = round(spacing * (len(t) - 1) / max(t[-1] - t[0], 1e-9))
        if 1 < stride <= len(t) // 12:
            lasting = sqrt(float(np.median(_squared_residuals(t, values, stride))) / 0.455)  # of a normal variance
            if lasting > max(clean, _LASTING * white):
                std = max(std, lasting * sqrt(stride))
    return std


def _even(t: Array, values: Array) -> tuple[Array, Array, float]:
    grid = np.linspace(t[0], t[-1], len(t))
    return grid, np.interp(grid, t, values), float((len(t) - 1) / (t[-1] - t[0]))


def smoothed(t: Array, values: Array, clean: float = _CLEAN) -> Array:
    """Noise up to `clean` is left alone."""
    return values if _effective_noise(t, values, clean) <= clean else moving_parabola(t, values)


def moving_parabola(t: Array, values: Array) -> Array:
    """Smooths, and keeps the depth of a turning point."""
    grid, even, rate = _even(t, values)
    window = min(max(int(_SMOOTHING * rate), 5), len(t) - 1) | 1
    return np.asarray(np.interp(t, grid, signal.savgol_filter(even, window, 2)))


def slope(t: Array, values: Array) -> Array:
    if _effective_noise(t, values, _CLEAN) > _CLEAN:
        values = moving_parabola(t, moving_parabola(t, values))
    return np.asarray(np.gradient(values, t))


def low_passed(t: Array, acceleration: Array) -> tuple[Array, str]:
    """The acceleration without its noise, and the filter's name. The cut-off is as high as the noise allows."""
    if _effective_noise(t, acceleration, _VIBRATION, _SPACINGS[:1]) > _CLEAN_ACCELERATION:
        grid, even, rate = _even(t, acceleration)
        std = max(noise(t, acceleration), 1e-9)  # what neighbours share may be motion, and lowers no cut-off
        cut_off = round(float(np.clip(rate / 2 * (_NOISE_LEFT / std) ** 2, *_CUT_OFFS)))
        if cut_off < 0.45 * rate:
            sections = signal.butter(_ORDER, cut_off, fs=rate, output="sos")
            filtered = signal.sosfiltfilt(sections, even, padtype="even", padlen=min(len(t) - 1, int(rate)))
            name = f"Butterworth low-pass filter of order {_ORDER} at {cut_off} Hz, run forwards and backwards"
            return np.interp(t, grid, filtered), f"Noisy accelerations went through a {name} (zero phase shift)."
    return acceleration, "Accelerations with no noise to remove were judged as logged, without a filter."


def fit_at(t: Array, values: Array, row: int, span: slice) -> Fit:
    """A straight line through the widest window about a row, within `span`, that agrees with all narrower ones.

    So the window is wide in noise, and stops short of a change of slope.
    """
    std = max(_effective_noise(t, values, _CLEAN), 1e-9)
    times, values = t[span] - t[row], values[span]
    fits: list[Fit] = []
    low, high, count = -inf, inf, 2
    for reach in _WINDOWS:
        near = np.abs(times) <= reach
        if near.sum() <= count:
            continue
        count, x, y = int(near.sum()), times[near], values[near]
        moment = float(((x - x.mean()) ** 2).sum())
        gradient = float((x - x.mean()) @ (y - y.mean())) / moment
        error = std / sqrt(moment)
        if error < _COARSE_SLOPE:
            low, high = max(low, gradient - _CONFIDENCE * error), min(high, gradient + _CONFIDENCE * error)
        if low > high:
            coarse = sum(fit.slope_error >= _COARSE_SLOPE for fit in fits)
            fits = fits[: max(len(fits) - 2, coarse + 1)]  # the last ones already reach into the change
            break
        fits.append(Fit(float(y.mean() - gradient * x.mean()), gradient, error))
        if error < _FINE_SLOPE:
            break
    if not fits:
        return Fit(nan, nan, nan)
    return replace(fits[-1], value=fits[-3:][0].value)  # the value needs fewer samples, and a bend biases it more
