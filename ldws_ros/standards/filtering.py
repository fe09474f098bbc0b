"""Removes measurement noise from a log. The filters adapt to the noise level, so a clean signal is unchanged."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf, nan, sqrt

import numpy as np
from scipy import signal

from ldws_ros.util.arrays import Array

_SMOOTHING = 1.0  # s, window of the Savitzky-Golay filter
_CLEAN_ACCELERATION, _RESIDUAL_NOISE = 0.01, 0.03  # m/s^2 std: needs no filter, and may remain after one
_CUT_OFFS = (2.0, 5.0)  # Hz; a vehicle's own motion lies below
_ORDER = 4
_WINDOWS = 0.04 * 1.3 ** np.arange(16)  # s, half-widths of the line fits, up to 2 s
_FINE_SLOPE = 0.004  # m/s; a slope's standard error that is good enough, so a wider window would only risk a bias
_COARSE_SLOPE = 0.04  # m/s; a fit with a larger standard error is not used to reject wider ones
_CONFIDENCE = 3.0  # standard errors
_CLEAN = 1e-3  # m or m/s; noise up to this std needs no filter
_SPACINGS = (0.03, 0.1)  # s; sample spacings at which correlated noise is looked for
_VIBRATION = 0.02  # m/s^2 std at the first spacing that counts as noise; motion below 5 Hz hardly shows there
_ENOUGH_ROWS = 50_000  # they give the noise's std to within 1 %
_PIECE, _OVERLAP = 100_000, 10  # rows
_CORRELATED_RATIO = 1.5  # least ratio of the noise at a spacing to that between neighbours; white noise stays below


@dataclass(frozen=True, slots=True)
class Fit:
    value: float
    slope: float
    slope_error: float


def noise(t: Array, values: Array) -> float:
    """The std of the samples about the cubic through their four neighbours. The worst 10 % (corners) are dropped."""
    if len(t) < 8:
        return 0.0
    squares = np.sort(_squared_residuals(t, values, 1))
    return sqrt(float(squares[: int(0.9 * len(squares))].mean()) / 0.623)  # the trimmed share of a normal variance


def _squared_residuals(t: Array, values: Array, stride: int) -> Array:
    count = len(t) - 4 * stride
    middle: Array = 2 * stride + np.arange(min(count, _ENOUGH_ROWS))
    if count > _ENOUGH_ROWS:  # drawn by chance, as a fixed step could fall in with a device's own period
        middle = 2 * stride + np.sort(np.random.default_rng(0).integers(count, size=_ENOUGH_ROWS))
    offsets = (-2 * stride, -stride, stride, 2 * stride)
    residual, gain = values[middle].astype(float), np.ones(len(middle))
    for own in offsets:
        others = [t[middle + other] for other in offsets if other != own]
        weight = np.prod([(t[middle] - other) / (t[middle + own] - other) for other in others], axis=0)
        residual -= weight * values[middle + own]
        gain += weight**2
    return np.asarray(residual**2 / gain)


def _effective_noise(t: Array, values: Array, clean: float, spacings: tuple[float, ...] = _SPACINGS) -> float:
    """The std of the white noise that would disturb a fit as much as the log's own noise does.

    Errors are correlated if the device filters its output, holds it between updates, or vibrates. Such noise shows
    only between samples further apart, and counts if it is above `clean` in most of the log.
    """
    white = std = noise(t, values)
    for spacing in spacings:
        stride = round(spacing * (len(t) - 1) / max(t[-1] - t[0], 1e-9))
        if 1 < stride <= len(t) // 12:
            correlated = sqrt(float(np.median(_squared_residuals(t, values, stride))) / 0.455)  # median of chi^2(1)
            if correlated > max(clean, _CORRELATED_RATIO * white):
                std = max(std, correlated * sqrt(stride))
    return std


def _resampled(t: Array, values: Array) -> tuple[Array, Array, float]:
    grid = np.linspace(t[0], t[-1], len(t))
    return grid, np.interp(grid, t, values), float((len(t) - 1) / (t[-1] - t[0]))


def smoothed(t: Array, values: Array, clean: float = _CLEAN) -> Array:
    """Smooths only if the noise's std exceeds `clean`."""
    return values if _effective_noise(t, values, clean) <= clean else moving_parabola(t, values)


