"""A log of hours is filtered in pieces and drawn thinned, and neither may show."""

import numpy as np
import pytest
from scipy.signal import savgol_filter

from ldws_ros.report.axes import Axis
from ldws_ros.report.plots import Curve, plot
from ldws_ros.standards.filtering import moving_parabola, noise, slope

T = np.arange(250_000) / 128


def test_the_filters_have_no_seams():
    noisy = np.sin(T) + np.random.default_rng(0).normal(0, 0.01, len(T))
    assert noise(T, noisy) == pytest.approx(0.01, rel=0.02)
    assert np.abs(moving_parabola(T, noisy) - savgol_filter(noisy, 129, 2)).max() < 1e-9
    assert np.abs(slope(T, np.sin(T)) - np.gradient(np.sin(T), T)).max() < 1e-9


def test_a_drawing_keeps_a_peak_of_one_sample_and_a_gap():
    values = np.zeros(len(T))
    values[[1234, 200_001]], values[100_000:120_000] = (1.0, -1.0), np.nan
    drawn = plot("", Axis(T, "s", {}), [Curve("", "first", values)])
    (_, outline), heights = drawn.paths[0], []
    for piece in outline.split("M")[1:]:
        heights += np.cumsum([int(n) for n in piece.replace("l", " ").replace("-", " -").split()][1::2]).tolist()
    assert outline.count("M") == 2
    assert (len(set(heights)), (min(heights) + max(heights)) / 2) == (3, pytest.approx(heights[0], abs=1))
