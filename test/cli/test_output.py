"""What the commands do to the place that their results go to."""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from replay_samples import Messages, drift, rows_of, write_folder
from track_samples import write_drifts

from benchmarks.calibration_drives import simulate, write_table
from ldws_ros.cli.main import main
from ldws_ros.cli.output import claim_file, claim_folder
from ldws_ros.recordings.track.logs import read_log
from ldws_ros.replay.loop import ReplayLoop
from ldws_ros.sim.procedures import batch
from ldws_ros.standards.run_log import RunLog
from ldws_ros.util.errors import InputError

RELEASES = Path(__file__).parents[1] / "release"
ONE, OTHER, MANY = ("replay", "a"), ("replay", "b"), ("replay", "a", "b")
ASSESS = ("assess", "logs", "--procedure", "r130.warning", "--category", "n3", "--marking-width", "0.15")
SIMULATE = ("simulate", "--procedure", "paper.drift")
OUT, FORCED = ("--out", "out"), ("--out", "out", "--force")
REPLAYED = {"frames.csv", "events.json", "report.html", "bag/bag.mcap", "bag/metadata.yaml"}


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    write_folder(folder / "images", drift()[:1])
    for name, count in (("a", 2), ("b", 3)):
        Messages().write(folder / name, Messages().drive(drift()[:count]))
    write_drifts(folder / "logs", warned_at=-0.2)
    write_table(folder / "drive.csv", simulate("m1", 0, images=False))
    with pytest.raises(SystemExit):
        main(["replay", str(folder / "a"), "--video", "--out", str(folder / "earlier")])
    return folder


@pytest.fixture(autouse=True)
def among_the_samples(samples, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(samples, tmp_path / "work"))


@pytest.fixture
def earlier():
    """The content of `out`, which holds a replay's results."""
    Path("earlier").rename("out")
    return content()


@pytest.fixture
def quick_runs(monkeypatch):
    """Each simulated run gives the same stored log, which passes."""
    log, _ = read_log(RELEASES / "0.2.0/run.csv", ())
    monkeypatch.setattr(batch, "record", lambda _settings, run, track: RunLog(run.name, log.columns))


def content(folder="out"):
    return {str(file.relative_to(folder)): file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()}


def names(folder="out"):
    return {name for name in content(folder) if not name.endswith(".ldws-results.json")}


def before_call(monkeypatch, owner, name, number, act):
    real, calls = getattr(owner, name), []

    def counted(*arguments, **named):
        calls.append(None)
        if len(calls) == number:
            act()
        return real(*arguments, **named)

    monkeypatch.setattr(owner, name, counted)


@contextmanager
def room_for(size):
    limits, former = resource.getrlimit(resource.RLIMIT_FSIZE), sys.dont_write_bytecode
    sys.dont_write_bytecode = True  # an import would leave its cache cut short
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        sys.dont_write_bytecode = former


@pytest.mark.parametrize(
    ("first", "second"),
    [
        *(((*ONE, *OUT), (*each, *FORCED)) for each in (OTHER, ASSESS, SIMULATE, ("endurance", "--hours", "1"))),
        ((*ONE, *OUT), ("detect", "images", "--overlay", "out/../out")),
        ((*MANY, *OUT), (*ONE, "--out", "out/b")),
        ((*ONE, "--out", "out/b"), (*MANY, *OUT)),
    ],
)
def test_a_second_run_into_one_place_is_refused(ldws, monkeypatch, first, second):
    answers = []
    before_call(monkeypatch, ReplayLoop, "on_frame", 1, lambda: answers.append(ldws(*second)))
    assert ldws(*first)[0] == 0
    assert [(status, "another run" in said) for status, _, said in answers] == [(2, True)]


def test_a_file_is_claimed_and_not_its_folder():
    with ExitStack() as claims:
        for name in ("car.yaml", "van.yaml"):
            claims.enter_context(claim_file(Path(name), (), False))
        with pytest.raises(InputError, match="another run"):
            claims.enter_context(claim_file(Path("car.yaml"), (), True))


KILLED = """
import os, sys
from pathlib import Path
from ldws_ros.cli.output import claim_folder

left, rename = iter(range(int(sys.argv[1]))), Path.rename
Path.rename = lambda *paths: os._exit(9) if next(left, None) is None else rename(*paths)
with claim_folder(Path("out"), ["frames.csv", "report.html"], (), True) as results:
    for name in ("frames.csv", "report.html"):
        (results.stage / name).write_text("new")
    results.publish()
"""


@pytest.mark.parametrize(("renames", "is_new"), [(0, False), (5, False), (12, True)])
def test_a_killed_run_leaves_no_lock_and_no_mixture(earlier, renames, is_new):
    assert subprocess.run([sys.executable, "-c", KILLED, str(renames)], timeout=60).returncode == 9
    assert {data == b"new" for name, data in content().items() if not name.startswith(".")} == {is_new}
    with claim_folder(Path("out"), ["frames.csv"], (), True):
        pass
    assert names() == {"frames.csv", "report.html"} if is_new else content() == earlier