def _in_pieces(work: Callable[[Array, Array], Array], t: Array, values: Array) -> Array:
    """Filters a long log in overlapping pieces, as a filter needs several times the memory of its input."""
    result = np.empty(len(t))
    for start in range(0, len(t), _PIECE):
        stop = min(start + _PIECE, len(t))
        first, last = t.searchsorted((t[start] - _SMOOTHING, t[stop - 1] + _SMOOTHING))
        near = slice(max(first - _OVERLAP, 0), last + _OVERLAP)
        result[start:stop] = work(t[near], values[near])[start - near.start : stop - near.start]
    return result


def moving_parabola(t: Array, values: Array) -> Array:
    """A second-order Savitzky-Golay filter, which keeps the height of a peak."""
    return _in_pieces(_parabola, t, values)


def _parabola(t: Array, values: Array) -> Array:
    grid, even, rate = _resampled(t, values)
    window = min(max(int(_SMOOTHING * rate), 5), len(t) - 1) | 1
    return np.asarray(np.interp(t, grid, signal.savgol_filter(even, window, 2)))


def slope(t: Array, values: Array) -> Array:
    if _effective_noise(t, values, _CLEAN) > _CLEAN:
        values = moving_parabola(t, moving_parabola(t, values))
    return _in_pieces(lambda times, piece: np.gradient(piece, times), t, values)


def low_passed(t: Array, acceleration: Array) -> tuple[Array, str]:
    """The acceleration without its noise, and the filter's name. The cut-off is as high as the noise allows."""
    if _effective_noise(t, acceleration, _VIBRATION, _SPACINGS[:1]) > _CLEAN_ACCELERATION:
        grid, even, rate = _resampled(t, acceleration)
        std = max(noise(t, acceleration), 1e-9)  # white noise only, as the correlated part may be real motion
        cut_off = round(float(np.clip(rate / 2 * (_RESIDUAL_NOISE / std) ** 2, *_CUT_OFFS)))
        if cut_off < 0.45 * rate:
            sections = signal.butter(_ORDER, cut_off, fs=rate, output="sos")
            filtered = signal.sosfiltfilt(sections, even, padtype="even", padlen=min(len(t) - 1, int(rate)))
            name = f"Butterworth low-pass filter of order {_ORDER} at {cut_off} Hz, run forwards and backwards"
            return np.interp(t, grid, filtered), f"Noisy accelerations went through a {name} (zero phase shift)."
    return acceleration, "Accelerations with no noise to remove were judged as logged, without a filter."


def fit_at(t: Array, values: Array, row: int, span: slice) -> Fit:
    """Fits a line around a row, over the widest window in `span` whose slope agrees with all narrower ones.

    Agreeing means that the confidence intervals intersect. So the window grows with noise, but ends at a corner.
    """
    std = max(_effective_noise(t, values, _CLEAN), 1e-9)
    first, last = t[span].searchsorted((t[row] - 2 * _WINDOWS[-1], t[row] + 2 * _WINDOWS[-1]))
    times, values = t[span][first:last] - t[row], values[span][first:last]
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
            fits = fits[: max(len(fits) - 2, coarse + 1)]  # the last fits already include part of the corner
            break
        fits.append(Fit(float(y.mean() - gradient * x.mean()), gradient, error))
        if error < _FINE_SLOPE:
            break
    if not fits:
        return Fit(nan, nan, nan)
    return replace(fits[-1], value=fits[-3:][0].value)  # from a narrower fit, as curvature biases the value more
