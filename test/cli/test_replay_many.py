import csv
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from replay_samples import MOUNT, Messages, drift, rows_of, write_folder

from ldws_ros.recordings.recording import ReplayOptions
from ldws_ros.replay import batch
from ldws_ros.settings import load_settings

OPTIONS = ("--fps", 20, "--speed", 21, *MOUNT)


def outcomes(folder):
    with (folder / "summary.csv").open(encoding="utf-8-sig") as file:
        return [row["outcome"] for row in csv.DictReader(file)]


@pytest.fixture
def way(request):
    return (
        ("--cluster", request.getfixturevalue("cluster")) if request.param == "cluster" else ("--jobs", request.param)
    )


@pytest.mark.slow
@pytest.mark.parametrize("way", [1, 2, "cluster"], indirect=True)
def test_each_gets_a_folder_and_a_bad_one_stops_no_other(ldws, tmp_path, way):
    (tmp_path / "bad.mp4").write_bytes(b"no video")
    first = write_folder(tmp_path / "a/drive", drift()[:3])
    second = Messages().write(tmp_path / "b/drive", Messages().drive(drift()[:5]))
    out = tmp_path / "out"
    status, _, said = ldws("replay", first, tmp_path / "bad.mp4", second, "--out", out, *OPTIONS, *way)
    assert (status, outcomes(out)) == (2, ["complete", "failed", "complete"])
    assert "bad.mp4" in said
    assert [len(rows_of(out / name)) for name in ("drive", "drive_2")] == [3, 5]
    assert float(rows_of(out / "drive_2")[-1]["speed"]) == pytest.approx(drift()[4].state.speed, abs=1e-3)


def test_a_cluster_gets_no_path_that_depends_on_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(batch, "run_job", lambda job, _should_stop: job)
    options = ReplayOptions(signals=Path("car.csv"), columns=Path("car.yaml"))
    job = batch._ClusterTask(batch.ReplayJob(Path("a.mp4"), Path("out"), load_settings(), options), "stop")()
    paths = job.path, job.folder, job.options.signals, job.options.columns
    assert paths == tuple(tmp_path / name for name in ("a.mp4", "out", "car.csv", "car.yaml"))


def test_a_cluster_without_dask_names_the_package(ldws, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, said = ldws("replay", tmp_path / "a.mp4", "--out", tmp_path / "out", "--cluster", "unused")
    assert (status, "dask[distributed]" in said) == (2, True)


@pytest.mark.parametrize("given", ["bag", "bag/bag.mcap", "link"])
def test_no_input_is_overwritten_even_by_force(ldws, tmp_path, given):
    bag = Messages().write(tmp_path / "bag", Messages().drive(drift()[:2]))
    (tmp_path / "link").symlink_to(bag)
    before = {file: file.read_bytes() for file in bag.iterdir()}
    status, _, said = ldws("replay", tmp_path / given, "--out", tmp_path, "--force")
    assert (status, "would overwrite the input" in said) == (2, True)
    assert {file: file.read_bytes() for file in bag.iterdir()} == before


@pytest.mark.slow
@pytest.mark.parametrize(("number", "jobs"), [(signal.SIGINT, 1), (signal.SIGTERM, 2)])
def test_an_interrupted_run_keeps_what_it_had_done(tmp_path, number, jobs):
    short, long = write_folder(tmp_path / "short", drift()[:3]), tmp_path / "long"
    long.mkdir()
    for frame in range(3000):
        (long / f"{frame}.jpg").symlink_to(short / f"frame{frame % 3}.jpg")
    out = tmp_path / "out"
    arguments = ["replay", short, long, "--out", out, "--jobs", jobs, *OPTIONS]
    with subprocess.Popen([sys.executable, "-m", "ldws_ros.cli.main", *map(str, arguments)]) as process:
        deadline = time.monotonic() + 120
        while not (
            (out / "short/report.html").exists()
            and any(table.stat().st_size > 2000 for table in out.glob(".ldws-work/*/long/frames.csv"))
        ):
            assert process.poll() is None
            assert time.monotonic() < deadline
            time.sleep(0.02)
        process.send_signal(number)
    assert (process.returncode, outcomes(out)) == (128 + number, ["complete", "partial"])
    assert 0 < len(rows_of(out / "long")) < 3000
    assert (out / "long/report.html").is_file()
