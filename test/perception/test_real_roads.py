"""The default detector's targets on real images, measured by the benchmarks' own code."""

from functools import cache

import numpy as np
import pytest

from benchmarks.carla_frames import line_errors
from benchmarks.clips import measure_clip
from benchmarks.common import CLIPS, DATA
from benchmarks.dashcam_views import DASHCAMS, measure
from benchmarks.labelled_frames import LabelledRun
from benchmarks.warped_drift import WarpedClip
from ldws_ros.interfaces import SIDES
from ldws_ros.settings import load_settings

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not (DATA / "roads").is_dir(), reason=f"real images are not in {DATA / 'roads'}"),
]

DETECTOR = load_settings().perception.detector
labelled_run = cache(lambda name: LabelledRun(DATA, name, DETECTOR))


@pytest.mark.parametrize(
    ("name", "f1", "precision"),
    [
        ("tusimple", 0.92, 0.95),
        ("caltech", 0.97, 0.0),
        ("caltech as a sequence", 0.97, 0.0),
        ("suburb", 0.80, 0.87),
        ("suburb uncalibrated", 0.75, 0.0),
    ],
)
def test_labelled_frames(name, f1, precision):
    score = labelled_run(name).score
    assert score["f1"] >= f1
    assert score["precision"] >= precision


@pytest.mark.parametrize("name", ["caltech", "suburb"])
def test_a_high_confidence_is_right_on_unseen_roads(name):
    assert np.mean([is_right for confidence, is_right in labelled_run(name).verdicts() if confidence > 0.9]) >= 0.95


@pytest.mark.parametrize("name", ["horizon three quarters down", "120° wide", "one line hidden"])
def test_the_lines_are_found_in_other_dashcams_views(name):
    assert measure(DATA, DASHCAMS[name], DETECTOR)["f1"] >= 0.8


def test_known_lines_are_within_ten_centimetres_at_10_and_20_metres():
    errors = line_errors(DATA, DETECTOR)
    assert errors["left"][:2] + errors["right"][:2] == pytest.approx([0.0] * 4, abs=0.10)


@pytest.mark.parametrize("clip", CLIPS)
def test_an_uncalibrated_clip_has_both_lines_and_no_needless_warning(clip):
    result = measure_clip(DATA, clip, DETECTOR)
    assert result.both_lines >= 0.9
    # Only on the autobahn does a tyre come near a line: the right one.
    excused = [w for w in result.warnings if clip == "autobahn_exit" and w.side.sign < 0 and w.distance <= 0.3]
    assert result.warnings == excused


def test_a_drift_warped_into_a_clip_is_measured_and_warned():
    clip = WarpedClip(DATA, "highway_day", DETECTOR)
    for result in map(clip.drift, SIDES):
        assert abs(result.error) <= 0.1
        assert result.warned_at > 0
        assert result.other_warnings == 0
