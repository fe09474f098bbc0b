"""Each command in the hands of a stranger: it works, or ends with one line and status 2."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import cv2
import pytest
from replay_samples import Messages, drift, rows_of, write_folder
from track_samples import write_drifts

from benchmarks.calibration_drives import simulate, write_table
from ldws_ros.settings import read_parameter_file

COMMANDS = {
    "detect": ("detect",),
    "replay": ("replay", "--out", "out"),
    "calibrate": ("calibrate", "--out", "out.yaml"),
    "assess": ("assess", "--out", "out", "--procedure", "r130.warning", "--category", "n3", "--marking-width", "0.15"),
    "simulate": ("simulate", "--out", "out", "--procedure", "iso11270.curve"),
}
INPUTS = {"detect": ["images"], "replay": ["bag"], "calibrate": ["drive.csv"], "assess": ["logs"], "simulate": []}
ENDINGS = ("", ".csv", ".mcap", ".db3", ".bag", ".mp4", ".png", ".yaml")
ASCII = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
LENS = """image_width: 640
image_height: 360
camera_matrix: {rows: 3, cols: 3, data: [500, 0, 319.5, 0, 500, 179.5, 0, 0, 1]}
distortion_model: plumb_bob
distortion_coefficients: {rows: 1, cols: 5, data: [0, 0, 0, 0, 0]}
"""


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    write_folder(folder / "images", drift()[:2])
    Messages().write(folder / "bag", Messages().drive(drift()[:2]))
    write_drifts(folder / "logs", warned_at=-0.2)
    write_table(folder / "drive.csv", simulate("m1", 0, images=False))
    for ending in ENDINGS:
        (folder / f"empty{ending}").touch()
        (folder / f"folder{ending}").mkdir()
        (folder / f"other{ending}").write_bytes(b"%PDF-1.4\n" + bytes(range(256)))
    (folder / "links").mkdir()
    (folder / "links/loop.csv").symlink_to("loop.csv")
    return folder


@pytest.fixture(autouse=True)
def among_the_samples(samples, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(samples, tmp_path / "work", symlinks=True))


@pytest.fixture
def refused(ldws):
    def check(command, *arguments, naming):
        status, out, said = ldws(*COMMANDS[command], *arguments)
        assert (status, out, said.count("\n")) == (2, "", 1), (arguments, said)
        assert naming in said, arguments
        assert not list(Path().glob("out*"))

    return check


def run(*arguments, environment=(), **streams):
    plain = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    command = [sys.executable, "-m", "ldws_ros.cli.main", *arguments]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
    return subprocess.run(command, env=plain | dict(environment), timeout=300, encoding="utf-8", **streams)


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


@pytest.mark.slow
@pytest.mark.parametrize("command", ["detect", "replay", "calibrate", "assess"])
def test_an_input_that_is_none_is_named(refused, command):
    names = [kind + ending for kind in ("missing", "empty", "folder", "other") for ending in ENDINGS]
    for name in (*names, "empty/below", "links", "links/loop.csv", "x" * 300):
        refused(command, name, naming=name)
    refused(command, "two\nlines", naming=r"two\nlines")


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        *((command, "--config") for command in COMMANDS),
        *((command, "--camera") for command in COMMANDS if command != "assess"),  # the judges read no calibration
        ("replay", "--signals"),
        ("calibrate", "--signals"),
        ("assess", "--columns"),
    ],
)
def test_an_options_file_that_is_none_is_named(refused, command, flag):
    inputs = ["bag"] if command == "calibrate" else INPUTS[command]
    for name in ("missing.yaml", "empty.yaml", "folder.yaml", "other.yaml", "links/loop.csv", "~no such user/a.yaml"):
        refused(command, *inputs, flag, name, naming=name)


@pytest.mark.parametrize("command", ["detect", "replay", "simulate"])
def test_a_home_folder_of_nobody_is_a_missing_file(refused, command):
    refused(command, *INPUTS[command], "--set", "camera.calibration=~no such user/a.yaml", naming="No such file")


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        ("detect", ("--fps", "--speed")),
        ("replay", ("--fps", "--speed", "--jobs")),
        ("calibrate", ("--fps", "--speed", "--lane-width")),
        ("assess", ("--marking-width",)),
        ("simulate", ("--marking-width", "--seed", "--jobs")),
    ],
)
def test_a_number_that_cannot_be_is_named(refused, command, flags):
    inputs = [*INPUTS[command], *["--sequence"] * (command == "detect")]
    for value in ("nan", "-1", "inf"):
        for flag in flags:
            refused(command, *inputs, flag, value, naming=flag.split("-")[-1])
        refused(command, *inputs, "--set", f"camera.height={value}", naming="camera.height")


@pytest.mark.parametrize("command", COMMANDS)
def test_a_place_that_takes_no_results_is_refused(refused, command):
    flag, taken = "--overlay" if command == "detect" else "--out", "folder" if command == "calibrate" else "other"
    for name in (taken, "other/below", "links/loop.csv", "x" * 300):
        refused(command, *INPUTS[command], flag, name, naming=name.removesuffix("/below"))
    assert Path("other").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(("command", "name"), [("replay", "events.json"), ("assess", "report.html")])
def test_force_replaces_no_folder_by_a_file(refused, command, name):
    Path("folder", name).mkdir()
    refused(command, *INPUTS[command], "--out", "folder", "--force", naming=f"{name} is a folder")


def test_a_file_in_place_of_the_runs_is_refused_before_they_are_driven(refused):
    Path("folder/runs").touch()
    refused("simulate", "--out", "folder", "--force", naming="runs: it is a file")


@pytest.mark.slow
def test_a_name_that_no_parameter_file_can_hold_is_refused():
    lens = Path(os.fsdecode(b"cam\xe9ra.yaml"))
    lens.write_text(LENS)
    done = run(*COMMANDS["calibrate"], "drive.csv", "--camera", lens)
    assert (done.returncode, done.stderr.count("\n"), "not valid UTF-8" in done.stderr) == (2, 1, True)


@pytest.mark.slow
@pytest.mark.parametrize("command", ["detect", "replay", "calibrate", "assess"])
def test_a_closed_pipe_changes_no_exit_status(closed_pipe, command):
    done = run(*COMMANDS[command], *INPUTS[command], stdout=closed_pipe, stderr=closed_pipe)
    assert done.returncode == 0
    assert bool(list(Path().glob("out*"))) == (command != "detect")


@pytest.mark.slow
def test_the_overlays_are_finished_without_a_standard_output():
    done = run("detect", "images", "--overlay", "out", preexec_fn=lambda: os.close(1))
    assert (done.returncode, done.stderr, len(list(Path("out").iterdir()))) == (0, "", 2)


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no device plays a full disk")
def test_a_full_disk_behind_standard_output_is_an_error():
    with Path("/dev/full").open("w") as full:
        done = run("detect", "images", stdout=full)
    assert (done.returncode, done.stderr) == (2, "ldws: cannot write to standard output: No space left on device\n")


@pytest.mark.slow
def test_an_ascii_locale_takes_any_name():
    Path("kaméra.yaml").write_text(LENS)
    Path("own.yaml").write_text("/**:\n  ros__parameters:\n    camera.calibration: kaméra.yaml\n", encoding="utf-8")
    Path("images").rename("道路")
    done = run("detect", "道路", "--config", "own.yaml", environment=ASCII)
    assert (done.returncode, json.loads(done.stdout.splitlines()[0])["file"]) == (0, "道路/frame0.jpg")

    film = cv2.VideoWriter("道路.avi", cv2.VideoWriter.fourcc(*"MJPG"), 20, (640, 360))
    film.write(cv2.imdecode(drift()[0].jpeg, cv2.IMREAD_COLOR))
    film.release()
    options = "--speed", "20", "--video", "--jobs", "2", "--out", "résultats"
    done = run("replay", "道路.avi", "bag", *options, environment=ASCII)
    assert (done.returncode, done.stdout.split()) == (0, ["résultats/summary.html", "résultats/summary.csv"])
    assert len(rows_of(Path("résultats/道路"))) == 1

    assert run(*COMMANDS["calibrate"], "drive.csv", "--camera", "kaméra.yaml", environment=ASCII).returncode == 0
    assert read_parameter_file(Path("out.yaml"))["camera.calibration"].endswith("kaméra.yaml")

    assert run(*COMMANDS["assess"], "logs", "--device", "RTK ±2 cm", environment=ASCII).returncode == 0
    assert "RTK ±2 cm" in Path("out/report.html").read_text(encoding="utf-8")
