import csv
import json
import os
import re
import shlex
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from html import unescape

import pytest

from ldws_ros.cli.main import main
from ldws_ros.endurance import batch, outcome
from ldws_ros.endurance.drives import Campaign, draw_drive
from ldws_ros.endurance.journal import SHOWN, Journal, open_journal
from ldws_ros.endurance.outcome import Outcome
from ldws_ros.endurance.results import RESULTS
from ldws_ros.endurance.totals import GROUPS
from ldws_ros.keeping import lane_keeping
from ldws_ros.pipeline import Pipeline
from ldws_ros.settings import load_settings
from ldws_ros.sim.human import Human, Nap
from ldws_ros.sim.scenario import Scenario

TWO_DRIVES = ["endurance", "--hours", "0.03", "--fast", "--set", "sim.seed=4"]


def contents(out):
    return [(out / name).read_bytes() for name in RESULTS]


def figures(out):
    return json.loads((out / "endurance.json").read_text())


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    out = tmp_path_factory.mktemp("whole")
    with pytest.raises(SystemExit) as stop:
        main([*TWO_DRIVES, "--jobs", "2", "--out", str(out)])
    assert stop.value.code == 0
    return out


@pytest.fixture
def short_naps(monkeypatch):
    """Each drive is 8 s with a nap, and runs in this process, where a test can spoil the stack."""

    def drawn(campaign, number):
        nap = Human(8.0, 21.0, weave=0.0, acts=(Nap(2.5, 5.0, 0.5, reaction=2.0),))
        return replace(draw_drive(campaign, number), scenario=Scenario((nap,), seed=number), fault=None)

    monkeypatch.setattr(outcome, "draw_drive", drawn)
    monkeypatch.setattr(batch, "WorkerPool", ThreadPoolExecutor)


@pytest.mark.slow
def test_the_figures_add_up_over_every_group(whole):
    found = figures(whole)
    assert (found["hours"], found["drives"], found["complete"]) == (pytest.approx(2 / 60, abs=1e-5), 2, True)
    assert found["departures"] > 0 and found["availability"] > 0.9
    for group in ("by_road", "by_condition", "by_fault", "by_marking"):
        for count in ("hours", "departures", "missed_departures", "false_warnings", "harmful_interventions"):
            assert sum(each[count] for each in found[group].values()) == pytest.approx(found[count], abs=1e-5)
    assert all(rate["low"] <= rate["value"] <= rate["high"] for rate in found["rates"].values())
    assert sum(each["departures"] for each in found["benefit"].values()) == found["departures"]
    with (whole / "events.csv").open(newline="") as file:
        assert sum("departure" in row["kind"] for row in csv.DictReader(file)) == found["departures"]


@pytest.mark.slow
def test_a_stopped_run_resumes_to_the_same_result_with_other_jobs(ldws, whole, tmp_path):
    command = [sys.executable, "-m", "ldws_ros.cli.main", *TWO_DRIVES, "--out", tmp_path]
    journal, deadline = tmp_path / "drives.sqlite", time.monotonic() + 120
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        while not (journal.exists() and b"due_seconds" in journal.read_bytes()):
            assert process.poll() is None and time.monotonic() < deadline
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate(timeout=60)[1]
    assert (process.returncode, said) == (130, "ldws: interrupted; the same command without --force resumes\n")
    assert (figures(tmp_path)["drives"], figures(tmp_path)["complete"]) == (1, False)
    assert ldws(*TWO_DRIVES, "--out", tmp_path)[0] == 0
    assert contents(tmp_path) == contents(whole)


@pytest.mark.slow
def test_a_cluster_gives_the_same_result(ldws, tmp_path, short_naps, cluster):
    assert ldws(*TWO_DRIVES, "--out", tmp_path / "here")[0] == 0
    assert ldws(*TWO_DRIVES, "--out", tmp_path / "there", "--cluster", cluster)[0] == 0
    assert contents(tmp_path / "here") == contents(tmp_path / "there")


@pytest.mark.slow
def test_harm_ends_in_status_1_and_the_report_says_how_to_see_it_again(ldws, tmp_path, short_naps, monkeypatch):
    monkeypatch.setattr(lane_keeping, "steering_angle_for", lambda *_: 0.01)
    monkeypatch.chdir(tmp_path)
    options = ["--hours", "0.01", "--set", "sim.seed=3", "--set", "hmi.audio_device=<b>"]
    status, printed, _ = ldws("endurance", "--out", "first", *options)
    assert (status, "Harmful interventions: 1 of" in printed) == (1, True)
    page = (tmp_path / "first/report.html").read_text()
    event = page.split('<section class="run">')[1]
    assert ("Harmful intervention in drive 0" in event, event.count("<img") > 2, event.count("<svg")) == (True, True, 3)
    assert "=<b>" not in page
    assert ldws(*shlex.split(unescape(re.search("<bdi>ldws (.*?)</bdi>", event)[1])))[0] == 1
    assert figures(tmp_path / "drive_0")["worst_events"] == figures(tmp_path / "first")["worst_events"]


