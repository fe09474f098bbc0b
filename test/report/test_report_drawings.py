import re
from math import nan

import numpy as np
import pytest
from report_samples import drift_log, run_result

from ldws_ros.interfaces import Side
from ldws_ros.report.axes import Axis
from ldws_ros.report.plots import Curve, plot
from ldws_ros.report.run_drawings import draw_run
from ldws_ros.report.timelines import timeline

TIME = Axis(np.arange(100_000) / 100, "s", {})


def points(drawing, style):
    outline = next(outline for name, outline in drawing.paths if name == style)
    return np.array(re.findall(r"-?\d+", outline), int).reshape(-1, 2).cumsum(axis=0) / drawing.grid


def read_off(ticks, places):
    """As a reader would: by the numbers on the axis."""
    values = [float(tick.text.replace("−", "-")) for tick in ticks]
    return np.polyval(np.polyfit([tick.place for tick in ticks], values, 1), places)


def drawing(title, run, log):
    return next(each for each in draw_run("paper.drift", "m1", run, log).drawings if each.title.startswith(title))


def test_peaks_of_one_sample_survive_where_and_as_high_as_they_were():
    values = np.random.default_rng(0).normal(0, 0.1, TIME.values.size)
    values[[33_333, 33_334]] = 5.2, -3.1
    drawn = plot("", TIME, [Curve("", "first", values)])
    across, heights = points(drawn, "first").T
    shown = read_off(drawn.ticks, heights)
    assert len(shown) < 220
    assert (shown.max(), shown.min()) == pytest.approx((5.2, -3.1), abs=0.03)
    assert read_off(drawn.frame.ticks, across[shown.argmax()]) == pytest.approx(333.33, abs=1)


def test_what_is_unknown_is_a_gap():
    drawn = plot("", TIME, [Curve("", "first", np.where(abs(TIME.values - 500) < 50, nan, 1.0))])
    assert drawn.paths[0][1].count("M") == 2


def test_a_sound_of_one_sample_is_seen_and_named():
    sound = np.where(TIME.values == 500, "failure", "silent")
    drawn = timeline("", TIME, {"sound": sound})
    ((style, outline),) = drawn.rows[0].paths
    start, _, end = map(float, re.findall(r"[\d.]+", outline))
    assert end > start
    assert read_off(drawn.frame.ticks, start) == pytest.approx(500, abs=5)
    assert drawn.legend == {"sound: failure": style}


@pytest.mark.parametrize("side", [Side.LEFT, Side.RIGHT])
def test_the_path_has_left_at_the_top(side):
    near, far = drift_log()["left_distance"], drift_log()["right_distance"]
    log = drift_log() if side is Side.LEFT else drift_log(left_distance=far, right_distance=near)
    drawn = drawing("Path", run_result(side=side), log)
    across, heights = points(drawn, "first").T
    assert np.sign(heights[0] - heights.mean()) == side.sign
    assert read_off(drawn.ticks, heights).min() == pytest.approx(-0.1, abs=0.01)
    assert read_off(drawn.ticks, points(drawn, "latest")[0, 1]) == pytest.approx(-0.3, abs=0.01)
    assert read_off(drawn.frame.ticks, across[-1]) == pytest.approx(8 * 21, abs=0.5)


def test_in_zone_is_between_the_two_lines():
    log = drift_log(left_distance=1 - np.arange(801) / 400)
    drawn = drawing("In zone", run_result(), log)
    start, _, end = map(float, re.findall(r"[\d.]+", drawn.rows[0].paths[0][1]))
    assert read_off(drawn.frame.ticks, [start, end]) == pytest.approx([1.0, 5.2], abs=0.05)


def test_the_judged_jerk_is_drawn_between_its_limits():
    drawn = drawing("Jerk", run_result(traces={"jerk": np.full(801, 4.0)}), drift_log())
    shown = [read_off(drawn.ticks, points(drawn, style)[0, 1]) for style in ("first", "limit")]
    assert shown == pytest.approx([4, 5], abs=0.05)
