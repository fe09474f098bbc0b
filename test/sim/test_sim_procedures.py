"""What the procedures prescribe, and what stays the user's."""

from dataclasses import replace

import numpy as np
import pytest
from sampling import record_without_camera

from ldws_ros.interfaces import LineKind, Verdict
from ldws_ros.settings import load_settings
from ldws_ros.sim.procedures import PROCEDURES
from ldws_ros.sim.procedures.run import Run, record
from ldws_ros.sim.procedures.track import Track, lens_of
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.steps import Hold
from ldws_ros.standards.judges import JUDGES, judge
from ldws_ros.standards.run_log import COLUMNS

BRIEF = Run("brief", Scenario((Hold(1.5, 0.5),), offset=0.5))
CAMERA = """image_width: 1280
image_height: 960
camera_matrix: {rows: 3, cols: 3, data: [900, 0, 640, 0, 900, 480, 0, 0, 1]}
distortion_model: plumb_bob
distortion_coefficients: {rows: 1, cols: 5, data: [-0.2, 0.05, 0, 0, 0]}
"""


def error_of(log):
    return abs(log["estimated_right_distance"][-1] - log["right_distance"][-1])


def test_each_judge_has_runs_with_names_of_their_own():
    assert set(PROCEDURES) == set(JUDGES)
    for procedure in PROCEDURES.values():
        names = [run.name for run in procedure(load_settings("n1"))]
        assert len(set(names)) == len(names) > 0


def test_a_log_has_every_column_at_100_hz_and_the_users_setting():
    log = record(load_settings(values={"warning.setting": "late"}), BRIEF, Track(paint_width=0.25))
    assert set(log.columns) == set(COLUMNS)
    assert np.diff(log["t"]) == pytest.approx(0.01)
    assert (log["setting"][0], log["load"][0], log["paint_width"][0]) == ("late", "kerb", 0.25)
    assert error_of(log) < 0.05


@pytest.mark.parametrize("true_values", [{"camera.height": 1.6}, {"camera.hfov_deg": 90, "camera.y": 0.4}])
def test_the_stack_is_not_told_the_true_values(true_values):
    assert error_of(record(load_settings(), BRIEF, Track(true_values=true_values))) > 0.2


def test_a_calibration_is_the_simulated_lens_too(tmp_path):
    (tmp_path / "camera.yaml").write_text(CAMERA)
    settings = load_settings(values={"camera.calibration": str(tmp_path / "camera.yaml")})
    lens = lens_of(settings)
    assert (lens.width, lens.height, lens.fx, lens.distortion[0]) == (640, 480, 450, -0.2)
    assert error_of(record(settings, BRIEF)) < 0.05


def test_a_marking_changes_neither_the_lane_width_nor_prescribed_lines():
    settings = load_settings(values={"sim.marking": "usa.urban"})
    (free, *_), (prescribed, *_) = (PROCEDURES[name](settings) for name in ("elks.warning", "elks.keeping"))
    roads = [Track().staged(settings, run.scenario, run.own_markings).road for run in (free, prescribed)]
    assert [(road.lane_width, road.bounds(0)[0].kind) for road in roads] == [
        (3.75, LineKind.DASHED),
        (3.75, LineKind.SOLID),
    ]
    log = record(settings, replace(free, scenario=replace(free.scenario, steps=(Hold(0.1),))))
    assert log["left_distance"][0] + log["right_distance"][0] == pytest.approx(3.75 - 1.8)
    assert log["paint_width"][0] == 0.12


@pytest.mark.slow
def test_a_lorry_passes_the_gbt_drifts_at_each_rate_and_with_each_load_to_each_side():
    settings = load_settings("n3")
    runs = {run.name: run for run in PROCEDURES["gbt-draft.straight"](settings)}
    assert len(runs) == 16
    names = "kerb-left-1", "kerb-right-2", "maximum-left-3", "maximum-right-4"
    result = judge("gbt-draft.straight", [record_without_camera(settings, runs[name]) for name in names], "n3")
    assert [run.verdict for run in result.runs] == [Verdict.PASS] * 4


@pytest.mark.slow
@pytest.mark.parametrize("procedure", ["iso17361.repeatability", "iso11270.straight"])
def test_the_widest_vehicle_has_room_for_valid_runs(procedure):
    """Validity rests on the driver, so the camera is left out. Each class is driven at one of the two settings."""
    settings = load_settings("m3", values={"sim.seed": 1})
    runs = [run for run in PROCEDURES[procedure](settings) if not run.name.startswith(("early-class2", "late-class1"))]
    result = judge(procedure, [record_without_camera(settings, run) for run in runs[::3]], "m3")
    assert len(result.runs) > 2
    assert [run.reason for run in result.runs if run.verdict is Verdict.INVALID] == []
