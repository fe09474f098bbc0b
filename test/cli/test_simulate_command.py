"""`ldws simulate`, with the camera in the loop. A part of the procedures is driven here, and all by `make matrix`."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

SHORT = ("--procedure", "iso11270.curve")  # M1 passes it in the test of the seed


def logs_in(out):
    return {path.name: path.read_bytes() for path in (out / "runs").iterdir()}


@pytest.mark.slow
def test_the_default_settings_pass(ldws, tmp_path):
    status, out, _ = ldws("simulate", "--category", "n3", "--out", tmp_path, "--procedure", "r130.warning")
    assert status == 0, out
    (procedure,) = json.loads((tmp_path / "verdicts.json").read_text())["procedures"]
    assert (procedure["id"], [run["verdict"] for run in procedure["runs"]]) == ("r130.warning", ["pass"] * 4)
    assert len(logs_in(tmp_path)) == 4
    assert (tmp_path / "report.html").stat().st_size


@pytest.mark.slow
def test_the_seed_alone_decides_the_logs(ldws, tmp_path):
    for name, seed, jobs in (("first", 7, 1), ("second", 7, 2), ("other", 8, 1)):
        assert ldws("simulate", *SHORT, "--seed", seed, "--jobs", jobs, "--out", tmp_path / name)[0] == 0
    first, second, other = (logs_in(tmp_path / name) for name in ("first", "second", "other"))
    assert first == second
    assert (tmp_path / "first/verdicts.json").read_text() == (tmp_path / "second/verdicts.json").read_text()
    assert all(first[name] != other[name] for name in first)


@pytest.mark.slow
def test_disabled_lane_keeping_fails(ldws, tmp_path):
    assert ldws("simulate", *SHORT, "--set", "lkas.mode=disabled", "--out", tmp_path)[0] == 1


@pytest.mark.parametrize(
    ("option", "value", "named"),
    [
        ("--procedure", "iso9001", "iso9001"),
        ("--procedure", "r130", "r130"),
        ("--marking", "mars", "mars"),
        ("--condition", "hail", "hail"),
        ("--marking-width", "15", "paint width"),
        ("--marking-width", "nan", "paint width"),
        ("--seed", "-1", "seed"),
        ("--jobs", "0", "--jobs"),
        ("--true-set", "warning.setting=late", "no true value"),
        ("--true-set", "camera.height=high", "camera.height"),
        ("--camera", "absent.yaml", "absent.yaml"),
    ],
)
def test_bad_input_is_named_before_any_work(ldws, tmp_path, option, value, named):
    status, _, error = ldws("simulate", option, value, "--out", tmp_path / "out")
    assert status == 2
    assert named in error
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="finds the workers in /proc")
def test_ctrl_c_ends_the_workers_quietly(tmp_path):
    command = [sys.executable, "-m", "ldws_ros.cli.main", "simulate", "--jobs", "2", "--out", tmp_path]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),  # a background job ignores it
    ) as process:
        try:
            children, deadline = Path(f"/proc/{process.pid}/task/{process.pid}/children"), time.monotonic() + 120
            while len(children.read_text().split()) < 3:  # two workers and Python's resource tracker
                assert process.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.05)
            os.killpg(process.pid, signal.SIGINT)
            _, error = process.communicate(timeout=120)  # the pipe closes only when the workers are gone too
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode == 130
    assert re.fullmatch(r"ldws: interrupted; 0 of \d+ runs were finished\n", error)
    assert not list(tmp_path.iterdir())
