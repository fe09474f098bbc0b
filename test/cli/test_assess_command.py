import json
from pathlib import Path

import pytest
from track_samples import write_drifts


def verdicts(folder):
    return json.loads((folder / "verdicts.json").read_text(encoding="utf-8"))


@pytest.mark.slow
def test_simulated_logs_get_the_verdict_of_the_simulation(ldws, tmp_path):
    simulated = ldws("simulate", "--procedure", "paper.drift", "--out", tmp_path / "a")[0]
    assessed = ldws("assess", tmp_path / "a/runs", "--procedure", "paper.drift", "--out", tmp_path / "b")[0]
    first, second = (verdicts(tmp_path / name)["procedures"][0]["runs"] for name in "ab")
    assert simulated == assessed == 0
    assert [run | {"name": ""} for run in first] == [run | {"name": ""} for run in second]


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
@pytest.mark.parametrize("result", ["frames.csv", "bag", "bag/bag.mcap"])
def test_a_replay_is_no_truth(ldws, tmp_path, release, result):
    log = Path(__file__).parents[1] / "release" / release / result
    status, _, said = ldws("assess", log, "--procedure", "paper.drift", "--out", tmp_path / "out")
    assert (status, "own estimate" in said, "independent measuring device" in said) == (2, True, True)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("edit", "columns", "is_refused"),
    [
        (
            lambda line: f"{line},L,R" if line[0] == "t" else f"{line},0.9,0.9",
            "{left_distance: L, right_distance: R}",
            False,
        ),
        (lambda line: f"{line},L,R" if line[0] == "t" else f"{line},0.9,0.9", "left_distance: L", True),
        (lambda line: line.replace("_distance", ""), "{left_distance: left, right_distance: right}", True),
        (lambda line: ",".join(line.split(",")[:12]), "speed: speed", True),
    ],
)
def test_an_edited_replay_counts_only_with_measured_distances(ldws, tmp_path, edit, columns, is_refused):
    lines = (Path(__file__).parents[1] / "release/0.2.0/frames.csv").read_text().splitlines()
    (tmp_path / "run.csv").write_text("\n".join(map(edit, lines)))
    (tmp_path / "map.yaml").write_text(columns)
    options = "--procedure", "paper.drift", "--columns", tmp_path / "map.yaml", "--out", tmp_path / "out"
    status, _, said = ldws("assess", tmp_path / "run.csv", *options)
    assert (status, "own estimate" in said) == (2 if is_refused else 3, is_refused)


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


def test_limits_of_our_own_are_marked_and_the_camera_is_said_to_have_no_effect(ldws, tmp_path):
    log, out = write_drifts(tmp_path / "logs", 0) / "left 0.3.csv", tmp_path / "out"
    _, _, error = ldws("assess", log, "--procedure", "elks.warning", "--out", out, "--camera", "lens.yaml")
    [run] = verdicts(out)["procedures"][0]["runs"]
    page = (out / "report.html").read_text(encoding="utf-8")
    assert [check["name"] for check in run["validity"] + run["checks"] if check["ours"]] == ["longest gap in the log"]
    assert (page.count("*</td>"), page.count(">0.250*</td>")) == (1, 1)
    assert "--camera has no effect" in error
    assert "lens.yaml" in page


def test_paint_in_another_unit_is_refused(ldws, tmp_path):
    log = write_drifts(tmp_path / "logs", -0.8) / "left 0.3.csv"
    header, *rows = log.read_text().splitlines()
    for title, status in (("paint_width", 2), ("paint_width (cm)", 1)):
        log.write_text("".join(f"{line}\n" for line in [f"{header},{title}", *(f"{row},15" for row in rows)]))
        assert ldws("assess", log, "--procedure", "r130.warning", "--category", "n3", "--out", tmp_path)[0] == status
