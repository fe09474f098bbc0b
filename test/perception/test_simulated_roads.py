"""A part of `benchmarks.simulated_accuracy`, held to the same limits."""

import numpy as np
import pytest

from benchmarks.simulated_accuracy import condition_scenario, marking_scenario, measure
from ldws_ros.settings import load_settings
from ldws_ros.sim.mount import with_measured_mount

pytestmark = pytest.mark.slow

SETTINGS = with_measured_mount(load_settings())


@pytest.mark.parametrize("marking", ["usa.dots", "usa.double", "japan.sparse", "australia.yellow", "canada.wide"])
def test_markings_are_measured_and_named_in_a_tight_bend(marking):
    result = measure(SETTINGS, marking_scenario(marking, curved=True))
    assert result.availability > 0.95
    assert np.percentile(result.seen, 95) <= 0.05
    assert np.percentile(result.velocity, 95) <= 0.05
    assert min(np.mean(result.kind), np.mean(result.colour), np.mean(result.width)) > 0.9


@pytest.mark.parametrize("condition", ["tunnel", "shadows", "hidden_lines", "bonnet", "braking", "exit"])
def test_a_hard_condition_gives_a_right_distance_or_none(condition):
    result = measure(SETTINGS, condition_scenario(condition))
    assert max(result.seen + result.virtual) < 0.15
    assert result.availability > 0.75


@pytest.mark.parametrize(
    ("category", "condition"),
    [("n3", "exit_dashed"), ("n1", "hidden_lines"), ("m3", "changing_lines")],
)
def test_a_high_camera_gives_a_right_distance_or_none(category, condition):
    result = measure(with_measured_mount(load_settings(category)), condition_scenario(condition))
    assert max(result.seen + result.virtual) < 0.15
    assert result.availability > 0.55


@pytest.mark.parametrize("marking", ["usa.dots", "usa.double"])
def test_the_ridge_detector_finds_the_mount_and_measures_the_lane(marking):
    result = measure(load_settings(values={"perception.detector": "ridge"}), marking_scenario(marking, curved=False))
    assert result.availability > 0.95
    assert np.percentile(result.seen, 95) <= 0.05
    assert np.mean(result.kind) > 0.9