@pytest.mark.parametrize("command", [OTHER, MANY, ASSESS, SIMULATE])
def test_a_full_disk_leaves_the_earlier_results(ldws, earlier, quick_runs, command):
    with room_for(3000):
        status, _, said = ldws(*command, *FORCED)
    assert (status, "cannot write" in said, ".ldws" in said, content()) == (2, True, False, earlier)


def test_a_video_that_is_cut_short_replaces_nothing(ldws, earlier):
    Messages().write(Path("long"), Messages().drive(drift()[:24:2]))
    assert ldws("replay", "long", "--video", "--out", "whole")[0] == 0
    *_, second, largest = sorted(map(len, content("whole").values()))
    assert largest == Path("whole/overlay.mp4").stat().st_size
    with room_for((second + largest) // 2):
        status, _, said = ldws("replay", "long", "--video", *FORCED)
    assert (status, "overlay.mp4" in said, content()) == (2, True, earlier)


def test_a_full_disk_leaves_no_half_overlay(ldws):
    with room_for(3000):
        assert ldws("detect", "images", "--overlay", "out")[0] == 2
    assert not Path("out").exists()


def test_a_parameter_file_is_replaced_whole_and_keeps_its_link_and_mode(ldws):
    file, link = Path("logs/car.yaml"), Path("car.yaml")
    file.write_text("mine")
    file.chmod(0o640)
    link.symlink_to(file)
    before = content("logs")
    with room_for(300):
        assert ldws("calibrate", "drive.csv", "--out", link, "--force")[0] == 2
    assert content("logs") == before
    assert ldws("calibrate", "drive.csv", "--out", link, "--force")[0] == 0
    assert (link.is_symlink(), file.stat().st_mode & 0o777, "ros__parameters" in file.read_text()) == (
        True,
        0o640,
        True,
    )


def test_force_leaves_nothing_of_earlier_runs_and_all_of_the_users(ldws, earlier, quick_runs):
    runs = {"verdicts.json", "report.html", "runs/paper.drift_left.csv", "runs/paper.drift_right.csv"}
    many = {"summary.html", "summary.csv", *(f"{folder}/{name}" for folder in "ab" for name in REPLAYED)}
    shutil.copytree("out", "copy")
    Path("copy").rename("out/baseline")
    mine = {f"baseline/{name}" for name in names("out/baseline")}
    for command, expected in ((OTHER, REPLAYED), (MANY, many), (SIMULATE, runs), (ONE, REPLAYED)):
        assert "--force" in ldws(*command, *OUT)[2]
        assert ldws(*command, *FORCED)[0] == 0
        assert names() == expected | mine
        assert {path.name for path in Path("out").glob("[!.]*")} == {name.split("/")[0] for name in expected | mine}


def test_the_runs_stay_when_they_are_assessed_into_their_own_folder(ldws, quick_runs):
    ldws(*SIMULATE, *OUT)
    runs = content("out/runs")
    assert ldws("assess", "out/runs", "--procedure", "paper.drift", *FORCED)[0] == 0
    assert content("out/runs") == runs
    assert ldws(*SIMULATE, *FORCED)[0] == 0


@pytest.mark.parametrize("has_manifest", [True, False])
@pytest.mark.parametrize(
    ("command", "name"),
    [
        *(((*ONE, "--video"), name) for name in ("frames.csv", "overlay.mp4", "bag/bag.mcap", "bag/notes.txt")),
        (MANY, "b/report.html"),
        (SIMULATE, "runs/paper.drift_mine.csv"),
    ],
)
def test_force_replaces_no_file_of_the_users(ldws, earlier, has_manifest, command, name):
    if not has_manifest:
        Path("out/.ldws-results.json").unlink(missing_ok=True)
    Path("out", name).parent.mkdir(exist_ok=True)
    Path("out", name).write_text("mine")
    before = content()
    status, _, said = ldws(*command, *FORCED)
    assert (status, name in said, content()) == (2, True, before)


@pytest.mark.parametrize("put", [lambda: shutil.copytree("b", "out/bag"), lambda: Path("out/bag").symlink_to("../b")])
def test_force_replaces_no_bag_of_the_users(ldws, put):
    Path("out").mkdir()
    put()
    status, _, said = ldws(*ONE, *FORCED)
    assert (status, "out/bag" in said, content("out/bag/")) == (2, True, content("b"))


def test_a_file_that_comes_during_the_run_costs_neither_side_anything(ldws, earlier, monkeypatch):
    before_call(monkeypatch, ReplayLoop, "on_frame", 1, lambda: Path("out/frames.csv").write_text("mine"))
    status, _, said = ldws(*OTHER, *FORCED)
    assert (status, "out/new" in said, content()["frames.csv"], len(rows_of(Path("out/new")))) == (2, True, b"mine", 3)


def test_a_manifest_reaches_nothing_outside_its_folder(ldws, earlier):
    shutil.copy("out/frames.csv", "mine.csv")
    Path("out/link").symlink_to("..")
    listed = json.loads(earlier[".ldws-results.json"])
    listed |= dict.fromkeys(["../mine.csv", "link/mine.csv", str(Path("mine.csv").absolute())], listed["frames.csv"])
    Path("out/.ldws-results.json").write_text(json.dumps(listed))
    assert (ldws(*OTHER, *FORCED)[0], Path("mine.csv").exists()) == (0, True)


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_the_results_of_a_release_are_replaced(ldws, release):
    old = RELEASES / release
    for folder in ("out", "out/drive"):
        shutil.copytree(old / "bag", f"{folder}/bag")
        for file in (old / "frames.csv", old / "events.json", "earlier/report.html", "earlier/overlay.mp4"):
            shutil.copy(file, folder)
    for name in ("summary.csv", "verdicts.json"):
        shutil.copy(old / name, "out")
    Path("out/runs").mkdir()
    shutil.copy(old / "run.csv", "out/runs/paper.drift_left.csv")
    Path("out/drive/notes.txt").write_text("mine")
    assert ldws(*OTHER, *FORCED)[0] == 0
    assert names() == {*REPLAYED, "drive/notes.txt"}


def test_a_stopped_replay_is_kept_beside_the_earlier_results(ldws, earlier, monkeypatch):
    before_call(monkeypatch, ReplayLoop, "on_frame", 2, lambda: signal.raise_signal(signal.SIGHUP))
    status, _, said = ldws(*OTHER, *FORCED)
    assert (status, "out/partial" in said, len(rows_of(Path("out/partial")))) == (129, True, 2)
    assert all(content()[name] == earlier[name] for name in REPLAYED)
    assert (ldws(*OTHER, *FORCED)[0], names()) == (0, REPLAYED)


def test_a_bad_recording_holds_a_batch_up_only_where_it_would_cost_a_whole_result(ldws):
    Path("bad.mp4").write_text("no video")
    for more in (["bad.mp4", *OUT], ["bad.mp4", "missing.mp4", *FORCED]):
        assert ldws(*ONE, *more)[0] == 2
        assert not Path("out/partial").exists()
    before = content("out/a")
    assert ldws(*OTHER, "a.mp4", *FORCED)[0] == 2
    assert (content("out/a"), len(rows_of(Path("out/partial/b")))) == (before, 3)


@pytest.mark.parametrize(("edit", "beside"), [(b"dropped,true_left", "events.json"), (b"dropped", "run.csv")])
def test_an_edited_or_a_copied_table_of_a_release_is_the_users(ldws, edit, beside):
    Path("out").mkdir()
    shutil.copy(RELEASES / "0.2.0" / beside, "out")
    Path("out/frames.csv").write_bytes((RELEASES / "0.2.0/frames.csv").read_bytes().replace(b"dropped", edit))
    before = content()
    status, _, said = ldws(*OTHER, *FORCED)
    assert (status, "frames.csv was not written" in said, content()) == (2, True, before)


@pytest.mark.parametrize(("number", "place"), [(signal.SIGINT, "fresh"), (signal.SIGTERM, "out/partial")])
def test_a_stopped_simulation_keeps_its_finished_runs_and_passes_nothing(
    ldws, earlier, quick_runs, monkeypatch, number, place
):
    before_call(monkeypatch, batch, "record", 2, lambda: signal.raise_signal(number))
    status, printed, said = ldws(*SIMULATE, "--procedure", "iso17361", "--out", place.split("/")[0], "--force")
    verdicts = json.loads(Path(place, "verdicts.json").read_text())
    assert (status, "1 of " in said, "Verdict: invalid" in printed) == (128 + number, True, True)
    assert [(each["verdict"], len(each["runs"])) for each in verdicts["procedures"]][:2] == [
        ("invalid", 1),
        ("invalid", 0),
    ]
    assert len(names(f"{place}/runs")) == 1
    assert all(content()[name] == earlier[name] for name in REPLAYED)


def test_a_dead_worker_loses_no_finished_run_and_its_procedure_cannot_pass(ldws, quick_runs, monkeypatch):
    def die():
        raise BrokenExecutor

    before_call(monkeypatch, batch, "record", 2, die)
    status, printed, said = ldws(*SIMULATE, *OUT)
    assert (status, "only 1 of its 2 runs" in printed, "a worker" in said, len(names("out/runs"))) == (2, True, True, 1)


def test_results_follow_the_umask_and_keep_a_mode_that_was_set(ldws, earlier, monkeypatch):
    Path("out/frames.csv").chmod(0o600)
    shutil.rmtree("out/bag")
    monkeypatch.chdir("out")
    umask = os.umask(0o027)
    try:
        assert ldws("replay", "../b", "--out", ".", "--force")[0] == 0
    finally:
        os.umask(umask)
    assert [Path(name).stat().st_mode & 0o777 for name in ("frames.csv", "bag", "bag/bag.mcap")] == [
        0o600,
        0o750,
        0o640,
    ]
