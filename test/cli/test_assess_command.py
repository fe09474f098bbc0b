import json

import pytest
from track_samples import write_drifts


def verdicts(folder):
    return json.loads((folder / "verdicts.json").read_text(encoding="utf-8"))


def test_simulated_logs_get_the_verdict_of_the_simulation(ldws, tmp_path):
    simulated = ldws("simulate", "--procedure", "paper.drift", "--out", tmp_path / "a")[0]
    assessed = ldws("assess", tmp_path / "a/runs", "--procedure", "paper.drift", "--out", tmp_path / "b")[0]
    first, second = (verdicts(tmp_path / name)["procedures"][0]["runs"] for name in "ab")
    assert simulated == assessed == 0
    assert [run | {"name": ""} for run in first] == [run | {"name": ""} for run in second]


@pytest.mark.parametrize(("warned_at", "status"), [(-0.36, 0), (-0.39, 1)])
def test_track_logs_are_judged_with_the_given_paint(ldws, tmp_path, warned_at, status):
    logs, out = write_drifts(tmp_path / "logs", warned_at), tmp_path / "out"
    command = ("assess", logs, "--procedure", "r130.warning", "--category", "n3", "--out", out)
    assert ldws(*command, "--marking-width", "0.15", "--device", "RTK, 2 cm")[0] == status
    assert "RTK, 2 cm" in (out / "report.html").read_text(encoding="utf-8")
    assert "--force" in ldws(*command)[2]
    (logs / "left 0.3.csv").unlink()
    assert ldws(*command, "--marking-width", "0.30", "--force")[0] == 3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--procedure", "iso17361"), "iso17361.generation, iso17361.repeatability"),
        (("--procedure", "paper.drift", "--marking-width", "15"), "in metres"),
        (("--procedure", "iso11270.curve"), "has no column"),
    ],
)
def test_bad_input_is_one_line(ldws, tmp_path, options, cause):
    status, _, error = ldws("assess", write_drifts(tmp_path / "logs", 0), "--out", tmp_path / "out", *options)
    assert (status, error.count("\n")) == (2, 1)
    assert cause in error