def test_an_exception_in_the_stack_is_reported_and_ends_no_other_drive(ldws, tmp_path, short_naps, monkeypatch):
    monkeypatch.setattr(Pipeline, "tick", lambda *_: 1 / 0)
    assert ldws(*TWO_DRIVES, "--out", tmp_path)[0] == 1
    found = figures(tmp_path)
    assert (found["crashes"], found["worst_events"][0]["text"]) == (2, "ZeroDivisionError: division by zero")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "either --hours"),
        (["--hours", "1", "--drive", "3"], "either --hours"),
        *((["--hours", hours], "must be above 0") for hours in ("0", "-1", "nan", "inf")),
        (["--hours", "1", "--set", "sim.marking=usa.dot"], "usa.dots"),
        (["--hours", "1", "--set", "sim.road=taper", "--set", "sim.condition=exit"], "a road of its own"),
        (["--hours", "1", "--set", "perception.detector=none"], "none"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(ldws, tmp_path, options, cause):
    status, _, said = ldws("endurance", "--out", tmp_path / "out", *options)
    assert (status, cause in said, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([*TWO_DRIVES, "--category", "n3"], "holds the drives of"),
        ([*TWO_DRIVES, "--hours", "0.01"], "holds 2 drives"),
    ],
)
def test_earlier_drives_are_never_lost_or_mixed_with_others(ldws, tmp_path, short_naps, monkeypatch, options, cause):
    monkeypatch.setattr(Pipeline, "tick", lambda *_: 1 / 0)  # which makes the drives quick
    ldws(*TWO_DRIVES, "--out", tmp_path)
    before = contents(tmp_path)
    status, _, said = ldws(*options, "--out", tmp_path)
    assert (status, cause in said, contents(tmp_path)) == (2, True, before)


@pytest.mark.parametrize("name", ["report.html", "drives.sqlite"])
def test_a_file_that_is_not_ours_is_never_replaced(ldws, tmp_path, name):
    (tmp_path / name).write_text("mine")
    status, _, said = ldws(*TWO_DRIVES, "--out", tmp_path, "--force")
    assert (status, name in said, (tmp_path / name).read_text()) == (2, True, "mine")


def test_a_stopped_new_beginning_leaves_the_earlier_results_and_resumes(ldws, tmp_path, short_naps, monkeypatch):
    monkeypatch.setattr(Pipeline, "tick", lambda *_: 1 / 0)
    ldws(*TWO_DRIVES, "--out", tmp_path)
    before, other, add = contents(tmp_path), [*TWO_DRIVES, "--hours", "0.06", "--out", tmp_path], Journal.add
    with monkeypatch.context() as patch:
        patch.setattr(Journal, "add", lambda *given: (add(*given), signal.raise_signal(signal.SIGTERM)))
        assert ldws(*other, "--category", "n3", "--force")[0] == 143
    assert (contents(tmp_path), figures(tmp_path / "partial")["complete"]) == (before, False)
    for _ in range(2):  # the second finds all of its drives in the journal
        assert ldws(*other, "--category", "n3")[0] == 1
        assert (figures(tmp_path)["drives"], figures(tmp_path)["category"]) == (4, "n3")
        assert {path.name for path in tmp_path.glob("[!.]*")} == {*RESULTS, "drives.sqlite"}
        monkeypatch.setattr(Journal, "add", None)


def test_a_journal_without_the_newer_figures_still_gives_its_results(ldws, tmp_path):
    counts = {"departures": 2, "interventions": 3, "harmful_interventions": 0}
    summary = {"groups": dict.fromkeys(GROUPS, "plain"), "counts": counts, "seconds": 60.0, "due_seconds": 50.0}
    with open_journal(tmp_path / "drives.sqlite", Campaign(load_settings())) as journal:
        journal.add(Outcome(0, summary | {"gaps": {}, "events": []}, []))
    assert ldws("endurance", "--drive", "0", "--out", tmp_path)[0] == 0
    assert (figures(tmp_path)["departures"], figures(tmp_path)["benefit"]["dozing"]["departures"]) == (2, 0)


def test_only_the_worst_events_keep_their_frames(tmp_path):
    with open_journal(tmp_path / "drives.sqlite", Campaign(load_settings())) as journal:
        for number in (5, 1, 9, 7, 3, 0, 8, 2):
            journal.add(Outcome(number, {}, [({"kind": "departure", "severity": min(number, 7)}, {})]))
        assert [number for number, _, _ in journal.worst("departure")] == [7, 8, 9, 5, 3, 2][:SHOWN]
