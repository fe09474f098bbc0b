"""A lab's own classes, as the commands and the graph load them."""

import shlex
import subprocess
import sys

import numpy as np
import pytest
from replay_samples import MOUNT

from ldws_ros.calibration.parameter_file import parameter_file
from ldws_ros.endurance.drives import Campaign
from ldws_ros.recordings.images import write_image
from ldws_ros.ros.graph import describe_graph
from ldws_ros.settings import load_settings, parse_assignments
from ldws_ros.settings.plugins import CONTROLLER, DETECTOR, PLUGINS, RULE, report_failure
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import Simulator
from ldws_ros.util.errors import InputError
from ldws_ros.util.log import logging_to
from ldws_ros.util.workers import WorkerPool

COMMANDS = {
    "replay": ["frames", "--fps", 20, "--speed", 20],
    "calibrate": ["frames", "--fps", 20, "--speed", 20],
    "simulate": ["--procedure", "iso11270.curve"],
    "endurance": ["--drive", 0, "--fast"],
}


@pytest.fixture(autouse=True)
def lab_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [each for each in sys.path if each])
    yield
    sys.modules.pop("mine", None)


@pytest.fixture
def frames(tmp_path):
    (tmp_path / "frames").mkdir()
    image = Simulator(load_settings(), Scenario()).render()
    for number in range(4):
        write_image(tmp_path / "frames" / f"{number}.png", np.roll(image, number, axis=1))


@pytest.mark.parametrize("parameter", PLUGINS)
@pytest.mark.parametrize("command", COMMANDS)
def test_a_class_that_cannot_be_built_stops_a_command_before_it_writes(ldws, tmp_path, command, parameter):
    status, _, said = ldws(command, *COMMANDS[command], "--out=out", f"--set={parameter}=lab_plugins:Unbuildable")
    lines = said.splitlines()
    assert (status, lines[0]) == (2, f"ldws: {parameter} 'lab_plugins:Unbuildable' failed with KeyError: 'no gain'")
    assert ["lab_plugins.py" in line for line in lines if line.startswith("  File")] == [True]
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("source", "message", "has_traceback"),
    [
        ("import absent_library", "No module named 'absent_library'", True),
        ("def broken(:", "SyntaxError", True),
        ("raise SystemExit(0)", "SystemExit", True),
        ("class Yours: pass", "mine.py has no class Mine", False),
        ("class Mine: pass", "takes no arguments", False),
        ("Mine = repr", "has no method command", False),
    ],
)
def test_a_module_in_the_current_folder_is_found_and_its_mistake_named(ldws, tmp_path, source, message, has_traceback):
    (tmp_path / "mine.py").write_text(source)
    status, _, said = ldws("up", "--set=lkas.controller=mine:Mine")
    first, *rest = said.splitlines()
    assert (status, "lkas.controller 'mine:Mine'" in first, message in first) == (2, True, True)
    assert ['mine.py", line 1' in line for line in rest if line.startswith("  File")] == [True] * has_traceback


@pytest.mark.parametrize("name", ["crosing", "absent.module:Rule", ".relative:Rule", "folder/file.py:Rule", "math:"])
def test_the_graph_refuses_a_wrong_name_in_one_line(name):
    with pytest.raises(InputError, match=f"^warning.rule (is )?'{name}'.*$"):
        describe_graph(values={RULE: name})


def test_describing_the_graph_loads_no_detector_of_ours():
    script = "import sys, ldws_ros.ros.graph as g; g.describe_graph(values={'plugin.a': 1}); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "plugin.a is given, but no plug-in reads it" in run.stderr
    assert "ldws_ros.perception" not in run.stdout


def test_a_name_that_nobody_reads_is_warned_of_where_that_can_be_known(ldws, frames):
    def said_by(*assignments):
        status, _, said = ldws("detect", "frames/0.png", *MOUNT, *(f"--set={each}" for each in assignments))
        assert status == 0
        return said

    own = f"{DETECTOR}=lab_plugins:Reader"
    assert said_by(own, "plugin.lab.gian=2").endswith("did you mean plugin.lab.gain?\n")
    assert said_by(own, "plugin.lab.gain=2") == ""
    assert (
        said_by(own, "plugin.lab.gian=2", f"{CONTROLLER}=lab_plugins:Unbuildable") == ""
    )  # which `detect` never builds


@pytest.mark.parametrize("mount", [MOUNT, ()])
def test_a_detectors_exception_is_shown_once_and_the_replay_goes_on(ldws, tmp_path, frames, mount):
    own = f"--set={DETECTOR}=lab_plugins:Raising", "--set=plugin.lab.gain=2"
    status, _, said = ldws("replay", *COMMANDS["replay"], "--out=out", *own, *mount)
    assert (status, said.count("Traceback"), said.count('lab_plugins.py", line')) == (2, 1, 1)
    assert "'lab_plugins:Raising' failed with RuntimeError: call 1 with gain 2.0\n" in said
    rows = (tmp_path / "out" / "frames.csv").read_text().splitlines()[1:]
    assert ["failure" in row for row in rows] == [True] * 4


@pytest.mark.parametrize("result", ["none", "bare", "flat", "weights"])
def test_a_detectors_wrong_result_is_named(ldws, frames, result):
    own = f"--set={DETECTOR}=lab_plugins:Misreporting", f"--set=plugin.result={result}"
    status, output, said = ldws("detect", "frames/0.png", *MOUNT, *own)
    assert (status, output) == (2, "")
    assert "Marking" in said.splitlines()[-1].partition("'lab_plugins:Misreporting' failed with")[2]


def test_what_fails_in_workers_is_logged_once_by_their_parent():
    settings, entries = load_settings(values={CONTROLLER: "lab:Mine"}), []
    with logging_to(entries.append), WorkerPool(1) as pool:
        tasks = [pool.submit(report_failure, CONTROLLER, settings, ValueError(f"{n}\nmore")) for n in range(2)]
        details = [task.result() for task in tasks]
    assert details == [f"lkas.controller 'lab:Mine' failed with ValueError: {number}" for number in range(2)]
    assert [text for _, text, _ in entries] == [f"{details[0]}\nValueError: 0\nmore"]


def test_recordings_in_processes_show_a_failure_once(ldws, frames):
    own = f"--set={DETECTOR}=lab_plugins:Raising"
    status, _, said = ldws("replay", "frames", *COMMANDS["replay"], "--jobs=2", "--out=out", own, *MOUNT)
    assert (status, said.count("Traceback")) == (2, 1)


def test_a_repeated_command_and_a_calibrated_file_keep_the_values(tmp_path):
    settings = load_settings(values={"plugin.run": "007", "plugin.gains": [1e-5, 2.0]})
    assert load_settings(values=parse_assignments(shlex.split(Campaign(settings).options)[3::2])) == settings
    (tmp_path / "new.yaml").write_text(parameter_file([], settings, None))
    assert load_settings(config=tmp_path / "new.yaml") == settings
